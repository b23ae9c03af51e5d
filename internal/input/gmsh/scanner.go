package gmsh

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// scanner reads the numbers of a file, as text or binary. After the first fault
// it returns zeros, and err keeps that fault.
type scanner struct {
	name string
	data []byte
	at   int
	err  error
	// order is nil in a text file, and sizeBytes is the width of a binary size_t.
	order     binary.ByteOrder
	sizeBytes int
	bulk
}

// pos returns the line of an offset. A binary file has none.
func (s *scanner) pos(offset int) setting.Pos {
	if s.order != nil {
		return setting.Pos{File: s.name}
	}
	return setting.Pos{File: s.name, Line: 1 + bytes.Count(s.data[:offset], []byte("\n"))}
}

func (s *scanner) failf(format string, args ...any) {
	if s.err == nil {
		s.err = s.pos(s.at).Errorf(format, args...)
	}
	s.at = len(s.data)
	s.stopBulk()
}

func (s *scanner) unexpected(word []byte, want string) {
	if s.err != nil {
		return
	}
	if len(word) == 0 {
		s.failf("the file ends where %s should follow; write or copy the mesh again", want)
	}
	s.failf("found %s where %s should be; the file is damaged, so write the mesh again", textfile.Quote(string(word)), want)
}

// word returns the next run of text, or nothing at the end.
func (s *scanner) word() []byte {
	data, at := s.data, s.at
	for at < len(data) && data[at] <= ' ' {
		at++
	}
	start := at
	for at < len(data) && data[at] > ' ' {
		at++
	}
	s.at = at
	return data[start:at]
}

// line returns the rest of the line and moves past its end.
func (s *scanner) line() []byte {
	line, _, _ := bytes.Cut(s.data[s.at:], []byte("\n"))
	s.at = min(len(s.data), s.at+len(line)+1)
	return line
}

func (s *scanner) expect(want string) {
	if word := s.word(); string(word) != want {
		s.unexpected(word, want)
	}
}

func (s *scanner) bytes(n int) []byte {
	if len(s.data)-s.at < n {
		s.unexpected(nil, "a number")
		return make([]byte, n)
	}
	s.at += n
	return s.data[s.at-n : s.at]
}

// textInt reads a whole number that is text even in a binary file.
func (s *scanner) textInt() int {
	ahead := s.nextNumber()
	if ahead.kind == whole {
		s.at = ahead.end
		return int(ahead.value)
	}
	word := s.word()
	n, err := strconv.Atoi(string(word))
	if err != nil {
		s.unexpected(word, "a whole number")
		return 0
	}
	return n
}

func (s *scanner) int() int {
	if s.order == nil {
		return s.textInt()
	}
	return int(int32(s.order.Uint32(s.bytes(4))))
}

func (s *scanner) size() int {
	if s.order == nil || s.sizeBytes == 4 {
		return s.int()
	}
	return int(s.order.Uint64(s.bytes(8)))
}

func (s *scanner) float() float64 {
	if s.order != nil {
		return math.Float64frombits(s.order.Uint64(s.bytes(8)))
	}
	ahead := s.nextNumber()
	if ahead.kind != unread {
		s.at = ahead.end
		return ahead.value
	}
	word := s.word()
	v, err := strconv.ParseFloat(string(word), 64)
	// Gmsh bounds an empty entity by the largest float, rounded up.
	if err != nil && !math.IsInf(v, 0) {
		s.unexpected(word, "a number")
	}
	return v
}

func (s *scanner) skipFloats(n int) {
	for range n {
		s.float()
	}
}

// count returns n if the rest of the file has room for that many things of at
// least so many numbers each, so that no header makes us allocate or loop for more.
func (s *scanner) count(n, numbers int, things string) int {
	if n < 0 || n > (len(s.data)-s.at)/(2*numbers) {
		s.failf("the file announces %d %s, more than the rest of it can hold; it is damaged or cut short, so write or copy it again", n, things)
		return 0
	}
	return n
}
