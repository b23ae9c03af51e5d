package sharedbasis

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// sampleWidth is the number of random combinations that a residual is seen through.
const sampleWidth = 16

// enrich samples what a basis lacks and adds the directions larger than least,
// again while the samples are too few to show them all. It returns the size of
// what was lacking at first. This is the adaptive range finder of N. Halko,
// P.-G. Martinsson and J. Tropp, "Finding structure with randomness", SIAM Review 53
// (2011): for a standard normal g, the mean of ‖R·g‖² is R's squared Frobenius norm.
func enrich(basis *dense.Matrix, m metric, least float64, sample func() (dense.Matrix, error), grow func(dense.Matrix) error) (lack float64, err error) {
	limit := basis.Cols + max(2*sampleWidth, basis.Cols/2)
	for first := true; basis.Cols < min(limit, basis.Rows); first = false {
		x, err := sample()
		if err != nil {
			return 0, err
		}
		x.Scale(1 / math.Sqrt(float64(x.Cols)))
		o, err := m.outside(*basis, x)
		if err != nil {
			return 0, err
		}
		if first {
			lack = o.norm()
			least = max(least, reach*lack)
		}
		more, err := o.directions(least)
		if err != nil {
			return 0, err
		}
		if err := grow(more); err != nil {
			return 0, err
		}
		if more.Cols < x.Cols {
			break
		}
	}
	return lack, nil
}

// reach is how far below the present residual a direction is still worth adding.
const reach = 2e-3

// mixtures returns sampleWidth random combinations of the rows of x, as rows.
func (g *galerkin) mixtures(x dense.Matrix) dense.Matrix {
	return dense.Mul(dense.Gaussian(sampleWidth, x.Rows, g.rng), x)
}

// contract returns, for each term j, the matrix with that many rows whose column
// s is the core of sample s applied to column s of probes[j]. apply does that
// for the probes of all terms at once, which are the rows of its argument.
func contract(probes []dense.Matrix, rows int, apply func(s int, in, out dense.Matrix)) []dense.Matrix {
	result := make([]dense.Matrix, len(probes))
	for j := range result {
		result[j] = dense.New(rows, sampleWidth)
	}
	par.For(sampleWidth, func(s int) {
		in, out := dense.New(len(probes), probes[0].Rows), dense.New(len(probes), rows)
		for j, p := range probes {
			for i := range p.Rows {
				in.Set(j, i, p.At(i, s))
			}
		}
		apply(s, in, out)
		for j := range result {
			for i, v := range out.Row(j) {
				result[j].Set(i, s, v)
			}
		}
	})
	return result
}

// probe returns op(core)·g for each core, with one random g.
func (g *galerkin) probe(op dense.Op, cores []dense.Matrix) []dense.Matrix {
	rows, cols := cores[0].Rows, cores[0].Cols
	if op == dense.T {
		rows, cols = cols, rows
	}
	random, probes := dense.Gaussian(cols, sampleWidth, g.rng), make([]dense.Matrix, len(cores))
	for j, c := range cores {
		probes[j] = dense.New(rows, sampleWidth)
		dense.Gemm(op, dense.N, 1, c, random, 0, probes[j])
	}
	return probes
}

// enrichLeft grows the data's bases to hold F·x for the cores in the rows of x,
// and returns the Frobenius norm of what they lacked. What lies outside the
// basis in space is seen through random readings, and the rest through random
// vectors of that basis.
func (g *galerkin) enrichLeft(x dense.Matrix, least float64) (float64, error) {
	if g.whole {
		return 0, nil
	}
	p, q := g.space.right.Cols, g.time.right.Cols
	side := func(a axis, op dense.Op, probes func() []dense.Matrix) (float64, error) {
		return enrich(&a.state().left, a.state().metric, least, func() (dense.Matrix, error) {
			mixed := g.mixtures(x)
			return a.forward(contract(probes(), a.state().right.Cols, func(s int, in, out dense.Matrix) {
				dense.GemmSerial(dense.N, op, 1, in, dense.Of(p, q, mixed.Row(s)), 0, out)
			})), nil
		}, func(y dense.Matrix) error { a.growLeft(y); return nil })
	}
	inSpace, err := side(g.space, dense.T, func() []dense.Matrix {
		return g.time.causeOf(g.time.fromReadings(dense.Gaussian(g.time.left.Rows, sampleWidth, g.rng)))
	})
	if err != nil {
		return 0, err
	}
	inTime, err := side(g.time, dense.N, func() []dense.Matrix { return g.probe(dense.T, g.space.cores) })
	return math.Hypot(inSpace, inTime), err
}

// enrichRight does the same for the unknown's bases and Fᵀ·y, for data y of c.
// mixtures returns new random combinations of those, as rows.
func (g *galerkin) enrichRight(ctx context.Context, c *core, mixtures func() dense.Matrix, least float64) (float64, error) {
	side := func(a axis, probes func() []dense.Matrix, apply func(b block, in, data, out dense.Matrix)) (float64, error) {
		return enrich(&a.state().right, metric{}, least, func() (dense.Matrix, error) {
			mixed := mixtures()
			return a.adjoint(ctx, contract(probes(), a.state().cores[0].Rows, func(s int, in, out dense.Matrix) {
				c.eachBlock(mixed.Row(s), func(_ int, b block, data dense.Matrix) { apply(b, in, data, out) })
			}))
		}, func(x dense.Matrix) error {
			if err := g.reserve(0); err != nil {
				return err
			}
			return a.growRight(ctx, x)
		})
	}
	inSpace, err := side(g.space, func() []dense.Matrix {
		return g.time.seenOf(g.time.fromSteps(dense.Gaussian(g.time.steps, sampleWidth, g.rng)))
	}, func(b block, in, data, out dense.Matrix) {
		dense.GemmSerial(dense.N, dense.T, 1, in.ColRange(b.first, b.end), data, 0, out.ColRange(b.lo, b.hi))
	})
	if err != nil {
		return 0, err
	}
	inTime, err := side(g.time, func() []dense.Matrix { return g.probe(dense.N, g.space.cores) },
		func(b block, in, data, out dense.Matrix) {
			dense.GemmSerial(dense.N, dense.N, 1, in.ColRange(b.lo, b.hi), data, 0, out.ColRange(b.first, b.end))
		})
	return math.Hypot(inSpace, inTime), err
}
