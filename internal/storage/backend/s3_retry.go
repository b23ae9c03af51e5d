package backend

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
)

// maxStalls bounds the attempts that end in a time-out, since each is long.
const maxStalls = 3

// health remembers an outage, so that a thousand waiting requests do not each
// spend all their attempts on it.
type health struct {
	sync.Mutex
	answered  time.Time
	down      error
	downUntil time.Time
}

func (h *health) outage() error {
	h.Lock()
	defer h.Unlock()
	if time.Now().Before(h.downUntil) {
		return h.down
	}
	return nil
}

func (h *health) noteAnswer() {
	h.Lock()
	defer h.Unlock()
	h.answered, h.downUntil = time.Now(), time.Time{}
}

// noteFailure declares an outage if no request has had an answer since started.
func (h *health) noteFailure(started time.Time, err error) {
	h.Lock()
	defer h.Unlock()
	if h.answered.Before(started) {
		h.down, h.downUntil = err, time.Now().Add(min(time.Since(started), 10*time.Second))
	}
}

// retry repeats a request about a file while its failure may be passing, with
// growing pauses, and explains the last failure.
func (s *S3) retry(ctx context.Context, name string, request func() error) error {
	if err := cmp.Or(ctx.Err(), s.health.outage()); err != nil {
		return err
	}
	started, stalls := time.Now(), 0
	for attempt, pause := 1, s.pause; ; attempt, pause = attempt+1, min(2*pause, 20*s.pause) {
		err := request()
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if local, ok := errors.AsType[sourceError](err); ok {
			return fmt.Errorf("read the content for %s: %w", name, local)
		}
		if err == nil || !passing(err) {
			s.health.noteAnswer()
			return s.explain(name, err)
		}
		if isStall(err) {
			stalls++
		}
		if attempt >= s.attempts || stalls >= maxStalls {
			err = fmt.Errorf("%w (tried %d times)", s.explain(name, err), attempt)
			s.health.noteFailure(started, err)
			return err
		}
		select {
		case <-time.After(pause/2 + rand.N(pause)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func isStall(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}

func untrusted(err error) bool {
	_, ok := errors.AsType[*tls.CertificateVerificationError](err)
	return ok
}

// passing reports whether another attempt may succeed.
func passing(err error) bool {
	if answer, ok := errors.AsType[minio.ErrorResponse](err); ok {
		switch answer.Code {
		case "RequestTimeout", "SlowDown", "InternalError", "IncompleteBody", "XAmzContentSHA256Mismatch", "OperationAborted":
			return true
		}
		status := answer.StatusCode
		return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests ||
			status >= 500 && status != http.StatusNotImplemented && status != http.StatusInsufficientStorage
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return !dns.IsNotFound
	}
	return !untrusted(err) && !errors.Is(err, http.ErrSchemeMismatch)
}

// explain words a failure and its mend. It wraps nothing of the library's, so
// that only a missing key is fs.ErrNotExist and no secret gets out.
func (s *S3) explain(name string, err error) error {
	if err == nil {
		return nil
	}
	address := "s3://" + s.bucket + "/" + s.prefix + name
	answer, answered := errors.AsType[minio.ErrorResponse](err)
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	var text string
	switch {
	case answer.Code == minio.NoSuchKey:
		return fmt.Errorf("%s: %w", address, fs.ErrNotExist)
	case answer.Code == minio.NoSuchBucket:
		text = fmt.Sprintf("the bucket %q does not exist at %s: create it, or check the name and AWS_ENDPOINT_URL", s.bucket, s.endpoint)
	case answer.Code == "AuthorizationHeaderMalformed" || answer.StatusCode == http.StatusMovedPermanently:
		text = fmt.Sprintf("%s refused the request for %s (%s: %v): check AWS_REGION", s.endpoint, address, answer.Code, err)
	case answer.Code == "RequestTimeTooSkewed":
		text = fmt.Sprintf("%s refused the request, because this machine's clock is wrong: set it", s.endpoint)
	case answer.StatusCode == http.StatusForbidden || answer.StatusCode == http.StatusUnauthorized || strings.HasSuffix(answer.Code, "Token"):
		text = fmt.Sprintf("%s refused access to %s (%s): check the credentials (AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN) and the bucket's policy",
			s.endpoint, address, answer.Code)
	case answered:
		text = fmt.Sprintf("%s answered %d %s for %s: %.200v", s.endpoint, answer.StatusCode, http.StatusText(answer.StatusCode), address, s.hideSecrets(err.Error()))
	case untrusted(err):
		text = fmt.Sprintf("the certificate of %s is not trusted (%v): name its authority's file in AWS_CA_BUNDLE", s.endpoint, err)
	case isStall(err):
		text = fmt.Sprintf("the connection to %s stalled on %s: check the network, or raise POSTCOV_S3_TIMEOUT", s.endpoint, address)
	default:
		text = fmt.Sprintf("cannot reach %s for %s (%v): check AWS_ENDPOINT_URL and the network", s.endpoint, address, err)
	}
	return errors.New(s.hideSecrets(text))
}

// hideSecrets guards against a server or a proxy that echoes the request.
func (s *S3) hideSecrets(text string) string {
	if s.keys.IsExpired() {
		return text
	}
	value, _ := s.keys.GetWithContext(nil)
	for _, secret := range []string{value.SecretAccessKey, value.SessionToken} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}
