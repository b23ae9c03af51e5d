package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/postcov/postcov/pipelines"
)

// The toy errs by 1/cells² + 1/steps, and its standard deviation is 0.1.
func TestConvergenceMeasuresTheKnownError(t *testing.T) {
	r := newRig(t, "sweep: {cells: [2, 30]}\nstages: {line: {cells: $cells, steps: 20}, fit: {needs: line}, page: {needs: fit}}")
	r.Converge = true
	result := r.run()
	table := result.Table("convergence")
	equal(t, table.Texts("quantity"), []string{"top", "field", "top", "field"})
	equal(t, table.Texts("unit")[:2], []string{"relative", "std"})
	fine := 1.05 + 1.0/900
	near(t, table.Floats("value")[:1], []float64{1.3}, 1e-12)
	near(t, table.Floats("change_space"), []float64{0.1875 / 1.3, 1.875, 0.75 / 900 / fine, 7.5 / 900}, 1e-10)
	near(t, table.Floats("change_time"), []float64{0.025 / 1.3, 0.25, 0.025 / fine, 0.25}, 1e-10)
	contains(t, strings.Join(result.Record.Node("converge", 0).Warnings, ""), "cells changes top by 14 % and field by 1.9 standard")
	equal(t, result.Record.Node("converge", 1).Warnings, nil)
	equal(t, result.Table("score").Texts("stage"), []string{"fit", "fit"})
	contains(t, readText(t, r.Out, "figures", "page.txt"), "0 converge")

	request := r.request()
	request.Converge = false
	comparison, err := pipelines.Reproduce(t.Context(), "latest", request)
	must(t, err)
	equal(t, comparison.Differences, nil)
}

func TestConvergenceDoesWithoutOneDirection(t *testing.T) {
	r := newRig(t, "stages: {line: {cells: 1}, fit: {needs: line}}")
	r.Converge = true
	result := r.run()
	contains(t, strings.Join(result.Record.Warnings, ""), "cannot be refined in space: one is one")
	equal(t, math.IsNaN(result.Table("convergence").Floats("change_space")[0]), true)
	near(t, result.Table("convergence").Floats("change_time")[1:], []float64{0.5}, 1e-10)
	r.edit("cells: 1", "cells: 1, steps: 1")
	_, err := r.try(t.Context())
	contains(t, errorText(err), "cannot be refined in time")
}

func TestConvergenceHoldsCalibratedValues(t *testing.T) {
	r := newRig(t, regression)
	r.run()
	r.Converge = true
	r.Calls()
	near(t, r.run().Table("convergence").Floats("change_time")[1:], []float64{0.5}, 1e-10)
	equal(t, len(r.Calls("line")), 2)
}
