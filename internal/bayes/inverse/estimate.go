package inverse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/bayes/sharedbasis"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/pcg"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Posterior is the answer to a Question.
type Posterior struct {
	Weight, PriorScale float64
	// Values belong to Vectors, and Next bounds the other eigenvalues.
	Values  []float64
	Next    float64
	Vectors eigen.Vectors
}

// Estimate is the MAP point of a posterior.
type Estimate struct {
	// Field is the point. Unless the unknown is a source it has one column.
	Field lowrank.Matrix
	// Fitted is what the sensors read of it, laid out as the readings.
	Fitted []dense.Matrix

	problem   *Problem
	posterior Posterior
	// vectors are whitened.
	vectors sharedbasis.Shared
}

// Estimate returns the MAP point for a prior mean. The readings have a
// matrix for each group, with a row for each time and a column for each sensor.
// The eigenpairs only precondition, so the result does not depend on how many
// there are.
func (p *Problem) Estimate(ctx context.Context, post Posterior, readings []dense.Matrix, mean lowrank.Matrix) (*Estimate, error) {
	e := &Estimate{problem: p, posterior: post, vectors: p.whitened(post)}
	trace := post.Next
	for _, value := range post.Values {
		trace += value
	}
	choice, err := p.choose(ctx, min(hessian.Wish(p.Operator.Tolerance, 1e4*trace), p.Operator.Tolerance))
	if err != nil {
		return nil, err
	}
	deviation, tolerance := math.Sqrt(post.PriorScale), min(1e-3, 10*p.Operator.Tolerance)
	// With x = field/deviation the prior has unit scale, and so do the readings.
	r := sharedbasis.Readings{Weight: post.Weight * post.PriorScale}
	for _, values := range readings {
		values = values.Clone()
		values.Scale(1 / deviation)
		r.Values = append(r.Values, values)
	}
	r.Mean = lowrank.Matrix{U: prior.Whiten(p.Prior, deviation, mean.U), V: prior.Whiten(p.inTime(), 1, mean.V)}
	if p.Timing == spacetime.EachStep {
		if r.Shape, err = p.shape(ctx); err == nil {
			e.Field, e.Fitted, err = p.source(choice.Response).Estimate(ctx, r, e.vectors, eigen.Gains(post.Values), tolerance)
		}
	} else {
		m := hessian.NewMap(p.Design, choice.Response, p.Design.Readings(choice.Response), p.Prior)
		e.Field.V, r.Mean.U = dense.Identity(1), dense.MulNT(r.Mean.U, r.Mean.V)
		e.Field.U, e.Fitted, err = e.solveField(ctx, m, r, tolerance)
	}
	if err != nil {
		return nil, err
	}
	e.Field = lowrank.Matrix{U: prior.Colour(p.Prior, deviation, e.Field.U), V: prior.Colour(p.inTime(), 1, e.Field.V)}
	for _, fitted := range e.Fitted {
		fitted.Scale(deviation)
	}
	return e, nil
}

// Formed returns implicit eigenvectors on bases that are orthonormal once they are
// whitened, as Estimate needs them. deviation is the root of the prior's scale.
func (p *Problem) Formed(v eigen.Vectors, deviation float64) (eigen.Vectors, error) {
	if err := p.Reserve(16 * int64(v.Len()) * int64(v.Space.Cols) * int64(v.Lags.Steps)); err != nil {
		return v, err
	}
	v = v.Formed(0, v.Len())
	space, inSpace := dense.QR(prior.Whiten(p.Prior, deviation, v.Space))
	time, inTime := dense.QR(prior.Whiten(p.inTime(), 1, v.Time))
	formed := eigen.Vectors{Space: prior.Colour(p.Prior, deviation, space), Time: prior.Colour(p.inTime(), 1, time), Cores: dense.New(v.Len(), space.Cols*time.Cols)}
	for i := range v.Len() {
		dense.Gemm(dense.N, dense.T, 1, dense.Mul(inSpace, v.Core(i)), inTime, 0, formed.Core(i))
	}
	return formed, nil
}

// Around returns the estimate whose MAP point is known, to draw samples from.
func (p *Problem) Around(post Posterior, mean lowrank.Matrix) *Estimate {
	return &Estimate{Field: mean, problem: p, posterior: post, vectors: p.whitened(post)}
}

// shape returns W⁻¹·Load: the channels' values that come nearest to a field of 1
// in every region. They are 1 unless a region touches a Dirichlet boundary.
func (p *Problem) shape(ctx context.Context) ([]float64, error) {
	w := p.Design.W
	diagonal, z := w.Diagonal(), dense.Filled(w.Rows, 1, 1).Data
	scale := slices.Max(append(diagonal, 0))
	_, err := pcg.System{
		Apply: func(x []float64) ([]float64, error) {
			y := dense.New(w.Rows, 1)
			w.Mul(1, dense.Of(w.Rows, 1, x), 0, y)
			return y.Data, nil
		},
		Precondition: func(r []float64) []float64 {
			z := slices.Clone(r)
			for i, d := range diagonal {
				z[i] /= max(d, 1e-30*scale)
			}
			return z
		},
	}.Solve(ctx, p.Design.Observation.Load, z, 1e-13*math.Sqrt(scale))
	return z, err
}

// solveField solves (I + w·FᵀWF)·x = mean + w·Fᵀ·W·d.
func (e *Estimate) solveField(ctx context.Context, m *hessian.Map, r sharedbasis.Readings, tolerance float64) (x dense.Matrix, fitted []dense.Matrix, err error) {
	d, n := e.problem.Design, m.Dim()
	if err := e.problem.Reserve(m.Bytes() + 8*int64(n)*int64(e.vectors.Space.Cols+64)); err != nil {
		return x, nil, err
	}
	// each visits every channel of every reading.
	each := func(data hessian.Data, visit func(group, time, sensor, channel int, value *float64)) {
		for i, g := range d.Groups {
			for t := range data[i].Rows {
				for s := g.First; s < g.End; s++ {
					for c := int(d.First[s]); c < int(d.First[s+1]); c++ {
						visit(i, t, s-g.First, c, &data[i].Row(t)[c-g.Lo])
					}
				}
			}
		}
	}
	// residual takes the misfit among the readings, where its terms do not cancel.
	residual := func(x []float64) ([]float64, error) {
		data, err := m.Forward(ctx, dense.Of(n, 1, x))
		if err != nil {
			return nil, err
		}
		for i, g := range d.Groups {
			data[i].CopyFrom(g.W.Times(data[i].Transpose()).Transpose())
		}
		each(data, func(g, t, s, c int, value *float64) {
			*value = r.Weight * (d.Observation.Load[c]*r.Values[g].At(t, s) - *value)
		})
		pull := dense.New(n, 1)
		err = m.Adjoint(ctx, data, false, pull)
		pull.AddScaled(1, r.Mean.U)
		dense.Axpy(-1, x, pull.Data)
		return pull.Data, err
	}
	system := pcg.System{Precondition: pcg.LowRank(e.vectors.Space, eigen.Gains(e.posterior.Values)), Apply: func(v []float64) ([]float64, error) {
		y := dense.New(n, 1)
		_, err := m.Apply(ctx, dense.Of(n, 1, v), y)
		y.Scale(r.Weight)
		dense.Axpy(1, v, y.Data)
		return y.Data, err
	}}
	x = dense.New(n, 1)
	if err := system.Refine(ctx, residual, x.Data, tolerance); err != nil {
		return x, nil, err
	}
	data, err := m.Forward(ctx, x)
	if err != nil {
		return x, nil, err
	}
	for _, values := range r.Values {
		fitted = append(fitted, dense.New(values.Rows, values.Cols))
	}
	means := d.Means()
	each(data, func(g, t, s, c int, value *float64) { fitted[g].Row(t)[s] += means[c] * *value })
	return x, fitted, nil
}

// At returns the MAP point at some steps, which count from 1, in columns. Unless
// the unknown is a source there is one, whatever its number.
func (e *Estimate) At(steps []int) dense.Matrix {
	if e.problem.Timing != spacetime.EachStep {
		return e.Field.U.Clone()
	}
	return dense.MulNT(e.Field.U, rowsOf(e.Field.V, steps))
}

func rowsOf(m dense.Matrix, steps []int) dense.Matrix {
	rows := dense.New(len(steps), m.Cols)
	for i, step := range steps {
		copy(rows.Row(i), m.Row(step-1))
	}
	return rows
}

// Sample calls visit with each of count samples of the low-rank posterior, at
// the given steps in columns. A sample is the MAP point plus R·(ξ − Σ cᵢ·xᵢ·xᵢᵀξ),
// with white noise ξ and cᵢ = 1 − 1/√(1 + λᵢ). It depends on the seed and its own
// number, but not on count.
//
// For a source, ξ is only drawn along the directions in time that the
// eigenvectors and those steps depend on.
func (e *Estimate) Sample(ctx context.Context, count int, seed uint64, steps []int, visit func(sample int, field dense.Matrix)) error {
	p, v, centre := e.problem, e.vectors, e.At(steps)
	// The columns of inTime and atSteps are the eigenvectors' basis in time and the
	// steps, in the coordinates of the noise.
	inTime, atSteps := dense.Identity(1), dense.Identity(1)
	if p.Timing == spacetime.EachStep {
		picks := dense.New(p.Operator.Steps, len(steps))
		for i, step := range steps {
			picks.Set(step-1, i, 1)
		}
		if t := p.inTime(); t != nil {
			picks = t.RootT(picks)
		}
		r := dense.RFactor(dense.HStack(v.Time, picks))
		inTime, atSteps = r.ColRange(0, v.Time.Cols), r.ColRange(v.Time.Cols, r.Cols)
	}
	shrink := make([]float64, len(e.posterior.Values))
	for i, value := range e.posterior.Values {
		shrink[i] = 1 - 1/math.Sqrt(1+value)
	}
	overlap := dense.MulTN(inTime, atSteps)
	for sample := range count {
		if err := ctx.Err(); err != nil {
			return err
		}
		noise := dense.Gaussian(centre.Rows, inTime.Rows, rand.New(rand.NewPCG(seed, uint64(sample))))
		core := dense.Mul(dense.MulTN(v.Space, noise), inTime)
		if p.Timing == spacetime.EachStep {
			along := dense.Mul(v.Cores, dense.Of(len(core.Data), 1, core.Data))
			along.ScaleRows(shrink)
			core = dense.Of(core.Rows, core.Cols, dense.MulTN(v.Cores, along).Data)
		} else {
			core.ScaleRows(shrink)
		}
		field := dense.Mul(noise, atSteps)
		dense.Gemm(dense.N, dense.N, -1, v.Space, dense.Mul(core, overlap), 1, field)
		field = prior.Colour(p.Prior, math.Sqrt(e.posterior.PriorScale), field)
		field.AddScaled(1, centre)
		visit(sample, field)
	}
	return nil
}

// whitened returns the eigenvectors in the coordinates where they are orthonormal.
func (p *Problem) whitened(post Posterior) sharedbasis.Shared {
	v := post.Vectors
	s := sharedbasis.Shared{Space: prior.Whiten(p.Prior, math.Sqrt(post.PriorScale), v.Space), Cores: v.Cores}
	if v.Factored() {
		s.Time = prior.Whiten(p.inTime(), 1, v.Time)
	}
	return s
}
