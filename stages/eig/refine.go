package eig

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/refine"
)

// figures are what a study of convergence compares.
var figures = []stage.Figure{
	{Column: stage.Column{Table: "summary", Name: "information_gain"}},
	{Column: stage.Column{Table: "summary", Name: "dof_signal"}},
	{Column: stage.Column{Table: "summary", Name: "largest_eigenvalue"}},
}

// keepReadings is the kind's Refine: half the step brings no new readings, and
// leaves each its weight. Only regions that are watched all the time, without any
// data, have a misfit that is an integral over time, and that is refined too.
func keepReadings(r stage.Refinement) (setting.Value, error) {
	s, p := r.Settings, r.Plan.Problem
	if r.Along != stage.Time || p.Steps == 0 || p.Unknowns.IsSteady() {
		return s, nil
	}
	for _, name := range []string{"beta", "beta_noise"} {
		weight := s.Get(name)
		if weight.Given() && p.Schedule == nil && len(r.Borrowed[estimateData]) == 0 {
			return s, nil
		} else if weight.Given() {
			// The misfit weighs a region's reading by the step.
			s = s.With(name, weight.NumberValue(2*weight.Number))
		}
	}
	if p.Schedule == nil {
		s = s.With("times", refine.EveryStep(s.Pos, p))
	}
	return s, nil
}
