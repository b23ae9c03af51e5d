package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

func (b *bench) kernels() (table, error) {
	t := table{{"kernel", "GFLOP/s", "share of OpenBLAS"}}
	n := b.size(768, 192)
	peer, core, err := b.openBLAS(n)
	if err != nil {
		return t, err
	}
	add := func(name string, rate float64) {
		t = append(t, []string{name, figure(rate), fmt.Sprintf("%.0f %%", 100*rate/peer)})
	}
	add(fmt.Sprintf("OpenBLAS product, n = %d, %s kernel", n, core), peer)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, z := dense.Gaussian(n, n, rng), dense.Gaussian(n, n, rng), dense.New(n, n)
	add(fmt.Sprintf("our product, n = %d", n), rate(2*math.Pow(float64(n), 3), func() {}, func() { dense.Gemm(dense.N, dense.N, 1, x, y, 0, z) }))

	side := b.size(255, 63)
	a := ninePoint(side)
	factor, err := ldu.Factorize(b.ctx, ldu.Analyze(a), a)
	if err != nil {
		return t, err
	}
	for _, width := range []int{1, 8, 16, 32, 64} {
		rhs, work := dense.Gaussian(a.Rows, width, rng), dense.New(a.Rows, width)
		add(fmt.Sprintf("solve, %d² dofs, block of %d", side, width),
			rate(factor.SolveFlops()*float64(width), func() { work.CopyFrom(rhs) }, func() { factor.Solve(dense.N, work) }))
	}
	return t, nil
}

// openBLAS returns the rate and the name of the best kernel. OpenBLAS picks a slow
// one for a processor newer than itself, so the others that can run are tried too.
func (b *bench) openBLAS(n int) (best float64, name string, err error) {
	for _, level := range availableLevels() {
		core, env := "its default", []string(nil)
		if forced, ok := map[string]string{"avx512": "SkylakeX", "avx2": "Haswell"}[level]; ok {
			core, env = forced, []string{"OPENBLAS_CORETYPE=" + forced}
		}
		c, err := b.script("gemm.py", env, strconv.Itoa(n))
		if err != nil {
			return 0, "", err
		}
		rate, err := strconv.ParseFloat(strings.TrimSpace(string(c.stdout)), 64)
		if err != nil {
			return 0, "", err
		}
		if rate > best {
			best, name = rate, core
		}
	}
	return best, name, nil
}

// rate returns the best GFLOP/s in 30 runs of work, each after an untimed prepare.
func rate(flops float64, prepare, work func()) (best float64) {
	for range 30 {
		prepare()
		start := time.Now()
		work()
		best = max(best, 1e-9*flops/time.Since(start).Seconds())
	}
	return best
}

// ninePoint returns the Q1 Laplacian on side × side inner nodes, in elimination order.
func ninePoint(side int) *sparse.CSR {
	var entries []sparse.Triplet
	coords := dense.New(side*side, 2)
	for node := range side * side {
		x, y := node%side, node/side
		copy(coords.Row(node), []float64{float64(x), float64(y)})
		entries = append(entries, sparse.Triplet{Row: int32(node), Col: int32(node), Val: 3})
		for j := max(y-1, 0); j < min(y+2, side); j++ {
			for i := max(x-1, 0); i < min(x+2, side); i++ {
				entries = append(entries, sparse.Triplet{Row: int32(node), Col: int32(j*side + i), Val: -1.0 / 3})
			}
		}
	}
	a := sparse.FromTriplets(side*side, side*side, entries)
	order := ordering.NestedDissection(a.Ptr, a.Idx, coords)
	return a.Permute(order, order)
}
