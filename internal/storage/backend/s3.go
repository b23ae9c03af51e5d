package backend

import (
	"context"
	"errors"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/postcov/postcov/internal/storage/awsprofile"
)

// digestKey is the user metadata that holds a file's SHA-256.
const digestKey = "Sha256"

// S3 is a Backend under a prefix of a bucket.
type S3 struct {
	settings awsprofile.Settings
	keys     *awsprofile.Keys
	options  minio.Options
	// current is replaced when the server names another region.
	current atomic.Pointer[connection]
	// prefix is empty or ends in a slash.
	bucket, prefix string

	pageSize int
	pause    time.Duration
	partSize int64

	health health
}

// connection is a client that signs for one region, or that asks the server for
// the region if that is empty.
type connection struct {
	*minio.Core
	region string
}

func (s *S3) client() *connection { return s.current.Load() }

// Location returns the s3:// address.
func (s *S3) Location() string { return strings.TrimSuffix("s3://"+s.bucket+"/"+s.prefix, "/") }

// Stat describes a file.
func (s *S3) Stat(ctx context.Context, name string) (Info, error) {
	var object minio.ObjectInfo
	err := s.retry(ctx, name, func() (err error) {
		object, err = s.client().StatObject(ctx, s.bucket, s.prefix+name, minio.StatObjectOptions{})
		if err != nil || object.Size >= 0 {
			return s.proveMissing(ctx, name, err)
		}
		listed, err := s.lookUp(ctx, name)
		object.Size = listed.Size
		return err
	})
	if err != nil {
		return Info{}, err
	}
	return Info{Name: name, Size: object.Size, Modified: object.LastModified, Digest: object.UserMetadata[digestKey], Tag: object.ETag}, nil
}

// lookUp finds a file in the bucket's listing, in one request: a key comes before
// all others that start with it.
func (s *S3) lookUp(ctx context.Context, name string) (minio.ObjectInfo, error) {
	options := minio.ListObjectsOptions{Prefix: s.prefix + name, Recursive: true, MaxKeys: 1}
	for object := range s.client().ListObjectsIter(ctx, s.bucket, options) {
		if object.Err != nil || object.Key == options.Prefix {
			return object, object.Err
		}
		break
	}
	if ctx.Err() != nil {
		return minio.ObjectInfo{}, ctx.Err()
	}
	return minio.ObjectInfo{}, minio.ErrorResponse{Code: minio.NoSuchKey}
}

// proveMissing turns a 404 that names no cause into NoSuchKey if the listing
// lacks the file too. It passes any other outcome on.
func (s *S3) proveMissing(ctx context.Context, name string, err error) error {
	if minio.ToErrorResponse(err).Code != codeUnproven {
		return err
	}
	if _, listErr := s.lookUp(ctx, name); listErr != nil {
		return listErr
	}
	return err
}

func below(folder string) string {
	if folder == "" {
		return ""
	}
	return folder + "/"
}

// List visits the files below a folder.
func (s *S3) List(ctx context.Context, folder string, visit func(Info) error) error {
	return s.ListPrefix(ctx, below(folder), visit)
}

// ListPrefix visits the files whose names start with prefix, page by page. After
// a failure it goes on behind the last key.
func (s *S3) ListPrefix(ctx context.Context, prefix string, visit func(Info) error) error {
	options := minio.ListObjectsOptions{Prefix: s.prefix + prefix, Recursive: true, MaxKeys: s.pageSize}
	var stopped error
	for more := true; more && stopped == nil; {
		err := s.retry(ctx, prefix, func() error {
			more = false
			before := options.StartAfter
			for object := range s.client().ListObjectsIter(ctx, s.bucket, options) {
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
				stopped = visit(Info{Name: strings.TrimPrefix(object.Key, s.prefix), Size: object.Size, Modified: object.LastModified})
				if stopped != nil {
					break
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return stopped
}

// Remove deletes a file.
func (s *S3) Remove(ctx context.Context, name string) error {
	err := s.retry(ctx, name, func() error {
		return s.proveMissing(ctx, name, s.client().RemoveObject(ctx, s.bucket, s.prefix+name, minio.RemoveObjectOptions{}))
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Copy copies a file on the server.
func (s *S3) Copy(ctx context.Context, from, to string) error {
	info, err := s.Stat(ctx, from)
	if err != nil {
		return err
	}
	if info.Size > 16*s.partSize {
		// One long copy would look like a stall, and S3 stops at 5 GiB.
		return s.inParts(ctx, to, info.Size, info.Digest, func(ctx context.Context, upload string, part int, offset, size int64) (minio.CompletePart, error) {
			return s.client().CopyObjectPart(ctx, s.bucket, s.prefix+from, s.bucket, s.prefix+to, upload, part, offset, size, nil)
		})
	}
	return s.retry(ctx, to, func() error {
		_, err := s.client().Client.CopyObject(ctx,
			minio.CopyDestOptions{Bucket: s.bucket, Object: s.prefix + to}, minio.CopySrcOptions{Bucket: s.bucket, Object: s.prefix + from})
		return err
	})
}

// Move copies a file on the server, and then deletes it.
func (s *S3) Move(ctx context.Context, from, to string) error {
	if err := s.Copy(ctx, from, to); err != nil {
		return err
	}
	return s.Remove(ctx, from)
}
