package backend

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postcov/postcov/internal/testkit/s3test"
)

func isListing(r *http.Request) bool { return r.URL.Query().Has("list-type") }

func TestS3WorksThroughAProxyThatGivesNoLengths(t *testing.T) {
	contract(t, func(t *testing.T) Backend {
		s3test.Start(t).Inject(func(*http.Request) s3test.Fault { return s3test.Chunked })
		return smallS3(testLocation, 100_000)
	}, 250_000)
}

func TestS3DownloadOutlastsCutReplies(t *testing.T) {
	proxy, data := s3test.Start(t), noise(9000)
	s := smallS3(testLocation, 1<<20)
	save(t, s, "f", data)
	// The last reply ignores the range.
	faults := []s3test.Fault{s3test.ChunkedCut, s3test.NotFound, s3test.DropAnswer, s3test.ChunkedCut, s3test.Chunked}
	proxy.Inject(func(r *http.Request) (fault s3test.Fault) {
		if !isListing(r) {
			fault, faults = faults[0], faults[1:]
		}
		return fault
	})
	expect(t, s, "f", data)
	if proxy.Inject(nil); len(faults) > 0 {
		t.Errorf("%v were not met", faults)
	}
}

// Some proxies put their own page in the place of every 404.
func TestS3PlainNotFoundIsAMissOnlyIfTheListingAgrees(t *testing.T) {
	proxy := s3test.Start(t)
	s := smallS3(testLocation, 1<<20)
	save(t, s, "there", []byte("x"))
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if isListing(r) {
			return s3test.None
		}
		return s3test.NotFound
	})
	for name, missing := range map[string]bool{"there": false, "the": true, "zero": true} {
		_, statErr := smallS3(testLocation, 1<<20).Stat(t.Context(), name)
		_, readErr := ReadAll(t.Context(), smallS3(testLocation, 1<<20), name)
		for _, err := range []error{statErr, readErr} {
			if err == nil || errors.Is(err, fs.ErrNotExist) != missing {
				t.Errorf("%s: got %v", name, err)
			}
		}
		if err := smallS3(testLocation, 1<<20).Remove(t.Context(), name); (err == nil) != missing {
			t.Errorf("removing %s: got %v", name, err)
		}
	}
}

func TestS3TakesNoWebPageForSuccess(t *testing.T) {
	proxy := s3test.Start(t)
	save(t, smallS3(testLocation, 1<<20), "f", []byte("x"))
	proxy.Inject(func(*http.Request) s3test.Fault { return s3test.LoginPage })
	for i, err := range failures(t, func() *S3 { return smallS3(testLocation, 1<<20) }) {
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			t.Errorf("request %d: got %v", i, err)
		}
	}
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if r.Method == http.MethodPut {
			return s3test.LoginPage
		}
		return s3test.None
	})
	if err := smallS3(testLocation, 1<<20).Move(t.Context(), "f", "g"); err == nil {
		t.Error("a file was moved without a copy")
	}
	expect(t, smallS3(testLocation, 1<<20), "f", []byte("x"))
}

func TestS3FindsTheRegion(t *testing.T) {
	const region = "eu-central-1"
	refusals := map[string]func(http.ResponseWriter){
		"redirect": func(w http.ResponseWriter) {
			w.Header().Set("X-Amz-Bucket-Region", region)
			w.WriteHeader(http.StatusMovedPermanently)
		},
		"element": func(w http.ResponseWriter) {
			http.Error(w, "<Error><Code>AuthorizationHeaderMalformed</Code><Region>"+region+"</Region></Error>", http.StatusBadRequest)
		},
		"message": func(w http.ResponseWriter) {
			http.Error(w, "<Error><Code>AuthorizationHeaderMalformed</Code><Message>wrong; expecting '"+region+"'</Message></Error>", http.StatusBadRequest)
		},
	}
	for form, refuse := range refusals {
		for _, c := range []struct {
			configured string
			// location is the status of GetBucketLocation.
			location int
		}{{"us-west-2", 0}, {"", http.StatusForbidden}, {"", http.StatusNotImplemented}} {
			t.Run(fmt.Sprint(form, c), func(t *testing.T) {
				server := s3test.NewProxy(t)
				var refused atomic.Int64
				s3test.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					switch {
					case r.URL.Query().Has("location"):
						w.WriteHeader(c.location)
					case !strings.Contains(r.Header.Get("Authorization"), "/"+region+"/"):
						refused.Add(1)
						refuse(w)
					default:
						server.ServeHTTP(w, r)
					}
				}))
				t.Setenv("AWS_REGION", c.configured)
				t.Setenv("AWS_MAX_ATTEMPTS", "1")
				s := smallS3(testLocation, 1<<20)
				save(t, s, "f", []byte("x"))
				if expect(t, s, "f", []byte("x")); refused.Load() != 1 {
					t.Errorf("%d requests went to the wrong region", refused.Load())
				}
			})
		}
	}
}

func TestFolderBehindABrokenLinkIsNotEmpty(t *testing.T) {
	b := must(NewFolder(t.TempDir()))
	if err := os.Symlink(filepath.Join(b.root, "unmounted"), b.path("runs")); err != nil {
		t.Skip(err)
	}
	if _, err := ListAll(t.Context(), b, "runs"); err == nil || errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
