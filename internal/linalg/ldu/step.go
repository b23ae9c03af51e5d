package ldu

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Step describes the update
//
//	Y ← op(A)⁻¹·(Scale·E·X + Add scattered to Rows) + Alpha·X + Beta·Y
//
// on blocks of b vectors. A Beta of 0 overwrites Y, even where it holds NaN.
// X, Add, Y and Work must not overlap.
type Step struct {
	Op dense.Op
	// E is applied as it is, whatever Op. Nil stands for the identity.
	E     *sparse.CSR
	Scale float64
	// X may have no rows, and then stands for zero.
	X dense.Matrix
	// Row i of Add is added to row Rows[i] of the right-hand side. Rows ascend.
	// If Rows is nil, Add has no rows or all n.
	Rows        []int32
	Add         dense.Matrix
	Alpha, Beta float64
	Y           dense.Matrix
	// Work is n × b scratch. It is needed only if Beta is not 0.
	Work dense.Matrix
}

// Solve overwrites x with op(A)⁻¹·x.
func (f *Factor) Solve(op dense.Op, x dense.Matrix) {
	mustHaveShape(x, f.Size(), x.Cols)
	f.step(Step{Op: op, Scale: 1, X: x, Y: x})
}

// Step does the update that s describes, in one pass up the tree and one down.
// Subtrees whose right-hand side is zero are left out of the first.
func (f *Factor) Step(s Step) { f.step(f.checked(s)) }

// checked returns s, or panics if its parts do not fit together.
func (f *Factor) checked(s Step) Step {
	n, b := f.Size(), s.Y.Cols
	mustHaveShape(s.Y, n, b)
	if s.Beta != 0 {
		mustHaveShape(s.Work, n, b)
	}
	if s.X.Rows > 0 {
		mustHaveShape(s.X, s.X.Rows, b)
		if s.E != nil && (s.E.Rows != n || s.E.Cols != s.X.Rows) || (s.E == nil || s.Alpha != 0) && s.X.Rows != n {
			panic("ldu: shapes differ")
		}
		if n > 0 && b > 0 && (&s.X.Data[0] == &s.Y.Data[0] || s.Beta != 0 && &s.X.Data[0] == &s.Work.Data[0]) {
			panic("ldu: X overlaps Y or Work")
		}
	}
	if len(s.Rows) > 0 {
		mustHaveShape(s.Add, len(s.Rows), b)
	} else if s.Add.Rows > 0 {
		mustHaveShape(s.Add, n, b)
		s.Rows = nil
	}
	previous := int32(0)
	for _, row := range s.Rows {
		if row < previous || int(row) >= n {
			panic("ldu: Rows do not ascend within the matrix")
		}
		previous = row
	}
	return s
}

// mustHaveShape also checks the length of the data, on which the kernels rely.
func mustHaveShape(a dense.Matrix, rows, cols int) {
	if a.Rows != rows || a.Cols != cols || rows > 0 && cols > 0 && (a.Stride < cols || len(a.Data) < (rows-1)*a.Stride+cols) {
		panic("ldu: shapes differ")
	}
}

func (f *Factor) step(s Step) {
	if f.refinements == 0 {
		f.sweep(s, wholeSolve)
		return
	}
	for lo := 0; lo < s.Y.Cols; lo += sweepWidth {
		f.refine(s.columns(lo, min(s.Y.Cols, lo+sweepWidth)))
	}
}

// columns returns the step for some of the vectors.
func (s Step) columns(lo, hi int) Step {
	if s.X.Rows > 0 {
		s.X = s.X.ColRange(lo, hi)
	}
	if s.Add.Rows > 0 {
		s.Add = s.Add.ColRange(lo, hi)
	}
	if s.Beta != 0 {
		s.Work = s.Work.ColRange(lo, hi)
	}
	s.Y = s.Y.ColRange(lo, hi)
	return s
}

// matrix returns op(A).
func (f *Factor) matrix(op dense.Op) *sparse.CSR {
	if op == dense.T {
		return f.transposed
	}
	return f.a
}

// refine does a step with iterative refinement.
func (f *Factor) refine(s Step) {
	buffers := f.residuals.get()
	defer f.residuals.put(buffers)
	n, b := s.Y.Rows, s.Y.Cols
	rhs, z, work := buffers[0].matrix(n, b), buffers[1].matrix(n, b), buffers[2].matrix(n, b)
	switch {
	case s.X.Rows == 0:
		rhs.Zero()
	case s.E == nil:
		blend{dst: rhs, src: s.X, scale: s.Scale}.run(n)
	default:
		s.E.Mul(s.Scale, s.X, 0, rhs)
	}
	blend{dst: rhs, to: s.Rows, src: s.Add, scale: 1, beta: 1}.run(s.Add.Rows)
	f.sweep(Step{Op: s.Op, Scale: 1, X: rhs, Y: z}, wholeSolve)
	for range f.refinements {
		f.sweep(Step{Op: s.Op, E: f.matrix(s.Op), Scale: -1, X: z, Add: rhs, Alpha: 1, Y: work}, wholeSolve)
		z, work = work, z
	}
	blend{dst: s.Y, src: z, scale: 1, x: s.X, alpha: s.Alpha, beta: s.Beta}.run(n)
}
