package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// blockWidth is the number of right-hand sides in the comparison with CHOLMOD.
const blockWidth = 16

// cholmod times both sparse solvers on one core, each with its own ordering.
func (b *bench) cholmod() (table, error) {
	t := table{{"matrix", "work", "postcov, ms", "CHOLMOD, ms", "times faster"}}
	program := b.path("cholmod.exe")
	build := exec.CommandContext(b.ctx, "cc", "-O2", "-I/usr/include/suitesparse", "-o", program, filepath.Join("bench", "peer", "cholmod.c"), "-lcholmod")
	if _, err := execute(build); err != nil {
		return t, fmt.Errorf("it needs a C compiler and SuiteSparse: %w", err)
	}
	_, blas, err := b.openBLAS(b.size(768, 192))
	if err != nil {
		return t, err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, grid := range []struct {
		side, dim int
		power     string
	}{{b.size(255, 31), 2, "²"}, {b.size(31, 7), 3, "³"}} {
		a, coords := stencil(grid.side, grid.dim)
		if err := os.WriteFile(b.path("matrix.mtx"), lowerTriangle(a), 0o600); err != nil {
			return t, err
		}
		c, err := execute(exec.CommandContext(b.ctx, program, b.path("matrix.mtx"), strconv.Itoa(blockWidth)), append(blas.env(), oneThread...)...)
		if err != nil {
			return t, err
		}
		var theirs [3]float64
		if _, err := fmt.Sscan(string(c.stdout), &theirs[0], &theirs[1], &theirs[2]); err != nil {
			return t, fmt.Errorf("reading CHOLMOD's times: %w", err)
		}
		ours, err := b.ownSolver(a, coords)
		if err != nil {
			return t, err
		}
		for i, work := range []string{"ordering and analysis", "factorisation", fmt.Sprintf("solve, block of %d", blockWidth)} {
			t = append(t, []string{strconv.Itoa(grid.side) + grid.power, work, figure(1000 * ours[i]), figure(1000 * theirs[i]), figure(theirs[i] / ours[i])})
		}
	}
	return t, nil
}

// ownSolver returns the seconds of the analysis, the factorisation and a block solve.
func (b *bench) ownSolver(a *sparse.CSR, coords dense.Matrix) (seconds [3]float64, err error) {
	const runs = 7 // as in peer/cholmod.c
	var ordered *sparse.CSR
	var symbolic *ldu.Symbolic
	var factor *ldu.Factor
	seconds[0] = shortest(runs, func() {}, func() {
		ordered = dissected(a, coords)
		symbolic = ldu.Analyze(ordered)
	})
	seconds[1] = shortest(runs, runtime.GC, func() { factor, err = ldu.Factorize(b.ctx, symbolic, ordered) })
	if err != nil {
		return seconds, err
	}
	rhs, work := dense.Gaussian(a.Rows, blockWidth, rand.New(rand.NewPCG(1, 1))), dense.New(a.Rows, blockWidth)
	seconds[2] = shortest(runs, func() { work.CopyFrom(rhs) }, func() { factor.Solve(dense.N, work) })
	return seconds, nil
}

// stencil returns a positive definite matrix with the pattern of Q1 elements on a
// grid of side^dim nodes, and their coordinates.
func stencil(side, dim int) (*sparse.CSR, dense.Matrix) {
	nodes, around := 1, 1
	for range dim {
		nodes, around = nodes*side, around*3
	}
	var entries []sparse.Triplet
	coords := dense.New(nodes, dim)
	for node := range nodes {
		entries = append(entries, sparse.Triplet{Row: int32(node), Col: int32(node), Val: float64(around)})
		for neighbour := range around {
			other, inside := 0, true
			for axis, stride, code := 0, 1, neighbour; axis < dim; axis, stride, code = axis+1, stride*side, code/3 {
				at := node / stride % side
				coords.Row(node)[axis] = float64(at)
				at += code%3 - 1
				other, inside = other+at*stride, inside && at >= 0 && at < side
			}
			if inside {
				entries = append(entries, sparse.Triplet{Row: int32(node), Col: int32(other), Val: -1})
			}
		}
	}
	return sparse.FromTriplets(nodes, nodes, entries), coords
}

// dissected returns a in elimination order.
func dissected(a *sparse.CSR, coords dense.Matrix) *sparse.CSR {
	order := ordering.NestedDissection(a.Ptr, a.Idx, coords)
	return a.Permute(order, order)
}

// lowerTriangle returns a symmetric matrix in the Matrix Market format.
func lowerTriangle(a *sparse.CSR) []byte {
	text := bytes.NewBufferString("%%MatrixMarket matrix coordinate real symmetric\n")
	fmt.Fprintln(text, a.Rows, a.Rows, (len(a.Idx)+a.Rows)/2)
	for i := range a.Rows {
		for k := a.Ptr[i]; k < a.Ptr[i+1] && int(a.Idx[k]) <= i; k++ {
			fmt.Fprintln(text, i+1, a.Idx[k]+1, a.Val[k])
		}
	}
	return text.Bytes()
}
