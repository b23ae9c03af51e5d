package eig

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
)

// The names of the algorithms.
const (
	autoName     = "auto"
	arnoldiName  = "arnoldi"
	readingsName = "readings"
)

var algorithmSetting = setting.Field{
	Name: "algorithm", Default: autoName, Spec: setting.Words{autoName, arnoldiName, readingsName, schema.Sequential},
	Doc: "How the eigenpairs are found: by iteration, or by dense algebra on the readings of point sensors; sequential finds exact variances instead, for long records. auto takes the one that it expects to be quicker.",
}

// algorithm is a way to the eigenpairs.
type algorithm interface {
	name() string
	// cost estimates the bytes beside the factors, and the floating-point operations
	// at the speed of a matrix product.
	cost(t *task) (bytes, flops float64)
	// batchKey tells apart the tasks that cannot share work, beyond task.shared.
	batchKey(t *task) string
	// run answers each job of a batch.
	run(ctx context.Context, b *batch)
}

// mostBytes is the memory beyond which auto avoids an algorithm, whatever its speed.
// It is fixed, so that the result does not depend on the machine.
const mostBytes = 4 << 30

func (t *task) configureAlgorithm(s setting.Value) error {
	p, v := t.problem, s.Get("algorithm")
	var iterative algorithm = byTables{iterate: true}
	if model.ByHessian(p) {
		iterative = byHessian{}
	}
	regions, amen := t.regionNoise.Given(), p.Method == spacetime.AMEn && !p.Unknowns.IsSteady()
	history := slices.ContainsFunc(p.Unknowns, func(u schema.Unknown) bool { return u.Timing == spacetime.EachStep })
	switch {
	case amen && (!model.ByHessian(p) || p.Unknowns[0].Timing == spacetime.Constant):
		return s.Errorf("method: amen is the paper's solver for the paper's problem, which has one unknown initial state or source and noise of one size; remove method from the solve stage")
	case amen && v.Text != autoName && v.Text != arnoldiName:
		return v.Errorf("method: amen is the paper's solver, which goes with arnoldi; remove algorithm, or method from the solve stage")
	case regions && v.Text != autoName && v.Text != arnoldiName:
		return v.Errorf("algorithm: %s is for point sensors, and these cover regions; remove it, or give points without a size", v.Text)
	case v.Text == schema.Sequential && p.Periods != nil:
		return v.Errorf("algorithm: sequential needs conditions that never change, and these have periods; remove algorithm")
	case v.Text == schema.Sequential && history && !model.Filters(p):
		return v.Errorf("algorithm: sequential follows rates through time, and not a source at every node; use readings, or give the source duration: constant")
	case v.Text == schema.Sequential:
		t.algorithm, t.count, t.threshold = byFilter{}, 0, 0
	case v.Text == readingsName:
		t.algorithm = t.byReadings()
	case v.Text == arnoldiName || regions || amen || t.block > 0:
		t.algorithm = iterative
	case model.Filters(p) && len(p.Unknowns) == 1 && t.count == 0 && !s.Get("threshold").Given():
		if t.algorithm = t.cheapest(byTables{}, iterative, byFilter{}); t.algorithm == (byFilter{}) {
			t.threshold = 0
		}
	default:
		t.algorithm = t.cheapest(t.byReadings(), iterative)
	}
	return nil
}

// cheapest returns the quickest algorithm of those that fit in mostBytes, or else
// the smallest.
func (t *task) cheapest(algorithms ...algorithm) (best algorithm) {
	var bestBytes, bestFlops float64
	for _, a := range algorithms {
		bytes, flops := a.cost(t)
		bytes = max(bytes, mostBytes)
		if best == nil || bytes < bestBytes || bytes == bestBytes && flops < bestFlops {
			best, bestBytes, bestFlops = a, bytes, flops
		}
	}
	return best
}

func (t *task) sizes() model.Sizes { return model.Measure(t.problem, data.Schedule(t.problem)) }

// expectedPairs guesses how many eigenpairs will be kept.
func (t *task) expectedPairs(s model.Sizes) float64 {
	most := min(s.Order(), float64(t.unknowns()))
	if t.regionNoise.Given() {
		return float64(t.problem.Pairs)
	}
	if t.count > 0 {
		return min(most, float64(t.count))
	}
	return min(most, max(20, min(most/3, 12*math.Sqrt(most))))
}

// fixedBytes estimates the memory of the matrices and factors.
func (t *task) fixedBytes() int64 {
	p := t.problem
	factors := spacetime.Factors(p.Method, p.Steps)
	for _, choice := range t.choices {
		if choice.Matrices != nil {
			factors += 3
		}
	}
	if p.Method == spacetime.AMEn {
		factors += int(math.Log10(float64(max(1, p.Steps)))) + 2
	}
	bytes, _ := model.Footprint(p, factors)
	return bytes
}
