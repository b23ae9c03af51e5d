package design_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// leak is a source in space and time, with 12 sensors installed and 60 readings of each.
const leak = `stages:
  assemble: {mesh: {cells: [96, 48], size: [200, 100]}, dirichlet: [left], wind: [2, 0.3], sensors: {grid: [4, 3]}}
  solve: {needs: assemble, nu: 4, t_end: 600, nt: 300}
  eig: {needs: solve, unknown: source, prior: {gamma: 60, delta: 0.5, robin: 3.9, duration: 60}, noise_std: 0.05, times: {every: 10}}
`

func twentyOf(name, candidates, criterion string) string {
	return fmt.Sprintf("  %s: {uses: design, needs: eig, candidates: {%s}, choose: 20, targets: {total: {released: all}}, criterion: %s}\n", name, candidates, criterion)
}

// BenchmarkLeak chooses 20 of 500 candidates.
func BenchmarkLeak(b *testing.B) {
	for _, criterion := range criteria {
		b.Run(criterion, func(b *testing.B) {
			for b.Loop() {
				r := pipetest.RunText(b, leak+twentyOf("design", "grid: [25, 20]", criterion))
				b.ReportMetric(r.Table("design_summary").Float("installed"), "installed")
				b.ReportMetric(r.Table("design_summary").Float("chosen"), "chosen")
			}
		})
	}
}

// BenchmarkOtherLayouts gives each criterion for 20 sensors on a regular grid, and for
// 20 random ones of the same 500 candidates. With as many candidates as picks, a design
// is just that layout.
func BenchmarkOtherLayouts(b *testing.B) {
	const layouts = 21
	for _, criterion := range criteria {
		b.Run(criterion, func(b *testing.B) {
			pipeline, rng := leak+twentyOf("grid", "grid: [5, 4]", criterion), rand.New(rand.NewPCG(1, 2))
			for layout := range layouts {
				var points []string
				for _, c := range rng.Perm(500)[:20] {
					points = append(points, fmt.Sprintf("[%v, %v]", 200*float64(c%25+1)/26, 100*float64(c/25+1)/21))
				}
				pipeline += twentyOf(fmt.Sprint("random", layout), "at: ["+strings.Join(points, ", ")+"]", criterion)
			}
			for b.Loop() {
				r := pipetest.RunText(b, pipeline)
				var random []float64
				for layout := range layouts {
					random = append(random, column(r, "design_summary", fmt.Sprint("random", layout), "chosen")...)
				}
				slices.Sort(random)
				b.ReportMetric(column(r, "design_summary", "grid", "chosen")[0], "grid")
				b.ReportMetric(random[0], "random-least")
				b.ReportMetric(random[layouts/2], "random-median")
				b.ReportMetric(random[layouts-1], "random-most")
			}
		})
	}
}
