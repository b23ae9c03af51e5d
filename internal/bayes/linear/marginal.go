package linear

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/sequential"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Marginal is the posterior of the rates, which are a model's last block, with the other
// blocks integrated out.
type Marginal struct {
	posterior   *Posterior
	rates, rest *Model
	// restSolver is nil if there are no other blocks.
	restSolver Solver
}

// Marginal returns that of the last block, which is Plain.
func (p *Posterior) Marginal() (_ *Marginal, err error) {
	last := len(p.Blocks) - 1
	m := &Marginal{
		posterior: p,
		rates:     &Model{Blocks: p.Blocks[last:], Noise: p.Noise, Reserve: p.Reserve},
		rest:      &Model{Blocks: p.Blocks[:last], Noise: p.Noise, Reserve: p.Reserve},
	}
	if last > 0 {
		m.restSolver, err = m.rest.Factorize()
	}
	return m, err
}

// Curve returns the misfit's Hessian times whitened rates.
func (m *Marginal) Curve(x dense.Matrix) dense.Matrix {
	y := m.rates.Collect(x)
	if m.restSolver != nil {
		y = m.restSolver.Fit(y).Residuals
	}
	return m.rates.Spread(y)
}

// Root returns the triangular U for which UᵀU is the precision of the whitened rates, if
// the solver has it, and else no rows.
func (m *Marginal) Root() dense.Matrix {
	s, has := m.posterior.Solver.(unknownsSolver)
	if !has || m.restSolver != nil {
		return dense.Matrix{}
	}
	u := s.u.Clone()
	for i := range u.Rows {
		clear(u.Row(i)[:i])
	}
	return u
}

// Follow returns the change of all coordinates that goes with a change of the whitened
// rates: the other blocks move to their mean given those rates.
func (m *Marginal) Follow(change dense.Matrix) dense.Matrix {
	if m.restSolver == nil {
		return change
	}
	rest := m.restSolver.Fit(m.rates.Collect(change)).Coordinates
	rest.Scale(-1)
	return dense.VStack(rest, change)
}

// Pins solves for histories of rates that are also read directly, at a cost that is
// linear in the record. Its rates are in units of their prior's deviations.
type Pins struct {
	histories *Histories
	system    sequential.Model
	reserve   func(bytes int64) error
	// others·othersᵀ is what the other blocks add to the readings' covariance.
	others dense.Matrix
}

// Pins returns those of a model whose last block is Histories. The other blocks have no
// history. They are integrated out if marginal is set, and else taken as known.
func (m *Model) Pins(marginal bool) (*Pins, error) {
	last := len(m.Blocks) - 1
	system, err := (&Sequential{rates: last}).system(m)
	if err != nil {
		return nil, err
	}
	p := &Pins{histories: m.Blocks[last].(*Histories), system: system, reserve: m.Reserve, others: dense.New(m.Noise.Len(), 0)}
	for i := 0; i < last && marginal; i++ {
		root, err := m.Blocks[i].(still).gramRoot()
		if err != nil {
			return nil, err
		}
		p.others = dense.HStack(p.others, m.Blocks[i].Collect(root))
	}
	return p, nil
}

// Pinned is the Gaussian whose precision is the rates' with a diagonal added.
type Pinned struct {
	*Pins
	filter *sequential.Filter
	// effects has a column for each direction of the other blocks. The inverse of the
	// covariance of all readings is the filter's less effects·effectsᵀ.
	effects dense.Matrix
}

// Add returns the Gaussian with that diagonal, which is not negative.
func (p *Pins) Add(ctx context.Context, diagonal []float64) (*Pinned, error) {
	system := p.system
	for _, d := range diagonal {
		system.Pinned = append(system.Pinned, math.Sqrt(d))
	}
	filter, err := sequential.Factorize(ctx, system, p.reserve)
	if err != nil {
		return nil, err
	}
	pinned := &Pinned{p, filter, dense.VStack(p.others, dense.New(len(diagonal), p.others.Cols))}
	if p.others.Cols == 0 {
		return pinned, nil
	}
	filter.Whiten(pinned.effects)
	inner := dense.RFactor(dense.VStack(pinned.effects, dense.Identity(p.others.Cols)))
	rows := pinned.effects.Transpose()
	dense.SolveUpper(dense.T, inner, rows)
	pinned.effects = rows.Transpose()
	filter.WhitenT(pinned.effects)
	return pinned, nil
}

// Solve returns the covariance times b.
func (p *Pinned) Solve(b []float64) []float64 {
	h, n := p.histories, p.system.Noise.Len()
	// Where a pin is firm, b stands for its reading, and elsewhere for a pull on the prior.
	// Either in the other's place would cancel.
	pull, data := dense.Of(len(b), 1, slices.Clone(b)), dense.New(n+len(b), 1)
	for i, size := range p.filter.Pinned {
		if size > 1 {
			pull.Data[i], data.Data[n+i] = 0, b[i]/size
		}
	}
	h.InTime.RootT(h.byStep(pull))
	data.RowRange(0, n).AddScaled(-1, h.Collect(pull))
	h.InTime.Root(h.byStep(pull))
	for i, size := range p.filter.Pinned {
		data.Data[n+i] -= size * pull.Data[i]
	}
	along := dense.MulTN(p.effects, data)
	p.filter.Whiten(data)
	p.filter.WhitenT(data)
	dense.Gemm(dense.N, dense.N, -1, p.effects, along, 1, data)
	pull.AddScaled(1, p.explain(data))
	return pull.Data
}

// explain returns the covariance of the rates with the readings, times weights on these.
func (p *Pinned) explain(weights dense.Matrix) dense.Matrix {
	h, n := p.histories, p.system.Noise.Len()
	rates := weights.RowRange(n, weights.Rows).Clone()
	rates.ScaleRows(p.filter.Pinned)
	h.InTime.RootT(h.byStep(rates))
	rates.AddScaled(1, h.Spread(weights.RowRange(0, n)))
	h.InTime.Root(h.byStep(rates))
	return rates
}

// Variances returns the diagonal of the covariance.
func (p *Pinned) Variances() []float64 {
	variances := p.filter.Smooth().Variances
	for lo := 0; lo < p.effects.Cols; lo += vectorsAtOnce {
		mistaken := p.explain(p.effects.ColRange(lo, min(p.effects.Cols, lo+vectorsAtOnce)))
		for i := range variances {
			variances[i] += dense.Dot(mistaken.Row(i), mistaken.Row(i))
		}
	}
	return variances
}
