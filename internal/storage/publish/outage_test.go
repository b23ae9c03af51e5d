package publish

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/s3test"
)

// The library pauses after a failure even if it will not try again.
func init() { minio.DefaultRetryUnit = time.Microsecond }

const bucketOut = "s3://" + s3test.Bucket + "/out"

func isCopy(r *http.Request) bool { return r.Header.Get("X-Amz-Copy-Source") != "" }

func TestOutageFromEveryRequestOnLeavesWholeResults(t *testing.T) {
	for _, fault := range []s3test.Fault{s3test.Unavailable, s3test.NotFound, s3test.LateBadGateway, s3test.ChunkedCut} {
		t.Run(string(fault), func(t *testing.T) {
			proxy := s3test.Start(t)
			t.Setenv("AWS_MAX_ATTEMPTS", "1")
			for from, reached := 1, true; reached; from++ {
				mustPublish(t, bucketOut, results("a"))
				count := 0
				proxy.Inject(func(*http.Request) s3test.Fault {
					if count++; count >= from {
						return fault
					}
					return s3test.None
				})
				_, err := publish(t.Context(), bucketOut, results("b"))
				proxy.Inject(nil)
				reached = count >= from
				got, staged := contents(t, bucketOut, hidden), contents(t, bucketOut+"/"+stagingFolder, hidden)
				switch {
				case maps.Equal(got, results("b")):
				case err != nil && maps.Equal(got, results("a")):
				case got[markFile] == "" && maps.Equal(staged, results("b")) && strings.Contains(fmt.Sprint(err), stagingFolder):
				default:
					t.Fatalf("from request %d: %v, and left %v beside %v", from, err, got, staged)
				}
				expectWholeAfterNextBegin(t, bucketOut, nil)
			}
		})
	}
}

func TestServerThatRefusesOneKindOfRequestKeepsTheOldResults(t *testing.T) {
	for kind, refused := range map[string]func(*http.Request) bool{
		"copy":   isCopy,
		"put":    func(r *http.Request) bool { return r.Method == http.MethodPut },
		"delete": func(r *http.Request) bool { return r.Method == http.MethodDelete },
	} {
		t.Run(kind, func(t *testing.T) {
			proxy := s3test.Start(t)
			t.Setenv("AWS_MAX_ATTEMPTS", "1")
			mustPublish(t, bucketOut, results("a"))
			proxy.Inject(func(r *http.Request) s3test.Fault {
				if refused(r) {
					return s3test.Unavailable
				}
				return s3test.None
			})
			_, err := publish(t.Context(), bucketOut, results("b"))
			proxy.Inject(nil)
			if got := contents(t, bucketOut, hidden); err == nil || !maps.Equal(got, results("a")) {
				t.Errorf("%v, and left %v", err, got)
			}
		})
	}
}

// failingCopies returns a context in which that many copies to a name fail.
func failingCopies(ctx context.Context, target string, failures int) context.Context {
	return backend.WithWrapper(ctx, func(b backend.Backend) backend.Backend {
		return backend.Intercept(b, func(op backend.Op, name string) error {
			if op == backend.OpCopy && name == target && failures > 0 {
				failures--
				return errors.New("down")
			}
			return nil
		})
	})
}

func TestReplacementOutlastsAShortOutage(t *testing.T) {
	s3test.Start(t)
	mustPublish(t, bucketOut, results("a"))
	_, err := publish(failingCopies(t.Context(), "report.html", 3), bucketOut, results("b"))
	check(t, err)
	expect(t, bucketOut, results("b"))
}

func TestUnchangedFileIsNeverAbsent(t *testing.T) {
	s3test.Start(t)
	same := tree{"variance/part-0.parquet": "same"}
	mustPublish(t, bucketOut, union(results("a"), same))
	_, err := publish(failingCopies(t.Context(), "variance/part-0.parquet", 100), bucketOut, union(results("b"), same))
	check(t, err)
	expect(t, bucketOut, results("b"), same)
}

func TestInterruptedReplacementRespectsLaterChanges(t *testing.T) {
	s3test.Start(t)
	interrupt := func() {
		mustPublish(t, bucketOut, results("a"))
		if _, err := publish(failingCopies(t.Context(), markFile, 100), bucketOut, results("b")); err == nil {
			t.Fatal("no error")
		}
	}
	interrupt()
	check(t, open(t, bucketOut).Remove(t.Context(), stagingFolder+"/report.html"))
	mustPublish(t, bucketOut, results("c"))
	expect(t, bucketOut, results("c"))

	interrupt()
	put(t, bucketOut, tree{"report.html": "edited"})
	if notes := mustPublish(t, bucketOut, results("c")); !strings.Contains(notes, "report.html.edited-1") {
		t.Errorf("the notes are %q", notes)
	}
	expect(t, bucketOut, results("c"), tree{"report.html.edited-1": "edited"})
}
