package backend

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// The codes that checkedReplies gives to replies that an S3 server would not send.
const (
	// codeUnproven is a 404 that does not say what is missing: the reply to HEAD,
	// or that of a proxy that has lost its way to the server.
	codeUnproven = "UnexplainedNotFound"
	// codeForeign is a success that lacks what S3 answers, such as a login page.
	codeForeign = "NotAnS3Reply"
)

// maxDocument bounds a reply that is no file. A page of a listing has about 1 MiB.
const maxDocument = 32 << 20

// checkedReplies keeps minio-go from trusting whatever stands between it and the
// server. By itself it takes any 404 for a missing key, and any web page for an
// empty listing or a finished copy.
type checkedReplies struct{ next http.RoundTripper }

func (c checkedReplies) RoundTrip(request *http.Request) (*http.Response, error) {
	reads := request.Method == http.MethodGet || request.Method == http.MethodHead
	if reads {
		request = request.Clone(request.Context())
		request.Header.Set("Accept-Encoding", "identity")
		request.Header.Set("Cache-Control", "no-cache")
	}
	reply, err := c.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	succeeded, wanted := reply.StatusCode/100 == 2, documentFor(request)
	switch {
	case wanted == locationDocument && (reply.StatusCode == http.StatusNotImplemented || reply.StatusCode == http.StatusMethodNotAllowed):
		// The library goes on without the bucket's region only if it is denied.
		return withError(reply, http.StatusForbidden, "AccessDenied", "the server does not tell regions"), nil
	case succeeded && reads && wanted == "", !succeeded && reply.StatusCode != http.StatusNotFound:
		return reply, nil
	}
	body, err := io.ReadAll(io.LimitReader(reply.Body, maxDocument))
	reply.Body.Close()
	if err != nil {
		return nil, err
	}
	reply.Body = io.NopCloser(bytes.NewReader(body))
	switch {
	case !succeeded && !isErrorDocument(body):
		return withError(reply, http.StatusNotFound, codeUnproven, "no S3 server's answer"), nil
	case succeeded && isErrorDocument(body):
		reply.StatusCode = http.StatusInternalServerError // S3 may fail after it has sent 200
	case succeeded && !isSuccess(request, reply, body):
		return withError(reply, http.StatusBadGateway, codeForeign, reply.Status), nil
	}
	return reply, nil
}

const locationDocument = "LocationConstraint"

// documentFor returns how the name of the XML document starts with which S3
// answers a request, or "" if it sends none. Servers differ in the names' ends.
func documentFor(request *http.Request) string {
	query := request.URL.Query()
	switch {
	case query.Has("location"):
		return locationDocument
	case request.Method == http.MethodGet && (query.Has("list-type") || query.Has("uploads")):
		return "List"
	case request.Method == http.MethodPost && query.Has("uploads"):
		return "InitiateMultipartUpload"
	case request.Method == http.MethodPost:
		return "CompleteMultipartUpload"
	case request.Header.Get("X-Amz-Copy-Source") != "":
		return "Copy"
	}
	return ""
}

// isSuccess reports whether a reply is the one with which S3 grants a request.
func isSuccess(request *http.Request, reply *http.Response, body []byte) bool {
	wanted := documentFor(request)
	switch {
	case wanted != "":
		var document struct{ XMLName xml.Name }
		return xml.Unmarshal(body, &document) == nil && strings.HasPrefix(document.XMLName.Local, wanted)
	case request.Method == http.MethodPut:
		return cmp.Or(reply.Header.Get("ETag"), reply.Header.Get("X-Amz-Request-Id")) != ""
	}
	return len(bytes.TrimSpace(body)) == 0
}

func isErrorDocument(body []byte) bool {
	var document struct {
		XMLName xml.Name `xml:"Error"`
		Code    string
	}
	return xml.Unmarshal(body, &document) == nil && document.Code != ""
}

// withError turns a reply into an S3 error.
func withError(reply *http.Response, status int, code, message string) *http.Response {
	var escaped bytes.Buffer
	xml.Escape(&escaped, []byte(message))
	reply.Body.Close()
	reply.StatusCode, reply.ContentLength = status, -1
	reply.Body = io.NopCloser(strings.NewReader(fmt.Sprintf("<Error><Code>%s</Code><Message>%s</Message></Error>", code, &escaped)))
	return reply
}
