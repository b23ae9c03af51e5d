package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// forced has a wind and a decay, to be written with and without named formulas.
const forced = `sweep: {a: [-2]}
%s
stages:
  assemble: {mesh: {cells: [%s]}, sensors: {at: [0.5]}, wind: [%q], decay: %q}
  solve: {needs: assemble, nt: 4}
`

func TestNamedFormulasAreWrittenOutInBrackets(t *testing.T) {
	r := newRig(t, fmt.Sprintf(forced, "", "8", "2*(1 + x)", "(-3)^2 * ((1 + x) - ${a})"))
	pipetest.Run(t, r.Request)
	r.write("pipeline.yaml", fmt.Sprintf(forced, `formulas: {n: 8, less: -3, slope: 1 + x, both: "$slope - ${a}"}`, "$n", "2*${slope}", "${less}^2 * $both"))
	result := pipetest.Run(t, r.Request)
	equal(t, strings.Join(result.Record.Warnings, "\n"), "")
	equal(t, statuses(result.Record), []string{"assemble cached", "solve cached"})
}

func TestBadNamedFormulasAreRefused(t *testing.T) {
	doubling := "formulas:\n  f0: x + x\n"
	for i := 1; i < 60; i++ {
		doubling += fmt.Sprintf("  f%d: $f%d + $f%[2]d\n", i, i-1)
	}
	for section, message := range map[string]string{
		"formulas: {f: 1 + $f}":            "pipeline.yaml:1: $f is used before it is defined",
		"formulas: {f: 1 + $g, g: 2}":      "pipeline.yaml:1: $g is used before it is defined",
		"formulas: {by: 2}":                "pipeline.yaml:1: by names both a formula and a variable",
		"formulas: {2x: 2}":                "cannot name a formula",
		"formulas: {f: [1]}":               "pipeline.yaml:1: formulas.f is a list",
		strings.TrimSuffix(doubling, "\n"): "more than 8192 characters",
	} {
		r := newRig(t, section+"\n"+chain)
		_, err := r.try(t.Context())
		contains(t, errorText(err), message)
	}
	r := newRig(t, "formulas: {f: 2}\n"+strings.Replace(chain, "[2, 3]", "[2, $f]", 1))
	_, err := r.try(t.Context())
	contains(t, errorText(err), "pipeline.yaml:5: a value of by refers to a named formula")
}

func TestAnUnusedFormulaIsWarnedOf(t *testing.T) {
	result := newRig(t, "formulas: {f: 2}\n"+chain).run()
	contains(t, strings.Join(result.Record.Warnings, "\n"), "pipeline.yaml:1: nothing uses the formula f")
}
