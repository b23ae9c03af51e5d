package engine_test

import (
	"math/rand/v2"
	"net/http"
	"path"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/s3test"
)

const bucketStore = "s3://" + s3test.Bucket + "/store"

func TestCachedRunOnS3DownloadsNoOperatorOrFactor(t *testing.T) {
	proxy := s3test.Start(t)
	t.Setenv("POSTCOV_CACHE_MB", "0")
	request := pipetest.Request(t, pipetest.Write(t, regions))
	request.Store = bucketStore
	pipetest.Run(t, request)
	downloaded := map[string]bool{}
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if r.Method == http.MethodGet {
			downloaded[path.Base(r.URL.Path)] = true
		}
		return s3test.None
	})
	record := pipetest.Run(t, request).Record
	proxy.Inject(nil)
	equal(t, record.Count(provenance.Cached), 4)
	for _, n := range record.Nodes {
		for _, out := range n.Outputs {
			if downloaded[out.Hash.String()] != (out.Role == artifacts.Table) {
				t.Errorf("the %s %s was downloaded: %v", out.Role, out.Name, downloaded[out.Hash.String()])
			}
		}
	}
}

func TestRunOnAFlakyConnectionGivesTheSameBytes(t *testing.T) {
	clean, r := newShortRig(t), newShortRig(t)
	clean.run()
	proxy := s3test.Start(t)
	t.Setenv("POSTCOV_CACHE_MB", "0")
	random := rand.New(rand.NewPCG(1, 2))
	// No request fails twice, so that the retries always suffice.
	struck := map[string]bool{}
	proxy.Inject(func(request *http.Request) s3test.Fault {
		if name := request.Method + request.URL.Path; !struck[name] && random.IntN(3) == 0 {
			struck[name] = true
			return []s3test.Fault{s3test.Unavailable, s3test.Drop, s3test.DropAnswer}[random.IntN(3)]
		}
		return s3test.None
	})
	r.Store = bucketStore
	r.computes("page", "pick 1", "pick 2", "scale 2", "seed 4")
	r.wantResults(clean.results())
	equal(t, len(r.computes().Record.Warnings), 0)
	r.wantResults(clean.results())
	proxy.Inject(nil)
	equal(t, len(struck) >= 10, true)
}
