// Package refine rewrites the settings that count in steps, so that they mean the
// same times once the step is halved.
package refine

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/internal/setting"
)

// Steps is the Refine of a kind that has fieldtable.StepsSetting.
func Steps(r stage.Refinement) (setting.Value, error) {
	s := r.Settings
	steps, err := fieldtable.Steps(s.Get("steps"), r.Plan.Problem)
	if err != nil || r.Along != stage.Time {
		return s, err
	}
	doubled := setting.Value{Pos: s.Pos, Form: setting.IsList}
	for _, step := range steps {
		if step > 0 {
			doubled.Items = append(doubled.Items, s.NumberValue(float64(2*step)))
		}
	}
	if len(doubled.Items) == 0 {
		return s, nil
	}
	return s.With("steps", doubled), nil
}

// EveryStep returns the range of times that has each step of the coarse problem.
func EveryStep(at setting.Pos, coarse schema.Problem) setting.Value {
	return setting.Value{Pos: at}.With("every", at.NumberValue(coarse.End/float64(coarse.Steps)))
}
