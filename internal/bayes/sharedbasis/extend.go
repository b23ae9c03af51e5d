package sharedbasis

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// metric is the inner product xᵀWy, or the plain one if W is nil.
type metric struct{ w *sparse.CSR }

func (m metric) times(x dense.Matrix) dense.Matrix {
	if m.w == nil {
		return x
	}
	return product(m.w, x)
}

func product(a *sparse.CSR, x dense.Matrix) dense.Matrix {
	y := dense.New(a.Rows, x.Cols)
	a.Mul(1, x, 0, y)
	return y
}

// remove takes the span of the basis out of x.
func (m metric) remove(basis, x dense.Matrix) {
	if basis.Cols > 0 && x.Cols > 0 {
		dense.Gemm(dense.N, dense.N, -1, basis, dense.MulTN(basis, m.times(x)), 1, x)
	}
}

// normalized scales the columns of x to length one, or leaves them zero.
func (m metric) normalized(x dense.Matrix) dense.Matrix {
	x = x.Clone()
	gram, scales := dense.MulTN(x, m.times(x)), make([]float64, x.Cols)
	for j := range scales {
		if s := gram.At(j, j); s > 1e-290 {
			scales[j] = 1 / math.Sqrt(s)
		}
	}
	x.ScaleCols(scales)
	return x
}

// outside is the part of some vectors that a basis lacks.
type outside struct {
	metric
	basis, x dense.Matrix
	// sizes are its singular values and v its right singular vectors. Those below
	// noise, or below a millionth of the first, mean nothing.
	sizes []float64
	v     dense.Matrix
	noise float64
}

// outside overwrites x with its part outside the basis.
func (m metric) outside(basis, x dense.Matrix) (o outside, err error) {
	o = outside{metric: m, basis: basis, x: x}
	if x.Cols == 0 {
		return o, nil
	}
	o.noise = 4e-15 * math.Sqrt(math.Abs(dense.Inner(x, m.times(x))))
	m.remove(basis, x)
	o.sizes, o.v, err = dense.SymEig(dense.MulTN(x, m.times(x)))
	for i, s := range o.sizes {
		if o.sizes[i] = math.Sqrt(max(s, 0)); o.sizes[i] <= o.noise || basis.Cols+i >= x.Rows {
			o.sizes[i] = 0
		}
	}
	return o, err
}

func (o outside) norm() float64 { return dense.Of(1, len(o.sizes), o.sizes).Norm() }

// directions returns an orthonormal basis of what is larger than least.
func (o outside) directions(least float64) (dense.Matrix, error) {
	x, v, sizes := o.x, o.v, o.sizes
	for pass := 0; ; pass++ {
		var scales []float64
		for _, s := range sizes {
			if s > max(least, 1e-6*sizes[0]) {
				scales = append(scales, 1/s)
			}
		}
		if len(scales) == 0 {
			return dense.New(x.Rows, 0), nil
		}
		v = v.ColRange(0, len(scales)).Clone()
		v.ScaleCols(scales)
		if x = dense.Mul(x, v); pass == 1 {
			return x, nil
		}
		again, err := o.metric.outside(o.basis, x)
		if err != nil {
			return x, err
		}
		v, sizes, least = again.v, again.sizes, 0.5
	}
}

// extend returns the orthonormal directions of x, which it overwrites, that are
// outside the basis and larger than least.
func (m metric) extend(basis, x dense.Matrix, least float64) (dense.Matrix, error) {
	o, err := m.outside(basis, x)
	if err != nil {
		return x, err
	}
	return o.directions(least)
}

// cover returns the directions that the basis lacks to hold x, however their
// sizes differ, down to least.
func (m metric) cover(basis, x dense.Matrix, least float64) (dense.Matrix, error) {
	x, old := x.Clone(), basis.Cols
	for {
		o, err := m.outside(basis, x)
		if err != nil {
			return x, err
		}
		least = max(least, o.noise)
		more, err := o.directions(least)
		if basis = dense.HStack(basis, more); err != nil || more.Cols == 0 || 1e-6*o.sizes[0] <= least {
			return basis.ColRange(old, basis.Cols), err
		}
	}
}
