package amen

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// problem is convection-diffusion on the unit square, with Q1 elements and SUPG
// for a wind along y; a wind against y is not stabilised. With no cells along
// x it is the unit interval.
type problem struct {
	cellsX, cellsY int
	nu, wind       float64
	open           bool // no Dirichlet side
	nt             int
	end            float64
}

// line assembles an element matrix on a row of cells.
func (p problem) line(cells int, element [4]float64) *mat.Dense {
	a := mat.NewDense(cells+1, cells+1, nil)
	for c := range cells {
		for k, v := range element {
			a.Set(c+k/2, c+k%2, a.At(c+k/2, c+k%2)+v)
		}
	}
	if p.open {
		return a
	}
	return mat.DenseCopyOf(a.Slice(1, cells, 1, cells))
}

func (p problem) matrices() (e, s *mat.Dense) {
	mass := func(cells int, upwind float64) *mat.Dense {
		h := 1 / float64(cells)
		return p.line(cells, [4]float64{h/3 - upwind, h/6 - upwind, h/6 + upwind, h/3 + upwind})
	}
	transport := func(cells int, nu, wind float64) *mat.Dense {
		k := nu * float64(cells)
		return p.line(cells, [4]float64{k - wind/2, wind/2 - k, -k - wind/2, k + wind/2})
	}
	deltaWind := 0.0
	if p.wind > 0 {
		deltaWind = max(0, 0.5/float64(p.cellsY)-p.nu/p.wind)
	}
	ey, sy := mass(p.cellsY, deltaWind/2), transport(p.cellsY, p.nu+deltaWind*p.wind, p.wind)
	if p.cellsX == 0 {
		return ey, sy
	}
	var across mat.Dense
	e, s = new(mat.Dense), new(mat.Dense)
	e.Kronecker(ey, mass(p.cellsX, 0))
	s.Kronecker(sy, mass(p.cellsX, 0))
	across.Kronecker(mass(p.cellsY, 0), transport(p.cellsX, p.nu, 0))
	s.Add(s, &across)
	return e, s
}

func (p problem) solver(tol float64) *Solver {
	e, s := p.matrices()
	return New(compress(e), compress(s), p.end/float64(p.nt), p.nt, tol)
}

func compress(a *mat.Dense) *sparse.CSR {
	n, _ := a.Dims()
	var entries []sparse.Triplet
	for k, v := range a.RawMatrix().Data {
		if v != 0 {
			entries = append(entries, sparse.Triplet{Row: int32(k / n), Col: int32(k % n), Val: v})
		}
	}
	return sparse.FromTriplets(n, n, entries)
}

// load returns a right-hand side that is rough in space. Rank 0 stands for an
// impulse in the first step that op takes; otherwise it is rough in time too, with
// terms that fall over the given number of decades.
func (s *Solver) load(op dense.Op, rank int, decades float64, rng *rand.Rand) lowrank.Matrix {
	n := s.forward.e.Rows
	if rank == 0 {
		v := dense.New(s.nt, 1)
		if v.Set(0, 0, 1); op == dense.T {
			reverseRows(v)
		}
		return lowrank.Matrix{U: dense.Gaussian(n, 1, rng), V: v}
	}
	f := lowrank.Matrix{U: dense.Gaussian(n, rank, rng), V: dense.Gaussian(s.nt, rank, rng)}
	for i := range f.V.Data {
		f.V.Data[i] *= math.Pow(10, -decades*float64(i%rank)/float64(rank))
	}
	return f
}

// expand returns the field with a row for each step.
func expand(a lowrank.Matrix) *mat.Dense {
	var out mat.Dense
	u, v := a.U.Clone(), a.V.Clone()
	out.Mul(mat.NewDense(v.Rows, v.Cols, v.Data), mat.NewDense(u.Rows, u.Cols, u.Data).T())
	return &out
}

// errorOf returns the relative error of y against time stepping by dense algebra.
func (p problem) errorOf(op dense.Op, f, y lowrank.Matrix) float64 {
	e, l := p.matrices()
	l.Scale(p.end/float64(p.nt), l)
	l.Add(l, e)
	k, stride := 0, 1
	if op == dense.T {
		e, l, k, stride = mat.DenseCopyOf(e.T()), mat.DenseCopyOf(l.T()), p.nt-1, -1
	}
	var inverse mat.Dense
	if err := inverse.Inverse(l); err != nil {
		panic(err)
	}
	want, state := expand(f), mat.NewVecDense(f.U.Rows, nil)
	var rhs mat.VecDense
	for range p.nt {
		rhs.MulVec(e, state)
		rhs.AddVec(&rhs, want.RowView(k))
		if state.MulVec(&inverse, &rhs); state.Norm(2) < 1e-100 {
			state.Zero()
		}
		want.SetRow(k, state.RawVector().Data)
		k += stride
	}
	got := expand(y)
	got.Sub(got, want)
	return got.Norm(2) / want.Norm(2)
}
