package unknown

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// steady is the source of the steady problem.
var steady = fieldKind{schema.Steady, func(c stage.Config, _ string, _ setting.Value, choice *Choice) error {
	choice.Timing = spacetime.Steady
	if !c.Problem.Anchored {
		return c.Settings.Get("unknown").Errorf("a steady problem has no unique solution with dirichlet: none; fix at least one side in the assemble stage, or give it a boundary value, a transfer or a decay")
	}
	if c.Problem.Periods != nil && c.Problem.Periods.UsableStarts() == nil {
		return c.Settings.Get("unknown").Errorf("every period is calm or has a gap, so none has a steady state; check the wind's formula and its columns")
	}
	return c.Problem.CheckRun(0, c.Problem.End)
}}
