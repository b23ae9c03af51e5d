package simulate

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// truth is an unknown with the values that it is given. They are read as the mean of
// its prior is, and act through the forward map that an estimate inverts.
type truth struct {
	schema.Unknown
	unknown.Mean
}

// timing says when a source or a rate acts.
func (t *task) timing() spacetime.Timing {
	if t.problem.Steps == 0 {
		return spacetime.Steady
	}
	return spacetime.EachStep
}

func (t *task) readTruths(c stage.Config) error {
	for _, u := range []schema.Unknown{
		{Kind: schema.Initial, Timing: spacetime.AtStart},
		{Kind: schema.Source, Timing: t.timing()},
		{Kind: schema.Rates, Timing: t.timing(), Names: t.problem.InputNames},
	} {
		v := c.Settings.Get(u.Kind)
		switch {
		case !v.Given():
			continue
		case u.Timing == spacetime.AtStart && t.problem.Steps == 0:
			return v.Errorf("a steady problem has no initial state; remove it, or add nt to the solve stage")
		case u.Kind == schema.Rates && len(u.Names) == 0:
			return v.Errorf("there are no rates to give; add emitters to the assemble stage, or a boundary whose value, flux or ambient is unknown")
		}
		values, err := unknown.Of(u).Mean(c, u.Kind, u, v)
		if err != nil {
			return err
		}
		t.truths = append(t.truths, truth{u, values})
		t.written, t.warnings = append(t.written, values.Settings...), append(t.warnings, values.Warnings...)
	}
	return nil
}

// drive returns that of the known data and the truths together.
func (t *task) drive(m *model.Model) (model.Drive, error) {
	sum, err := m.Known()
	if err != nil {
		return sum, err
	}
	for _, u := range t.truths {
		values, err := u.Values(m)
		if err != nil {
			return sum, err
		}
		drive, err := unknown.Of(u.Unknown).Drive(m, u.Unknown, values)
		if err != nil {
			return sum, err
		}
		sum = sum.Plus(drive)
	}
	return sum, nil
}
