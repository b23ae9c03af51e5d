package backend

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"
)

const (
	maxParts      = 10_000
	parallelParts = 4
)

func putOptions(digest string) minio.PutObjectOptions {
	// This turns off chunked signing only. Each body is signed with its SHA-256,
	// which the server checks.
	return minio.PutObjectOptions{DisableContentSha256: true, UserMetadata: map[string]string{digestKey: digest}}
}

func digestOf(ctx context.Context, content Content) (string, error) {
	h := sha256.New()
	err := copyContent(ctx, h, content)
	return hex.EncodeToString(h.Sum(nil)), err
}

// sourceError is a failure to read what is being uploaded, and not the server's.
type sourceError struct{ error }

type source struct{ Content }

func (s source) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.Content.ReadAt(p, offset)
	if err != nil && err != io.EOF {
		err = sourceError{err}
	}
	return n, err
}

// Save uploads a file, a large one in parts. It buffers none of it.
func (s *S3) Save(ctx context.Context, name string, content Content) error {
	digest, err := digestOf(ctx, content)
	if err != nil {
		return err
	}
	content = source{content}
	if content.Size() <= s.partSize {
		return s.retry(ctx, name, func() error {
			_, err := s.client().PutObject(ctx, s.bucket, s.prefix+name, io.NewSectionReader(content, 0, content.Size()), content.Size(), "", digest, putOptions(digest))
			return err
		})
	}
	return s.inParts(ctx, name, content.Size(), digest, func(ctx context.Context, upload string, number int, offset, size int64) (minio.CompletePart, error) {
		digest, err := digestOf(ctx, io.NewSectionReader(content, offset, size))
		if err != nil {
			return minio.CompletePart{}, err
		}
		part, err := s.client().PutObjectPart(ctx, s.bucket, s.prefix+name, upload, number, io.NewSectionReader(content, offset, size), size,
			minio.PutObjectPartOptions{Sha256Hex: digest, DisableContentSha256: true})
		return minio.CompletePart{PartNumber: number, ETag: part.ETag}, err
	})
}

type partSender func(ctx context.Context, upload string, number int, offset, size int64) (minio.CompletePart, error)

// inParts makes a file by a multipart upload, which it aborts if it fails.
func (s *S3) inParts(ctx context.Context, name string, size int64, digest string, send partSender) error {
	var upload string
	err := s.retry(ctx, name, func() (err error) {
		upload, err = s.client().NewMultipartUpload(ctx, s.bucket, s.prefix+name, putOptions(digest))
		return err
	})
	if err != nil {
		return err
	}
	partSize := max(s.partSize, size/maxParts+1)
	parts := make([]minio.CompletePart, (size+partSize-1)/partSize)
	group, sending := errgroup.WithContext(ctx)
	group.SetLimit(parallelParts)
	for i := range parts {
		group.Go(func() error {
			return s.retry(sending, name, func() (err error) {
				offset := int64(i) * partSize
				parts[i], err = send(sending, upload, i+1, offset, min(partSize, size-offset))
				return err
			})
		})
	}
	if err = group.Wait(); err == nil {
		if err = s.complete(ctx, name, upload, parts, digest); err == nil {
			return nil
		}
	}
	// If this fails as well, Leftovers finds the upload.
	brief, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	_ = s.abort(brief, name, upload)
	return err
}

func (s *S3) complete(ctx context.Context, name, upload string, parts []minio.CompletePart, digest string) error {
	attempts := 0
	err := s.retry(ctx, name, func() error {
		attempts++
		_, err := s.client().CompleteMultipartUpload(ctx, s.bucket, s.prefix+name, upload, parts, minio.PutObjectOptions{})
		return err
	})
	// An attempt may have succeeded although its answer was lost.
	if err != nil && attempts > 1 {
		if info, statErr := s.Stat(ctx, name); statErr == nil && info.Digest == digest {
			return nil
		}
	}
	return err
}

func (s *S3) abort(ctx context.Context, name, upload string) error {
	return s.retry(ctx, name, func() error {
		return ignoreNoUpload(s.client().AbortMultipartUpload(ctx, s.bucket, s.prefix+name, upload))
	})
}

func ignoreNoUpload(err error) error {
	if minio.ToErrorResponse(err).Code == minio.NoSuchUpload {
		return nil
	}
	return err
}

// Leftovers visits the unfinished multipart uploads below a folder. It pages by
// key alone, since servers disagree about the marker for uploads; if a page ends
// among those of one key, the rest are found by a later call.
func (s *S3) Leftovers(ctx context.Context, folder string, visit func(Leftover) error) error {
	for page := (minio.ListMultipartUploadsResult{IsTruncated: true}); page.IsTruncated; {
		key := page.NextKeyMarker
		err := s.retry(ctx, folder, func() (err error) {
			page, err = s.client().ListMultipartUploads(ctx, s.bucket, s.prefix+below(folder), key, "", "", s.pageSize)
			return ignoreNoUpload(err)
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, upload := range page.Uploads {
			name := strings.TrimPrefix(upload.Key, s.prefix)
			discard := func(ctx context.Context) error { return s.abort(ctx, name, upload.UploadID) }
			if err := visit(Leftover{Info: Info{Name: name, Modified: upload.Initiated}, Discard: discard}); err != nil {
				return err
			}
		}
		if page.NextKeyMarker <= key {
			break // this server does not page
		}
	}
	return nil
}
