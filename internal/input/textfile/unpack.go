package textfile

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/postcov/postcov/internal/setting"
)

// MaxUnpacked bounds the bytes that a compressed file may unpack to.
const MaxUnpacked = 512 << 20

const (
	// small is how much is kept before the whole size is known.
	small = 8 << 20
	// maxWindow is the zstd program's own limit, unless it is given --long.
	maxWindow = 128 << 20
)

// Unpack returns the content of a file that is compressed with gzip or zstd, and
// any other file as it is. It goes by the first bytes, not by the name.
func Unpack(name string, data []byte) ([]byte, error) { return unpack(name, data, MaxUnpacked) }

// unpack measures a large content before it keeps any of it, so that a file above
// the limit costs no memory.
func unpack(name string, data []byte, limit int64) ([]byte, error) {
	format := compression(data)
	if format == "" {
		return data, nil
	}
	var content bytes.Buffer
	var size int64
	err := stream(format, data, func(r io.Reader) error {
		kept, err := content.ReadFrom(io.LimitReader(r, min(small, limit)))
		if err != nil {
			return err
		}
		rest, err := io.Copy(io.Discard, io.LimitReader(r, limit+1-kept))
		size = kept + rest
		return err
	})
	out := content.Bytes()
	if err == nil && size <= limit && size > int64(len(out)) {
		out = make([]byte, size)
		err = stream(format, data, func(r io.Reader) error {
			_, err := io.ReadFull(r, out)
			return err
		})
	}
	pos := setting.Pos{File: name}
	switch {
	case size > limit:
		return nil, pos.Errorf("the %s file unpacks to more than the limit of %d MiB; thin it out, or unpack it yourself", format, limit>>20)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return nil, pos.Errorf("the zstd file needs a window above the limit of %d MiB; compress it without --long, or unpack it yourself", maxWindow>>20)
	case err != nil:
		return nil, pos.Errorf("the %s file is damaged or cut short (%v); copy or write it again", format, err)
	case compression(out) != "":
		return nil, pos.Errorf("the file is compressed twice; unpack it once")
	case len(out) > 262 && string(out[257:262]) == "ustar":
		return nil, pos.Errorf("this is a tar archive; unpack it, and name one of its files")
	}
	return out, nil
}

func compression(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(data, []byte("\x50\x2a\x4d\x18")):
		return "zstd"
	}
	return ""
}

// stream calls use with a reader of the content.
func stream(format string, data []byte, use func(io.Reader) error) error {
	if format == "gzip" {
		r, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return err
		}
		return use(r)
	}
	r, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return err
	}
	defer r.Close()
	return use(r)
}
