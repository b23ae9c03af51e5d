package sharedbasis

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
)

const (
	// firstExplorers is the number of explorers to start with, in space and in time.
	firstExplorers = 16
	// guardedRounds is for how many rounds the pairs just below the cut are followed.
	guardedRounds = 3
	// farOff is the lack above which a round cannot be the last, and may be rough.
	farOff = 1e4
)

// search is the state between the rounds of Eigen. A round has two halves: the
// Rayleigh-Ritz step on the present bases, and their enrichment.
type search struct {
	*galerkin
	explorers
	options arnoldi.Options
	// cut is the target that steers the search.
	cut arnoldi.Target
	// responses is what exploreSpace last returned.
	responses dense.Matrix

	// pairs are the last round's Ritz pairs. Each row of cores is the vector of one
	// that is followed, a matrix of coreRows × coreCols.
	pairs              arnoldi.Result[*arnoldi.Full]
	cores              dense.Matrix
	coreRows, coreCols int
	// allowed is the residual that each followed pair may have outside the bases.
	allowed []float64
	// lack is √Σ (residual/allowed)² over those pairs, so the bases suffice once it
	// is at most 1. It is infinite until it has been measured.
	lack float64
	// goal is the lack that enrichment aims at. It falls when a target asks for more.
	goal float64
	// explored says that the last round called for no more explorers.
	explored bool
	// rough says that the last round's operator was less exact than the tolerance.
	rough bool
	// enriched counts the rounds since explorers were last added.
	enriched int
}

func newSearch(p Problem, o arnoldi.Options, cut arnoldi.Target) *search {
	if cut.Count > 0 {
		// The search is then the same for every scale.
		cut.Scale = 0
	}
	s := &search{galerkin: newGalerkin(p, o.Seed), options: o, cut: cut, lack: math.Inf(1), goal: 1}
	s.options.Progress = nil
	s.options.Grow = s.reserve
	s.options.Extra = math.MaxInt32 // Ritz pairs beyond the kept ones are followed too.
	return s
}

// explore brings the explorers up to these counts.
func (s *search) explore(ctx context.Context, inSpace, inTime int) error {
	if inSpace > s.explorers.space.Cols {
		responses, err := s.exploreSpace(ctx, &s.explorers, inSpace)
		if err != nil {
			return err
		}
		s.responses = responses
	}
	if inTime > s.times && !s.blind() {
		return s.exploreTime(ctx, &s.explorers, s.responses, inTime)
	}
	return nil
}

// blind reports whether the sensors see nothing of any source.
func (s *search) blind() bool { return s.responses.Rows == 0 }

// round solves the projected problem. Then it grows the bases: by more explorers if
// the Ritz vectors use the last ones, and otherwise by their residuals.
func (s *search) round(ctx context.Context) error {
	if s.blind() {
		s.pairs.Values, s.pairs.Residuals, s.allowed = []float64{0}, []float64{0}, []float64{0}
		s.lack, s.explored = 0, true
		return nil
	}
	if err := s.solveProjected(ctx); err != nil {
		return err
	}

	leading := s.cores.RowRange(0, min(s.cores.Rows, 2*s.pairs.Kept+1))
	inSpace, inTime, err := s.wanted(leading, s.coreRows, s.coreCols, s.pairs.Kept)
	if err != nil {
		return err
	}
	s.explored = inSpace == s.explorers.space.Cols && inTime == s.times
	if !s.explored {
		s.lack, s.enriched = math.Inf(1), 0
		return s.explore(ctx, inSpace, inTime)
	}
	s.enriched++
	return s.enrich(ctx)
}

// solveProjected finds the Ritz pairs of the present bases, by Arnoldi on the cores.
func (s *search) solveProjected(ctx context.Context) error {
	// The projected problem need only be solved better than the bases will allow.
	inner := s.cut
	loosest := max(outline, s.cut.Tolerance)
	inner.Tolerance = max(min(loosest, s.cut.Tolerance*s.lack*1e-4), 1e-15)

	// No residual shows the error of a shortened sum, so a round with one cannot be the last.
	s.rough = s.lack > farOff
	sumError := inner.Tolerance
	if !s.rough {
		sumError = min(sumError, s.cut.Tolerance/100)
	}
	projected, err := s.core(sumError)
	if err != nil {
		return err
	}

	s.options.Flops = float64(s.options.Block) * projected.flops()
	s.options.Seed++
	// Larger bases and a finer tolerance hardly ever need fewer vectors than the last round.
	s.options.Expected = len(s.pairs.Values) * 9 / 10
	s.pairs, err = arnoldi.Solve(ctx, arnoldi.NewFull(projected), s.options, inner)
	if err != nil {
		return err
	}
	s.pairs.Kept = s.cut.Kept(s.pairs.Values)
	s.allowed = s.follow()
	s.cores = s.pairs.Vectors.Matrix().ColRange(0, len(s.allowed)).Transpose()
	s.coreRows, s.coreCols = projected.p, projected.q
	return nil
}

// follow chooses the leading pairs to follow, and returns the residual that each is
// allowed. Beyond those that the target covers, all down to a quarter of the cut are
// followed loosely: one of them may be the outline of an eigenvector that belongs
// above it. A few rounds bring that out, and in a flat spectrum there would be no
// end to them.
func (s *search) follow() []float64 {
	values := s.pairs.Values
	allowed := s.cut.Allowed(values)
	allowed = allowed[:min(len(allowed), len(values))]

	edge := values[min(s.pairs.Kept, len(values)-1)]
	if s.cut.Count == 0 {
		edge = s.cut.Threshold / s.cut.Scale
	}
	for _, value := range values[len(allowed):] {
		if s.enriched >= guardedRounds || value < edge/4 || value <= arnoldi.Noise*values[0] {
			break
		}
		allowed = append(allowed, 0.15*edge)
	}
	for i := range allowed {
		allowed[i] = max(allowed[i], s.noise(values[i]))
	}
	return allowed
}

// noise returns the least residual of a pair that rounding lets us measure. The
// data of the pair have the size √value, and Fᵀ magnifies their rounding by √top.
func (s *search) noise(value float64) float64 {
	top := max(s.pairs.Values[0], 1e-290)
	return 3e-12*math.Sqrt(top)*math.Sqrt(max(value, 0)) + arnoldi.Noise*top
}

// enrich measures the lack and grows the bases towards the goal: first those of the
// data by F·x, and then those of the unknown by FᵀF·x.
func (s *search) enrich(ctx context.Context) error {
	if s.lack <= s.goal {
		s.goal = s.lack / 30
	}
	least := s.goal / 20

	// With each vector divided by its allowed residual, all errors are in units of lack.
	vectors := s.cores.Clone()
	for i, allowed := range s.allowed {
		vectors.RowRange(i, i+1).Scale(1 / allowed)
	}
	// An error in the data of a pair comes back through Fᵀ at about its own gain.
	gained := vectors.Clone()
	for i := range s.allowed {
		gained.RowRange(i, i+1).Scale(math.Sqrt(max(s.pairs.Values[i], 0)))
	}
	leftLack, err := s.enrichLeft(gained, least)
	if err != nil {
		return err
	}

	projected, err := s.core(0)
	if err != nil {
		return err
	}
	data := func() dense.Matrix { return projected.forwardRows(s.mixtures(vectors)) }
	rightLack, err := s.enrichRight(ctx, projected, data, max(least, leftLack*reach))
	s.lack = math.Hypot(leftLack, rightLack)
	return err
}
