package spacetime

import (
	"context"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Kernels are what sensors see of inputs.
type Kernels struct {
	// Lags has a row for each step from 1 on. Its column s·inputs + i is what sensor s
	// sees then of input i, if that has the rate 1 in step 1 and 0 in all others.
	Lags dense.Matrix
	// Terms is the number of solves for each vector, and Solves that of all.
	Terms, Solves int
	// Stepping and Unreached are as in Choice.
	Stepping, Unreached bool
	// reduced is empty for stepping.
	reduced Reduced
}

// Kernels returns the first steps of the response to each input. It solves for
// the inputs or for the sensors of the view, whichever are fewer.
func (o *Operator) Kernels(ctx context.Context, in Inputs, v View, steps int) (Kernels, error) {
	p := o.pulses(in, steps)
	loads := p.loads
	side, from, to := dense.N, loads, v.Sensors
	if v.Sensors.Rows < loads.Rows {
		side, from, to = dense.T, v.Sensors, loads
	}
	var choice Choice
	var err error
	if o.Method == LowRank && o.Steps > 0 || o.worthExpanding(0) {
		mix := dense.Gaussian(from.Rows, probeWidth, rand.New(rand.NewPCG(12, 13)))
		choice, err = o.chooseFor(ctx, side, Load{Add: from.Transpose().Times(mix)}, to, steps)
	} else {
		choice.Expansion, err = o.Stepping(ctx, steps)
	}
	if err != nil {
		return Kernels{}, err
	}
	seen, err := choice.between(ctx, side, from, to)
	if err != nil {
		return Kernels{}, err
	}
	stages, sensors, inputs := o.Scheme.Stages(), v.Sensors.Rows, in.Load.Rows
	k := Kernels{
		Lags: dense.New(steps, sensors*inputs), Terms: choice.Terms, Solves: choice.Solves + from.Rows*choice.Terms,
		Stepping: choice.IsStepping(), Unreached: choice.Unreached,
	}
	if !k.Stepping {
		k.reduced, seen = choice.reduce(seen, p, inputs), dense.Mul(choice.passes, seen)
	}
	for i := range p.weights.Rows {
		delay := i / stages
		p.addTo(k.Lags.RowRange(delay, steps), ofPass(seen, i%stages, stages).RowRange(0, steps-delay), i, inputs)
	}
	if v.Held != nil && len(in.Held.Val) > 0 {
		dense.Of(sensors, inputs, k.Lags.Row(0)).AddScaled(1, sparse.Product(v.Held, in.Held.Transpose()).Dense())
	}
	return k, nil
}

// pulses are the loads that make up a rate of 1 in the first step.
type pulses struct {
	// loads has one in each row, and owners gives the input of each.
	loads  *sparse.CSR
	owners []int
	// weights has a column for each load, and a row for each pass of the first two
	// steps: a held value takes the second to return to 0.
	weights dense.Matrix
}

// addTo adds what is seen of each load, times its weight in a pass, to the column of
// its input. Both matrices have the columns of one sensor side by side.
func (p pulses) addTo(ofInputs, ofLoads dense.Matrix, pass, inputs int) {
	weights := p.weights.Row(pass)
	for row := range ofLoads.Rows {
		to := ofInputs.Row(row)
		for column, v := range ofLoads.Row(row) {
			sensor, load := column/len(weights), column%len(weights)
			to[sensor*inputs+p.owners[load]] += weights[load] * v
		}
	}
}

func (o *Operator) pulses(in Inputs, steps int) pulses {
	var owners []int
	rate := dense.New(min(2, steps), 1)
	rate.Set(0, 0, 1)
	var entries []sparse.Triplet
	var shares []dense.Matrix
	add := func(shapes *sparse.CSR, scale float64, inTime dense.Matrix) {
		inTime.Scale(scale)
		for input := range shapes.Rows {
			dofs, values := shapes.Row(input)
			// Every input keeps its first load, so that there is one to solve for.
			if len(dofs) == 0 && shapes != in.Load {
				continue
			}
			for i, dof := range dofs {
				entries = append(entries, sparse.Triplet{Row: int32(len(owners)), Col: dof, Val: values[i]})
			}
			owners, shares = append(owners, input), append(shares, inTime)
		}
	}
	add(in.Load, o.loadShare(), o.Sustain(rate))
	if o.HeldS != nil {
		add(sparse.Product(in.Held, o.HeldS.Transpose()), -o.loadShare(), o.interpolate(rate))
		add(sparse.Product(in.Held, o.HeldE.Transpose()), 1, o.heldChange(o.interpolate(rate)))
	}
	return pulses{sparse.FromTriplets(len(owners), o.E.Rows, entries), owners, o.asPasses(dense.HStack(shares...))}
}

// between returns what the rows of to see of the terms that start from the rows of
// from. A term has one row, with the loads of one sensor side by side; the sensors
// are to if the side is N, and from if it is T.
func (r *Recurrence) between(ctx context.Context, side dense.Op, from, to *sparse.CSR) (dense.Matrix, error) {
	seen, scratch := dense.New(r.Terms, from.Rows*to.Rows), new(Scratch)
	for lo := 0; lo < from.Rows; lo += solveWidth {
		hi := min(from.Rows, lo+solveWidth)
		err := r.Each(ctx, side, LoadOfRows(from, lo, hi), scratch, func(j int, term dense.Matrix) {
			if side == dense.N {
				to.Mul(1, term, 0, dense.Of(to.Rows, from.Rows, seen.Row(j)).ColRange(lo, hi))
			} else {
				dense.Of(from.Rows, to.Rows, seen.Row(j)).RowRange(lo, hi).CopyFrom(to.Times(term).Transpose())
			}
		})
		if err != nil {
			return seen, err
		}
	}
	return seen, nil
}

// LoadOfRows returns the load whose columns are the rows [lo, hi) of a.
func LoadOfRows(a *sparse.CSR, lo, hi int) Load {
	add := dense.New(a.Cols, hi-lo)
	for i := lo; i < hi; i++ {
		dofs, values := a.Row(i)
		for k, dof := range dofs {
			add.Set(int(dof), i-lo, values[k])
		}
	}
	return Load{Add: add}
}
