// Package sketch keeps the QR factorisation of long vectors after each has been
// hashed into a short one, which keeps the norms in their span to within a few tens
// of per cent. The hash is the count sketch of K. Clarkson and D. Woodruff, "Low rank
// approximation and regression in input sparsity time", STOC 2013.
package sketch

import (
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// QR is the factorisation of the vectors added so far.
type QR struct {
	// slot gives each entry's place in the short vector, times two, plus its sign.
	slot    []uint16
	length  int
	q       [][]float64
	columns [][]float64
}

// New returns room for about that many vectors with that many entries.
func New(entries, vectors int) *QR {
	s := &QR{length: min(entries, max(2048, min(8*vectors, 1<<15))), slot: make([]uint16, entries)}
	rng := rand.NewPCG(1, 2)
	for i := range s.slot {
		if s.length == entries {
			s.slot[i] = uint16(2 * i)
		} else {
			s.slot[i] = uint16((rng.Uint64() >> 32) * uint64(2*s.length) >> 32)
		}
	}
	return s
}

// Add appends a vector, and returns the norm of its part outside the span so far.
func (s *QR) Add(x []float64) float64 {
	sums := make([]float64, 2*s.length)
	for i, slot := range s.slot {
		sums[slot] += x[i]
	}
	y := make([]float64, s.length)
	for i := range y {
		y[i] = sums[2*i] - sums[2*i+1]
	}
	column := make([]float64, len(s.q)+1)
	for range 2 {
		for j, q := range s.q {
			c := dense.Dot(q, y)
			dense.Axpy(-c, q, y)
			column[j] += c
		}
	}
	short := dense.Of(1, s.length, y)
	norm := short.Norm()
	if norm > 1e-150 {
		short.Scale(1 / norm)
	}
	column[len(s.q)] = norm
	s.q, s.columns = append(s.q, y), append(s.columns, column)
	return norm
}

// Factor returns the upper triangular R: a combination c of the vectors has about
// the norm ‖R·c‖.
func (s *QR) Factor() dense.Matrix {
	r := dense.New(len(s.q), len(s.q))
	for j, column := range s.columns {
		for i, v := range column {
			r.Set(i, j, v)
		}
	}
	return r
}
