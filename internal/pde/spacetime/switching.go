package spacetime

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Switching is a run whose equation changes from one step to the next. A response then
// depends on when its cause acted, and not only on the lag, so there is nothing to
// expand: each is a sweep through the steps, with many vectors side by side.
type Switching struct {
	// System returns that of a step, from 1. All have the run's scheme and step length.
	System func(step int) (*System, error)
	// Inputs returns those of a step. Only rates need it.
	Inputs func(step int) (Inputs, error)
}

// Stretch returns the system of just so many steps of the same length. It shares the
// factors that s has by now.
func (s *System) Stretch(steps int) *System {
	part := *s
	part.Steps, part.End = steps, s.Tau*float64(steps)
	return &part
}

// Probe is what one sensor sees at one step, from 0.
type Probe struct{ Sensor, Step int }

// Adjoint returns how each probe depends on a field that acts with some timing. The
// probes are in descending order of their steps. The result has a row for each dof, and
// a column for each probe, or for a history one for each of so many steps of each probe.
func (w Switching) Adjoint(ctx context.Context, sensors *sparse.CSR, probes []Probe, timing Timing, steps int) (dense.Matrix, error) {
	return w.adjoint(ctx, sensors, probes, timing, steps, sensors.Cols, func(s *System, _ int) (*sparse.CSR, error) { return s.ft(), nil })
}

// AdjointRates is Adjoint for the rates of so many inputs, which hold no values. The
// result has a row for each.
func (w Switching) AdjointRates(ctx context.Context, sensors *sparse.CSR, probes []Probe, timing Timing, steps, inputs int) (dense.Matrix, error) {
	return w.adjoint(ctx, sensors, probes, timing, steps, inputs, func(_ *System, step int) (*sparse.CSR, error) {
		in, err := w.Inputs(step)
		return in.Load, err
	})
}

// adjoint serves any unknown of so many entries. loads has a row with the load of each in a step.
func (w Switching) adjoint(ctx context.Context, sensors *sparse.CSR, probes []Probe, timing Timing, steps, entries int,
	loads func(s *System, step int) (*sparse.CSR, error)) (dense.Matrix, error) {
	n, each := sensors.Cols, 1
	if timing == EachStep {
		each = steps
	}
	out := dense.New(entries, len(probes)*each)
	// panels hold the adjoint states of the probes that have begun.
	var panels []dense.Matrix
	begun := 0
	for step := probes[0].Step; step >= 0; step-- {
		for ; begun < len(probes) && probes[begun].Step == step; begun++ {
			if begun%solveWidth == 0 {
				panels = append(panels, dense.New(n, min(solveWidth, len(probes)-begun)))
			}
			dofs, weights := sensors.Row(probes[begun].Sensor)
			for i, dof := range dofs {
				panels[begun/solveWidth].Set(int(dof), begun%solveWidth, weights[i])
			}
		}
		if step == 0 {
			break
		}
		s, stepper, err := w.ready(ctx, step)
		if err != nil {
			return out, err
		}
		load, err := loads(s, step)
		if err != nil {
			return out, err
		}
		for i, panel := range panels {
			ofLoad := s.retreat(stepper, panel)
			if timing == AtStart {
				continue
			}
			ofEntries := load.Times(ofLoad)
			for entry := range entries {
				row := out.Row(entry)[i*solveWidth*each+(step-1)%each:]
				for column, v := range ofEntries.Row(entry) {
					row[column*each] += v
				}
			}
		}
	}
	if timing == AtStart {
		out.CopyFrom(dense.HStack(panels...))
	}
	return out, nil
}

func (w Switching) ready(ctx context.Context, step int) (s *System, stepper Shifted, err error) {
	if ctx.Err() != nil {
		return nil, stepper, ctx.Err()
	}
	s, err = w.System(step)
	if err == nil {
		stepper, err = s.Stepper(ctx)
	}
	return s, stepper, err
}

// retreat applies the transpose of one step to the adjoint states y. It returns their
// derivative by a load that is constant across the step.
func (s *System) retreat(stepper Shifted, y dense.Matrix) dense.Matrix {
	advance, sustained := s.Scheme.advance(), s.Scheme.sustained(s.Tau)
	pass, carried, loaded := y, dense.New(y.Rows, y.Cols), dense.New(y.Rows, y.Cols)
	for j := range advance {
		if j > 0 {
			pass = s.Et.Times(pass)
		}
		stepper.Factor.Solve(dense.T, pass)
		carried.AddScaled(advance[j], pass)
		loaded.AddScaled(sustained[j], pass)
	}
	s.Et.Mul(1, carried, 0, y)
	return loaded
}

// Rates follows a unit rate of each input up to the step last. With a history each acts
// in one step, and the inputs of a step are next to each other; without, each acts in all
// steps. visit gets the states after each step for the rates from the number first on,
// and the share of its input's held value that each has then. Rates that are yet to act
// are left out.
func (w Switching) Rates(ctx context.Context, inputs, last int, history bool, visit func(step, first int, states, held dense.Matrix)) error {
	all := inputs
	if history {
		all *= last
	}
	var panels []dense.Matrix
	scratch := new(Scratch)
	for step := 1; step <= last; step++ {
		s, stepper, err := w.ready(ctx, step)
		if err != nil {
			return err
		}
		in, err := w.Inputs(step)
		if err != nil {
			return err
		}
		for len(panels)*solveWidth < min(all, step*inputs) {
			panels = append(panels, dense.New(s.E.Rows, min(solveWidth, all-len(panels)*solveWidth)))
		}
		for i, panel := range panels {
			// Both have a row for each input and a column for each rate of the panel.
			before, now := dense.New(inputs, panel.Cols), dense.New(inputs, panel.Cols)
			acts := false
			for column := range panel.Cols {
				input, own := (i*solveWidth+column)%inputs, (i*solveWidth+column)/inputs+1
				if !history || own == step {
					now.Set(input, column, 1)
				}
				if !history && step > 1 || history && own == step-1 {
					before.Set(input, column, 1)
				}
				acts = acts || !history || own == step || own == step-1
			}
			loads := make([]dense.Matrix, s.Scheme.Stages())
			if acts {
				loads = s.rateLoads(in, before, now)
			}
			s.Advance(stepper, dense.N, panel, scratch, func(stage int) Load { return Load{Add: loads[stage]} })
			visit(step, i*solveWidth, panel, now)
		}
	}
	return nil
}

// rateLoads returns what rates add to the right-hand side of each stage of a step, given
// their values in that step and in the one before.
func (s *System) rateLoads(in Inputs, before, now dense.Matrix) (loads []dense.Matrix) {
	stages := s.Scheme.Stages()
	held := s.interpolate(dense.Of(2, len(now.Data), dense.VStack(before, now).Data))
	change := s.heldChange(held)
	onNodes := func(values []float64) dense.Matrix {
		return in.Held.Transpose().Times(dense.Of(now.Rows, now.Cols, values))
	}
	for stage := range stages {
		load := in.Load.Transpose().Times(now)
		load.Scale(s.loadShare())
		if len(in.Held.Val) > 0 {
			s.HeldS.Mul(-s.loadShare(), onNodes(held.Row(stages+stage)), 1, load)
			s.HeldE.Mul(1, onNodes(change.Row(stages+stage)), 1, load)
		}
		loads = append(loads, load)
	}
	return loads
}

// SteadyAdjoint returns how each sensor depends on the source of a steady system, with a
// row for each dof and a column for each sensor.
func (s *System) SteadyAdjoint(ctx context.Context, sensors *sparse.CSR) (dense.Matrix, error) {
	stepper, err := s.Stepper(ctx)
	if err != nil {
		return dense.Matrix{}, err
	}
	out := dense.New(sensors.Cols, sensors.Rows)
	for lo := 0; lo < sensors.Rows && ctx.Err() == nil; lo += solveWidth {
		panel := LoadOfRows(sensors, lo, min(sensors.Rows, lo+solveWidth)).Add
		stepper.Factor.Solve(dense.T, panel)
		s.ft().Mul(1, panel, 0, out.ColRange(lo, lo+panel.Cols))
	}
	return out, ctx.Err()
}
