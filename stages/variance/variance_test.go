package variance_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

const source = `version: 1
name: test
stages:
  assemble: {mesh: {cells: [10]}, dirichlet: [left], wind: [1], sensors: {at: [[0.45], [0.8]]}}
  solve: {needs: assemble, nu: 0.05, nt: 17, t_end: 2}
  eig: {needs: solve, unknown: source, prior: {std: 2, length: 0.4, duration: 0.3}, noise_std: 0.05, count: 8}
  variance: {needs: eig, steps: all}
`

func TestTheMeansAreThoseOfTheWholeField(t *testing.T) {
	const nodes, steps = 11, 17
	run := pipetest.RunText(t, source)
	for _, column := range []string{"prior_variance", "variance", "variance_lower"} {
		overTime, overSpace := make([]float64, nodes), make([]float64, steps)
		for row, v := range run.Table("variance").Floats(column) {
			overTime[row%nodes] += v / steps
			// The trapezoidal rule is exact for linear elements.
			if node := row % nodes; node == 0 || node == nodes-1 {
				v /= 2
			}
			overSpace[row/nodes] += v / (nodes - 1)
		}
		for table, want := range map[string][]float64{"variance_time_mean": overTime, "variance_space_mean": overSpace} {
			if got := run.Table(table).Floats(column); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
				t.Errorf("%s.%s is %v, want %v", table, column, got, want)
			}
		}
	}
}

func TestWhichStepsAreWritten(t *testing.T) {
	for setting, want := range map[string][]int64{"": {1, 3, 5, 7, 9, 11, 13, 15, 17}, ", steps: [17, 2, 2]": {2, 17}} {
		table := pipetest.RunText(t, strings.Replace(source, ", steps: all", setting, 1)).Table("variance")
		times := table.Floats("t")
		if got := slices.Compact(table.Int64s("step")); !slices.Equal(got, want) || times[len(times)-1] != 2 {
			t.Errorf("%q gives the steps %v, up to time %g", setting, got, times[len(times)-1])
		}
	}
	for want, text := range map[string]string{
		":7: there is no step 18":       strings.Replace(source, "steps: all", "steps: [18]", 1),
		":7: steps applies to a source": strings.NewReplacer("unknown: source, ", "", ", duration: 0.3", "").Replace(source),
	} {
		if _, err := pipelines.Run(t.Context(), pipetest.Request(t, pipetest.Write(t, text))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
