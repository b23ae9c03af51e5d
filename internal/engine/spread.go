package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/engine/search"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// The spread of a mean m is the variance that the calibrated variables θ add to
// it, to first order: Jᵀ C J, with J = ∂m/∂θ and C the covariance of θ. A search
// gives it for each stage that depends on θ, as an array for each of its Estimates.

// spreadInput is the name under which a stage's node gets its spread.
const spreadInput = "calibration spread"

func spreadOf(s *stageDef) string { return "spread of " + s.name }

// estimateOf is one table of one stage.
type estimateOf struct {
	stage *stageDef
	table string
}

// putSpreads takes the derivatives of the means from the search's probes.
func (t *trials) putSpreads(ctx context.Context, result search.Result) error {
	stages := slices.DeleteFunc(slices.Clone(t.reference.calibration.probed), func(s *stageDef) bool {
		return len(s.kind.Estimates) == 0 || !t.reference.nodesOf[s][t.point].varies
	})
	var values [][]float64
	for _, probe := range result.Probes {
		values = append(values, probe.From, probe.To)
	}
	// means has each table's at each set of values.
	means := map[estimateOf][][]float64{}
	for some := range slices.Chunk(values, t.together) {
		if err := t.addMeans(ctx, stages, some, means); err != nil {
			return err
		}
	}
	for _, s := range stages {
		var set arrays.Set
		for _, estimate := range s.kind.Estimates {
			set = append(set, arrays.Floats(estimate.Table, spread(means[estimateOf{s, estimate.Table}], result)...))
		}
		t.env.Put(spreadOf(s), set)
	}
	return nil
}

func (t *trials) addMeans(ctx context.Context, stages []*stageDef, values [][]float64, means map[estimateOf][][]float64) error {
	g, err := t.graphOf(t.reference.calibration.probed, "", values)
	if err != nil {
		return err
	}
	var nodes []*node
	for _, s := range stages {
		nodes = append(nodes, g.nodesOf[s]...)
	}
	if err := t.compute(ctx, g, nodes); err != nil {
		return err
	}
	for _, n := range nodes {
		failure := t.failure(n)
		if failure != nil {
			t.env.Warn("the %s of %s is unknown, as next to the optimum %v", stage.TotalVariance, n.stage.name, failure)
		}
		for _, estimate := range n.stage.kind.Estimates {
			var column []float64
			if failure == nil {
				if column, err = t.column(ctx, n, stage.Column{Table: estimate.Table, Name: estimate.Mean}); err != nil {
					return err
				}
			}
			of := estimateOf{n.stage, estimate.Table}
			means[of] = append(means[of], column)
		}
	}
	return nil
}

// spread returns Jᵀ C J for each row, or nil unless all probes gave the same rows.
func spread(means [][]float64, result search.Result) []float64 {
	if len(means) == 0 || slices.ContainsFunc(means, func(column []float64) bool { return len(column) != len(means[0]) }) {
		return nil
	}
	variances, slopes := make([]float64, len(means[0])), mat.NewVecDense(len(result.Probes), nil)
	for row := range variances {
		for i, probe := range result.Probes {
			slopes.SetVec(i, (means[2*i+1][row]-means[2*i][row])/probe.Width)
		}
		variances[row] = max(0, mat.Inner(slopes, result.Covariance, slopes))
	}
	return variances
}

// totalled is a task whose estimates gain their total variance.
type totalled struct {
	stage.Task
	estimates []stage.Estimate
}

func (t totalled) Run(ctx context.Context, env stage.Env) (err error) {
	e := totallingEnv{Env: env, estimates: t.estimates}
	if env.Has(spreadInput) {
		if e.spreads, err = env.Load(spreadInput); err != nil {
			return err
		}
	}
	return t.Task.Run(ctx, e)
}

type totallingEnv struct {
	stage.Env
	estimates []stage.Estimate
	// spreads is nil for a stage that depends on no variable.
	spreads arrays.Set
}

func (e totallingEnv) PutTable(name string, columns arrays.Set) {
	for _, estimate := range e.estimates {
		table := arrays.Reader{Set: columns}
		if estimate.Table != name || !table.Has(estimate.Mean) || !table.Has(estimate.Variance) {
			continue
		}
		total := slices.Clone(table.Floats(estimate.Variance))
		if spread := (&arrays.Reader{Set: e.spreads}).Floats(name); len(spread) == len(total) {
			floats.Add(total, spread)
		} else if e.spreads != nil {
			total = slices.Repeat([]float64{math.NaN()}, len(total))
		}
		columns = append(slices.Clip(columns), arrays.Floats(stage.TotalVariance, total...))
		if estimate.Derive != nil {
			columns = append(columns, estimate.Derive(&arrays.Reader{Set: columns})...)
		}
	}
	e.Env.PutTable(name, columns)
}
