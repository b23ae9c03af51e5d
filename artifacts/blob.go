package artifacts

import (
	"crypto/sha256"
	"io"
	"sync"
)

// Blob is the content of an object. It refers to the memory it was made from,
// which must not change while the Blob is in use.
type Blob struct {
	parts pieces
	once  sync.Once
	hash  Hash
}

// Bytes returns data as a Blob.
func Bytes(data []byte) *Blob { return &Blob{parts: pieces{data}} }

// Size returns the length in bytes.
func (b *Blob) Size() int64 { return b.parts.Size() }

// Stream writes the content to w.
func (b *Blob) Stream(w io.Writer) error { return b.parts.Stream(w) }

// Hash returns the name that the object has in every store. The first call
// computes it.
func (b *Blob) Hash() Hash {
	b.once.Do(func() {
		h := sha256.New()
		for _, part := range b.parts {
			h.Write(part)
		}
		h.Sum(b.hash[:0])
	})
	return b.hash
}

// pieces is the concatenation of its slices.
type pieces [][]byte

func (p pieces) Size() (size int64) {
	for _, part := range p {
		size += int64(len(part))
	}
	return size
}

func (p pieces) Stream(w io.Writer) error {
	for _, part := range p {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func (p pieces) ReadAt(into []byte, offset int64) (n int, err error) {
	for _, part := range p {
		skip := min(offset, int64(len(part)))
		offset -= skip
		n += copy(into[n:], part[skip:])
	}
	if n < len(into) {
		return n, io.EOF
	}
	return n, nil
}
