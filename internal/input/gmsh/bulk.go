package gmsh

import (
	"bytes"
	"strconv"

	"github.com/postcov/postcov/internal/sys/par"
)

// bulk converts the numbers of a text section ahead of the parser, on all cores.
// That is most of the work of reading a large file, and needs no grammar.
type bulk struct {
	reading bool
	// ready has the numbers that come next, and pieces[next:] those after them.
	ready  []number
	pieces [][]number
	next   int
}

// number is a word of the file, and the offset of its end.
type number struct {
	value float64
	end   int
	kind  numberKind
}

type numberKind uint8

const (
	// unread leaves a word to the scanner, which knows what to say about it.
	unread numberKind = iota
	whole
	fractional
)

// The text is converted a window at a time, which keeps the numbers in the cache.
const (
	pieceBytes  = 32 << 10
	windowBytes = 16 * pieceBytes
)

// startBulk declares that only numbers will be read until stopBulk.
func (s *scanner) startBulk() { s.reading = s.order == nil && s.err == nil }

func (s *scanner) stopBulk() { s.reading, s.ready, s.next = false, nil, len(s.pieces) }

// nextNumber returns the next word, which the caller must then move past.
func (s *scanner) nextNumber() number {
	for len(s.ready) == 0 {
		if !s.reading {
			return number{}
		}
		if s.next == len(s.pieces) {
			s.convertWindow()
			continue
		}
		s.ready = s.pieces[s.next]
		s.next++
	}
	n := s.ready[0]
	s.ready = s.ready[1:]
	return n
}

// convertWindow fills the pieces, or stops if the section has no more words.
func (s *scanner) convertWindow() {
	blankFrom := func(at int) int {
		for at < len(s.data) && s.data[at] > ' ' {
			at++
		}
		return min(at, len(s.data))
	}
	end := blankFrom(s.at + windowBytes)
	section := bytes.IndexByte(s.data[s.at:end], '$')
	if section >= 0 {
		end = blankFrom(s.at + section)
	}
	cuts := []int{s.at}
	for at := s.at; at < end; cuts = append(cuts, at) {
		at = min(blankFrom(at+pieceBytes), end)
	}
	if s.pieces == nil {
		s.pieces = make([][]number, windowBytes/pieceBytes+1)
	}
	par.For(len(s.pieces), func(i int) {
		s.pieces[i] = s.pieces[i][:0]
		if i+1 < len(cuts) {
			s.pieces[i] = appendNumbers(s.pieces[i], s.data[:cuts[i+1]], cuts[i])
		}
	})
	s.next = 0
	if len(s.pieces[0]) == 0 {
		s.stopBulk()
	}
}

func appendNumbers(numbers []number, data []byte, at int) []number {
	for at < len(data) {
		if data[at] <= ' ' {
			at++
			continue
		}
		start, digits := at, int64(0)
		for ; at < len(data) && data[at]-'0' <= 9; at++ {
			digits = 10*digits + int64(data[at]-'0')
		}
		if at-start <= 9 && (at == len(data) || data[at] <= ' ') {
			numbers = append(numbers, number{float64(digits), at, whole})
			continue
		}
		for at < len(data) && data[at] > ' ' {
			at++
		}
		value, err := strconv.ParseFloat(string(data[start:at]), 64)
		if err != nil {
			numbers = append(numbers, number{kind: unread})
		} else {
			numbers = append(numbers, number{value, at, fractional})
		}
	}
	return numbers
}
