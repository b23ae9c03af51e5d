package eig_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/testkit/accuracy"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/eig"
)

// The mesh is too large for dense algebra, so the judge is the whole table, which is tested against that.
func TestPackedTableGivesTheNumbersOfTheWholeOne(t *testing.T) {
	for name, c := range map[string]struct{ sensors, eig string }{
		"several blocks":  {"[9, 7]", "prior: {std: 1, length: 0.3}, noise_std: 0.01, times: {every: 0.25}"},
		"a strong signal": {"[3, 3]", "prior: {std: 1, length: 0.3}, noise_std: 3e-4"},
		"a white prior":   {"[3, 2]", "prior: {variance: 10}, noise_std: 0.01, count: 12"},
		"a steady field":  {"[5, 4]", "unknown: steady, prior: {std: 1, length: 0.3}, noise_std: 0.001"},
	} {
		t.Run(name, func(t *testing.T) {
			text := fmt.Sprintf(`version: 1
stages:
  assemble: {mesh: {cells: [1000, 22]}, wind: [0.4, 0.1], sensors: {grid: %s}}
  solve: {needs: assemble, nu: 0.05, nt: 12}
  eig: {needs: solve, algorithm: readings, %s}
  variance: {needs: eig}
`, c.sensors, c.eig)
			whole := pipetest.RunText(t, text)
			eig.PackAll(t)
			packed := pipetest.RunText(t, text)

			got, want := packed.Table("eigenvalues").Floats("eigenvalue"), whole.Table("eigenvalues").Floats("eigenvalue")
			if len(got) != len(want) || slices.Equal(got, want) {
				t.Fatalf("%d eigenvalues, want %d that differ by rounding", len(got), len(want))
			}
			for i := range want {
				if !(accuracy.EigenvalueError(got[i], want[i], want[0]) <= 1) {
					t.Fatalf("eigenvalue %d is %v, want %v", i, got[i], want[i])
				}
			}
			got, want = packed.Table("variance").Floats("variance"), whole.Table("variance").Floats("variance")
			reduction := 0.0
			for i, prior := range whole.Table("variance").Floats("prior_variance") {
				reduction = max(reduction, prior-want[i])
			}
			for i := range want {
				if !(accuracy.VarianceError(got[i], want[i], reduction) <= 1) {
					t.Fatalf("variance %d is %v, want %v", i, got[i], want[i])
				}
			}
		})
	}
}
