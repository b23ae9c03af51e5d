package backend

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/minio/minio-go/v7"
)

// errReplaced says that a file was replaced while it was being read.
var errReplaced = errors.New("it was replaced during the download")

// Open starts a download, which goes on where it was if the connection breaks.
func (s *S3) Open(ctx context.Context, name string) (io.ReadCloser, int64, error) {
	d := &download{s: s, ctx: ctx, name: name}
	if err := s.retry(ctx, name, d.start); err != nil {
		return nil, 0, err
	}
	return d, d.size, nil
}

// download knows its size from the start, so that a reply that ends early, with
// or without an error, is never taken for the whole file.
type download struct {
	s         *S3
	ctx       context.Context
	name, tag string
	// body is nil after a failure.
	body         io.ReadCloser
	offset, size int64
	// listed says that the size is from a listing, since the reply gave none.
	listed   bool
	replaced bool
}

func (d *download) start() error {
	body, object, _, err := d.s.client().GetObject(d.ctx, d.s.bucket, d.s.prefix+d.name, minio.GetObjectOptions{})
	if err != nil {
		return d.s.proveMissing(d.ctx, d.name, err)
	}
	d.tag, d.size, d.listed = object.ETag, object.Size, object.Size < 0
	if d.listed {
		object, err = d.s.lookUp(d.ctx, d.name)
		if err != nil {
			body.Close()
			return err
		}
		d.size = object.Size
	}
	d.body = body
	return nil
}

// resume asks for the rest of the file.
func (d *download) resume() error {
	var options minio.GetObjectOptions
	if d.offset > 0 {
		options.Set("Range", fmt.Sprintf("bytes=%d-", d.offset))
	}
	body, object, header, err := d.s.client().GetObject(d.ctx, d.s.bucket, d.s.prefix+d.name, options)
	if minio.ToErrorResponse(err).Code == "InvalidRange" {
		d.replaced = true
		return nil
	}
	if err != nil {
		return d.s.proveMissing(d.ctx, d.name, err)
	}
	// A proxy may ignore the range, and send the file from its start.
	first, last, size := int64(0), int64(0), object.Size
	if span := header.Get("Content-Range"); span != "" {
		_, err = fmt.Sscanf(span, "bytes %d-%d/%d", &first, &last, &size)
	}
	d.replaced = object.ETag != d.tag || size >= 0 && size != d.size || first > d.offset
	if err == nil && !d.replaced {
		_, err = io.CopyN(io.Discard, body, d.offset-first)
	}
	if err != nil || d.replaced {
		body.Close()
		return err
	}
	d.body = body
	return nil
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.offset == d.size && !d.replaced {
		return 0, io.EOF
	}
	if len(p) == 0 {
		return 0, nil
	}
	if d.body != nil {
		// Most reads get data, and need none of the bookkeeping of retry.
		n, _ = d.read(p)
	}
	if n == 0 && !d.replaced {
		err = d.s.retry(d.ctx, d.name, func() error {
			err := d.resume()
			if err == nil && !d.replaced {
				n, err = d.read(p)
			}
			return err
		})
	}
	if d.replaced {
		return 0, errReplaced
	}
	return n, err
}

// read returns either data or an error, after which the body is closed.
func (d *download) read(p []byte) (int, error) {
	n, err := io.ReadAtLeast(d.body, p[:min(int64(len(p)), d.size-d.offset)], 1)
	d.offset += int64(n)
	if err != nil {
		d.Close()
		return 0, err
	}
	if d.listed && d.offset == d.size {
		// The listing may have been of a later, shorter file.
		beyond, _ := io.CopyN(io.Discard, d.body, 1)
		d.replaced = beyond > 0
	}
	return n, nil
}

func (d *download) Close() error {
	if d.body == nil {
		return nil
	}
	body := d.body
	d.body = nil
	return body.Close()
}
