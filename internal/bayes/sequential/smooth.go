package sequential

import "github.com/postcov/postcov/internal/linalg/dense"

// Smoothed is what the backward recursion gives.
type Smoothed struct {
	// Variances has the share of its prior variance that each rate keeps, with the
	// rates of one step together.
	Variances []float64
	// Precisions is the diagonal of C⁻¹.
	Precisions []float64
}

// Smooth runs the backward recursion.
func (f *Filter) Smooth() Smoothed {
	count := f.values.Rows
	out := Smoothed{make([]float64, len(f.parts)*count), make([]float64, f.Len())}
	// The rates of a stretch depend on the state only through its rates.
	fromRates := f.values.ColRange(f.rates, f.errors)
	// later is the information that all later readings hold on the next state.
	later := dense.New(f.size, f.size)
	for i := len(f.parts) - 1; i >= 0; i-- {
		s := f.parts[i]
		h := f.observe(s.readings, f.seen.Cols)
		dense.SolveUpper(dense.T, s.root, h)

		// weighted is the covariance of the rates with the state and the fresh noise.
		weighted := f.values.Clone()
		dense.Gemm(dense.N, dense.N, 1, fromRates, s.ofRates, 0, f.ofState(weighted))
		withOwn, withNext := dense.MulNT(weighted, h), dense.MulNT(weighted, f.next)
		dense.Gemm(dense.N, dense.N, -1, withOwn, s.gain, 1, withNext)
		informed := dense.Mul(withNext, later)
		for j := range count {
			variance := dense.Dot(weighted.Row(j), f.values.Row(j)) - dense.Dot(withOwn.Row(j), withOwn.Row(j))
			out.Variances[i*count+j] = min(1, max(0, variance-dense.Dot(informed.Row(j), withNext.Row(j))))
		}

		inverse := dense.HStack(dense.Identity(len(s.numbers)), s.gain)
		dense.SolveUpper(dense.N, s.root, inverse)
		own, gain := inverse.ColRange(0, len(s.numbers)), inverse.ColRange(len(s.numbers), inverse.Cols)
		informed = dense.Mul(gain, later)
		for j, number := range s.numbers {
			out.Precisions[number] = dense.Dot(own.Row(j), own.Row(j)) + dense.Dot(informed.Row(j), gain.Row(j))
		}

		// carry takes the error of the state's mean to that of the next.
		carry := f.ofState(f.next).Clone()
		dense.Gemm(dense.T, dense.N, -1, s.gain, f.ofState(h), 1, carry)
		dense.Gemm(dense.T, dense.N, 1, carry, dense.Mul(later, carry), 0, later)
		dense.AddGram(dense.N, 1, f.ofState(h), later)
		later.Mirror()
		later.Flush()
	}
	out.Variances = out.Variances[:f.Steps*f.B.Cols]
	return out
}
