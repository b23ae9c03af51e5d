package spacetime

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// Fit is a calibration solved for a set of steps.
type Fit struct {
	Calibration
	// Error estimates the relative error of the probes' trajectory with all terms,
	// from its residual and from rounding.
	Error float64
	// rounding is the part of Error that more terms cannot remove.
	rounding float64
	// d has the trajectory's coordinates on the orthonormalised terms, a row a pass.
	d     dense.Matrix
	small smallModel
	// gram is the triangular factor of d, weighted and of norm one.
	gram dense.Matrix
	// shares[j] is the relative norm of the trajectory along the jth orthogonal
	// direction of the terms.
	shares []float64
}

// stalled reports whether rounding has come to dominate the error.
func (f *Fit) stalled() bool { return f.Error < 2*f.rounding && f.rounding < 1e-3 }

// Fit solves the time steps in the span of the terms, and estimates the error
// in the norm of Goal.Weights.
//
// Let θ be the stages' shift over the recurrence's, and B(z) = (1−θ)·z + θ. Then
// W = B(Z)⁻¹·Z, and each pass x of Scheme solves B(Z)·x = Z·p for a combination p of
// the passes before it. Let Q be the terms made orthonormal in the sketch. The
// recurrence gives Z·Q = Q·H + w·e_mᵀ with w orthogonal to Q. So the small passes
// solve B(H)·x = H·p, and the residual of each is w times the last entry of
// (1−θ)·x − p. With wind the terms themselves are far from orthogonal, and stepping
// in their coordinates would lose all digits.
func (c Calibration) Fit(weights []float64) *Fit {
	m, stages := c.Terms, c.Scheme.Stages()
	passes := len(weights) * stages
	f := &Fit{Calibration: c, Error: math.Inf(1)}
	if c.Sketch.At(0, 0) == 0 {
		// The sensors see nothing, and any coefficients will do.
		f.Error, f.d, f.gram, f.shares, f.Sketch = 0, dense.New(passes, m), dense.New(1, m), make([]float64, m), dense.Identity(m+1)
		f.small = smallModel{dense.New(m, m), dense.New(m, m), dense.New(m, 1), f.Sketch}
		return f
	}
	projected, start, err := c.project()
	if err != nil {
		return f
	}
	h := projected.RowRange(0, m)
	b := h.Clone()
	b.Scale(1 - c.theta())
	b.AddScaled(c.theta(), dense.Identity(m))
	solved, err := dense.Solve(b, dense.HStack(start, h))
	if err != nil {
		return f
	}
	f.small = smallModel{w: solved.ColRange(1, m+1), first: solved.ColRange(0, 1), sketch: c.Sketch}
	f.d, f.small.step = c.smallPasses(f.small.w, f.small.first, len(weights))

	roots := make([]float64, passes)
	for i := range roots {
		roots[i] = math.Sqrt(weights[i/stages])
	}
	work := f.d.Clone()
	work.ScaleRows(roots)
	// A trajectory combines the passes of each step, so it can be smaller than they
	// are, and their errors count by the norm of the combination.
	advance := dense.Of(1, stages, c.Scheme.advance())
	norm := picks(advance.Data, passes).Times(work).Norm() / advance.Norm()
	f.shares = work.ColNorms()
	dense.Of(1, m, f.shares).Scale(1 / norm)

	// Rounding in the terms is multiplied by their coefficients. The residual holds
	// only as far as d obeys its recurrence, which is measured too.
	f.gram = dense.RFactor(work)
	f.gram.Scale(1 / norm)
	defect := work.RowRange(stages, passes)
	defect.CopyFrom(f.d.RowRange(stages, passes))
	dense.Gemm(dense.N, dense.T, -1, f.d.RowRange(0, passes-stages), f.small.step, 1, defect)
	defect.ScaleRows(roots[stages:])
	f.rounding = f.Rounding(m) + defect.Norm()/norm
	estimate := f.rounding + math.Abs(projected.At(m, m-1))*c.worstError(f.d, weights)/norm
	if !math.IsNaN(estimate) {
		f.Error = estimate
	}
	return f
}

func (c Calibration) theta() float64 { return c.stageShift() / c.Shift }

// smallPasses returns the passes of that many steps in rows, and the matrix of one
// step, given the small W and the first pass.
func (c Calibration) smallPasses(w, first dense.Matrix, steps int) (passes, step dense.Matrix) {
	m, advance := w.Rows, c.Scheme.advance()
	step, power := dense.New(m, m), w
	for j, weight := range advance {
		if j > 0 {
			power = dense.Mul(power, w)
		}
		step.AddScaled(weight, power)
	}
	byStage := []dense.Matrix{powers(step, first, steps)}
	if len(advance) == 1 {
		return byStage[0], step
	}
	for range advance[1:] {
		byStage = append(byStage, dense.MulNT(byStage[len(byStage)-1], w))
	}
	return dense.Of(steps*len(advance), m, dense.HStack(byStage...).Data), step
}

// project returns H, with the norm of w in a last row, and QᵀZ·y_0. H is R·T·R⁻¹,
// where R is the sketch's factor and T is what Z does to the terms.
func (c Calibration) project() (h, start dense.Matrix, err error) {
	m, r := c.Terms, c.Sketch
	h = dense.New(m+1, m)
	for i := range m + 1 {
		row := h.Row(i)
		for j := max(0, i-1); j < m; j++ {
			row[j] = r.At(i, j)*c.Alpha[j] + r.At(i, j+1)*c.Rho[j]
			if j > 0 {
				row[j] += r.At(i, j-1) * c.Beta[j]
			}
		}
	}
	start = r.Slice(0, m, 0, 1).Clone()
	if c.EarlyTerms > 0 {
		if err := c.rebase(h, start); err != nil {
			return h, start, err
		}
	}
	for i := range m + 1 {
		row := h.Row(i)
		for j := range m {
			if row[j] != 0 {
				row[j] /= r.At(j, j)
				dense.Axpy(-row[j], r.Row(j)[j+1:m], row[j+1:])
			}
		}
	}
	return h, start, nil
}

// rebase is given the coordinates of v_0, and of what its own shift's operator
// makes of each term. It changes them to those of Z·y_0 and of what Z makes.
//
// With g the early shift over the other, the early operator Y obeys
// Z·(1 − (1−g)·Y) = g·Y, and Z·y_0 = (g + (1−g)·Z)·v_0.
func (c Calibration) rebase(h, start dense.Matrix) error {
	g, n := c.Early.Shift/c.Shift, c.EarlyTerms-1
	// mixed is the transpose of 1 − (1−g)·Y on the n terms that Y was applied to.
	mixed, known := dense.Identity(n), h.ColRange(0, n).Transpose()
	known.Scale(g)
	for j := range n {
		row := mixed.Row(j)
		if row[j] -= (1 - g) * c.Alpha[j]; j > 0 {
			row[j-1] = -(1 - g) * c.Beta[j]
		}
		if j+1 < n {
			row[j+1] = -(1 - g) * c.Rho[j]
		} else {
			known.RowRange(j, n).AddScaled((1-g)*c.Rho[j], h.ColRange(n, n+1).Transpose())
		}
	}
	images, err := dense.Solve(mixed, known)
	if err != nil {
		return err
	}
	h.ColRange(0, n).CopyFrom(images.Transpose())
	start.Scale(g)
	start.AddScaled(1-g, h.Slice(0, c.Terms, 0, 1))
	return nil
}

// coefficients returns, for each row of coordinates on the first orthonormalised
// terms, the coefficients of the terms themselves.
func (f *Fit) coefficients(d dense.Matrix) dense.Matrix {
	c := d.Transpose()
	par.Range(c.Cols, 512, func(lo, hi int) {
		part := c.ColRange(lo, hi)
		for i := part.Rows - 1; i >= 0; i-- {
			for j := i + 1; j < part.Rows; j++ {
				dense.Axpy(-f.Sketch.At(i, j), part.Row(j), part.Row(i))
			}
			part.RowRange(i, i+1).Scale(1 / f.Sketch.At(i, i))
		}
	})
	return c.Transpose()
}

// powers returns the rows (aᵏ·x)ᵀ for k < count. Long runs advance a stretch of
// rows at a time, by one product with a power of a.
func powers(a, x dense.Matrix, count int) dense.Matrix {
	const stretch = 32
	c, at := dense.New(count, a.Rows), a.Transpose()
	c.RowRange(0, 1).CopyFrom(x.Transpose())
	single := count
	if count > 4*stretch {
		single = stretch
	}
	for k := 1; k < single; k++ {
		for j, v := range c.Row(k - 1) {
			dense.Axpy(v, at.Row(j), c.Row(k))
		}
		c.RowRange(k, k+1).Flush()
	}
	if single < count {
		leap := at
		for power := 1; power < stretch; power *= 2 {
			leap = dense.Mul(leap, leap)
		}
		for k := stretch; k < count; k += stretch {
			rows := c.RowRange(k, min(count, k+stretch))
			dense.GemmSerial(dense.N, dense.N, 1, c.RowRange(k-stretch, k-stretch+rows.Rows), leap, 0, rows)
			rows.Flush()
		}
	}
	return c
}

// Rounding estimates the relative error that rounding causes with m terms.
func (f *Fit) Rounding(m int) float64 { return 2e-16 * f.coefficients(f.gram.ColRange(0, m)).Norm() }

// Tail returns the relative distance between the trajectories with m terms and
// with all of them.
func (f *Fit) Tail(m int) float64 { return dense.Of(1, f.Terms-m, f.shares[m:]).Norm() }

// SquareTails returns, for each m up to Terms, what Tail is for the product of the
// trajectory with itself: for FᵀF, if the trajectory is F.
func (f *Fit) SquareTails() []float64 {
	square, tails := dense.MulTN(f.gram, f.gram), make([]float64, f.Terms+1)
	for m := f.Terms - 1; m >= 0; m-- {
		edge := square.Slice(m, m+1, 0, m).Norm()
		tails[m] = math.Hypot(tails[m+1], math.Hypot(math.Sqrt2*edge, square.At(m, m)))
	}
	dense.Of(1, f.Terms, tails).Scale(1 / max(tails[0], 1e-300))
	return tails
}

// SquareWeights returns, for each of m terms, how much relative errors in it and in the
// later ones count in that product.
func (f *Fit) SquareWeights(m int) []float64 {
	weights := dense.MulTN(f.gram, f.coefficients(f.gram.ColRange(0, m))).ColNorms()
	for j := m - 2; j >= 0; j-- {
		weights[j] = math.Hypot(weights[j], weights[j+1])
	}
	dense.Of(1, m, weights).Scale(math.Sqrt2 / max(dense.MulTN(f.gram, f.gram).Norm(), 1e-300))
	return weights
}

// Needed returns the fewest terms whose Tail is within tolerance.
func (f *Fit) Needed(tolerance float64) int {
	m := f.Terms
	for m > 1 && f.Tail(m-1) <= tolerance {
		m--
	}
	return m
}

// shortest returns how many terms to use for a relative error of aim.
func (f *Fit) shortest(aim float64) int {
	m := f.Needed(max(aim-f.Error, f.Error))
	// Fewer terms can need far larger coefficients, and on vectors other than the
	// probes their rounding can be a hundred times the estimate.
	for m < f.Terms && f.Rounding(m) > max(aim/200, 2*f.rounding) {
		m = min(f.Terms, m+1+m/50)
	}
	return m
}

// Expansion returns the combination of the first m terms that is nearest to the
// trajectory with all of them. Error must be finite.
func (f *Fit) Expansion(m int) Expansion {
	e := Expansion{Recurrence: f.Recurrence, passes: f.coefficients(f.d.ColRange(0, m)), small: f.small}
	e.Terms = m
	return e
}
