package sharedbasis

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/convolve"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// timeline is the axis with B_j = Pick·T_j·R, where T_j convolves with
// the coefficients of term j. The bases are kept as spectra too, so that the
// count of transforms does not grow with the number of terms.
type timeline struct {
	bases
	whole bool
	steps int
	prior prior.Prior
	fft   *convolve.Transform
	// kernels has the spectrum of T_j in row j.
	kernels dense.Matrix
	// pick takes the steps from 1 on to the readings of one group after the other,
	// and place is its transpose.
	pick, place               *sparse.CSR
	rightSpectra, leftSpectra dense.Matrix
}

func newTimeline(p Problem, whole bool) *timeline {
	t := &timeline{whole: whole, steps: p.Response.Steps, prior: p.Time, fft: convolve.New(p.Design.Steps)}
	t.kernels = t.fft.Forward(p.Response.Coefficients()).Transpose()

	var entries []sparse.Triplet
	readings := 0
	for _, g := range p.Design.Groups {
		for i := range g.Pick.Rows {
			steps, weights := g.Pick.Row(i)
			for k, step := range steps {
				if step > 0 {
					entries = append(entries, sparse.Triplet{Row: int32(readings), Col: step - 1, Val: weights[k]})
				}
			}
			readings++
		}
	}
	t.pick = sparse.FromTriplets(readings, p.Design.Steps, entries)
	t.place = t.pick.Transpose()
	t.bases = bases{right: dense.New(t.steps, 0), left: dense.New(readings, 0), cores: emptyCores(t.kernels.Rows, 0)}
	if whole {
		t.cores = emptyCores(t.kernels.Rows, readings)
	}
	t.rightSpectra, t.leftSpectra = dense.New(t.fft.Rows(), 0), dense.New(t.fft.Rows(), 0)
	return t
}

// fromSteps returns the spectra of R·x, and toSteps is its adjoint.
func (t *timeline) fromSteps(x dense.Matrix) dense.Matrix {
	return t.fft.Forward(root(t.prior, x).RowRange(0, t.fft.Length()))
}

func (t *timeline) toSteps(spectra dense.Matrix) dense.Matrix {
	return rootT(t.prior, dense.VStack(t.fft.Inverse(spectra), dense.New(t.steps-t.fft.Length(), spectra.Cols)))
}

// fromReadings returns the spectra of Pickᵀ·y, and toReadings is its adjoint.
func (t *timeline) fromReadings(y dense.Matrix) dense.Matrix {
	return t.fft.Forward(product(t.place, y))
}

func (t *timeline) toReadings(spectra dense.Matrix) dense.Matrix {
	return product(t.pick, t.fft.Inverse(spectra))
}

// each returns finish of op(T_j)·x for each j, where x holds spectra.
func (t *timeline) each(op dense.Op, x dense.Matrix, finish func(dense.Matrix) dense.Matrix) []dense.Matrix {
	terms := make([]dense.Matrix, t.kernels.Rows)
	par.Range(len(terms), (len(terms)+3)/4, func(lo, hi int) {
		y := dense.New(x.Rows, x.Cols)
		for j := lo; j < hi; j++ {
			y.Zero()
			convolve.Filter(op, t.kernels.Row(j), x, y)
			terms[j] = finish(y)
		}
	})
	return terms
}

// seenOf returns Leftᵀ·B_j·x for each j, given the spectra of R·x.
func (t *timeline) seenOf(spectra dense.Matrix) []dense.Matrix {
	if t.whole {
		return t.each(dense.N, spectra, t.toReadings)
	}
	return t.each(dense.N, t.fft.Dual(spectra), func(y dense.Matrix) dense.Matrix { return dense.MulTN(t.leftSpectra, y) })
}

// causeOf returns Rightᵀ·B_jᵀ·y for each j, given the spectra of Pickᵀ·y.
func (t *timeline) causeOf(spectra dense.Matrix) []dense.Matrix {
	return t.each(dense.T, t.fft.Dual(spectra), func(x dense.Matrix) dense.Matrix { return dense.MulTN(t.rightSpectra, x) })
}

func (t *timeline) growRight(_ context.Context, x dense.Matrix) error {
	if x.Cols == 0 {
		return nil
	}
	spectra := t.fromSteps(x)
	for j, more := range t.seenOf(spectra) {
		t.cores[j] = dense.HStack(t.cores[j], more)
	}
	t.right, t.rightSpectra = dense.HStack(t.right, x), dense.HStack(t.rightSpectra, spectra)
	return nil
}

func (t *timeline) growLeft(y dense.Matrix) {
	if y.Cols == 0 {
		return
	}
	spectra := t.fromReadings(y)
	for j, more := range t.causeOf(spectra) {
		t.cores[j] = dense.VStack(t.cores[j], more.Transpose())
	}
	t.left, t.leftSpectra = dense.HStack(t.left, y), dense.HStack(t.leftSpectra, spectra)
}

// sum returns the spectra of Σ_j op(T_j)·basis·c_j, given the basis's spectra.
func (t *timeline) sum(op dense.Op, basis dense.Matrix, c []dense.Matrix) dense.Matrix {
	x, y := dense.New(basis.Rows, c[0].Cols), dense.New(basis.Rows, c[0].Cols)
	for j := range c {
		if op == dense.T && t.whole {
			x = t.fromReadings(c[j])
		} else {
			dense.Gemm(dense.N, dense.N, 1, basis, c[j], 0, x)
		}
		convolve.Filter(op, t.kernels.Row(j), x, y)
	}
	return y
}

func (t *timeline) forward(c []dense.Matrix) dense.Matrix {
	return t.toReadings(t.sum(dense.N, t.rightSpectra, c))
}

func (t *timeline) adjoint(_ context.Context, c []dense.Matrix) (dense.Matrix, error) {
	return t.toSteps(t.sum(dense.T, t.leftSpectra, c)), nil
}

// response is B = Σ_j w_j·B_j, what one channel sees of one field in space.
type response struct {
	*timeline
	kernel []float64
}

func (t *timeline) response(w []float64) response {
	return response{t, dense.Mul(dense.Of(1, len(w), w), t.kernels).Data}
}

func (r response) filtered(op dense.Op, x dense.Matrix) dense.Matrix {
	y := dense.New(x.Rows, x.Cols)
	convolve.Filter(op, r.kernel, x, y)
	return y
}

// causes returns Bᵀ·y, given the spectra of Pickᵀ·y.
func (r response) causes(spectra dense.Matrix) dense.Matrix {
	return r.toSteps(r.filtered(dense.T, spectra))
}
