package artifacts

import (
	"context"
	"io"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/s3test"
)

const bucketStore = "s3://" + s3test.Bucket + "/store"

// memoRun records a run that refers to its nodes, and not to their outputs.
func memoRun(t *testing.T, location, name string) {
	s := open(t, location, ReadWrite)
	check(t, compute(t.Context(), s, name))
	check(t, s.PutRun(t.Context(), Run{ID: NewRunID(time.Now()), Started: time.Now(), Nodes: []Key{keyOf(name)}}))
	check(t, s.Close())
}

func TestCollectRemovesNothingUnlessItHasReadWhatItListed(t *testing.T) {
	for _, folder := range []string{runsFolder, nodesFolder} {
		t.Run(folder, func(t *testing.T) {
			everywhere(t, func(t *testing.T, location string) {
				memoRun(t, location, "a")
				s := open(t, location, ReadOnly)
				s.files = backend.Intercept(s.files, func(op backend.Op, name string) error {
					if op == backend.OpOpen && strings.HasPrefix(name, folder) {
						return fs.ErrNotExist
					}
					return nil
				})
				_, err := s.Collect(t.Context(), Retention{})
				if expectError(t, err, "nothing was removed"); surviving(t, location, "a") != "a" {
					t.Error("its data was removed")
				}
			})
		})
	}
}

// blind lists nothing in one folder.
type blind struct {
	backend.Backend
	folder string
}

func (b blind) List(ctx context.Context, folder string, visit func(backend.Info) error) error {
	if folder == b.folder {
		return nil
	}
	return b.Backend.List(ctx, folder, visit)
}

func TestCollectDistrustsAStaleListing(t *testing.T) {
	for folder, want := range map[string]string{nodesFolder: "is not listed", leasesFolder: "which was just written"} {
		location := t.TempDir()
		memoRun(t, location, "a")
		s := open(t, location, ReadOnly)
		s.files = blind{s.files, folder}
		_, err := s.Collect(t.Context(), Retention{})
		if expectError(t, err, want); surviving(t, location, "a") != "a" {
			t.Error("its data was removed")
		}
	}
}

func TestCollectStopsAtADamagedNodeThatIsNeeded(t *testing.T) {
	location := t.TempDir()
	memoRun(t, location, "a")
	overwrite(t, location, nodeFile(keyOf("a")), []byte("{"))
	s := open(t, location, ReadOnly)
	_, err := s.Collect(t.Context(), Retention{})
	expectError(t, err, "nothing was removed")
	check(t, s.Check(t.Context(), hashOf("a")))
	if done := must(s.Collect(t.Context(), Retention{Applies: all})); done.Removed.Nodes != 1 {
		t.Errorf("a damaged node that nobody needs was kept: %+v", done)
	}
}

func TestCollectWorksWithoutAListingOfUploads(t *testing.T) {
	server := s3test.NewProxy(t)
	s3test.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("uploads") {
			w.WriteHeader(http.StatusNotImplemented)
			_, _ = io.WriteString(w, "<Error><Code>NotImplemented</Code></Error>")
			return
		}
		server.ServeHTTP(w, r)
	}))
	record(t, bucketStore, "o", 9, true, "a")
	done := must(open(t, bucketStore, ReadOnly).Collect(t.Context(), Retention{Applies: all}))
	if done.Removed.Objects != 1 || len(done.Warnings) != 1 || !strings.Contains(done.Warnings[0], "501") {
		t.Errorf("got %+v", done)
	}
}

func TestOutageIsToldFromLoss(t *testing.T) {
	proxy := s3test.Start(t)
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
	s := open(t, bucketStore, ReadWrite)
	if _, err := s.Get(t.Context(), hashOf("a")); !lost(err) || backend.IsOutage(err) {
		t.Errorf("a missing object gives %v", err)
	}
	s.files = must(backend.Open(t.Context(), bucketStore)) // the lease's back end is to see no outage
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if strings.Contains(r.URL.String(), leasesFolder) {
			return s3test.None
		}
		return s3test.NotFound
	})
	_, getErr := s.Get(t.Context(), hashOf("a"))
	_, nodeErr := s.Node(t.Context(), keyOf("a"))
	for _, err := range []error{getErr, nodeErr, compute(t.Context(), s, "a")} {
		if lost(err) || !backend.IsOutage(err) {
			t.Errorf("an outage gives %v", err)
		}
	}
}

func TestShortenedReplyIsNoDamage(t *testing.T) {
	proxy := s3test.Start(t)
	record(t, bucketStore, "o", 9, true, "long")
	shorten := func(part string) {
		proxy.Inject(func(r *http.Request) s3test.Fault {
			if strings.Contains(r.URL.Path, part) {
				return s3test.Shortened
			}
			return s3test.None
		})
	}
	for _, folder := range []string{runsFolder, nodesFolder, objectsFolder} {
		shorten(folder)
		_, _, err := open(t, bucketStore, ReadOnly).Verify(t.Context(), true)
		expectError(t, err, "bytes arrived")
		proxy.Inject(nil)
		expectSound(t, bucketStore)
	}
	overwrite(t, bucketStore, formatFile, []byte(`{"version": 99}`))
	shorten(formatFile)
	_, err := Open(t.Context(), bucketStore, ReadWrite)
	expectError(t, err, "bytes arrived")
}

func TestLongRunLooksSeldomAndOnlyForCollectors(t *testing.T) {
	location := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		listed := make(chan string, 10_000)
		files := backend.Intercept(must(backend.NewFolder(location)), func(op backend.Op, name string) error {
			if op == backend.OpList {
				listed <- name
			}
			return nil
		})
		p := must(holdPins(t.Context(), files))
		time.Sleep(10 * time.Minute)
		check(t, p.release())
		close(listed)
		var prefixes []string
		for prefix := range listed {
			prefixes = append(prefixes, prefix)
		}
		if looks := len(prefixes); looks < 60 || looks > 80 || !slices.Equal(slices.Compact(prefixes), []string{"leases/gc."}) {
			t.Errorf("%d looks in ten minutes, at %v", looks, prefixes[0])
		}
	})
}
