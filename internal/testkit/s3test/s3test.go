// Package s3test gives tests an S3 server on loopback, and a proxy in front of
// it that misbehaves on request.
package s3test

import (
	"cmp"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strconv"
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

// Use points the environment at an endpoint, for the services that give
// credentials too, and away from the user's settings.
func Use(t testing.TB, endpoint string) {
	home := t.TempDir()
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": endpoint, "AWS_ENDPOINT_URL_S3": "", "AWS_REGION": "us-east-1",
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": Secret, "AWS_SESSION_TOKEN": Token,
		"AWS_SHARED_CREDENTIALS_FILE": filepath.Join(home, "credentials"), "AWS_CONFIG_FILE": filepath.Join(home, "config"),
		"AWS_PROFILE": "", "AWS_CA_BUNDLE": "", "AWS_MAX_ATTEMPTS": "",
		"AWS_DEFAULT_PROFILE": "", "AWS_DEFAULT_REGION": "", "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS": "",
		"AWS_ENDPOINT_URL_STS": endpoint, "AWS_ENDPOINT_URL_SSO": endpoint, "AWS_ENDPOINT_URL_SSO_OIDC": endpoint,
		"AWS_ENDPOINT_URL_SIGNIN": endpoint, "AWS_EC2_METADATA_SERVICE_ENDPOINT": endpoint,
		"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI": "", "AWS_CONTAINER_CREDENTIALS_FULL_URI": "", "AWS_WEB_IDENTITY_TOKEN_FILE": "",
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
	// NotFound, BadGateway and LoginPage answer 404, 502 and 200 with a web page,
	// and the server never sees the request.
	NotFound   Fault = "plain 404"
	BadGateway Fault = "plain 502"
	LoginPage  Fault = "login page"
	// LateBadGateway lets the server act, and answers 502.
	LateBadGateway Fault = "late 502"
	// Chunked drops the request's range and the answer's length. ChunkedCut drops
	// the length, and ends the answer halfway as if it were whole.
	Chunked    Fault = "chunked"
	ChunkedCut Fault = "chunked and cut"
	// Shortened ends the answer halfway, and gives it that length.
	Shortened Fault = "shortened"
)

// Faults lists the faults that a client can tell from the answer alone, which are
// all but Shortened.
var Faults = []Fault{Unavailable, Drop, Stall, DropAnswer, StallAnswer, NotFound, BadGateway, LoginPage, LateBadGateway, Chunked, ChunkedCut}

// Proxy stands before a server.
type Proxy struct {
	server http.Handler
	mu     sync.Mutex
	choose func(*http.Request) Fault
}

// NewProxy returns a proxy before a new server.
func NewProxy(t testing.TB) *Proxy { return &Proxy{server: Handler(t)} }

// Start runs a server behind a proxy until the test ends, and calls Use.
func Start(t testing.TB) *Proxy {
	p := NewProxy(t)
	Serve(t, p)
	return p
}

// Serve runs a handler on loopback until the test ends, and calls Use.
func Serve(t testing.TB, handler http.Handler) (endpoint string) {
	listener := httptest.NewServer(handler)
	t.Cleanup(func() {
		listener.CloseClientConnections()
		listener.Close()
	})
	Use(t, listener.URL)
	return listener.URL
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
	case NotFound, BadGateway, LoginPage, LateBadGateway:
		if fault == LateBadGateway {
			p.server.ServeHTTP(httptest.NewRecorder(), r)
		}
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(cmp.Or(map[Fault]int{NotFound: http.StatusNotFound, LoginPage: http.StatusOK}[fault], http.StatusBadGateway))
		_, _ = io.WriteString(w, "<html><body><h1>"+string(fault)+"</h1></body></html>")
		return
	case Chunked, ChunkedCut, Shortened:
		p.reframe(w, r, fault)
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

// reframe passes the server's answer on with another length, or with none.
func (p *Proxy) reframe(w http.ResponseWriter, r *http.Request, fault Fault) {
	if fault == Chunked {
		r.Header.Del("Range")
	}
	answer := httptest.NewRecorder()
	p.server.ServeHTTP(answer, r)
	body := answer.Body.Bytes()
	if fault != Chunked {
		body = body[:len(body)/2]
	}
	maps.Copy(w.Header(), answer.Header())
	if fault != Shortened {
		w.Header().Del("Content-Length")
	} else if r.Method != http.MethodHead {
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	w.WriteHeader(answer.Code)
	_ = http.NewResponseController(w).Flush()
	_, _ = w.Write(body)
}
