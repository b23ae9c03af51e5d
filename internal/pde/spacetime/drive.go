package spacetime

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
)

// Inputs are loads and held values of fixed shape, each scaled by a rate.
type Inputs struct {
	// Load has a row for each input and a column for each dof. Held has a row for
	// each input and a column for each node.
	Load, Held *sparse.CSR
}

// Drive returns what the inputs do at these rates, which have a row for each step
// and a column for each input. A load is constant across its step, and a held value
// is linear between steps and starts from 0.
func (in Inputs) Drive(s *System, rates dense.Matrix) (equation.Drive, error) {
	factors := lowrank.Matrix{U: dense.Identity(rates.Cols), V: rates}
	if rates.Cols > probeWidth {
		// A grid of emitters may be large, while its rates have low rank.
		u, values, v, err := dense.SVD(rates)
		if err != nil {
			return equation.Drive{}, err
		}
		rank := lowrank.Cut(values, 1e-15)
		factors = lowrank.Matrix{U: v.ColRange(0, rank), V: u.ColRange(0, rank)}
		factors.V.ScaleCols(values[:rank])
	}
	d := equation.Drive{Load: lowrank.Matrix{U: in.Load.Transpose().Times(factors.U), V: s.Sustain(factors.V)}}
	if len(in.Held.Val) > 0 {
		d.Held = lowrank.Matrix{U: in.Held.Transpose().Times(factors.U), V: s.interpolate(factors.V)}
	}
	return d, nil
}

// Sustain turns a row for each step into one for each stage, constant across a step.
func (s *System) Sustain(steps dense.Matrix) dense.Matrix {
	count := s.Scheme.Stages()
	stages := dense.New(steps.Rows*count, steps.Cols)
	for i := range stages.Rows {
		copy(stages.Row(i), steps.Row(i/count))
	}
	return stages
}

// interpolate is Sustain for values that are linear between steps and start from 0.
func (s *System) interpolate(steps dense.Matrix) dense.Matrix {
	count := s.Scheme.Stages()
	stages := dense.New(steps.Rows*count, steps.Cols)
	for i := range stages.Rows {
		k, share := i/count, s.Scheme.Nodes[i%count]
		dense.Axpy(share, steps.Row(k), stages.Row(i))
		if k > 0 {
			dense.Axpy(1-share, steps.Row(k-1), stages.Row(i))
		}
	}
	return stages
}

// loadShare is the factor of a load in a stage's right-hand side.
func (s *System) loadShare() float64 {
	if s.Steps == 0 {
		return 1
	}
	return s.stageShift()
}

// heldChange returns, for held values at each stage that are 0 before the first
// step, what the stage starts from less what it ends at. That is the factor of
// HeldE in its right-hand side.
func (s *System) heldChange(held dense.Matrix) dense.Matrix {
	change := dense.New(held.Rows, held.Cols)
	if s.Steps == 0 {
		return change
	}
	count := s.Scheme.Stages()
	change.AddScaled(-1, held)
	for i := range held.Rows {
		before := i - i%count - 1
		for j, weight := range s.Scheme.Starts[i%count] {
			if before+j >= 0 {
				dense.Axpy(weight, held.Row(before+j), change.Row(i))
			}
		}
	}
	return change
}

// stageLoads returns what a drive adds to the right-hand side of each stage, if
// the dofs start from 0. node gives the node of each dof.
func (s *System) stageLoads(d equation.Drive, node []int32) lowrank.Matrix {
	stages := max(1, s.Steps) * s.Scheme.Stages()
	loads := lowrank.Zero(s.E.Rows, stages)
	add := func(u dense.Matrix, scale float64, v dense.Matrix) {
		v = v.Clone()
		v.Scale(scale)
		inTime := v.ColNorms()
		var kept []int
		for j, inSpace := range u.ColNorms() {
			if inSpace != 0 && inTime[j] != 0 {
				kept = append(kept, j)
			}
		}
		loads = lowrank.Matrix{U: dense.HStack(loads.U, u.Columns(kept)), V: dense.HStack(loads.V, v.Columns(kept))}
	}
	if d.Start != nil && s.Steps > 0 {
		start, first := dense.Of(len(d.Start), 1, d.Start), dense.New(stages, 1)
		load := s.E.Times(start.RowsAt(node))
		if s.HeldE != nil {
			s.HeldE.Mul(1, start, 1, load)
		}
		copy(first.Data, s.Scheme.carried())
		add(load, 1, first)
	}
	if d.Load.Rank() > 0 {
		add(d.Load.U, s.loadShare(), d.Load.V)
	}
	if d.Held.Rank() > 0 && s.HeldS != nil {
		add(s.HeldS.Times(d.Held.U), -s.loadShare(), d.Held.V)
		add(s.HeldE.Times(d.Held.U), 1, s.heldChange(d.Held.V))
	}
	return loads
}

// asPasses turns the shares of loads in each stage, in rows, into the weights of
// their passes in each step.
func (s *System) asPasses(shares dense.Matrix) dense.Matrix {
	count := s.Scheme.Stages()
	weights := dense.New(shares.Rows, shares.Cols)
	for stage := range count {
		for pass, weight := range s.Scheme.pulse(dense.Identity(count).Row(stage)) {
			for first := 0; first < shares.Rows; first += count {
				dense.Axpy(weight, shares.Row(first+stage), weights.Row(first+pass))
			}
		}
	}
	return weights
}
