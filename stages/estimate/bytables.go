package estimate

import (
	"cmp"
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// backgroundName is the row of the offsets table for the bias that all sensors share.
const backgroundName = "background"

// ofCentres returns what the means of the priors do to the state.
func (r *run) ofCentres() (sum model.Drive, err error) {
	for i, u := range r.Post.Unknowns {
		drive, err := unknown.Of(u).Drive(r.Model, u, r.centres[i])
		if err != nil {
			return sum, err
		}
		sum = sum.Plus(drive)
	}
	return sum, nil
}

// solveByTables finds the posterior without truncation, with package linear.
func (r *run) solveByTables(ctx context.Context) (s solution, err error) {
	ofCentres, err := r.ofCentres()
	if err != nil {
		return s, err
	}
	expected, misfit, err := r.expect(ctx, ofCentres)
	if err != nil {
		return s, err
	}
	m, solver, err := r.Linear(ctx, r.reserve)
	if err != nil {
		return s, err
	}
	p := m.Condition(solver, misfit)
	r.tables.Add("evidence", arrays.Set{
		arrays.Int64s("readings", int64(len(misfit))), arrays.Floats("chi2", p.Chi2()), arrays.Floats("log_evidence", p.LogEvidence()),
	})
	if r.trial {
		return s, nil
	}
	s.found, err = diagnose.Posterior(ctx, p, r.values())
	if err != nil {
		return s, err
	}

	for i := range m.Blocks {
		change, err := p.Change(i)
		if err != nil {
			return s, err
		}
		mean := lowrank.Sum([]float64{1, 1}, []lowrank.Matrix{r.centres[i], change})
		s.estimates = append(s.estimates, unknown.Estimate{Mean: mean, Exact: func() []float64 { return solver.Variances(i) }})
	}
	free := slices.Clone(s.estimates)
	signal, err := r.constrain(ctx, &s, p)
	if err != nil {
		return s, err
	}
	s.fitted = expected
	dense.Axpy(1, p.Signal(), s.fitted)
	if signal.Rows > 0 {
		// The biases follow the residuals at the optimum.
		p.Residuals.AddScaled(-1, signal)
		m.Noise.Colour(signal)
		dense.Axpy(1, signal.Data, s.fitted)
	}
	r.addBiases(p.Biases(), s.fitted)
	for i := range s.fitted {
		s.std = append(s.std, r.Post.Noise.Of(i))
	}
	s.sample = func(visit func(int, []dense.Matrix)) error { return r.sample(ctx, p, free, s.truncation, visit) }
	return s, nil
}

// addBiases puts the biases in their table, and adds them to the fitted readings.
func (r *run) addBiases(biases []linear.Bias, fitted []float64) {
	var names []string
	var means, variances []float64
	for _, b := range biases {
		name := backgroundName
		if b.Sensor >= 0 {
			name = r.problem.SensorLabel(b.Sensor)
		}
		names, means, variances = append(names, name), append(means, b.Mean), append(variances, b.Variance)
		for i := b.Lo; i < b.Hi; i++ {
			fitted[i] += b.Mean
		}
	}
	if len(biases) > 0 {
		r.tables.Add("offsets", arrays.Set{arrays.Texts("name", names...), arrays.Floats("mean", means...), arrays.Floats("variance", variances...)})
	}
}

// sample draws about the estimates without bounds. t is nil unless rates have any.
func (r *run) sample(ctx context.Context, p *linear.Posterior, estimates []unknown.Estimate, t *truncation, visit func(int, []dense.Matrix)) error {
	if r.samplesByVectors() {
		problem, post, err := r.Hessian(r.reserve)
		if err != nil {
			return err
		}
		return r.sampleByVectors(ctx, problem.Around(post, lowrank.Matrix{U: estimates[0].Mean.Column(0), V: dense.Identity(1)}), visit)
	}
	var steps [][]int
	var means []dense.Matrix
	for i, u := range r.Post.Unknowns {
		steps = append(steps, r.tables.Steps(u))
		means = append(means, unknown.At(estimates[i].Mean, steps[i]))
	}
	for i, e := range estimates {
		if e.Mean.V.Rows == 1 {
			steps[i] = steps[i][:1]
		}
	}
	var failure error
	err := p.Sample(ctx, r.samples, uint64(r.seed), steps, func(sample int, changes []dense.Matrix) {
		for i, change := range changes {
			changes[i] = repeated(change, means[i].Cols)
			changes[i].AddScaled(1, means[i])
		}
		if t != nil && failure == nil {
			failure = t.redraw(ctx, sample, changes, steps)
		}
		visit(sample, changes)
	})
	return cmp.Or(err, failure)
}

// repeated returns values that hold for all steps with a column for each.
func repeated(values dense.Matrix, steps int) dense.Matrix {
	if values.Cols == steps {
		return values
	}
	return values.Columns(make([]int, steps))
}
