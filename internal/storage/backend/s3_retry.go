package backend

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/postcov/postcov/internal/storage/awsprofile"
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
		err := s.inRegion(request)
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if local, ok := errors.AsType[sourceError](err); ok {
			return fmt.Errorf("read the content for %s: %w", name, local)
		}
		if noKeys, ok := errors.AsType[*awsprofile.KeysError](err); ok {
			return noKeys
		}
		if err == nil || !passing(err) {
			s.health.noteAnswer()
			return s.explain(name, err)
		}
		if isStall(err) {
			stalls++
		}
		if attempt >= s.settings.Attempts || stalls >= maxStalls {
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

// inRegion makes a request, and makes it again if the server says that the bucket
// is in another region.
func (s *S3) inRegion(request func() error) error {
	used := s.client().region
	err := request()
	region := regionNamedBy(err)
	if region == "" || region == used || s.connect(region) != nil {
		return err
	}
	return request()
}

var expectedRegion = regexp.MustCompile(`expecting ['"]([\w-]+)['"]`)

// regionNamedBy returns the region that a refusal asks for, if any. AWS has it in
// a header or an element, and some servers only in the message.
func regionNamedBy(err error) string {
	answer, _ := errors.AsType[minio.ErrorResponse](err)
	if !wrongRegion(answer) && answer.StatusCode != http.StatusBadRequest && answer.StatusCode != http.StatusForbidden {
		return ""
	}
	if match := expectedRegion.FindStringSubmatch(answer.Message); match != nil && wrongRegion(answer) {
		return match[1]
	}
	return answer.Region
}

func wrongRegion(answer minio.ErrorResponse) bool {
	return answer.Code == minio.AuthorizationHeaderMalformed || answer.Code == minio.InvalidRegion ||
		answer.Code == "IllegalLocationConstraintException" ||
		answer.StatusCode == http.StatusMovedPermanently || answer.StatusCode == http.StatusTemporaryRedirect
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
		case "RequestTimeout", "SlowDown", "InternalError", "IncompleteBody", "XAmzContentSHA256Mismatch", "OperationAborted", codeUnproven:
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
	endpoint, setting := s.settings.Endpoint.String(), s.settings.EndpointSource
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
		text = fmt.Sprintf("the bucket %q does not exist at %s: create it, or check the name and %s", s.bucket, endpoint, setting)
	case answer.Code == codeUnproven:
		text = fmt.Sprintf("%s answered 404 for %s, but not as S3 does for a missing file: check %s, and any proxy before the server", endpoint, address, setting)
	case answer.Code == codeForeign:
		text = fmt.Sprintf("%s answered %s for %s, but not with a whole reply of S3: check %s, and any proxy before the server", endpoint, answer.Message, address, setting)
	case wrongRegion(answer):
		text = fmt.Sprintf("%s refused the request for %s (%s: %v): check AWS_REGION, or the profile's region", endpoint, address, answer.Code, err)
	case answer.Code == "RequestTimeTooSkewed":
		text = fmt.Sprintf("%s refused the request, because this machine's clock is wrong: set it", endpoint)
	case answer.StatusCode == http.StatusForbidden || answer.StatusCode == http.StatusUnauthorized || strings.HasSuffix(answer.Code, "Token"):
		text = fmt.Sprintf("%s refused access to %s (%s): check the credentials, which are from %s, and the bucket's policy",
			endpoint, address, answer.Code, s.keys.Source)
	case answered:
		text = fmt.Sprintf("%s answered %d %s for %s: %.200v", endpoint, answer.StatusCode, http.StatusText(answer.StatusCode), address, s.keys.Hide(err.Error()))
	case untrusted(err):
		text = fmt.Sprintf("the certificate of %s is not trusted (%v): name its authority's file in AWS_CA_BUNDLE, or in the profile's ca_bundle", endpoint, err)
	case isStall(err):
		text = fmt.Sprintf("the connection to %s stalled on %s: check the network, or raise POSTCOV_S3_TIMEOUT", endpoint, address)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		text = fmt.Sprintf("the reply of %s for %s broke off: check the network, and any proxy before the server", endpoint, address)
	default:
		text = fmt.Sprintf("cannot reach %s for %s (%v): check %s and the network", endpoint, address, err, setting)
	}
	return errors.New(s.keys.Hide(text))
}
