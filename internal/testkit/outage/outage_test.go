// Package outage runs whole commands on S3 behind a proxy that misbehaves at each
// kind of request in turn, and checks that nothing is lost.
package outage

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/s3test"
	"github.com/postcov/postcov/internal/testkit/toy"
	"github.com/postcov/postcov/pipelines"
)

// The library pauses after a failure even if it will not try again.
func init() { minio.DefaultRetryUnit = time.Microsecond }

const pipeline = `version: 1
name: toy
sweep: {by: [2]}
stages:
  seed: {size: 4}
  scale: {needs: seed, by: $by}
  pick: {needs: scale, count: 2}
`

var faults = []s3test.Fault{s3test.NotFound, s3test.BadGateway, s3test.Chunked, s3test.ChunkedCut, s3test.DropAnswer}

// lab routes each site's requests to a server of its own, so that sites can work
// side by side in one environment.
type lab struct {
	t     *testing.T
	file  string
	mu    sync.Mutex
	sites map[string]*site
}

var siteName = regexp.MustCompile(`site-\d+`)

func newLab(t *testing.T) *lab {
	l := &lab{t: t, file: pipetest.Write(t, pipeline), sites: map[string]*site{}}
	s3test.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		l.mu.Lock()
		s := l.sites[siteName.FindString(r.URL.String())]
		l.mu.Unlock()
		s.proxy.ServeHTTP(w, r)
	}))
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
	t.Setenv("POSTCOV_CACHE_MB", "0")
	return l
}

// site is a store and its results.
type site struct {
	*lab
	proxy *s3test.Proxy
	root  string
	files backend.Backend
}

// newSite returns a site with these files.
func (l *lab) newSite(files map[string]string) (*site, error) {
	l.mu.Lock()
	name := fmt.Sprint("site-", len(l.sites))
	s := &site{lab: l, proxy: s3test.NewProxy(l.t), root: "s3://" + s3test.Bucket + "/" + name}
	l.sites[name] = s
	l.mu.Unlock()
	var err error
	if s.files, err = backend.Open(l.t.Context(), s.root); err != nil {
		return nil, err
	}
	for file, text := range files {
		err = errors.Join(err, s.files.Save(l.t.Context(), file, strings.NewReader(text)))
	}
	return s, err
}

// contents returns the files below a folder, by their names there, apart from
// those that unwanted matches.
func (s *site) contents(folder string, unwanted *regexp.Regexp) map[string]string {
	files, err := backend.ListAll(s.t.Context(), s.files, folder)
	found := map[string]string{}
	for _, file := range files {
		if name := strings.TrimPrefix(file.Name, folder+"/"); !unwanted.MatchString(name) {
			data, readErr := backend.ReadAll(s.t.Context(), s.files, file.Name)
			found[name], err = string(data), errors.Join(err, readErr)
		}
	}
	if err != nil {
		s.t.Error(err)
	}
	return found
}

var (
	leases = regexp.MustCompile(`\.lease$`)
	hidden = regexp.MustCompile(`^\.postcov-`)
)

// results returns the results in a folder, with only the presence of run.json.
func (s *site) results(folder string) map[string]string {
	found := s.contents(folder, hidden)
	if _, ok := found["run.json"]; ok {
		found["run.json"] = "present"
	}
	return found
}

func (s *site) run(ctx context.Context, by int) (*job.Outcome, error) {
	return pipelines.Run(ctx, job.Request{
		File: s.file, Store: s.root + "/store", Out: s.root + "/out", Sets: []string{fmt.Sprint("by=", by)}, Kinds: new(toy.Lab).Kinds(),
	})
}

// gc keeps the newest run, and gives no grace.
func (s *site) gc(ctx context.Context) error {
	store, err := artifacts.Open(ctx, s.root+"/store", artifacts.ReadOnly)
	if err == nil {
		_, err = store.Collect(ctx, artifacts.Retention{Applies: func(artifacts.Run) bool { return true }, Last: 1})
	}
	return err
}

func (s *site) verify(ctx context.Context, repair bool) error {
	store, err := artifacts.Open(ctx, s.root+"/store", artifacts.ReadOnly)
	if err != nil {
		return err
	}
	_, found, err := store.Verify(ctx, repair)
	if len(found) > 0 {
		return falseAlarm{fmt.Errorf("verify finds %v", found)}
	}
	return err
}

// falseAlarm is a fault of the proxy that was blamed on the store.
type falseAlarm struct{ error }

// holds returns an error unless the site has all these files unchanged.
func (s *site) holds(want map[string]string) error {
	got := s.contents("", leases)
	for name, text := range want {
		if strings.HasPrefix(name, "store/") && got[name] != text {
			return fmt.Errorf("%s was lost", name)
		}
	}
	return nil
}

var varying = regexp.MustCompile(`site-\d+/|[0-9a-f]{2}/[0-9a-f]{64}|\d{8}-\d{6}-[0-9a-f]{8}|[0-9a-f]{16}-\d+-\w+|\w+/[\w-]+\.parquet`)

// operation names a request, without what differs between files of one kind.
func operation(r *http.Request) string {
	text := r.Method + " " + r.URL.Path + r.URL.Query().Get("prefix")
	for _, key := range []string{"list-type", "uploads"} {
		if r.URL.Query().Has(key) {
			text += " " + key
		}
	}
	return varying.ReplaceAllString(text, "")
}

// operations returns those of a command that meets no fault.
func (s *site) operations(command func(*site) error) []string {
	seen := map[string]bool{}
	s.proxy.Inject(func(r *http.Request) s3test.Fault { seen[operation(r)] = true; return s3test.None })
	must(s.t, command(s))
	s.proxy.Inject(nil)
	return slices.Sorted(maps.Keys(seen))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// atEveryOperation runs a command on copies of some files, once for each fault at
// each of its operations, and then lets judge look at what is left.
func (l *lab) atEveryOperation(files map[string]string, operations []string, command func(*site) error, judge func(*site, error) error) {
	var group errgroup.Group
	group.SetLimit(4)
	for _, struck := range operations {
		for _, fault := range faults {
			group.Go(func() error {
				s, err := l.newSite(files)
				if err != nil {
					return err
				}
				hits := 0
				s.proxy.Inject(func(r *http.Request) s3test.Fault {
					if operation(r) != struck {
						return s3test.None
					}
					hits++
					return fault
				})
				failure := command(s)
				s.proxy.Inject(nil)
				_, alarmed := errors.AsType[falseAlarm](failure)
				if err := judge(s, failure); err != nil || hits == 0 || alarmed || fault == s3test.Chunked && failure != nil {
					l.t.Errorf("%s at %s, met %d times: the command gave %v, and then %v", fault, struck, hits, failure, err)
				}
				return nil
			})
		}
	}
	must(l.t, group.Wait())
	l.t.Logf("%d faults at each of %q", len(faults), operations)
}

// history returns a site after runs with these factors.
func (l *lab) history(factors ...int) *site {
	s, err := l.newSite(nil)
	must(l.t, err)
	for _, by := range factors {
		_, err := s.run(l.t.Context(), by)
		must(l.t, err)
	}
	return s
}

func TestRunAndPublishingLoseNothing(t *testing.T) {
	l := newLab(t)
	clean := l.history(2)
	before, old := clean.contents("", leases), clean.results("out")
	command := func(s *site) error {
		outcome, err := s.run(t.Context(), 3)
		if outcome != nil && (outcome.Record.Count(provenance.Computed) > 2 || len(outcome.Record.Warnings) > 0) {
			return falseAlarm{fmt.Errorf("a cached node was computed, or damage was reported: %v", outcome.Record.Warnings)}
		}
		return err
	}
	operations := clean.operations(command)
	fresh := clean.results("out")
	if len(operations) < 20 || len(fresh) < 2 || maps.Equal(old, fresh) {
		t.Fatalf("the runs differ too little: %v", operations)
	}
	l.atEveryOperation(before, operations, command, func(s *site, failure error) error {
		got := s.results("out")
		kept := maps.Equal(got, old) || got["run.json"] == "" && maps.Equal(s.results("out/.postcov-new"), fresh)
		if !maps.Equal(got, fresh) && (failure == nil || !kept) {
			return fmt.Errorf("no whole results are left: %v", slices.Sorted(maps.Keys(got)))
		}
		if err := errors.Join(s.holds(before), s.verify(t.Context(), false)); err != nil || failure == nil {
			return err
		}
		if err := command(s); err != nil || !maps.Equal(s.results("out"), fresh) {
			return fmt.Errorf("the same command does not resume the run: %v", err)
		}
		return nil
	})
}

func TestGarbageCollectionLosesNothing(t *testing.T) {
	l := newLab(t)
	clean := l.history(2, 3)
	before := clean.contents("", regexp.MustCompile(`^out/`))
	command := func(s *site) error { return s.gc(t.Context()) }
	operations := clean.operations(command)
	kept := clean.contents("", regexp.MustCompile(`^out/`))
	if len(operations) < 10 || len(kept) >= len(before) || len(kept) < 8 {
		t.Fatalf("%d files of %d were kept, by %v", len(kept), len(before), operations)
	}
	l.atEveryOperation(before, operations, command, func(s *site, _ error) error {
		if err := errors.Join(s.holds(kept), s.verify(t.Context(), false), command(s)); err != nil {
			return err
		}
		if !maps.Equal(s.contents("", leases), kept) {
			return errors.New("a second collection leaves garbage")
		}
		return nil
	})
}

func TestRepairLosesNothing(t *testing.T) {
	l := newLab(t)
	clean := l.history(2)
	before := clean.contents("", regexp.MustCompile(`^out/`))
	command := func(s *site) error { return s.verify(t.Context(), true) }
	l.atEveryOperation(before, clean.operations(command), command, func(s *site, _ error) error { return s.holds(before) })
}
