package sharedbasis

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

const (
	maxRounds     = 80
	guardedRounds = 3
)

// Result holds converged eigenpairs of a source problem.
type Result = arnoldi.Result[Shared]

// Eigen finds the leading eigenpairs for targets that differ at most in their
// scale, and so keep the same pairs. It calls done once for each. A target's
// result does not depend on the others. Each round of enrichment is an iteration.
func (p Problem) Eigen(ctx context.Context, o arnoldi.Options, targets []arnoldi.Target, done func(int, Result, error)) {
	s := &search{galerkin: newGalerkin(p, o.Seed), options: o, cut: targets[0], lack: math.Inf(1), goal: 1}
	if s.cut.Scale = 0; s.cut.Count == 0 {
		s.cut = targets[0]
	}
	s.options.Progress, s.options.Grow, s.options.Extra = nil, s.reserve, math.MaxInt32
	histories, open := make([][]arnoldi.Iteration, len(targets)), make([]int, len(targets))
	for i := range open {
		open[i] = i
	}
	err := s.explore(ctx, 16, 16)
	for round := 1; err == nil && len(open) > 0; round++ {
		if err = s.round(ctx); err != nil {
			break
		}
		work := s.work()
		open = slices.DeleteFunc(open, func(i int) bool {
			row, met := s.judge(targets[i])
			row.Work = work
			histories[i] = append(histories[i], row)
			if o.Progress != nil {
				o.Progress(i, row.Converged, max(s.pairs.Kept, s.cut.Count))
			}
			if met {
				done(i, s.result(histories[i]), nil)
			} else if round == maxRounds {
				done(i, Result{}, &arnoldi.NotConvergedError{Iterations: round, Converged: row.Converged, Wanted: s.pairs.Kept})
			}
			return met || round == maxRounds
		})
	}
	for _, i := range open {
		done(i, Result{}, err)
	}
}

// search is the state between rounds.
type search struct {
	*galerkin
	explorers
	options arnoldi.Options
	// cut steers the search.
	cut       arnoldi.Target
	responses dense.Matrix

	// pairs are the last round's Ritz pairs, and cores their vectors, in rows of
	// p × q.
	pairs arnoldi.Result[*arnoldi.Full]
	cores dense.Matrix
	p, q  int
	// allowed is the residual that cut allows each pair outside the bases, and lack
	// is the root of the sum of squares of the residuals over that.
	allowed []float64
	lack    float64
	// goal is the lack that enrichment aims at. It falls when a target asks for more.
	goal float64
	// explored says that the last round called for no more explorers.
	explored bool
	// rough says that its operator was less exact than the tolerance.
	rough bool
	// refined counts the rounds since the last that did.
	refined int
}

func (s *search) explore(ctx context.Context, inSpace, inTime int) (err error) {
	if inSpace > s.explorers.space.Cols {
		if s.responses, err = s.exploreSpace(ctx, &s.explorers, inSpace); err != nil {
			return err
		}
	}
	if inTime > s.times && s.responses.Rows > 0 {
		return s.exploreTime(ctx, &s.explorers, s.responses, inTime)
	}
	return nil
}

// round solves the projected problem and enriches the bases.
func (s *search) round(ctx context.Context) error {
	if s.responses.Rows == 0 {
		// The sensors see nothing.
		s.pairs.Values, s.pairs.Residuals, s.lack, s.explored = []float64{0}, []float64{0}, 0, true
		s.allowed = []float64{0}
		return nil
	}
	// The projected problem need only be solved better than the bases will allow.
	inner := s.cut
	inner.Tolerance = min(max(outline, s.cut.Tolerance), s.cut.Tolerance*s.lack*1e-4)
	inner.Tolerance = max(inner.Tolerance, 1e-15)
	// No residual shows the error of a shortened sum, so a round with one cannot be the last.
	shorten := min(inner.Tolerance, s.cut.Tolerance/100)
	if s.rough = s.lack > 1e4; s.rough {
		shorten = inner.Tolerance
	}
	c, err := s.core(shorten)
	if err != nil {
		return err
	}
	s.options.Flops = float64(s.options.Block) * c.flops()
	s.options.Seed++
	if s.pairs, err = arnoldi.Solve(ctx, arnoldi.NewFull(c), s.options, inner); err != nil {
		return err
	}
	s.pairs.Kept = s.cut.Kept(s.pairs.Values)
	s.allow()
	s.cores, s.p, s.q = s.pairs.Vectors.Matrix().ColRange(0, len(s.allowed)).Transpose(), c.p, c.q

	inSpace, inTime, err := s.wanted(s.cores.RowRange(0, min(s.cores.Rows, 2*s.pairs.Kept+1)), s.p, s.q, s.pairs.Kept)
	if err != nil {
		return err
	}
	if s.explored = inSpace == s.explorers.space.Cols && inTime == s.times; !s.explored {
		s.lack, s.refined = math.Inf(1), 0
		return s.explore(ctx, inSpace, inTime)
	}
	s.refined++
	return s.enrich(ctx)
}

// allow sets the residual of each pair that is followed. Beyond those that the
// target covers, all down to a quarter of the cut are followed loosely: one of
// them may be the outline of an eigenvector that belongs above it. A few rounds
// bring that out, and in a flat spectrum there would be no end to them.
func (s *search) allow() {
	values := s.pairs.Values
	s.allowed = s.cut.Allowed(values)
	s.allowed = s.allowed[:min(len(s.allowed), len(values))]
	edge := values[min(s.pairs.Kept, len(values)-1)]
	if s.cut.Count == 0 {
		edge = s.cut.Threshold / s.cut.Scale
	}
	for i, v := range values {
		if i == len(s.allowed) {
			if s.refined >= guardedRounds || v < edge/4 || v <= arnoldi.Noise*values[0] {
				break
			}
			s.allowed = append(s.allowed, 0.15*edge)
		}
		s.allowed[i] = max(s.allowed[i], s.noise(v))
	}
}

// noise returns the least residual of a pair that rounding lets us measure.
func (s *search) noise(value float64) float64 {
	top := max(s.pairs.Values[0], 1e-290)
	return 3e-12*math.Sqrt(top)*math.Sqrt(max(value, 0)) + arnoldi.Noise*top
}

func (s *search) enrich(ctx context.Context) error {
	x := s.cores.Clone()
	for i, a := range s.allowed {
		x.RowRange(i, i+1).Scale(1 / a)
	}
	// An error in the data of a pair comes back through Fᵀ at about its own gain.
	gains := x.Clone()
	for i := range s.allowed {
		gains.RowRange(i, i+1).Scale(math.Sqrt(max(s.pairs.Values[i], 0)))
	}
	if s.lack <= s.goal {
		s.goal = s.lack / 30
	}
	least := s.goal / 20
	left, err := s.enrichLeft(gains, least)
	if err != nil {
		return err
	}
	c, err := s.core(0)
	if err != nil {
		return err
	}
	y := dense.New(x.Rows, c.dataLength())
	par.For(x.Rows, func(i int) { copy(y.Row(i), c.forward(x.Row(i))) })
	right, err := s.enrichRight(ctx, c, y, max(least, left*reach))
	s.lack = math.Hypot(left, right)
	return err
}

// residuals estimates the residual of each pair that is followed.
func (s *search) residuals() []float64 {
	residuals := slices.Clone(s.pairs.Residuals)
	for i, a := range s.allowed {
		residuals[i] = min(math.Hypot(residuals[i], a*s.lack), s.pairs.Values[0])
	}
	return residuals
}

// judge reports whether the last round meets a target.
func (s *search) judge(t arnoldi.Target) (row arnoldi.Iteration, met bool) {
	allowed, residuals := t.Allowed(s.pairs.Values), s.residuals()
	row.Basis, met = len(s.pairs.Values), s.explored && !s.rough && s.lack <= 1
	for i, r := range residuals[:min(len(allowed), len(residuals))] {
		good := r <= max(allowed[i], 1.5*s.noise(s.pairs.Values[i]))
		met = met && good
		if i < s.pairs.Kept {
			row.Residual = max(row.Residual, t.Scale*r)
			if good {
				row.Converged++
			}
		}
	}
	return row, met
}

func (s *search) result(history []arnoldi.Iteration) Result {
	kept := s.pairs.Kept
	v := Shared{s.galerkin.space.right.ColRange(0, s.p), s.time.right.ColRange(0, s.q), s.cores.RowRange(0, kept)}
	return Result{Values: s.pairs.Values, Residuals: s.residuals(), Kept: kept, Vectors: v, History: history}
}
