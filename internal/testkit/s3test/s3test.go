// Package s3test gives tests an S3 server on loopback, and a proxy in front of
// it that breaks connections on request.
package s3test

import (
	"cmp"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// The bucket that the server has, and the credentials that Use sets.
const (
	Bucket = "lab"
	Secret = "s3cr3t-of-the-test"
	Token  = "t0ken-of-the-test"
)

// Handler returns a server in memory, which accepts any credentials.
func Handler(t testing.TB) http.Handler {
	memory := s3mem.New()
	if err := memory.CreateBucket(Bucket); err != nil {
		t.Fatal(err)
	}
	return gofakes3.New(memory).Server()
}

// Use points the environment at an endpoint, and away from the user's settings.
func Use(t testing.TB, endpoint string) {
	home := t.TempDir()
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": endpoint, "AWS_ENDPOINT_URL_S3": "", "AWS_REGION": "us-east-1",
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": Secret, "AWS_SESSION_TOKEN": Token,
		"AWS_SHARED_CREDENTIALS_FILE": filepath.Join(home, "credentials"), "AWS_CONFIG_FILE": filepath.Join(home, "config"),
		"AWS_PROFILE": "", "AWS_CA_BUNDLE": "", "AWS_MAX_ATTEMPTS": "",
		"POSTCOV_S3_CREDENTIALS": "", "POSTCOV_S3_TIMEOUT": "", "POSTCOV_CACHE_DIR": filepath.Join(home, "cache"), "POSTCOV_CACHE_MB": "",
	} {
		t.Setenv(name, value)
	}
}

// Fault is what the proxy does to a request.
type Fault string

// The faults.
const (
	None Fault = ""
	// Unavailable answers 503.
	Unavailable Fault = "unavailable"
	// Drop closes the connection before the server sees the request, and Stall
	// leaves it open.
	Drop  Fault = "drop"
	Stall Fault = "stall"
	// DropAnswer and StallAnswer let the server act, and end its answer halfway.
	DropAnswer  Fault = "drop the answer"
	StallAnswer Fault = "stall the answer"
)

// Faults lists every fault.
var Faults = []Fault{Unavailable, Drop, Stall, DropAnswer, StallAnswer}

// Proxy stands before a server.
type Proxy struct {
	server http.Handler
	mu     sync.Mutex
	choose func(*http.Request) Fault
}

// Start runs a server behind a proxy until the test ends, and calls Use.
func Start(t testing.TB) *Proxy {
	p := &Proxy{server: Handler(t)}
	listener := httptest.NewServer(p)
	t.Cleanup(func() {
		listener.CloseClientConnections()
		listener.Close()
	})
	Use(t, listener.URL)
	return p
}

// Inject lets choose pick the fault of each request, one request at a time.
func (p *Proxy) Inject(choose func(*http.Request) Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.choose = choose
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	fault := None
	p.mu.Lock()
	if p.choose != nil {
		fault = p.choose(r)
	}
	p.mu.Unlock()
	if r.Method == http.MethodPut {
		// The fake refuses an empty body unless it sees this header.
		r.Header.Set("Content-Length", cmp.Or(r.Header.Get("Content-Length"), "0"))
	}
	switch fault {
	case None:
		p.server.ServeHTTP(w, r)
		return
	case Unavailable:
		http.Error(w, "try later, bearer of "+r.Header.Get("X-Amz-Security-Token"), http.StatusServiceUnavailable)
		return
	case DropAnswer, StallAnswer:
		answer := httptest.NewRecorder()
		p.server.ServeHTTP(answer, r)
		if body := answer.Body.Bytes(); len(body) > 0 {
			maps.Copy(w.Header(), answer.Header())
			w.WriteHeader(answer.Code)
			_, _ = w.Write(body[:len(body)/2])
			_ = http.NewResponseController(w).Flush()
		}
	}
	if fault == Stall || fault == StallAnswer {
		_, _ = io.Copy(io.Discard, r.Body) // only then does the server notice the client leave
		<-r.Context().Done()
	}
	panic(http.ErrAbortHandler)
}
