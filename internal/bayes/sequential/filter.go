package sequential

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Filter is the factorisation C = L·Lᵀ of the covariance of the readings.
type Filter struct {
	*layout
	parts  []part
	logDet float64
}

// part is what the filter keeps of a stretch.
type part struct {
	readings []reading
	numbers  []int32
	// root is the triangular U with UᵀU the covariance of the readings, given all
	// earlier ones. U⁻ᵀ makes them the innovations.
	root dense.Matrix
	// gain is the covariance of the innovations with the next state.
	gain dense.Matrix
	// ofRates is the rates' rows of the covariance of the state.
	ofRates dense.Matrix
}

// Factorize runs the filter. reserve hears how many bytes that takes.
func Factorize(ctx context.Context, m Model, reserve func(bytes int64) error) (*Filter, error) {
	f := &Filter{layout: newLayout(m)}
	stretches, entries := f.stretches(), int64(0)
	for _, readings := range stretches {
		entries += int64(len(readings)*(len(readings)+f.size+3) + f.B.Cols*f.size)
	}
	if err := reserve(8 * entries); err != nil {
		return nil, err
	}
	p, spare := f.start(), dense.New(f.size, f.size)
	room := dense.New(f.size, f.size)
	for _, readings := range stretches {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := part{readings: readings, ofRates: p.RowRange(f.rates, f.errors).Clone()}
		// weighted is the covariance of the readings with the state and the fresh noise.
		h := f.observe(readings, f.seen.Cols)
		weighted := h.Clone()
		dense.Gemm(dense.N, dense.N, 1, f.ofState(h), p, 0, f.ofState(weighted))
		s.root, s.gain = dense.MulNT(weighted, h), dense.MulNT(weighted, f.next)
		f.addNoise(readings, s.root, s.gain)
		if err := dense.Cholesky(s.root); err != nil {
			return nil, err
		}
		dense.SolveUpper(dense.T, s.root, s.gain)
		for i, r := range readings {
			s.numbers, f.logDet = append(s.numbers, r.number), f.logDet+2*math.Log(s.root.At(i, i))
		}
		f.parts = append(f.parts, s)

		dense.Gemm(dense.N, dense.N, 1, f.ofState(f.next), p, 0, room)
		spare.CopyFrom(f.renewed)
		dense.Gemm(dense.N, dense.T, 1, room, f.ofState(f.next), 1, spare)
		dense.AddGram(dense.N, -1, s.gain, spare)
		spare.Mirror()
		spare.Flush()
		p, spare = spare, p
	}
	return f, nil
}

// Len returns the number of readings.
func (f *Filter) Len() int { return f.Noise.Len() + len(f.Pinned) }

// LogDet returns log det C.
func (f *Filter) LogDet() float64 { return f.logDet }

func (s part) put(rows, into dense.Matrix) {
	for i, number := range s.numbers {
		copy(into.Row(int(number)), rows.Row(i))
	}
}

// Whiten sets y ← L⁻¹·y.
func (f *Filter) Whiten(y dense.Matrix) {
	mean := dense.New(f.size, y.Cols)
	for _, s := range f.parts {
		rows := y.RowsAt(s.numbers)
		dense.Gemm(dense.N, dense.N, -1, f.observe(s.readings, f.size), mean, 1, rows)
		dense.SolveUpper(dense.T, s.root, rows)
		s.put(rows, y)
		mean = dense.Mul(f.ofState(f.next), mean)
		dense.Gemm(dense.T, dense.N, 1, s.gain, rows, 1, mean)
		mean.Flush()
	}
}

// WhitenT sets y ← L⁻ᵀ·y.
func (f *Filter) WhitenT(y dense.Matrix) {
	later := dense.New(f.size, y.Cols)
	for i := len(f.parts) - 1; i >= 0; i-- {
		s := f.parts[i]
		rows := y.RowsAt(s.numbers)
		dense.Gemm(dense.N, dense.N, -1, s.gain, later, 1, rows)
		dense.SolveUpper(dense.N, s.root, rows)
		s.put(rows, y)
		later = dense.MulTN(f.ofState(f.next), later)
		dense.Gemm(dense.T, dense.N, 1, f.observe(s.readings, f.size), rows, 1, later)
		later.Flush()
	}
}
