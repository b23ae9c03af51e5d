package sharedbasis

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arnoldi"
)

// maxRounds bounds the rounds of enrichment.
const maxRounds = 80

// Result holds converged eigenpairs of a source problem.
type Result = arnoldi.Result[Shared]

// Eigen finds the leading eigenpairs of FᵀF for targets that differ at most in their
// scale, and so keep the same pairs. It calls done once for each, after the first
// round that meets it, so a target's result does not depend on the others. Each
// round is an iteration in the result's history.
func (p Problem) Eigen(ctx context.Context, o arnoldi.Options, targets []arnoldi.Target, done func(int, Result, error)) {
	s := newSearch(p, o, targets[0])
	histories := make([][]arnoldi.Iteration, len(targets))
	open := make([]int, len(targets))
	for i := range open {
		open[i] = i
	}

	err := s.explore(ctx, firstExplorers, firstExplorers)
	for round := 1; err == nil && len(open) > 0; round++ {
		if err = s.round(ctx); err != nil {
			break
		}
		work := s.work()
		var stillOpen []int
		for _, i := range open {
			row, met := s.judge(targets[i])
			row.Work = work
			histories[i] = append(histories[i], row)
			if o.Progress != nil {
				o.Progress(i, row.Converged, max(s.pairs.Kept, s.cut.Count))
			}
			switch {
			case met:
				done(i, s.result(histories[i]), nil)
			case round == maxRounds:
				done(i, Result{}, &arnoldi.NotConvergedError{Iterations: round, Converged: row.Converged, Wanted: s.pairs.Kept})
			default:
				stillOpen = append(stillOpen, i)
			}
		}
		open = stillOpen
	}
	for _, i := range open {
		done(i, Result{}, err)
	}
}

// residuals estimates ‖FᵀF·x − θ·x‖ for each pair that is followed. Arnoldi measured
// the part inside the bases. The part outside is only known for all pairs together,
// so each is charged with the whole of it.
func (s *search) residuals() []float64 {
	residuals := slices.Clone(s.pairs.Residuals)
	for i, allowed := range s.allowed {
		inside, outside := residuals[i], allowed*s.lack
		residuals[i] = min(math.Hypot(inside, outside), s.pairs.Values[0])
	}
	return residuals
}

// judge reports whether the last round meets a target.
func (s *search) judge(t arnoldi.Target) (row arnoldi.Iteration, met bool) {
	allowed, residuals := t.Allowed(s.pairs.Values), s.residuals()
	row.Basis = len(s.pairs.Values)
	met = s.explored && !s.rough && s.lack <= 1
	for i, residual := range residuals[:min(len(allowed), len(residuals))] {
		converged := residual <= max(allowed[i], 1.5*s.noise(s.pairs.Values[i]))
		met = met && converged
		if i >= s.pairs.Kept {
			continue
		}
		row.Residual = max(row.Residual, t.Scale*residual)
		if converged {
			row.Converged++
		}
	}
	return row, met
}

// result returns the last round's pairs on the bases that they were found in.
func (s *search) result(history []arnoldi.Iteration) Result {
	vectors := Shared{
		Space: s.galerkin.space.right.ColRange(0, s.coreRows),
		Time:  s.time.right.ColRange(0, s.coreCols),
		Cores: s.cores.RowRange(0, s.pairs.Kept),
	}
	return Result{Values: s.pairs.Values, Residuals: s.residuals(), Kept: s.pairs.Kept, Vectors: vectors, History: history}
}
