package spacetime

import (
	"math"

	"github.com/postcov/postcov/internal/dense"
)

// Fit is a calibration solved for a set of steps.
type Fit struct {
	Calibration
	// Error estimates the relative error of the probes' trajectory with all terms,
	// from its residual and from rounding.
	Error float64
	// rounding is the part of Error that more terms cannot remove.
	rounding float64
	c        dense.Matrix
	// shares[j] is the relative norm of the trajectory along the jth orthogonal
	// direction of the terms.
	shares []float64
}

// stalled reports whether rounding has come to dominate the error.
func (f *Fit) stalled() bool { return f.Error < 2*f.rounding && f.rounding < 1e-3 }

// Fit solves the time steps in the span of the terms, and estimates the error
// in the norm of Goal.Weights.
//
// With θ = τ/γ and B(z) = (1−θ)·z + θ, a step is B(Z)·y_k = Z·y_{k−1}. The
// recurrence gives Z·V = V·T + w·e_mᵀ, with w orthogonal to V in the sketch, so
// the small steps are B(T)·c_1 = e_1 and B(T)·c_k = T·c_{k−1}, and the residual
// of step k is w times the last entry of (1−θ)·c_k − c_{k−1}.
func (c Calibration) Fit(weights []float64) *Fit {
	m, theta := c.Terms, c.Tau/c.Shift
	f := &Fit{Calibration: c, Error: math.Inf(1)}
	if c.Sketch.At(0, 0) == 0 {
		// The sensors see nothing, and any coefficients will do.
		f.Error, f.c, f.shares = 0, dense.New(len(weights), m), make([]float64, m)
		return f
	}
	t := c.projected()
	b := t.Clone()
	b.Scale(1 - theta)
	b.AddScaled(theta, dense.Identity(m))
	solved, err := dense.Solve(b, dense.HStack(dense.Identity(m).ColRange(0, 1), t))
	if err != nil {
		return f
	}
	f.c = powers(solved.ColRange(1, m+1), solved.ColRange(0, 1), len(weights))

	residual, roots := make([]float64, len(weights)), make([]float64, len(weights))
	last := 0.0
	for k := range residual {
		residual[k], roots[k] = (1-theta)*f.c.At(k, m-1)-last, math.Sqrt(weights[k])
		last = f.c.At(k, m-1)
	}
	orthogonal := dense.MulNT(f.c, c.Sketch.Slice(0, m, 0, m))
	growth := 0.0
	if k := len(weights); k > 1 {
		growth = orthogonal.RowRange(k-1, k).Norm() / orthogonal.RowRange(k-2, k-1).Norm()
	}
	orthogonal.ScaleRows(roots)
	norm := orthogonal.Norm()
	f.shares = orthogonal.ColNorms()
	dense.Of(1, m, f.shares).Scale(1 / norm)
	terms := 0.0
	for k, w := range weights {
		terms += w * dense.Dot(f.c.Row(k), f.c.Row(k))
	}
	f.rounding = 2e-16 * math.Sqrt(terms) / norm
	estimate := f.rounding + c.Rho[m-1]*c.Sketch.At(m, m)*c.response(residual, weights, growth)/norm
	if !math.IsNaN(estimate) {
		f.Error = estimate
	}
	return f
}

// projected returns T.
func (c Calibration) projected() dense.Matrix {
	m := c.Terms
	t := dense.New(m, m)
	for j := range m {
		t.Set(j, j, c.Alpha[j])
		if j > 0 {
			t.Set(j-1, j, c.Beta[j])
			t.Set(j, j-1, c.Rho[j-1])
		}
	}
	h := c.nearest(m, m+1)
	for i := range m {
		t.Set(i, m-1, t.At(i, m-1)+c.Rho[m-1]*h.At(i, 0))
	}
	return t
}

// nearest returns, in columns, the combinations of the first m terms that are
// nearest to each of the terms from m up to end.
func (c Calibration) nearest(m, end int) dense.Matrix {
	h := c.Sketch.Slice(0, m, m, end).Clone()
	for i := m - 1; i >= 0; i-- {
		for j := i + 1; j < m; j++ {
			dense.Axpy(-c.Sketch.At(i, j), h.Row(j), h.Row(i))
		}
		h.RowRange(i, i+1).Scale(1 / c.Sketch.At(i, i))
	}
	return h
}

// powers returns the rows (aᵏ·x)ᵀ for k < count. Long runs advance a stretch of
// rows at a time, by one product with a power of a.
func powers(a, x dense.Matrix, count int) dense.Matrix {
	const stretch = 32
	c, at := dense.New(count, a.Rows), a.Transpose()
	c.RowRange(0, 1).CopyFrom(x.Transpose())
	single := count
	if count > stretch*(2+a.Rows/8) {
		single = stretch
	}
	for k := 1; k < single; k++ {
		for j, v := range c.Row(k - 1) {
			dense.Axpy(v, at.Row(j), c.Row(k))
		}
		flush(c.Row(k))
	}
	if single < count {
		leap := at
		for range stretch - 1 {
			leap = dense.Mul(leap, at)
		}
		for k := stretch; k < count; k += stretch {
			rows := c.RowRange(k, min(count, k+stretch))
			dense.GemmSerial(dense.N, dense.N, 1, c.RowRange(k-stretch, k-stretch+rows.Rows), leap, 0, rows)
			flush(rows.Data)
		}
	}
	return c
}

// flush zeroes what has decayed so far that its square would be subnormal.
func flush(x []float64) {
	for i, v := range x {
		if math.Abs(v) < 1e-140 {
			x[i] = 0
		}
	}
}

// response returns the largest weighted norm of the error that the residuals
// cause in any one mode: B(z)·e_k = z·e_{k−1} + r_k with z = 1/(1 + γμ). The
// rates μ of a stable system lie in the right half plane, on whose edge the
// maximum is; those of a symmetric one are real. If the trajectory grows by a
// factor at each step, so does one of the modes tried.
func (c Calibration) response(residual, weights []float64, growth float64) float64 {
	theta, steps := c.Tau/c.Shift, float64(len(weights))
	rates := []complex128{0, 1e12} // μτ
	for rate := 0.5 / steps; rate < 100; rate *= 3 {
		rates = append(rates, complex(rate, 0))
	}
	for rate := 1 / steps; rate < 10 && !c.Symmetric; rate *= 1.4 {
		rates = append(rates, complex(0, rate))
	}
	if growth > 1 && growth < 1e6 {
		rates = append(rates, complex(1/growth-1, 0))
	}
	type mode struct {
		decay, gain, e complex128
		sum            float64
	}
	modes := make([]mode, len(rates))
	for i, rate := range rates {
		modes[i].decay = 1 / (1 + rate)
		modes[i].gain = (1 + rate/complex(theta, 0)) * modes[i].decay
	}
	for k, r := range residual {
		// The offset keeps a decayed error from turning subnormal.
		r += 1e-140
		for i := range modes {
			m := &modes[i]
			m.e = m.decay*m.e + complex(r*real(m.gain), r*imag(m.gain))
			m.sum += weights[k] * (real(m.e)*real(m.e) + imag(m.e)*imag(m.e))
		}
	}
	worst := 0.0
	for _, m := range modes {
		worst = max(worst, m.sum)
	}
	return math.Sqrt(worst)
}

// Tail returns the relative distance between the trajectories with m terms and
// with all of them.
func (f *Fit) Tail(m int) float64 { return dense.Of(1, f.Terms-m, f.shares[m:]).Norm() }

// Needed returns the fewest terms whose Tail is within tolerance.
func (f *Fit) Needed(tolerance float64) int {
	m := f.Terms
	for m > 1 && f.Tail(m-1) <= tolerance {
		m--
	}
	return m
}

// Expansion returns the combination of the first m terms that is nearest to the
// trajectory with all of them. Error must be finite.
func (f *Fit) Expansion(m int) Expansion {
	e := Expansion{Recurrence: f.Recurrence, C: f.c}
	if m < f.Terms {
		e.Terms, e.C = m, f.c.ColRange(0, m).Clone()
		dense.Gemm(dense.N, dense.T, 1, f.c.ColRange(m, f.Terms), f.nearest(m, f.Terms), 1, e.C)
	}
	return e
}
