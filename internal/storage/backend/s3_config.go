package backend

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// ErrAddress marks a location that is wrong as it is written.
var ErrAddress = errors.New("bad location")

// NewS3 returns the back end at s3://bucket/prefix, with the settings of the
// environment that docs/s3.md lists. It makes no request to the endpoint.
func NewS3(location string) (*S3, error) {
	s := &S3{partSize: 16 << 20, pageSize: 1000, pause: 100 * time.Millisecond}
	if err := s.setAddress(location); err != nil {
		return nil, err
	}
	endpoint, err := endpointFromEnv()
	if err != nil {
		return nil, err
	}
	s.endpoint = endpoint.Scheme + "://" + endpoint.Host
	if s.attempts, err = strconv.Atoi(cmp.Or(os.Getenv("AWS_MAX_ATTEMPTS"), "8")); err != nil || s.attempts < 1 {
		return nil, errors.New("AWS_MAX_ATTEMPTS must be a whole number of at least 1")
	}
	stall, err := time.ParseDuration(cmp.Or(os.Getenv("POSTCOV_S3_TIMEOUT"), "15s"))
	if err != nil || stall <= 0 {
		return nil, errors.New("POSTCOV_S3_TIMEOUT must be a duration such as 60s")
	}
	transport, err := newTransport(stall)
	if err != nil {
		return nil, err
	}
	if s.keys, err = credentialsFromEnv(); err != nil {
		return nil, err
	}
	s.client, err = minio.NewCore(endpoint.Host, &minio.Options{
		Creds:     s.keys,
		Secure:    endpoint.Scheme == "https",
		Region:    cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		Transport: transport,
		// The library does not retry a broken download; retry does it all.
		MaxRetries: 1,
	})
	if err != nil {
		return nil, fmt.Errorf("AWS_ENDPOINT_URL: %v", err)
	}
	return s, nil
}

func (s *S3) setAddress(location string) error {
	rest := location[len("s3://"):]
	bucket, prefix, _ := strings.Cut(rest, "/")
	if strings.Contains(bucket, "@") || strings.Contains(bucket, ":") && strings.Contains(rest, "@") {
		return fmt.Errorf("%w: an s3:// address holds no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", ErrAddress)
	}
	if s3utils.CheckValidBucketName(bucket) != nil || strings.Contains(bucket, ":") {
		return fmt.Errorf("%w: %q is not a bucket's name: write s3://bucket/prefix, and give the server in AWS_ENDPOINT_URL", ErrAddress, bucket)
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		if !fs.ValidPath(prefix) || prefix == "." {
			return fmt.Errorf("%w: the prefix %q has an empty, . or .. part", ErrAddress, prefix)
		}
		prefix += "/"
	}
	s.bucket, s.prefix = bucket, prefix
	return nil
}

// endpointFromEnv never quotes the setting, which may hold a password.
func endpointFromEnv() (*url.URL, error) {
	text := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com")
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(text), "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.Path != "" || u.RawQuery != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must be https://host[:port] or http://host[:port], without a user or a path")
	}
	return u, nil
}

// credentialsFromEnv picks one source and reports its failure. A chain of
// sources would fall back to anonymous requests without a word.
func credentialsFromEnv() (*credentials.Credentials, error) {
	switch os.Getenv("POSTCOV_S3_CREDENTIALS") {
	case "":
	case "anonymous":
		return credentials.NewStatic("", "", "", credentials.SignatureAnonymous), nil
	case "instance":
		return credentials.NewIAM(""), nil
	default:
		return nil, errors.New("POSTCOV_S3_CREDENTIALS must be instance, anonymous or unset")
	}
	id, secret := strings.TrimSpace(os.Getenv("AWS_ACCESS_KEY_ID")), strings.TrimSpace(os.Getenv("AWS_SECRET_ACCESS_KEY"))
	if id != "" && secret != "" {
		return credentials.NewStaticV4(id, secret, strings.TrimSpace(os.Getenv("AWS_SESSION_TOKEN"))), nil
	}
	if id != "" || secret != "" {
		return nil, errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set: set both")
	}
	keys := credentials.NewFileAWSCredentials("", "")
	// The library's error may quote a line of the file, so it is not passed on.
	if value, err := keys.GetWithContext(nil); err != nil || value.SecretAccessKey == "" {
		return nil, fmt.Errorf("no S3 credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the profile %q usable keys in %s",
			cmp.Or(os.Getenv("AWS_PROFILE"), "default"), cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), "~/.aws/credentials"))
	}
	return keys, nil
}

func newTransport(stall time.Duration) (*http.Transport, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if bundle := os.Getenv("AWS_CA_BUNDLE"); bundle != "" {
		pem, err := os.ReadFile(bundle)
		if err != nil {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %v", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no certificate in PEM form", bundle)
		}
	}
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := (&net.Dialer{Timeout: stall}).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return watchedConn{conn, stall}, nil
		},
		TLSClientConfig:     config,
		MaxIdleConnsPerHost: 64,
		IdleConnTimeout:     stall / 2,
		DisableCompression:  true,
		WriteBufferSize:     64 << 10,
	}, nil
}

// watchedConn fails when nothing has moved in either direction for a while. A
// transfer that is slow but alive may take any time.
type watchedConn struct {
	net.Conn
	stall time.Duration
}

func (c watchedConn) Read(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.stall)); err != nil {
		return 0, err
	}
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.stall)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}
