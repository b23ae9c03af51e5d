package inverse

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Misfit is the forward map on whitened unknowns that are written out in full, with the
// entries of one step together. Bounds need that, since they spoil a low rank. Once its
// context has ended, its results are meaningless.
type Misfit struct {
	problem   *Problem
	posterior Posterior
	// forward returns F·x, and adjoint returns Fᵀ·W·data.
	forward func(x dense.Matrix) hessian.Data
	adjoint func(data hessian.Data, width int) dense.Matrix
}

// Misfit returns that of a posterior.
func (p *Problem) Misfit(ctx context.Context, post Posterior) (*Misfit, error) {
	m := &Misfit{problem: p, posterior: post}
	if p.Timing == spacetime.EachStep {
		stepper, err := p.Operator.Stepper(ctx)
		s := &steps{Problem: p, stepper: stepper}
		m.forward, m.adjoint = s.forward, s.adjoint
		return m, err
	}
	choice, err := p.choose(ctx, 0)
	if err != nil {
		return nil, err
	}
	f := hessian.NewMap(p.Design, choice.Response, p.Design.Readings(choice.Response), p.Prior)
	if err := p.Reserve(f.Bytes()); err != nil {
		return nil, err
	}
	// The map fails only when the context ends, which the caller sees for itself.
	m.forward = func(x dense.Matrix) hessian.Data {
		data, err := f.Forward(ctx, x)
		if err != nil {
			return f.NewData(x.Cols)
		}
		return data
	}
	m.adjoint = func(data hessian.Data, width int) dense.Matrix {
		y := dense.New(f.Dim(), width)
		_ = f.Adjoint(ctx, data, true, y)
		return y
	}
	_, err = f.Tabulate(ctx)
	return m, err
}

// Curve returns the misfit's Hessian times x.
func (m *Misfit) Curve(x dense.Matrix) dense.Matrix {
	const width = 16
	y := dense.New(x.Rows, x.Cols)
	for lo := 0; lo < x.Cols; lo += width {
		hi := min(x.Cols, lo+width)
		y.ColRange(lo, hi).AddScaled(m.posterior.Weight*m.posterior.PriorScale, m.adjoint(m.forward(x.ColRange(lo, hi).Clone()), hi-lo))
	}
	return y
}

// Read returns the readings of one unknown, in the schedule's order.
func (m *Misfit) Read(x dense.Matrix) (readings []float64) {
	d, deviation := m.problem.Design, math.Sqrt(m.posterior.PriorScale)
	means := d.Means()
	for i, channels := range m.forward(x) {
		g := d.Groups[i]
		for sensor := g.First; sensor < g.End; sensor++ {
			lo, hi := int(d.First[sensor]), int(d.First[sensor+1])
			for t := range g.At {
				readings = append(readings, deviation*dense.Dot(means[lo:hi], channels.Row(t)[lo-g.Lo:hi-g.Lo]))
			}
		}
	}
	return readings
}

// steps takes the time steps of a source one by one.
type steps struct {
	*Problem
	stepper spacetime.Shifted
	scratch spacetime.Scratch
}

// advance takes a step under a load that is constant across it, which it overwrites.
func (s *steps) advance(op dense.Op, state, load dense.Matrix) {
	load.Scale(s.stepper.Shift)
	s.Operator.Advance(s.stepper, op, state, &s.scratch, func(int) spacetime.Load { return spacetime.Load{Add: load} })
}

func (s *steps) forward(x dense.Matrix) (data hessian.Data) {
	d, n, width := s.Design, s.Operator.E.Rows, x.Cols
	byStep := prior.Colour(s.inTime(), 1, dense.Of(s.Operator.Steps, n*width, x.Clone().Data))
	state, seen := dense.New(n, width), dense.New(d.Steps+1, d.P.Rows*width)
	for k := range d.Steps {
		s.advance(dense.N, state, s.Operator.F.Times(prior.Colour(s.Prior, 1, dense.Of(n, width, byStep.Row(k)))))
		d.P.Mul(1, state, 0, dense.Of(d.P.Rows, width, seen.Row(k+1)))
	}
	for _, g := range d.Groups {
		data = append(data, g.Pick.Times(seen.ColRange(g.Lo*width, g.Hi*width)))
	}
	return data
}

// adjoint runs the transposed system backward.
func (s *steps) adjoint(data hessian.Data, width int) dense.Matrix {
	d, n := s.Design, s.Operator.E.Rows
	seen := dense.New(d.Steps+1, d.P.Rows*width)
	for i, g := range d.Groups {
		g.Pick.Transpose().Mul(1, data[i], 0, seen.ColRange(g.Lo*width, g.Hi*width))
	}
	scatter, gather := d.P.Transpose(), s.Operator.F.Transpose()
	state, byStep := dense.New(n, width), dense.New(s.Operator.Steps, n*width)
	for k := d.Steps - 1; k >= 0; k-- {
		s.advance(dense.T, state, scatter.Times(d.W.Times(dense.Of(d.P.Rows, width, seen.Row(k+1)))))
		dense.Of(n, width, byStep.Row(k)).CopyFrom(prior.ColourT(s.Prior, 1, gather.Times(state)))
	}
	return dense.Of(byStep.Rows*n, width, prior.ColourT(s.inTime(), 1, byStep).Data)
}
