package backend

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/postcov/postcov/internal/storage/awsprofile"
)

// ErrAddress marks a location that is wrong as it is written.
var ErrAddress = errors.New("bad location")

// NewS3 returns the back end at s3://bucket/prefix, with the settings of the
// environment and the profile that docs/s3.md lists. It obtains the credentials,
// and makes no request to the bucket.
func NewS3(ctx context.Context, location string) (*S3, error) {
	s := &S3{partSize: 16 << 20, pageSize: 1000, pause: 100 * time.Millisecond}
	err := s.setAddress(location)
	if err != nil {
		return nil, err
	}
	if s.settings, err = awsprofile.Load(ctx); err != nil {
		return nil, err
	}
	if s.keys, err = s.settings.Keys(ctx); err != nil {
		return nil, err
	}
	s.options = minio.Options{
		Creds:     credentials.New(s.keys),
		Secure:    s.settings.Endpoint.Scheme == "https",
		Transport: checkedReplies{newTransport(s.settings)},
		// The library does not retry a broken download; retry does it all.
		MaxRetries: 1,
	}
	if err := s.connect(s.settings.Region); err != nil {
		return nil, fmt.Errorf("%s: %v", s.settings.EndpointSource, err)
	}
	return s, nil
}

// connect makes later requests go to a region.
func (s *S3) connect(region string) error {
	options := s.options
	options.Region = region
	core, err := minio.NewCore(s.settings.Endpoint.Host, &options)
	if err == nil {
		s.current.Store(&connection{core, region})
	}
	return err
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

func newTransport(settings awsprofile.Settings) *http.Transport {
	stall := settings.Timeout
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := (&net.Dialer{Timeout: stall}).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return watchedConn{conn, stall}, nil
		},
		TLSClientConfig:     &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: settings.Authorities},
		MaxIdleConnsPerHost: 64,
		IdleConnTimeout:     stall / 2,
		DisableCompression:  true,
		WriteBufferSize:     64 << 10,
	}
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
