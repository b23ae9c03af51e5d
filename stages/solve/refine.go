package solve

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// halveStep is the kind's Refine.
func halveStep(r stage.Refinement) (setting.Value, error) {
	steps := r.Settings.Get("nt")
	if r.Along != stage.Time || !steps.Given() {
		return r.Settings, nil
	}
	return r.Settings.With("nt", steps.NumberValue(2*steps.Number)), nil
}
