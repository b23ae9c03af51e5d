package eig_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

const (
	boxes  = "sensors: {grid: [2, 2], size: 0.2}"
	points = "sensors: {at: [[0.3, 0.4], [0.6, 0.5]]}"
	wells  = points + ", emitters: {at: [[0.2, 0.2], [0.8, 0.7]], names: [west, east]}"
	white  = "prior: {variance: 10}, "
)

// pipeline has the solve stage on line 5 and the eig stage on line 6.
func pipeline(assemble, solve, eig string) string {
	return fmt.Sprintf("version: 1\nname: test\nstages:\n  assemble: {mesh: {cells: [8, 8]}, %s}\n  solve: {needs: assemble, %s}\n  eig: {needs: solve, %s}\n",
		assemble, solve, eig)
}

func TestFaultsNameTheLineAndTheMend(t *testing.T) {
	for _, c := range []struct {
		assemble, solve, eig string
		line                 int
		want                 string
	}{
		{boxes, "nu: 1", white + "beta: 1", 6, "add nt"},
		{boxes, "nt: 5, nu: 0", white + "beta: 1", 5, "above 0"},
		{boxes + ", dirichlet: none", "nu: 1", white + "beta: 1, unknown: steady", 5, "add nt, or fix a side"},
		{boxes + ", dirichlet: none", "nt: 5", white + "beta: 1, unknown: steady", 6, "fix at least one side"},
		{boxes, "nt: 5", white + "count: 3", 6, "add beta"},
		{points, "nt: 5", white + "count: 3", 6, "add noise_std"},
		{boxes, "nt: 5", white + "beta: 1, beta_noise: 1", 6, "keep one"},
		{boxes, "nt: 5", white + "beta: 1, count: 3, threshold: 1", 6, "keep one"},
		{points, "nt: 5", white + "beta: 1", 6, "use noise_std"},
		{boxes, "nt: 5", white + "noise_std: 1", 6, "use beta"},
		{boxes, "nt: 5", "prior: {std: 1, length: 1}, beta: 1", 6, "use beta_noise"},
		{boxes, "nt: 5", "prior: {std: 1}, beta_noise: 1", 6, "also needs length"},
		{boxes, "nt: 5", "prior: {robin: 1}, beta_noise: 1", 6, "also needs gamma"},
		{boxes, "nt: 5", "prior: {variance: 1, length: 1}, beta: 1", 6, "different priors"},
		{boxes, "nt: 5", "prior: {duration: 1}, beta: 1, unknown: source", 6, "no covariance"},
		{boxes, "nt: 5", "prior: {variance: 1, duration: 1}, beta: 1", 6, "unknown: source"},
		{boxes, "nt: 5", "prior: {variance: 1, duration: 1e30}, beta: 1, unknown: source", 6, "write duration: constant"},
		{boxes, "nt: 5", "prior: {file: a.mtx, mass: m.mtx}, beta_noise: 1", 6, "on a mesh use"},
		{boxes + ", dirichlet: none", "nt: 5", "prior: {gamma: 1, delta: 0}, beta_noise: 1", 6, "delta or robin"},
		{boxes, "nt: 5", white + "beta: 1, times: [-0.1, 1]", 6, "outside the run, from 0 to 1"},
		{boxes, "nt: 5, t_end: 2", white + "beta: 1, times: {from: 1, to: 3, every: 1}", 6, "outside the run, from 0 to 2"},
		{boxes, "nt: 5", white + "beta: 1, times: [0.5, 0.5]", 6, "twice"},
		{boxes, "nt: 5", white + "beta: 1, times: {from: 0.5}", 6, "add every"},
		{boxes, "nt: 5", white + "beta: 1, times: {from: 0.5, to: 0.1, every: 0.1}", 6, "holds no time"},
		{boxes, "nt: 5", white + "beta: 1, times: {every: 1e-12}", 6, "make every larger"},
		{boxes, "nt: 5", white + "beta: 1, times: {file: r.csv, every: 1}", 6, "keep one"},
		{boxes, "nt: 5", white + "beta: 1, times: [1], unknown: steady", 6, "remove times"},
		{boxes, "nt: 5", white + "beta: 1, algorithm: readings", 6, "for point sensors"},
		{boxes, "nt: 5", white + "beta: 1, offset_std: 1", 6, "keep one"},
		{points, "nt: 5", "prior: {std: 1}, noise_std: 1, unknown: rates", 6, "add emitters"},
		{points, "nt: 5", white + "noise_std: 1, unknown: [initial, initial]", 6, "listed twice"},
		{points, "nt: 5", "prior: {initial: {variance: 1}}, noise_std: 1, unknown: [initial, source]", 6, "no prior for source"},
		{points, "nt: 5", white + "noise_std: 1, noise_relative: 0.1", 6, "needs the values"},
		{points, "nt: 5", white + "noise_std: 1, noise_duration: 1, unknown: steady", 6, "use offset_std"},
		{points, "nt: 5, method: amen", white + "noise_std: 1, offset_std: 1", 6, "remove method"},
		{wells, "nt: 5", "prior: {std: {west: 1}}, noise_std: 1, unknown: rates", 6, `no entry for "east"`},
		{wells, "nt: 5", "prior: {std: {west: 1, eastt: 1}}, noise_std: 1, unknown: rates", 6, `did you mean "east"`},
		{wells, "nt: 5", "prior: {std: 1, length: 1}, noise_std: 1, unknown: rates", 6, "prior of a field"},
	} {
		_, err := pipelines.Run(t.Context(), pipetest.Request(t, pipetest.Write(t, pipeline(c.assemble, c.solve, c.eig))))
		var fault *setting.Error
		if !errors.As(err, &fault) || fault.Line != c.line || !strings.Contains(fault.Msg, c.want) {
			t.Errorf("%s | %s: got %v, want %q on line %d", c.solve, c.eig, err, c.want, c.line)
		}
	}
}

func TestATimeInAFileOutsideTheHorizonNamesItsLine(t *testing.T) {
	file := pipetest.Write(t, pipeline(points, "nt: 5", white+"noise_std: 1, times: {file: r.csv}"))
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "r.csv"), []byte("time,sensor\n0.5,0\n1.5,1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := pipelines.Run(t.Context(), pipetest.Request(t, file)); err == nil || !strings.Contains(err.Error(), "r.csv:3: the time 1.5 is outside") {
		t.Errorf("got %v", err)
	}
}

func TestDoubtfulResultsWarn(t *testing.T) {
	for _, c := range []struct{ assemble, solve, eig, want string }{
		{boxes, "nt: 5", white + "beta: 1e4", ""},
		{boxes, "nt: 5", white + "beta: 1e-3", "no eigenvalue is above"},
		{points, "nt: 5", white + "noise_std: 1, times: [0.2], count: 5", "only 2 eigenvalues"},
		{"sensors: all", "nt: 5", white + "beta: 1, count: 500", "only 49 unknowns"},
		{points, "nt: 5", white + "noise_std: 1, times: [0.2], threshold: 1e-30", "cannot be told from zero"},
		{points, "nt: 5", white + "noise_std: 1e-9", "so large"},
		{"sensors: {at: [[0, 0.5]]}", "nt: 5", white + "noise_std: 1", "the posterior is the prior"},
		{"sensors: {at: [[0, 0.5]]}", "nt: 5", white + "noise_std: 1, unknown: source", "the posterior is the prior"},
		{"sensors: {at: [[0, 0.5]]}", "nt: 5, method: amen", white + "noise_std: 1, unknown: source", "the posterior is the prior"},
		{"sensors: {at: [[0.25, 0.25], [0.75, 0.75000001]]}", "nt: 5, nu: 1e-4", white + "noise_std: 1, count: 1", "less than a millionth"},
		{"wind: [1, 1]", "nt: 300, t_end: 9, nu: 1e-3, method: lowrank", white + "beta: 1, times: [9], count: 1", "one by one"},
	} {
		var warnings []string
		for _, node := range pipetest.RunText(t, pipeline(c.assemble, c.solve, c.eig)).Record.Nodes {
			if node.Stage == "eig" {
				warnings = node.Warnings
			}
		}
		if all := strings.Join(warnings, "\n"); !strings.Contains(all, c.want) || (all == "") != (c.want == "") {
			t.Errorf("%s | %s: got %q, want %q", c.assemble, c.eig, all, c.want)
		}
	}
}

func TestTheSummaryAgreesWithTheOtherTables(t *testing.T) {
	run := pipetest.RunText(t, pipeline(boxes, "nt: 200", white+"beta: 1e6, count: 12, block: 2"))
	summary, iterations := run.Table("summary"), run.Table("iterations")
	values, determinant, solves := run.Table("eigenvalues").Floats("eigenvalue"), 1.0, int64(0)
	for _, v := range values {
		determinant *= 1 + v
	}
	for _, n := range iterations.Int64s("spatial_solves") {
		solves += n
	}
	converged := iterations.Int64s("converged")
	if summary.Int("kept") != len(values) || summary.Int("nx") != 49 || summary.Text("method") != "lowrank" ||
		summary.Int("iterations") != len(converged) || converged[len(converged)-1] != int64(len(values)) ||
		summary.Int("spatial_solves") != int(solves) || !(math.Abs(summary.Float("information_gain")-math.Log(determinant)/2) <= 1e-12) {
		t.Errorf("the summary is %+v", summary.Set)
	}
}

// In a closed plate the constant mode is kept only as far as the rows of S sum to 0.
func TestStiffnessWarnsOnlyWhereRoundingShows(t *testing.T) {
	const plate = `stages:
  assemble: {mesh: {cells: [7, 5], size: [0.003, 0.00001]}, dirichlet: %s, sensors: {at: [[0.001, 0.000004]]}}
  solve: {needs: assemble, nu: %g, nt: 50, t_end: 1000}
  eig: {needs: solve, prior: {variance: 1}, noise_std: 0.1}
`
	for _, c := range []struct {
		dirichlet string
		nu        float64
		warns     bool
	}{{"none", 1e-7, false}, {"none", 1e-2, true}, {"[top]", 1e-2, false}} {
		run := pipetest.RunText(t, fmt.Sprintf(plate, c.dirichlet, c.nu))
		warnings := strings.Join(run.Record.Node("eig", 0).Warnings, "\n")
		if strings.Contains(warnings, "ill-conditioned") != c.warns {
			t.Errorf("dirichlet: %s, nu: %g has the warnings %q", c.dirichlet, c.nu, warnings)
		}
	}
}

func TestAVarianceThatIsLostInThePriorsWarns(t *testing.T) {
	const well = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [0.5]}, emitters: {at: [0.5]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: %g}, noise_std: 0.25}
  variance: {needs: eig}
`
	// The sensor reads a quarter of the rate, so the variance is 1/(1 + 1/std²).
	for std, warns := range map[float64]bool{1e4: false, 1e6: true} {
		run := pipetest.RunText(t, fmt.Sprintf(well, std))
		got, warnings := run.Table("rate_variance").Floats("variance")[0], run.Record.Node("variance", 0).Warnings
		if (len(warnings) > 0) != warns || !warns && !(math.Abs(got-1) <= 1e-4) {
			t.Errorf("std %g gives the variance %v and the warnings %q", std, got, warnings)
		}
	}
}
