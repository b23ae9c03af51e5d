package backend

import (
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/postcov/postcov/internal/testkit/s3test"
)

// The library pauses after a failure even if it will not try again.
func init() { minio.DefaultRetryUnit = time.Microsecond }

const testLocation = "s3://" + s3test.Bucket + "/p"

// exercise makes every kind of request, and checks the results.
func exercise(t *testing.T, s *S3) {
	large := noise(250_000)
	save(t, s, "d/large", large)
	expect(t, s, "d/large", large)
	want := []string{"d/large"}
	for i := range 6 {
		want = append(want, fmt.Sprint("d/small", i))
		save(t, s, want[i+1], []byte("x"))
	}
	if got := names(t, s, "d"); !slices.Equal(got, want) {
		t.Errorf("listed %v", got)
	}
	check(t, s.Move(t.Context(), "d/small0", "moved"))
	expect(t, s, "moved", []byte("x"))
}

func TestS3SurvivesAFaultInEachKindOfRequest(t *testing.T) {
	for _, fault := range s3test.Faults {
		t.Run(string(fault), func(t *testing.T) {
			proxy := s3test.Start(t)
			if fault == s3test.Stall || fault == s3test.StallAnswer {
				t.Setenv("POSTCOV_S3_TIMEOUT", "120ms")
			}
			hit := map[string]bool{}
			proxy.Inject(func(r *http.Request) s3test.Fault {
				q := r.URL.Query()
				kind := fmt.Sprint(r.Method, q.Has("uploads"), q.Has("uploadId"), q.Has("list-type"), q.Has("continuation-token"),
					r.Header.Get("Range") != "", r.Header.Get("X-Amz-Copy-Source") != "")
				if hit[kind] {
					return s3test.None
				}
				hit[kind] = true
				return fault
			})
			exercise(t, smallS3(testLocation, 100_000))
			if proxy.Inject(nil); len(hit) < 10 {
				t.Errorf("only %d kinds of request were hit", len(hit))
			}
		})
	}
}

// failures returns the errors of one request of each kind.
func failures(t *testing.T, open func() *S3) []error {
	ctx := t.Context()
	_, statErr := open().Stat(ctx, "f")
	_, readErr := ReadAll(ctx, open(), "f")
	_, listErr := ListAll(ctx, open(), "")
	return []error{statErr, readErr, listErr, open().Save(ctx, "f", strings.NewReader("x")), open().Remove(ctx, "f")}
}

func expectFailures(t *testing.T, location, want string) {
	t.Helper()
	for i, err := range failures(t, func() *S3 { return smallS3(location, 1<<20) }) {
		if text := fmt.Sprint(err); !strings.Contains(text, want) || errors.Is(err, fs.ErrNotExist) ||
			strings.Contains(text, os.Getenv("AWS_SECRET_ACCESS_KEY")) || strings.Contains(text, s3test.Token) {
			t.Errorf("request %d: got %v, want %q", i, err, want)
		}
	}
}

func TestS3FailureIsNeverAMiss(t *testing.T) {
	t.Run("bucket", func(t *testing.T) {
		s3test.Start(t)
		expectFailures(t, "s3://no-such-bucket/p", `the bucket "no-such-bucket" does not exist`)
	})
	t.Run("key", func(t *testing.T) {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }))
		defer server.Close()
		s3test.Use(t, server.URL)
		expectFailures(t, testLocation, "check the credentials")
	})
	for fault, want := range map[s3test.Fault]string{
		s3test.Unavailable: "answered 503", s3test.Drop: "cannot reach", s3test.Stall: "stalled",
		s3test.NotFound: "answered 404", s3test.BadGateway: "answered 502",
	} {
		t.Run(string(fault), func(t *testing.T) {
			s3test.Start(t).Inject(func(*http.Request) s3test.Fault { return fault })
			if fault == s3test.Stall {
				t.Setenv("POSTCOV_S3_TIMEOUT", "20ms")
			}
			expectFailures(t, testLocation, want)
		})
	}
}

func TestS3RetriesAreBounded(t *testing.T) {
	proxy, requests := s3test.Start(t), 0
	proxy.Inject(func(*http.Request) s3test.Fault { requests++; return s3test.Unavailable })
	t.Setenv("AWS_MAX_ATTEMPTS", "3")
	s := must(NewS3(t.Context(), testLocation))
	for range 20 {
		if _, err := s.Stat(t.Context(), "f"); err == nil {
			t.Fatal("no error")
		}
	}
	if proxy.Inject(nil); requests < 3 || requests > 9 {
		t.Errorf("%d requests were made of a server that is down", requests)
	}
}

func TestS3DownloadOfAReplacedFileStartsAgain(t *testing.T) {
	proxy := s3test.Start(t)
	s := smallS3(testLocation, 1<<20)
	save(t, s, "f", noise(9000))
	proxy.Inject(func(*http.Request) s3test.Fault { return s3test.DropAnswer })
	r, _, err := s.Open(t.Context(), "f")
	check(t, err)
	proxy.Inject(nil)
	save(t, s, "f", make([]byte, 9000))
	if _, err := io.ReadAll(r); !errors.Is(err, errReplaced) {
		t.Errorf("two versions were joined: %v", err)
	}
}

func testAbandonedUploads(t *testing.T, s *S3) {
	for i := range 7 {
		must(s.client().NewMultipartUpload(t.Context(), s.bucket, fmt.Sprint(s.prefix, "f", i), putOptions("0")))
	}
	found := leftovers(t, s)
	for _, l := range found {
		check(t, l.Discard(t.Context()))
	}
	if len(found) != 7 || len(leftovers(t, s)) != 0 {
		t.Errorf("found %d uploads, and then %d", len(found), len(leftovers(t, s)))
	}
}

func TestS3AbandonedUploads(t *testing.T) {
	s3test.Start(t)
	testAbandonedUploads(t, smallS3(testLocation, 1<<20))
}

func TestS3TLS(t *testing.T) {
	server := httptest.NewUnstartedServer(s3test.Handler(t))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	s3test.Use(t, server.URL)
	expectFailures(t, testLocation, "AWS_CA_BUNDLE")
	bundle := filepath.Join(t.TempDir(), "ca.pem")
	check(t, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o666))
	t.Setenv("AWS_CA_BUNDLE", bundle)
	exercise(t, smallS3(testLocation, 100_000))
	t.Setenv("AWS_CA_BUNDLE", "")
	check(t, os.WriteFile(os.Getenv("AWS_CONFIG_FILE"), []byte("[default]\nca_bundle = "+bundle+"\n"), 0o600))
	expect(t, smallS3(testLocation, 100_000), "moved", []byte("x"))
}

func TestS3SharedCredentialsFile(t *testing.T) {
	proxy, signature := s3test.Start(t), ""
	proxy.Inject(func(r *http.Request) s3test.Fault { signature = r.Header.Get("Authorization"); return s3test.None })
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	t.Setenv("AWS_PROFILE", "lab")
	if _, err := NewS3(t.Context(), testLocation); err == nil || !strings.Contains(err.Error(), "has no [lab]") {
		t.Fatalf("without a file: %v", err)
	}
	check(t, os.WriteFile(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), []byte("[lab]\naws_access_key_id = FROMFILE\naws_secret_access_key = x\n"), 0o600))
	save(t, must(NewS3(t.Context(), testLocation)), "f", []byte("x"))
	if proxy.Inject(nil); !strings.Contains(signature, "FROMFILE") {
		t.Errorf("signed with %s", signature)
	}
}

func TestBadSettingsAreRefusedWithoutTheirSecrets(t *testing.T) {
	for _, c := range []struct{ location, name, value, want string }{
		{location: "s3://", want: "not a bucket"},
		{location: "s3://127.0.0.1:9000/b", want: "AWS_ENDPOINT_URL"},
		{location: "s3://id:hunter2@lab/p", want: "holds no credentials"},
		{location: "s3://id:hunter2/x@lab/p", want: "holds no credentials"},
		{location: "s3://lab/a/../b", want: "prefix"},
		{location: "gs://lab", want: "not supported"},
		{location: "", want: "empty"},
		{testLocation, "AWS_ENDPOINT_URL", "http://id:hunter2@127.0.0.1", "without a user"},
		{testLocation, "AWS_ENDPOINT_URL", "127.0.0.1:9000", "https://host"},
		{testLocation, "AWS_ACCESS_KEY_ID", "", "set both"},
		{testLocation, "AWS_CA_BUNDLE", "no-such-file", "AWS_CA_BUNDLE"},
		{testLocation, "AWS_MAX_ATTEMPTS", "0", "at least 1"},
		{testLocation, "POSTCOV_S3_TIMEOUT", "5", "duration"},
		{testLocation, "POSTCOV_S3_CREDENTIALS", "other", "anonymous"},
	} {
		t.Run(c.want, func(t *testing.T) {
			if s3test.Start(t); c.name != "" {
				t.Setenv(c.name, c.value)
			}
			_, err := Open(t.Context(), c.location)
			if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "hunter2") || errors.Is(err, fs.ErrNotExist) {
				t.Errorf("got %v", err)
			}
		})
	}
}
