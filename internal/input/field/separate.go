package field

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// accuracy is the relative error of Separate, in the Frobenius norm.
const accuracy = 1e-13

// Separate returns the field at some places (as for Values) and times as U·Vᵀ,
// with a row of U for each place and a row of V for each time. The rank is 1 for
// constants, steady fields, series and products a(x)·b(t).
//
// A formula that formula.Split can write as a sum of products costs places + times
// evaluations for each. Any other is evaluated at every place and time, so that no
// short pulse is missed, and is compressed on the way.
func (f Field) Separate(m *mesh.Mesh, indices []int32, times []float64) (lowrank.Matrix, error) {
	p := newPlaces(m, f.at, indices)
	if p.count == 0 || len(times) == 0 {
		return lowrank.Zero(p.count, len(times)), nil
	}
	s, isSeries := f.form.(series)
	if isSeries {
		err := f.covers(s, slices.Min(times), slices.Max(times))
		if err != nil {
			return lowrank.Matrix{}, err
		}
	}
	sum, found := f.held().products(p, times)
	for i := 0; found && i < p.count; i++ {
		if !p.counts(i) {
			clear(sum.U.Row(i))
		}
	}
	if !found || !f.sound(sum, p) {
		return f.compress(p, times)
	}
	if sum.Rank() == 1 {
		return sum, nil
	}
	return sum.Truncate(accuracy / 10)
}

// sound reports whether a sum of products can stand for the field: its factors
// are far from overflow, show that the field has its sign, and do not cancel.
func (f Field) sound(sum lowrank.Matrix, p *places) bool {
	bound := func(a dense.Matrix) (most float64) {
		for _, v := range a.Data {
			most = max(most, math.Abs(v))
		}
		return most
	}
	u, v := bound(sum.U), bound(sum.V)
	if !(u <= largest && v <= largest && u*v*float64(sum.Rank()) <= largest) {
		return false
	}
	wrong := func(v float64) bool { return f.sign.fault(v) != "" }
	if slices.ContainsFunc(sum.V.Data, wrong) {
		return false
	}
	for i := range p.count {
		if p.counts(i) && slices.ContainsFunc(sum.U.Row(i), wrong) {
			return false
		}
	}
	// Each product brings a rounding error of about 1e-16 of its own size.
	return sum.Rank() == 1 || dense.Dot(sum.U.ColNorms(), sum.V.ColNorms()) <= 100*sum.Norm()
}

// compress evaluates the field for one block of times after another, and extends
// an orthonormal basis by what it lacks of each block. So memory follows the rank,
// not the number of times.
func (f Field) compress(p *places, times []float64) (lowrank.Matrix, error) {
	const blockTimes = 32
	basis, weights := dense.New(p.count, 0), []dense.Matrix(nil)
	largestBlock, blocks := 0.0, float64((len(times)+blockTimes-1)/blockTimes)
	for some := range slices.Chunk(times, blockTimes) {
		rows := dense.New(len(some), p.count)
		for k, t := range some {
			err := f.evaluate(p, t, rows.Row(k))
			if err != nil {
				return lowrank.Matrix{}, err
			}
		}
		block := rows.Transpose()
		norm := block.Norm()
		largestBlock = max(largestBlock, norm)
		var err error
		// The squares of these tolerances add up to at most accuracy²·‖field‖²/2.
		basis, err = extended(basis, block, accuracy/2*max(norm, largestBlock/math.Sqrt(blocks)))
		if err != nil {
			return lowrank.Matrix{}, err
		}
		weights = append(weights, dense.Mul(rows, basis))
	}
	if basis.Cols == 0 {
		return lowrank.Zero(p.count, len(times)), nil
	}
	v := dense.New(len(times), basis.Cols)
	for b, w := range weights {
		v.Slice(b*blockTimes, b*blockTimes+w.Rows, 0, w.Cols).CopyFrom(w)
	}
	return lowrank.Matrix{U: basis, V: v}.TruncateOrthonormal(accuracy / 4)
}

// extended returns an orthonormal basis that starts with the given one and spans
// a block but for a Frobenius norm of tol. It overwrites the block.
func extended(basis, block dense.Matrix, tol float64) (dense.Matrix, error) {
	// Gram and Schmidt's projection is accurate when it is done twice.
	deflate := func(a dense.Matrix) {
		for range 2 {
			dense.Gemm(dense.N, dense.N, -1, basis, dense.MulTN(basis, a), 1, a)
		}
	}
	deflate(block)
	rest := block.Norm()
	if rest <= tol {
		return basis, nil
	}
	lacking, err := lowrank.Matrix{U: block, V: dense.Identity(block.Cols)}.Truncate(tol / rest)
	if err != nil {
		return basis, err
	}
	deflate(lacking.U)
	q, _ := dense.QR(lacking.U)
	return dense.HStack(basis, q), nil
}
