package estimate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/accuracy"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/internal/posterior"
)

func TestAProblemTooLargeForDenseAlgebraGetsTheSameNumbers(t *testing.T) {
	for _, c := range []struct{ unknown, prior, algorithm string }{
		{"source", ", duration: 0.3", "readings"}, {"source", "", "readings"}, {"source", ", duration: 0.3", "arnoldi"}, {"initial", "", "readings"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			text := fmt.Sprintf(`version: 1
stages:
  assemble: {mesh: {cells: [20]}, wind: [0.5], sensors: {at: [0.3, 0.7]}}
  solve: {needs: assemble, nu: 0.05, nt: 12, scheme: sdirk2}
  simulate: {needs: solve, %s: sin(3*x), noise_std: 0.02}
  eig: {needs: solve, unknown: %[1]s, prior: {std: 1, length: 0.4%s}, noise_std: 0.02, algorithm: %s, threshold: 1}
  estimate: {needs: [eig, simulate]}
  predict: {needs: estimate, targets: {well: {at: [0.5], times: [0.5, 1]}}}
`, c.unknown, c.prior, c.algorithm)
			want := pipetest.RunText(t, text)
			usual := posterior.MostOrder
			t.Cleanup(func() { posterior.MostOrder = usual })
			posterior.MostOrder = 0
			got := pipetest.RunText(t, text)

			if !strings.Contains(warnings(got), "there is no evidence table") {
				t.Errorf("the warnings are %q", warnings(got))
			}
			expectNear(t, "mean", got.Table("estimate").Floats("mean"), want.Table("estimate").Floats("mean"), 1e-5)
			variances := want.Table("predictions").Floats("variance")
			expectNear(t, "forecast", got.Table("predictions").Floats("mean"), want.Table("predictions").Floats("mean"), 1e-3*math.Sqrt(slices.Min(variances)))
			for i, v := range got.Table("predictions").Floats("variance") {
				if !(accuracy.VarianceError(v, variances[i], 1) <= 1) {
					t.Errorf("variance %d is %v, want %v", i, v, variances[i])
				}
			}
		})
	}
}
