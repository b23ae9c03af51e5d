package design_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// BenchmarkLeak chooses 20 of 500 candidates for a source in space and time, with 12
// sensors installed and 60 readings of each.
func BenchmarkLeak(b *testing.B) {
	for _, criterion := range criteria {
		b.Run(criterion, func(b *testing.B) {
			for b.Loop() {
				pipetest.RunText(b, `stages:
  assemble: {mesh: {cells: [96, 48], size: [200, 100]}, dirichlet: [left], wind: [2, 0.3], sensors: {grid: [4, 3]}}
  solve: {needs: assemble, nu: 4, t_end: 600, nt: 300}
  eig: {needs: solve, unknown: source, prior: {gamma: 60, delta: 0.5, robin: 3.9, duration: 60}, noise_std: 0.05, times: {every: 10}}
  design: {needs: eig, candidates: {grid: [25, 20]}, choose: 20, targets: {total: {released: all}}, criterion: `+criterion+"}\n")
			}
		})
	}
}
