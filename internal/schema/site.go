package schema

import (
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// Site is what the assemble stage has settled about a site's physics and data.
type Site struct {
	// InputNames names the rates that can be inferred: the emitters, then the
	// boundaries whose data are unknown. InputKinds is their Inputs.Kind.
	InputNames, InputKinds []string
	// SensorStd has each sensor's own noise, or 0. It is nil if none has one.
	SensorStd []float64
	// SensorSize and SensorGain are the sensors' settings, which further ones inherit.
	SensorSize float64
	SensorGain setting.Value
	// Bounds are those of the mesh.
	Bounds mesh.Box
	// Known is set if there are known data, and so a Forcing.
	Known bool
	// Extensions names the settings that go beyond E·y′ + S·y = E·f with zero
	// boundary values, which is the paper's model.
	Extensions []string
	// FieldOptions has the mesh and its groups, for a later stage to read a field
	// with. That stage adds the Role, Open and Clock.
	FieldOptions field.Options
	// Varying are the known data that change in time.
	Varying []Varying
	// Periods is nil unless the conditions change.
	Periods *Periods
}

// Varying is a field that changes in time, with the setting that gave it.
type Varying struct {
	Name  string
	Pos   setting.Pos
	Field field.Field
	// Nodes are those at which it is needed, or nil for all.
	Nodes []int32
	// FromStart is set if it is needed at time 0, and not only within the steps.
	FromStart bool
}

// CheckRun returns an error if the known data do not serve a run of so many
// steps up to the time end. A steady problem has no steps.
func (s Site) CheckRun(steps int, end float64) error {
	for _, v := range s.Varying {
		err := s.Check(v, steps, end)
		if err != nil {
			return err
		}
	}
	return nil
}

// spotChecks is the number of steps at which Check evaluates a field. A fault
// at any other still ends the run, but later and without its line.
const spotChecks = 16

// Check is CheckRun for one field.
func (s Site) Check(v Varying, steps int, end float64) error {
	if !v.Field.InTime() {
		return nil
	}
	if steps == 0 && s.Periods != nil {
		return v.Pos.Errorf("%s changes in time, but each period is a steady state; give it as a column of the periods, or add nt to the solve stage", v.Name)
	} else if steps == 0 {
		return v.Pos.Errorf("%s changes in time, but the problem is steady; make it constant, or add nt to the solve stage", v.Name)
	}
	err := v.Field.Covers(end)
	if err != nil {
		return err
	}
	var times []float64
	if v.FromStart {
		times = append(times, 0)
	}
	count := min(steps, spotChecks)
	for i := range count {
		step := 1 + i*(steps-1)/max(1, count-1)
		times = append(times, end*(float64(step)/float64(steps)))
	}
	var m *mesh.Mesh
	if s.FieldOptions.Mesh != nil {
		m = s.FieldOptions.Mesh()
	}
	_, err = v.Field.Separate(m, v.Nodes, times)
	return err
}
