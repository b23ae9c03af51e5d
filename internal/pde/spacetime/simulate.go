package spacetime

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/convolve"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
)

// View says what is wanted of a trajectory.
type View struct {
	// Node gives the node of each dof, and Nodes counts all nodes.
	Node  []int32
	Nodes int
	// Sensors has a row for each sensor and a column for each dof. Held has the
	// same rows and a column for each node that is no dof, or is nil.
	Sensors, Held *sparse.CSR
	// States lists the steps, from 0, at which all nodes are wanted.
	States []int
}

// Trajectory is what a view shows. A steady state is step 1.
type Trajectory struct {
	// Seen has a row for each step from 0 on, and a column for each sensor.
	Seen dense.Matrix
	// States has a row for each node, and a column for each of View.States.
	States dense.Matrix
	// Solves counts the spatial solves.
	Solves int
}

// Simulate solves the equation with a drive. Where the drive has low rank, the
// count of solves follows that and the rank of the response, and not nt.
func (o *Operator) Simulate(ctx context.Context, d equation.Drive, v View) (t Trajectory, err error) {
	steps := max(1, o.Steps)
	t = Trajectory{Seen: dense.New(steps+1, v.Sensors.Rows), States: dense.New(o.E.Rows, len(v.States))}
	loads := o.stageLoads(d, v.Node)
	var choice Choice
	if loads.Rank() > 0 && o.worthExpanding(loads.Rank()) {
		probes := probesOf(loads)
		choice, err = o.chooseFor(ctx, dense.N, probes, v.Sensors, steps)
	}
	switch {
	case err != nil || loads.Rank() == 0:
	case choice.IsStepping():
		err = o.march(ctx, loads, v, &t)
	default:
		err = choice.superpose(ctx, loads, v, &t)
	}
	t.Solves += choice.Solves
	o.addGiven(d, v, &t)
	return t, err
}

// worthExpanding reports whether an expansion for that many loads is likely to
// cost less than the steps, each of which takes all loads in one vector. Below a
// thousand dofs a solve costs less than an expansion spends on each step.
func (o *Operator) worthExpanding(loads int) bool {
	const usualTerms, fewDofs = 40, 1000
	if o.onlySteps() || o.Method == LowRank {
		return !o.onlySteps()
	}
	// A block of four vectors costs about as much as two single ones.
	cost := usualTerms * (6 + loads/2)
	return cost < o.Steps*o.Scheme.Stages() && o.E.Rows > fewDofs
}

// probesOf returns random combinations of the loads, each at its own size.
func probesOf(loads lowrank.Matrix) Load {
	mix := dense.Gaussian(loads.Rank(), probeWidth, rand.New(rand.NewPCG(10, 11)))
	mix.ScaleRows(loads.V.ColNorms())
	return Load{Add: dense.Mul(loads.U, mix)}
}

// march takes the steps one by one.
func (o *Operator) march(ctx context.Context, loads lowrank.Matrix, v View, t *Trajectory) error {
	stepper, err := o.Stepper(ctx)
	if err != nil {
		return err
	}
	n, stages := o.E.Rows, o.Scheme.Stages()
	y, load, scratch := dense.New(n, 1), dense.New(1, n), new(Scratch)
	byRow := loads.U.Transpose()
	wanted := map[int][]int{}
	for column, step := range v.States {
		wanted[step] = append(wanted[step], column)
	}
	for k := 1; k < t.Seen.Rows && ctx.Err() == nil; k++ {
		o.Advance(stepper, dense.N, y, scratch, func(stage int) Load {
			load.Zero()
			for j, share := range loads.V.Row((k-1)*stages + stage) {
				dense.Axpy(share, byRow.Row(j), load.Data)
			}
			return Load{Add: dense.Of(n, 1, load.Data)}
		})
		v.Sensors.Mul(1, y, 0, dense.Of(v.Sensors.Rows, 1, t.Seen.Row(k)))
		for _, column := range wanted[k] {
			t.States.ColRange(column, column+1).CopyFrom(y)
		}
	}
	t.Solves += loads.V.Rows
	return ctx.Err()
}

// superpose adds up the passes of each load, shifted to each step.
func (e Expansion) superpose(ctx context.Context, loads lowrank.Matrix, v View, t *Trajectory) error {
	stages, steps, sensors := e.Scheme.Stages(), e.Steps, v.Sensors.Rows
	fft := convolve.New(steps)
	spectra := dense.New(fft.Rows(), sensors)
	scratch := new(Scratch)
	for lo := 0; lo < loads.Rank(); lo += solveWidth {
		hi := min(loads.Rank(), lo+solveWidth)
		weights := e.asPasses(loads.V.ColRange(lo, hi))
		shares := e.stateShares(weights, v.States)
		// seen has a row for each term, with the sensors of one load side by side.
		seen := dense.New(e.Terms, (hi-lo)*sensors)
		err := e.Each(ctx, dense.N, Load{Add: loads.U.ColRange(lo, hi)}, scratch, func(j int, term dense.Matrix) {
			copy(seen.Row(j), v.Sensors.Times(term).Transpose().Data)
			dense.Gemm(dense.N, dense.T, 1, term, dense.Of(len(v.States), hi-lo, shares.Row(j)), 1, t.States)
		})
		if err != nil {
			return err
		}
		for pass := 0; pass < stages && sensors > 0; pass++ {
			coefficients := fft.Forward(ofPass(e.passes, pass, stages))
			histories := fft.Forward(ofPass(weights, pass, stages)).Transpose()
			for load := range hi - lo {
				kernels := dense.Mul(coefficients, seen.ColRange(load*sensors, (load+1)*sensors))
				convolve.Filter(dense.N, histories.Row(load), kernels, spectra)
			}
		}
	}
	t.Seen.RowRange(1, steps+1).CopyFrom(fft.Inverse(spectra))
	t.Solves += loads.Rank() * e.Terms
	return nil
}

// stateShares returns a row for each term, with the share of each load in each of
// the wanted states, state after state.
func (e Expansion) stateShares(weights dense.Matrix, states []int) dense.Matrix {
	stages, loads := e.Scheme.Stages(), weights.Cols
	shares := dense.New(e.Terms, len(states)*loads)
	for column, step := range states {
		reversed := dense.New(step*stages, loads)
		for i := range reversed.Rows {
			copy(reversed.Row(i), weights.Row((step-1-i/stages)*stages+i%stages))
		}
		shares.ColRange(column*loads, (column+1)*loads).CopyFrom(dense.MulTN(e.passes.RowRange(0, reversed.Rows), reversed))
	}
	return shares
}

// ofPass returns a view of the rows that belong to one pass of each step.
func ofPass(m dense.Matrix, pass, stages int) dense.Matrix {
	return dense.Of(m.Rows/stages, m.Cols*stages, m.Data).ColRange(pass*m.Cols, (pass+1)*m.Cols)
}

// addGiven adds what no solve is needed for, the start and the held values, and
// spreads the states from the dofs to all nodes.
func (o *Operator) addGiven(d equation.Drive, v View, t *Trajectory) {
	stages, states := o.Scheme.Stages(), dense.New(v.Nodes, len(v.States))
	for dof, node := range v.Node {
		copy(states.Row(int(node)), t.States.Row(dof))
	}
	t.States = states
	if d.Held.Rank() > 0 {
		atSteps := ofPass(d.Held.V.Clone(), stages-1, stages)
		if v.Held != nil {
			dense.Gemm(dense.N, dense.T, 1, atSteps, v.Held.Times(d.Held.U), 1, t.Seen.RowRange(1, t.Seen.Rows))
		}
		for column, step := range v.States {
			if step > 0 {
				dense.Gemm(dense.N, dense.T, 1, d.Held.U, atSteps.RowRange(step-1, step), 1, states.ColRange(column, column+1))
			}
		}
	}
	if d.Start == nil {
		return
	}
	start, seen := dense.Of(v.Nodes, 1, d.Start), dense.Of(v.Sensors.Rows, 1, t.Seen.Row(0))
	v.Sensors.Mul(1, start.RowsAt(v.Node), 0, seen)
	if v.Held != nil {
		v.Held.Mul(1, start, 1, seen)
	}
	for column, step := range v.States {
		if step == 0 {
			states.ColRange(column, column+1).CopyFrom(start)
		}
	}
}

const (
	// probeWidth is the number of probes in a calibration. Even a single load needs
	// several multiples: polynomials that are fitted to one vector describe its
	// rounding errors too, and blow up any others.
	probeWidth = 8
	// solveWidth is the most vectors that go through the factors together.
	solveWidth = 32
)

// chooseFor returns an expansion for what the rows of readout see of the probes.
// A response adds up the errors of all its lags, and is compared with readings
// whose noise may be far below their size, so it wishes for a wide margin.
func (o *Operator) chooseFor(ctx context.Context, side dense.Op, probes Load, readout *sparse.CSR, steps int) (Choice, error) {
	return o.Choose(ctx, Request{
		Side: side, Probes: probes, Weights: slices.Repeat([]float64{1}, steps), Tolerance: o.Tolerance / 10, Wish: o.Tolerance / 1e4,
		Check: func(ctx context.Context, e, short, long Expansion) (Trial, error) {
			// Multiples of the probes give results that differ from multiples only by rounding.
			const multiple = 0.7
			const width = probeWidth / 2
			twins := Load{Rows: probes.Rows, Add: dense.HStack(probes.Add.ColRange(0, width), probes.Add.ColRange(0, width))}
			twins.Add.ColRange(width, 2*width).Scale(multiple)
			seen, noise := dense.New(long.Terms, readout.Rows*width), dense.New(long.Terms, readout.Rows*width)
			err := long.Each(ctx, side, twins, new(Scratch), func(j int, term dense.Matrix) {
				both := readout.Times(term)
				both.ColRange(width, 2*width).AddScaled(-multiple, both.ColRange(0, width))
				copy(seen.Row(j), both.ColRange(0, width).Clone().Data)
				copy(noise.Row(j), both.ColRange(width, 2*width).Clone().Data)
			})
			size := func(passes, terms dense.Matrix) float64 {
				return dense.Mul(dense.RFactor(passes), terms.RowRange(0, passes.Cols)).Norm()
			}
			change := long.passes.Clone()
			change.ColRange(0, short.Terms).AddScaled(-1, short.passes)
			trial := Trial{Solves: 2 * width * long.Terms}
			if norm := size(long.passes, seen); norm > 0 {
				trial.Distance, trial.Rounding = size(change, seen)/norm, size(e.passes, noise)/norm
			}
			return trial, err
		},
	})
}
