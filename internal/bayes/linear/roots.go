package linear

import (
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// A Gram matrix is rounded at ε·λ₁, which for a strong signal is not small beside
// the noise. A product with its factors, one after the other, is rounded only at
// ε·√λ₁. That costs more, so this file uses it only where the digits are needed.

// strongSignal is the ratio of variances from which they are.
const strongSignal = 1e8

// mostSharpened bounds the entries of the matrix that sharpen factorises.
const mostSharpened = 1 << 25

// rooted is a block with M = RᵀR. Any other block is Plain.
type rooted interface {
	// triangle returns the R of one step. A history has it at each of its steps.
	triangle() dense.Matrix
}

// Strength estimates the largest eigenvalue of T·M·Tᵀ over the noise's least
// variance, by one step of the power method. Unlike λ₁ it counts the signal that
// biases hide, whose rounding stays.
func (m *Model) Strength() float64 {
	m.measured.Do(func() {
		probes := dense.Gaussian(m.Noise.Len(), 2, rand.New(rand.NewPCG(16, 17)))
		images := m.collectRaw(m.stacked(func(_ int, b Block) dense.Matrix { return b.Weigh(b.Spread(probes)) }))
		energy := math.Abs(dense.Inner(probes, images))
		if energy > 0 {
			m.strength = images.Norm() / energy * images.Norm() * m.Noise.Precision()
		}
	})
	return m.strength
}

// timesEachStep multiplies the entries of each step of the columns of x by op(r).
func timesEachStep(op dense.Op, r, x dense.Matrix) dense.Matrix {
	from, to := r.Cols, r.Rows
	if op == dense.T {
		from, to = to, from
	}
	steps := x.Rows / from
	product := dense.New(x.Cols*steps, to)
	dense.Gemm(dense.N, !op, 1, dense.Of(x.Cols*steps, from, x.Transpose().Data), r, 0, product)
	return dense.Of(x.Cols, steps*to, product.Data).Transpose()
}

// weighByRoots returns a block's M·w as Rᵀ·(R·w).
func weighByRoots(b Block, w dense.Matrix) dense.Matrix {
	r, ok := b.(rooted)
	if !ok {
		return b.Weigh(w)
	}
	return timesEachStep(dense.T, r.triangle(), timesEachStep(dense.N, r.triangle(), w))
}

// root returns R·w, whose columns have the inner products of the whitened unknowns.
func (m *Model) root(w dense.Matrix) dense.Matrix {
	return m.stacked(func(i int, b Block) dense.Matrix {
		r, ok := b.(rooted)
		if !ok {
			return m.Part(i, w)
		}
		return timesEachStep(dense.N, r.triangle(), m.Part(i, w))
	})
}

// needsSharpening reports whether the rounding of a Gram matrix would show in the pairs
// of the kept eigenvalues, and sharpen is affordable for that many vectors. It shows in
// the variances beside 1, in an eigenvalue beside itself plus a thousandth of the first,
// and in the length of the last vector, of which six digits are asked.
func (m *Model) needsSharpening(kept []float64, vectors int) bool {
	if len(kept) == 0 {
		return false
	}
	first, last := kept[0], kept[len(kept)-1]
	return m.Strength() > strongSignal*min(1, last+first/1000, 100*last) && vectors*max(m.Dim(), m.Noise.Len()) <= mostSharpened
}

// sharpen is the Rayleigh–Ritz method for a matrix AᵀA that is never formed. Given
// orthonormal vectors and their images under A, it returns the Ritz values and
// vectors in their span. See G. Golub and C. Van Loan, "Matrix Computations" (2013),
// section 8.6.
func sharpen(vectors, images dense.Matrix) (values []float64, rotated dense.Matrix, err error) {
	padded, r := dense.New(vectors.Cols, vectors.Cols), dense.RFactor(images)
	padded.RowRange(0, r.Rows).CopyFrom(r)
	_, values, rotation, err := dense.SVD(padded)
	if err != nil {
		return nil, rotated, err
	}
	square(values)
	return values, dense.Mul(vectors, rotation), nil
}

// singular is the eigenpairs of T̄·M·T̄ᵀ, however faint.
type singular struct {
	values  []float64
	vectors dense.Matrix
}

// singularPairs finds them from the singular value decomposition of T̄·Rᵀ.
func (m *Model) singularPairs() (pairs singular, err error) {
	err = m.Reserve(32 * int64(m.Noise.Len()) * int64(m.Dim()))
	if err != nil {
		return pairs, err
	}
	pairs.vectors, pairs.values, _, err = dense.SVD(m.root(m.matrix().Transpose()).Transpose())
	square(pairs.values)
	return pairs, err
}

func square(values []float64) {
	for i, v := range values {
		values[i] = v * v
	}
}
