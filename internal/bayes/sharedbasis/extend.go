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

// resolved is the least singular value, over the largest, that a Gram matrix shows.
const resolved = 1e-6

// outside is the part of some vectors that a basis lacks.
type outside struct {
	metric
	basis, x dense.Matrix
	// sizes are its singular values and v its right singular vectors. Those below
	// noise, or not resolved beside the first, mean nothing.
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
	room := x.Rows - basis.Cols
	for i, square := range o.sizes {
		o.sizes[i] = math.Sqrt(max(square, 0))
		if o.sizes[i] <= o.noise || i >= room {
			o.sizes[i] = 0
		}
	}
	return o, err
}

func (o outside) norm() float64 { return dense.Of(1, len(o.sizes), o.sizes).Norm() }

// directions returns an orthonormal basis of what is larger than least. It takes two
// passes of SVQB, from A. Stathopoulos and K. Wu, "A block orthogonalization procedure
// with constant synchronization requirements", SIAM J. Sci. Comput. 23 (2002). The
// second mends the rounding of the first, and drops what was mostly rounding.
func (o outside) directions(least float64) (dense.Matrix, error) {
	again, err := o.metric.outside(o.basis, o.leftVectors(least))
	if err != nil {
		return dense.Matrix{}, err
	}
	return again.leftVectors(0.5), nil
}

// leftVectors returns x·v/size for the sizes that are resolved and larger than least.
func (o outside) leftVectors(least float64) dense.Matrix {
	var scales []float64
	for _, size := range o.sizes {
		if size > max(least, resolved*o.sizes[0]) {
			scales = append(scales, 1/size)
		}
	}
	if len(scales) == 0 {
		return dense.New(o.x.Rows, 0)
	}
	v := o.v.ColRange(0, len(scales)).Clone()
	v.ScaleCols(scales)
	return dense.Mul(o.x, v)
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
		if err != nil {
			return x, err
		}
		basis = dense.HStack(basis, more)
		if more.Cols == 0 || resolved*o.sizes[0] <= least {
			return basis.ColRange(old, basis.Cols), nil
		}
	}
}
