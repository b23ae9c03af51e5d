package ldu

import (
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/hugepage"
)

// maxBalancingSteps suffices for scales that span dozens of orders of magnitude.
const maxBalancingSteps = 200

// side is a matrix or its transpose, with what it takes to judge sizes in it.
type side struct {
	a, magnitudes *sparse.CSR // magnitudes is |a|
	// unit is the natural size of each unknown. With its columns scaled by unit
	// and its rows by the other side's unit, the matrix is balanced.
	unit dense.Matrix
}

// newSide checks that the 1-norms of a's rows are finite and not zero.
func newSide(a *sparse.CSR) (side, error) {
	s := side{a, absolute(a), dense.New(a.Rows, 1)}
	for i := range a.Rows {
		_, val := s.magnitudes.Row(i)
		sum := 0.0
		for _, v := range val {
			sum += v
		}
		if math.IsInf(sum, 0) {
			return s, ErrNotFinite
		}
		if sum == 0 {
			return s, fmt.Errorf("%w: a row or column is zero", ErrSingular)
		}
	}
	return s, nil
}

// absolute returns |a|.
func absolute(a *sparse.CSR) *sparse.CSR {
	b := *a
	b.Val = hugepage.Floats(len(a.Val))
	for p, v := range a.Val {
		b.Val[p] = math.Abs(v)
	}
	return &b
}

// balanceDefinite chooses the units that give the matrix a unit diagonal.
func (s side) balanceDefinite() {
	for i, d := range s.a.Diagonal() {
		s.unit.Data[i] = 1 / math.Sqrt(d)
	}
}

// balance chooses units for which all rows and columns have a 1-norm near 1, by
// normalising them in turn (Sinkhorn and Knopp). Most matrices need two steps.
func balance(matrix, transposed side) {
	sums := dense.New(matrix.a.Rows, 1)
	for i := range sums.Data {
		matrix.unit.Data[i] = 1
	}
	for range maxBalancingSteps {
		matrix.magnitudes.Mul(1, matrix.unit, 0, sums)
		balanced := true
		for i, sum := range sums.Data {
			norm := sum * transposed.unit.Data[i]
			balanced = balanced && norm > 0.8 && norm < 1.25
			transposed.unit.Data[i] = 1 / sum
		}
		if balanced {
			return
		}
		matrix, transposed = transposed, matrix
	}
}
