package pipelines_test

import (
	"context"
	"maps"
	"math/rand/v2"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/job"
	"github.com/postcov/postcov/internal/pipetest"
	"github.com/postcov/postcov/internal/provenance"
	"github.com/postcov/postcov/internal/s3test"
	"github.com/postcov/postcov/internal/stage"
	"github.com/postcov/postcov/internal/toy"
	"github.com/postcov/postcov/pipelines"
)

const bucketSweep = `version: 1
sweep: {nt: [4, 6]}
stages:
  assemble: {mesh: {cells: [6, 5]}, sensors: {grid: [2, 2]}}
  solve: {needs: assemble, nt: $nt}
  eig: {needs: solve, prior: {variance: 10}, noise_std: 0.1}
  variance: {needs: eig}
`

// onBucket returns a request with its store on S3, and the results of a clean
// run in a folder.
func onBucket(t *testing.T) (*s3test.Proxy, job.Request, map[string]string) {
	proxy := s3test.Start(t)
	t.Setenv("POSTCOV_CACHE_MB", "0")
	request := pipetest.Request(t, pipetest.Write(t, bucketSweep))
	request.Store = "s3://" + s3test.Bucket + "/store"
	return proxy, request, pipetest.Stable(t, pipetest.RunFile(t, request.File).Out)
}

func TestCachedRunOnS3DownloadsNoOperatorOrFactor(t *testing.T) {
	proxy, request, want := onBucket(t)
	pipetest.Run(t, request)
	downloaded := map[string]bool{}
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if r.Method == http.MethodGet {
			downloaded[path.Base(r.URL.Path)] = true
		}
		return s3test.None
	})
	result := pipetest.Run(t, request)
	proxy.Inject(nil)
	for _, n := range result.Record.Nodes {
		for _, out := range n.Outputs {
			if n.Status != provenance.Cached || downloaded[out.Hash.String()] != (out.Role == artifacts.Table) {
				t.Errorf("%s of a %s node: downloaded is %v", out.Name, n.Status, downloaded[out.Hash.String()])
			}
		}
	}
	if !maps.Equal(pipetest.Stable(t, request.Out), want) {
		t.Error("the results differ from those with a folder")
	}
}

func TestRunOnS3RidesOutBrokenConnections(t *testing.T) {
	proxy, request, want := onBucket(t)
	t.Setenv("POSTCOV_S3_TIMEOUT", "500ms")
	random, hit := rand.New(rand.NewPCG(1, 2)), map[string]bool{}
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if hit[r.Method+r.URL.Path] || random.IntN(6) > 0 {
			return s3test.None
		}
		hit[r.Method+r.URL.Path] = true
		return s3test.Faults[len(hit)%len(s3test.Faults)]
	})
	pipetest.Run(t, request)
	if proxy.Inject(nil); len(hit) < len(s3test.Faults) || !maps.Equal(pipetest.Stable(t, request.Out), want) {
		t.Errorf("after %d faults, the results differ", len(hit))
	}
}

func TestRunOnS3ResumesAfterAnOutage(t *testing.T) {
	proxy, request, want := onBucket(t)
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
	recorded := 0
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if recorded == 3 {
			return s3test.Unavailable
		}
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/nodes/") {
			recorded++
		}
		return s3test.None
	})
	if _, err := pipelines.Run(t.Context(), request); err == nil || !strings.Contains(err.Error(), "503") || strings.Contains(err.Error(), s3test.Token) {
		t.Fatalf("got %v", err)
	}
	proxy.Inject(nil)
	// One of the three records may be that of a memo.
	if cached := pipetest.Run(t, request).Record.Count(provenance.Cached); cached < 2 || !maps.Equal(pipetest.Stable(t, request.Out), want) {
		t.Errorf("%d nodes were kept, or the results differ", cached)
	}
}

func TestCollectionInTheMiddleOfASweepThatReusesOldNodes(t *testing.T) {
	lab := &toy.Lab{}
	request := pipetest.Request(t, pipetest.Write(t, `version: 1
sweep: {by: [2, 3], count: [1]}
stages:
  seed: {size: 4}
  scale: {needs: seed, by: $by}
  pick: {needs: scale, count: $count}
`))
	request.Kinds = lab.Kinds()
	pipetest.Run(t, request)
	store, err := artifacts.Open(t.Context(), request.Store, artifacts.ReadOnly)
	if err != nil {
		t.Fatal(err)
	}
	var removed artifacts.Collection
	lab.Hook = func(ctx context.Context, _ string, _ stage.Env) (err error) {
		removed, err = store.Collect(ctx, artifacts.Retention{Applies: func(artifacts.Run) bool { return true }})
		return err
	}
	request.Sets = []string{"by=2", "count=2"}
	record := pipetest.Run(t, request).Record
	_, faults, err := store.Verify(t.Context(), false)
	if removed.Removed.Nodes < 3 || record.Count(provenance.Computed) != 1 || len(record.Warnings)+len(faults) > 0 || err != nil {
		t.Errorf("removed %+v; warnings %v; faults %v, %v", removed, record.Warnings, faults, err)
	}
}
