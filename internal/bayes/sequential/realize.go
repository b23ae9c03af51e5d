package sequential

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// System is x_{k+1} = A·x_k + B·u_k with the outputs y_k = C·x_k + D·u_k.
type System struct{ A, B, C, D dense.Matrix }

// Realize returns a small system from the inputs, scaled by std, to some sensors. Its
// response to a pulse over that many steps is within tolerance of the recursion's,
// or as near as rounding allows.
func Realize(r spacetime.Reduced, std []float64, sensors []int, steps int, tolerance float64) (System, error) {
	whole := copies(r, std, sensors)
	horizon := max(1, steps-1)
	seen, reached := gramian(whole.A, whole.C, horizon), gramian(whole.A.Transpose(), whole.B.Transpose(), horizon)
	left, values, right, err := dense.SVD(dense.MulNT(seen, reached))
	if err != nil {
		return whole, err
	}
	// This is the square-root form of balanced truncation: M. Tombs and I. Postlethwaite,
	// Int. J. Control 46 (1987). Over a finite horizon it has no bound, so it is checked.
	tolerance = max(tolerance, 1e-13*values[0])
	var scales []float64
	for _, v := range values {
		if v > tolerance {
			scales = append(scales, 1/math.Sqrt(v))
		}
	}
	in, out := dense.MulTN(seen, left.ColRange(0, len(scales))), dense.MulTN(reached, right.ColRange(0, len(scales)))
	in.ScaleCols(scales)
	out.ScaleCols(scales)
	small := System{A: dense.MulTN(in, dense.Mul(whole.A, out)), B: dense.MulTN(in, whole.B), C: dense.Mul(whole.C, out), D: whole.D}
	if !(distance(whole, small, horizon) <= 100*tolerance) {
		return whole, nil
	}
	return small, nil
}

// copies returns the system with a copy of the recursion for each input or for each
// sensor, whichever are fewer.
func copies(r spacetime.Reduced, std []float64, sensors []int) System {
	inputs, m := len(std), r.Step.Rows
	count := min(inputs, len(sensors))
	s := System{A: dense.New(count*m, count*m), B: dense.New(count*m, inputs), C: dense.New(len(sensors), count*m), D: dense.New(len(sensors), inputs)}
	for c := range count {
		lo, hi := c*m, (c+1)*m
		if count == inputs {
			s.A.Slice(lo, hi, lo, hi).CopyFrom(r.Step)
			s.B.Slice(lo, hi, c, c+1).CopyFrom(r.First)
		} else {
			s.A.Slice(lo, hi, lo, hi).CopyFrom(r.Step.Transpose())
			s.C.Slice(c, c+1, lo, hi).CopyFrom(r.First.Transpose())
		}
	}
	for row, sensor := range sensors {
		weights := r.Weights.ColRange(sensor*inputs, (sensor+1)*inputs)
		copy(s.D.Row(row), r.Direct.Row(0)[sensor*inputs:])
		if count == inputs {
			copy(s.C.Row(row), weights.Transpose().Data)
		} else {
			s.B.RowRange(row*m, (row+1)*m).CopyFrom(weights)
		}
	}
	s.B.ScaleCols(std)
	s.D.ScaleCols(std)
	return s
}

// gramian returns a triangular R with RᵀR = Σ (c·aˡ)ᵀ(c·aˡ) over l < count, by doubling.
func gramian(a, c dense.Matrix, count int) dense.Matrix {
	sum, run := dense.New(0, a.Cols), c
	for ; ; count /= 2 {
		if count%2 == 1 {
			sum = dense.RFactor(dense.VStack(run, dense.Mul(sum, a)))
		}
		if count == 1 {
			return sum
		}
		run, a = dense.RFactor(dense.VStack(run, dense.Mul(run, a))), dense.Mul(a, a)
		a.Flush()
	}
}

// distance returns the norm of the difference of two responses to a pulse.
func distance(s, t System, lags int) float64 {
	n, all := s.A.Rows, s.A.Rows+t.A.Rows
	a, c := dense.New(all, all), dense.HStack(s.C, t.C)
	a.Slice(0, n, 0, n).CopyFrom(s.A)
	a.Slice(n, all, n, all).CopyFrom(t.A)
	c.ColRange(n, all).Scale(-1)
	return dense.Mul(gramian(a, c, lags), dense.VStack(s.B, t.B)).Norm()
}
