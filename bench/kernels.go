package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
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
	add(fmt.Sprintf("OpenBLAS product, n = %d, %s kernel", n, cmp.Or(core, "its default")), peer)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, z := dense.Gaussian(n, n, rng), dense.Gaussian(n, n, rng), dense.New(n, n)
	add(fmt.Sprintf("our product, n = %d", n), rate(2*math.Pow(float64(n), 3), func() {}, func() { dense.Gemm(dense.N, dense.N, 1, x, y, 0, z) }))

	side := b.size(255, 63)
	a := dissected(stencil(side, 2))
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

// blasKernel names a kernel of OpenBLAS. The empty name is the one that it picks.
type blasKernel string

func (k blasKernel) env() []string {
	if k == "" {
		return nil
	}
	return []string{"OPENBLAS_CORETYPE=" + string(k)}
}

// openBLAS returns the best kernel and its rate. OpenBLAS picks a slow one for a
// processor newer than itself, so the others that can run are tried too.
func (b *bench) openBLAS(n int) (best float64, kernel blasKernel, err error) {
	for _, level := range availableLevels() {
		tried := map[string]blasKernel{"avx512": "SkylakeX", "avx2": "Haswell"}[level]
		c, err := b.script("gemm.py", append(tried.env(), oneThread...), strconv.Itoa(n))
		if err != nil {
			return 0, "", err
		}
		rate, err := strconv.ParseFloat(strings.TrimSpace(string(c.stdout)), 64)
		if err != nil {
			return 0, "", err
		}
		if rate > best {
			best, kernel = rate, tried
		}
	}
	return best, kernel, nil
}

// rate returns the best GFLOP/s in 30 runs of work.
func rate(flops float64, prepare, work func()) float64 {
	return 1e-9 * flops / shortest(30, prepare, work)
}

// shortest returns the least seconds in some runs of work, each after an untimed prepare.
func shortest(runs int, prepare, work func()) float64 {
	best := math.Inf(1)
	for range runs {
		prepare()
		start := time.Now()
		work()
		best = min(best, time.Since(start).Seconds())
	}
	return best
}
