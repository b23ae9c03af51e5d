package sharedbasis

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/pcg"
)

// Readings is what the MAP point is fitted to.
type Readings struct {
	// Values has a matrix for each group, with a row for each time and a column
	// for each sensor.
	Values []dense.Matrix
	// Shape has an entry for each channel: what it would see if its sensor read 1.
	Shape []float64
	// Weight multiplies the misfit.
	Weight float64
	// Mean is the prior mean, whitened.
	Mean lowrank.Matrix
}

// harmless is an error of the MAP point, in standard deviations, that is not worth failing for.
const harmless = 1e-4

// Estimate returns the whitened x that minimises ‖x − Mean‖² + Weight·‖F·x − d‖²,
// to that relative error, and what the sensors read of it, laid out as r.Values.
// The eigenvectors, with their gains λ/(1 + λ), start the bases and precondition
// the cores' equation.
func (p Problem) Estimate(ctx context.Context, r Readings, v Shared, gains []float64, tolerance float64) (lowrank.Matrix, []dense.Matrix, error) {
	g := newGalerkin(p, 0)
	if err := g.start(ctx, r, v); err != nil {
		return lowrank.Matrix{}, nil, err
	}
	x := dense.New(0, 0)
	lack := math.Inf(1)
	for range 2 * maxRounds {
		c, err := g.core(1e-15)
		if err != nil {
			return lowrank.Matrix{}, nil, err
		}
		// The data of the eigenvectors need not be in the left bases yet. That makes
		// the preconditioner too large there, which costs iterations and, once the
		// bases hold the data of the solution, nothing else.
		basis := dense.New(len(gains), c.Dim())
		for i := range gains {
			dense.Of(c.p, c.q, basis.Row(i)).Slice(0, v.Space.Cols, 0, v.Time.Cols).CopyFrom(v.core(i))
		}
		x = padded(x, c.p, c.q)
		// The cores need only be solved for better than the bases allow.
		coreTolerance := min(1e-3, tolerance*max(lack*1e-3, 0.1))
		if err := g.solveCore(ctx, c, r, x, pcg.LowRank(basis.Transpose(), gains), coreTolerance); err != nil {
			return lowrank.Matrix{}, nil, err
		}
		settled := lack <= 100 // so that coreTolerance was at its finest
		before := g.dimensions()
		lack, err = g.enrichEstimate(ctx, r, x, tolerance)
		if err != nil {
			return lowrank.Matrix{}, nil, err
		}
		// Rounding may keep the bases from showing any less. The residual is that of a
		// whitened field, so it bounds the error in standard deviations.
		stalled := settled && g.dimensions() == before && lack*tolerance*x.Norm() <= harmless
		if settled && lack <= 1 || stalled {
			x = padded(x, g.space.right.Cols, g.time.right.Cols)
			small, err := truncate(x, tolerance/100)
			return lowrank.Matrix{U: dense.Mul(g.space.right, small.U), V: dense.Mul(g.time.right, small.V)}, g.fitted(x), err
		}
	}
	return lowrank.Matrix{}, nil, errors.New("the MAP point did not converge; lower the eig stage's threshold, or raise tolerance")
}

// padded returns x with zeros for the vectors that the bases have gained.
func padded(x dense.Matrix, rows, cols int) dense.Matrix {
	y := dense.New(rows, cols)
	y.Slice(0, x.Rows, 0, x.Cols).CopyFrom(x)
	return y
}

// bySensor returns a column for each sensor of a group, with its entries of the
// given values on its channels.
func (g *galerkin) bySensor(group int, values []float64) dense.Matrix {
	sensors := g.Design.Groups[group]
	m := dense.New(g.Design.P.Rows, sensors.End-sensors.First)
	for s := range m.Cols {
		for c := g.Design.First[sensors.First+s]; c < g.Design.First[sensors.First+s+1]; c++ {
			m.Set(int(c), s, values[c])
		}
	}
	return m
}

// start puts the eigenvectors and the mean in the right bases, and the readings
// in the left ones.
func (g *galerkin) start(ctx context.Context, r Readings, v Shared) error {
	parts := []struct {
		axis
		vectors, mean, data dense.Matrix
	}{{g.space, v.Space, r.Mean.U, g.bySensor(0, r.Shape)}, {g.time, v.Time, r.Mean.V, r.Values[0]}}
	for _, part := range parts {
		b := part.state()
		if !g.whole {
			data, err := b.metric.cover(b.left, b.metric.normalized(part.data), 1e-13)
			if err != nil {
				return err
			}
			part.growLeft(data)
		}
		mean, err := metric{}.cover(part.vectors, metric{}.normalized(part.mean), 1e-13)
		if err == nil {
			err = part.growRight(ctx, dense.HStack(part.vectors, mean))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// data returns W·d in the layout of c.
func (g *galerkin) data(c *core, r Readings) []float64 {
	data := make([]float64, c.dataLength())
	c.eachBlock(data, func(i int, b block, y dense.Matrix) {
		loads, values := g.bySensor(i, g.Design.Observation.Load), r.Values[i]
		if g.whole {
			loads = loads.RowRange(b.lo, b.hi)
		} else {
			loads, values = dense.MulTN(g.space.left, loads), dense.MulTN(g.time.left, values)
		}
		dense.Gemm(dense.N, dense.T, 1, loads, values, 0, y)
	})
	return data
}

// solveCore improves x as the solution of (I + w·FᵀF)·x = mean + w·Fᵀ·d on the bases.
func (g *galerkin) solveCore(ctx context.Context, c *core, r Readings, x dense.Matrix, precondition func([]float64) []float64, tolerance float64) error {
	data, mean := g.data(c, r), dense.MulNT(dense.MulTN(g.space.right, r.Mean.U), dense.MulTN(g.time.right, r.Mean.V))
	residual := func(x []float64) ([]float64, error) {
		misfit, pull, sum := c.forward(x), make([]float64, len(x)), slices.Clone(mean.Data)
		dense.Axpy(-1, data, misfit)
		c.adjoint(misfit, pull)
		dense.Axpy(-1, x, sum)
		dense.Axpy(-r.Weight, pull, sum)
		return sum, nil
	}
	return pcg.System{Precondition: precondition, Apply: func(x []float64) ([]float64, error) {
		hx, y := make([]float64, len(x)), slices.Clone(x)
		c.adjoint(c.forward(x), hx)
		dense.Axpy(r.Weight, hx, y)
		return y, nil
	}}.Refine(ctx, residual, x.Data, tolerance)
}

// enrichEstimate grows the bases, and returns the error that they left in x over
// the error allowed. A residual bounds the error, and an error e in the data
// changes x by at most √w·e/2.
func (g *galerkin) enrichEstimate(ctx context.Context, r Readings, x dense.Matrix, tolerance float64) (float64, error) {
	unit := 1 / (tolerance * max(x.Norm(), 1e-100))
	flat := dense.Of(1, len(x.Data), slices.Clone(x.Data))
	flat.Scale(unit * math.Sqrt(r.Weight))
	left, err := g.enrichLeft(flat, 0.1)
	if err != nil {
		return 0, err
	}
	c, err := g.core(0)
	if err != nil {
		return 0, err
	}
	misfit := dense.Of(1, c.dataLength(), g.data(c, r))
	dense.Axpy(-1, c.forward(x.Data), misfit.Data)
	misfit.Scale(unit * r.Weight)
	right, err := g.enrichRight(ctx, c, func() dense.Matrix { return g.mixtures(misfit) }, 0.1)
	return math.Hypot(left, right), err
}

// fitted returns what each sensor reads of the core x.
func (g *galerkin) fitted(x dense.Matrix) []dense.Matrix {
	var fitted []dense.Matrix
	first := 0
	for i, group := range g.Design.Groups {
		loads, c := g.bySensor(i, g.Design.Means()), make([]dense.Matrix, len(g.space.seen))
		for j, seen := range g.space.seen {
			c[j] = dense.MulTN(x, dense.MulTN(seen, loads))
		}
		fitted = append(fitted, g.time.forward(c).RowRange(first, first+len(group.At)).Clone())
		first += len(group.At)
	}
	return fitted
}
