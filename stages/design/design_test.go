package design_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/rod"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var criteria = []string{"information", "variance", "targets"}

// near compares values, relative to the largest.
func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*slices.Max(want)) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

// column returns the numbers in the rows of one stage.
func column(r pipetest.Result, table, stage, name string) (values []float64) {
	t := r.Table(table)
	for row, owner := range t.Texts("stage") {
		if owner == stage {
			values = append(values, t.Floats(name)[row])
		}
	}
	return values
}

// criterionOf returns the function that gives a criterion for some sensors, negated if it is a variance.
func criterionOf(m *rod.Model, criterion string) func(sensors []float64) float64 {
	quantities := []mat.Matrix{m.State(m.Points(0.6), 0.5, 1), m.Released(0, 0, 1)}
	if criterion == "variance" {
		quantities = nil
		for i, steps := range m.Values {
			weights := slices.Clone(m.Loads)
			if m.Unknowns[i].Kind == "rates" {
				weights = slices.Repeat([]float64{1 / float64(len(m.Emitters))}, len(m.Emitters))
			}
			for k, weight := range weights {
				weights[k] = math.Sqrt(weight / float64(len(steps)))
			}
			for _, values := range steps {
				quantities = append(quantities, rod.Product(mat.NewDiagDense(len(weights), weights), values))
			}
		}
	}
	q := rod.Stack(quantities...)
	return func(sensors []float64) float64 {
		switch {
		case criterion == "information" && len(sensors) == 0:
			return 0
		case criterion == "information":
			return m.Read(sensors...).Information()
		case len(sensors) == 0:
			return -floats.Sum(rod.Squares(q))
		}
		return -floats.Sum(m.Read(sensors...).Variances(q))
	}
}

// bestOf returns the highest score of any choice that keeps a spacing.
func bestOf(score func([]float64) float64, installed, candidates []float64, choose int, spacing float64) float64 {
	if choose == 0 {
		return score(installed)
	}
	best := math.Inf(-1)
	for i, x := range candidates {
		if !slices.ContainsFunc(installed, func(other float64) bool { return math.Abs(x-other) < spacing }) {
			best = max(best, bestOf(score, append(slices.Clip(installed), x), candidates[i+1:], choose-1, spacing))
		}
	}
	return best
}

func designs(p rod.Problem, candidates []float64, choose int, spacing float64) (text string) {
	for _, criterion := range criteria {
		text += fmt.Sprintf("  %s: {uses: design, needs: eig, criterion: %[1]s, candidates: {at: %s}, choose: %d, spacing: %v, targets: {a: {at: 0.6, times: [0.5, 1]}, b: {released: %s}}}\n",
			criterion, rod.List(candidates), choose, spacing, p.Unknowns[0].Kind)
	}
	return text
}

func TestDesignsMatchDenseAlgebraAndExhaustiveSearch(t *testing.T) {
	const problems = 100
	var reached [problems][3]bool
	t.Run("all", func(t *testing.T) {
		for seed := range problems {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(seed), 5))
				p, candidates, choose := rod.Random(rng), rod.Places(rng, 7), 2+seed%2
				p.Cells, p.Steps = min(p.Cells, 10), min(p.Steps, 4)
				if seed%5 == 0 {
					p.Sensors = nil
				}
				spacing := []float64{0, 0, 0.1}[seed%3]
				r, m := pipetest.RunText(t, p.Pipeline("")+designs(p, candidates, choose, spacing)), p.Model()
				for i, criterion := range criteria {
					score := criterionOf(m, criterion)
					chosen := checkTables(t, r, criterion, score, p.Sensors, candidates)
					before, best := score(p.Sensors), bestOf(score, p.Sensors, candidates, choose, spacing)
					reached[seed][i] = chosen-before >= 0.99*(best-before)
					if !(chosen <= best+1e-9*math.Abs(best)) {
						t.Errorf("%s: %v is beyond the best choice that keeps the spacing, %v", criterion, chosen, best)
					}
					bound := column(r, "design_summary", criterion, "bound")[0]
					if criterion == "information" && !(bound >= best*(1-1e-7)) {
						t.Errorf("the bound %v is below the best choice, %v", bound, best)
					}
				}
			})
		}
	})
	for i, criterion := range criteria {
		count := 0
		for _, each := range reached {
			if each[i] {
				count++
			}
		}
		t.Logf("%s: %d of %d designs reach 99 %% of the best gain", criterion, count, problems)
		if count < 95 {
			t.Fail()
		}
	}
}

// checkTables compares those of a stage with a score, and returns that of its choice.
func checkTables(t *testing.T, r pipetest.Result, stage string, score func([]float64) float64, installed, candidates []float64) float64 {
	before, sensors := score(installed), slices.Clone(installed)
	var values, gains, losses []float64
	for _, x := range column(r, "design", stage, "x") {
		sensors = append(sensors, x)
		values = append(values, math.Abs(score(sensors)))
	}
	for _, x := range candidates {
		gains = append(gains, score(append(slices.Clip(installed), x))-before)
	}
	for i := range installed {
		losses = append(losses, before-score(slices.Concat(installed[:i], installed[i+1:])))
	}
	near(t, stage, column(r, "design", stage, "criterion"), values, 1e-6)
	near(t, stage+" gain", column(r, "candidates", stage, "gain"), gains, 1e-5)
	if installed != nil {
		near(t, stage+" loss", column(r, "worth", stage, "loss"), losses, 1e-5)
	}
	return score(sensors)
}

func TestAverageDesignIsBestForTheMeanOverTheSweep(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	p, candidates, nus := rod.Random(rng), rod.Places(rng, 8), []float64{0.01, 0.1, 0.1, 1}
	p.Unknowns, p.Nu = []rod.Unknown{{Kind: "source", Gamma: 0.05, Duration: 0.3}, {Kind: "rates", Std: 1}}, 123
	// Two points have one model, which so counts twice.
	pipeline := "sweep: {nu: " + rod.List(nus) + "}\n" + strings.Replace(p.Pipeline(""), "nu: 123", "nu: $nu", 1) + designs(p, candidates, 3, 0)
	for _, criterion := range criteria {
		pipeline += fmt.Sprintf("  mean_%s: {uses: average_design, needs: %[1]s}\n", criterion)
	}
	r := pipetest.RunText(t, pipeline)
	for _, criterion := range criteria {
		var scores []func([]float64) float64
		for _, p.Nu = range nus {
			scores = append(scores, criterionOf(p.Model(), criterion))
		}
		mean := func(sensors []float64) float64 {
			return (scores[0](sensors) + scores[1](sensors) + scores[2](sensors) + scores[3](sensors)) / 4
		}
		chosen := mean(slices.Concat(p.Sensors, column(r, "average_design", "mean_"+criterion, "x")[:3]))
		got := []float64{column(r, "average_design", "mean_"+criterion, "criterion")[2], math.Abs(bestOf(mean, p.Sensors, candidates, 3, 0))}
		near(t, criterion, got, []float64{math.Abs(chosen), math.Abs(chosen)}, 1e-6)
	}
}
