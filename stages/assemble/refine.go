package assemble

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// halveCells is the kind's Refine.
func halveCells(r stage.Refinement) (setting.Value, error) {
	s, mesh := r.Settings, r.Settings.Get("mesh")
	switch {
	case r.Along != stage.Space:
		return s, nil
	case s.Get("matrices").Given():
		return s, s.Get("matrices").Errorf("the matrices are used as they are; to check them, assemble them on a finer mesh and compare the runs")
	}
	return s.With("mesh", mesh.With("refine", mesh.NumberValue(mesh.Get("refine").Number+1))), nil
}
