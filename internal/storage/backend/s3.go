package backend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// digestKey is the user metadata that holds a file's SHA-256.
const digestKey = "Sha256"

// S3 is a Backend under a prefix of a bucket.
type S3 struct {
	client   *minio.Core
	keys     *credentials.Credentials
	endpoint string
	// prefix is empty or ends in a slash.
	bucket, prefix string

	attempts, pageSize int
	pause              time.Duration
	partSize           int64

	health      health
	bucketFound atomic.Bool
}

// Location returns the s3:// address.
func (s *S3) Location() string { return strings.TrimSuffix("s3://"+s.bucket+"/"+s.prefix, "/") }

// Stat describes a file.
func (s *S3) Stat(ctx context.Context, name string) (Info, error) {
	var object minio.ObjectInfo
	err := s.retry(ctx, name, func() (err error) {
		object, err = s.client.StatObject(ctx, s.bucket, s.prefix+name, minio.StatObjectOptions{})
		return err
	})
	// The answer to HEAD does not tell a missing key from a missing bucket.
	if errors.Is(err, fs.ErrNotExist) && !s.bucketFound.Load() {
		if err := s.List(ctx, name, func(Info) error { return nil }); err != nil {
			return Info{}, err
		}
	}
	if err != nil {
		return Info{}, err
	}
	return Info{Name: name, Size: object.Size, Modified: object.LastModified, Digest: object.UserMetadata[digestKey], Tag: object.ETag}, nil
}

// Open starts a download, which goes on where it was if the connection breaks.
func (s *S3) Open(ctx context.Context, name string) (io.ReadCloser, int64, error) {
	d := &download{s: s, ctx: ctx, name: name}
	if err := s.retry(ctx, name, d.request); err != nil {
		return nil, 0, err
	}
	return d, d.size, nil
}

type download struct {
	s            *S3
	ctx          context.Context
	name, tag    string
	body         io.ReadCloser
	offset, size int64
}

// errReplaced says that a file was replaced while it was being read.
var errReplaced = errors.New("it was replaced during the download")

// request asks for the rest of the file.
func (d *download) request() error {
	var options minio.GetObjectOptions
	if d.offset > 0 {
		options.Set("Range", fmt.Sprintf("bytes=%d-", d.offset))
	}
	body, object, _, err := d.s.client.GetObject(d.ctx, d.s.bucket, d.s.prefix+d.name, options)
	if err != nil {
		return err
	}
	if d.size == 0 {
		d.tag, d.size = object.ETag, object.Size
	}
	if d.body = body; object.ETag != d.tag || object.Size != d.size-d.offset || object.Size < 0 {
		d.Close()
		d.size = -1
	}
	return nil
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.offset == d.size {
		return 0, io.EOF
	}
	if d.body != nil {
		// Most reads get data, and need none of the bookkeeping of retry.
		if n, _ = d.read(p); n > 0 || len(p) == 0 {
			return n, nil
		}
	}
	err = d.s.retry(d.ctx, d.name, func() (err error) {
		if err = d.request(); err == nil && d.body != nil {
			n, err = d.read(p)
		}
		return err
	})
	if d.size < 0 {
		return 0, errReplaced
	}
	return n, err
}

// read returns either data or an error, after which the body is closed.
func (d *download) read(p []byte) (int, error) {
	n, err := io.ReadAtLeast(d.body, p, min(1, len(p)))
	if d.offset += int64(n); err != nil {
		d.Close()
	}
	return n, err
}

func (d *download) Close() error {
	body := d.body
	if d.body = nil; body == nil {
		return nil
	}
	return body.Close()
}

func (s *S3) below(folder string) string {
	if folder == "" {
		return s.prefix
	}
	return s.prefix + folder + "/"
}

// List visits the files below a folder, page by page. After a failure it goes
// on behind the last key.
func (s *S3) List(ctx context.Context, folder string, visit func(Info) error) error {
	options := minio.ListObjectsOptions{Prefix: s.below(folder), Recursive: true, MaxKeys: s.pageSize}
	var stopped error
	for more := true; more && stopped == nil; {
		err := s.retry(ctx, folder, func() error {
			more = false
			before := options.StartAfter
			for object := range s.client.ListObjectsIter(ctx, s.bucket, options) {
				if object.Err != nil && options.StartAfter != before {
					more = true // progress earns a fresh set of attempts
					return nil
				}
				if object.Err != nil {
					return object.Err
				}
				options.StartAfter = object.Key
				if strings.HasSuffix(object.Key, "/") {
					continue // the mark of a folder, as consoles make them
				}
				info := Info{Name: strings.TrimPrefix(object.Key, s.prefix), Size: object.Size, Modified: object.LastModified}
				if stopped = visit(info); stopped != nil {
					break
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	s.bucketFound.Store(true)
	return stopped
}

// Remove deletes a file.
func (s *S3) Remove(ctx context.Context, name string) error {
	err := s.retry(ctx, name, func() error {
		return s.client.RemoveObject(ctx, s.bucket, s.prefix+name, minio.RemoveObjectOptions{})
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Move copies a file on the server, and then deletes it.
func (s *S3) Move(ctx context.Context, from, to string) error {
	info, err := s.Stat(ctx, from)
	if err != nil {
		return err
	}
	if info.Size > 16*s.partSize {
		// One long copy would look like a stall, and S3 stops at 5 GiB.
		err = s.inParts(ctx, to, info.Size, info.Digest, func(ctx context.Context, upload string, part int, offset, size int64) (minio.CompletePart, error) {
			return s.client.CopyObjectPart(ctx, s.bucket, s.prefix+from, s.bucket, s.prefix+to, upload, part, offset, size, nil)
		})
	} else {
		err = s.retry(ctx, from, func() error {
			_, err := s.client.Client.CopyObject(ctx,
				minio.CopyDestOptions{Bucket: s.bucket, Object: s.prefix + to}, minio.CopySrcOptions{Bucket: s.bucket, Object: s.prefix + from})
			return err
		})
	}
	if err != nil {
		return err
	}
	return s.Remove(ctx, from)
}
