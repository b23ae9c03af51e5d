package design

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Site is a sensor, or a place for one.
type Site struct {
	// It reads the rows [Lo, Hi) of the sights, which are more than one only for a region.
	Lo, Hi int
	// At are the times of its readings in units of the step, ascending, and Std has the
	// noise of each, or one for all.
	At, Std []float64
}

// Problem is the unknowns as all sites see them.
type Problem struct {
	// Priors and Sights have an entry for each unknown.
	Priors []sight.Prior
	Sights []*sight.Sight
	// Sites are the installed sensors, and then the candidates. Their rows follow each
	// other. All candidates have the same times, and one Std each.
	Sites     []Site
	Installed int
	// Noise is that of all sites, but for its Std.
	Noise     noise.Model
	Criterion Criterion
	// Weights has, for Variance, the weight of each entry of each unknown at each step.
	Weights [][]float64
	Targets []Target
}

// Target is some quantities at some times, with a sight or nil for each unknown.
type Target struct {
	Sights []*sight.Sight
	At     []float64
}

// Updating returns the judge that works by low-rank updates. It keeps the covariance of
// each chosen site with all others, and reserves that for so many picks.
func Updating(ctx context.Context, p Problem, picks int, reserve func(bytes int64) error) (Judge, Cost, error) {
	b := &builder{Problem: p, pairings: map[pairingKey]*sight.Pairing{}}
	j := &joint{criterion: p.Criterion, installed: p.Installed, first: []int{0}, column: b.column}
	for i, site := range p.Sites {
		m := b.modesOf(i)
		square, rows := dense.Inner(m.ones, m.ones)/math.Pow(b.scale(i), 2), float64(site.Hi-site.Lo)
		ofOffset := square * p.Noise.Offset * p.Noise.Offset
		b.modes, j.first = append(b.modes, m), append(j.first, j.first[i]+(site.Hi-site.Lo)*m.ones.Rows)
		j.noise = append(j.noise, rows*(2*float64(m.ones.Rows)*math.Log(b.scale(i))+math.Log1p(ofOffset)))
		j.shared = append(j.shared, rows*square*p.Noise.Background*p.Noise.Background/(1+ofOffset))
	}
	b.first = j.first
	cost := b.cost(picks)
	err := reserve(cost.Bytes)
	if err == nil {
		j.own, err = b.own(ctx)
	}
	if err == nil {
		j.targets, err = b.targets(ctx)
	}
	if err != nil {
		return nil, cost, err
	}
	for c, own := range j.own {
		if !own.k.Finite() || !own.h.Finite() {
			return nil, cost, dense.ErrNotFinite
		}
		cost.Signal = max(cost.Signal, trace(own.k)/math.Pow(b.scale(p.Installed+c), 2))
	}
	judge, err := newUpdating(ctx, j)
	return judge, cost, err
}

// Cost is what a search with Updating takes.
type Cost struct {
	Bytes int64
	// Flops estimates the floating-point operations of a search, beside the solves.
	Flops float64
	// Signal is the largest prior variance of a candidate's readings, summed, in units of
	// its noise. Rounding grows in proportion.
	Signal float64
}

// modes are the combinations of a sensor's readings that are kept. Their noise is
// white, and those that are left out see neither the unknowns nor a bias.
type modes struct {
	// ones has what each makes of readings of 1.
	ones dense.Matrix
	// weights has theirs for each unknown, and coloured those that h takes.
	weights, coloured []sight.Weights
}

type builder struct {
	Problem
	// modes has those of each site, which sites with the same times share.
	modes    []*modes
	first    []int
	pairings map[pairingKey]*sight.Pairing
}

// scale returns the deviation of the noise of a site's modes.
func (b *builder) scale(site int) float64 {
	if len(b.Sites[site].Std) > 1 {
		return 1
	}
	return b.Sites[site].Std[0]
}

func (b *builder) modesOf(index int) *modes {
	site := b.Sites[index]
	for other := 0; other < min(index, b.Installed+1) && len(site.Std) == 1; other++ {
		if len(b.Sites[other].Std) == 1 && slices.Equal(b.Sites[other].At, site.At) {
			return b.modes[other]
		}
	}
	own := noise.Model{Std: site.Std, Duration: b.Noise.Duration}
	if len(site.Std) == 1 {
		own.Std = []float64{1}
	}
	parts := []dense.Matrix{dense.Filled(len(site.At), 1, 1)}
	for _, s := range b.Sights {
		parts = append(parts, s.Weights(site.At).Matrix)
	}
	all := dense.HStack(parts...)
	noise.New(own, observe.Schedule{{End: 1, At: site.At}}).Whiten(all)
	if all.Rows > all.Cols {
		all = dense.RFactor(all)
	}
	m, first := &modes{ones: all.ColRange(0, 1).Clone()}, 1
	for i, s := range b.Sights {
		w := sight.Weights{Matrix: all.ColRange(first, first+parts[i+1].Cols).Clone(), Terms: s.Terms}
		m.weights, first = append(m.weights, w), first+w.Cols
		if b.Criterion == Variance {
			w.Matrix = w.Clone()
			for row := range w.Rows {
				b.Priors[i].Time.Root(w.Z(row))
			}
			m.coloured = append(m.coloured, w)
		}
	}
	return m
}

func (b *builder) cost(picks int) Cost {
	rows, largest, own := float64(b.first[len(b.Sites)]), 0.0, 0.0
	for site := b.Installed; site < len(b.Sites); site++ {
		size := float64(b.first[site+1] - b.first[site])
		largest, own = max(largest, size), own+size*size
	}
	chosen, copies, targets := float64(b.first[b.Installed])+float64(picks+1)*largest, 1.0, 0.0
	if b.Criterion == Variance {
		copies = 2
	}
	for _, t := range b.Targets {
		targets += float64(t.rows() * len(t.At))
	}
	numbers := copies*(rows*(chosen+2*largest)+5*own+2*chosen*chosen) + 4*chosen*chosen + 5*rows*targets
	for _, s := range b.Sights {
		numbers += 6*float64(s.Rows*s.Terms*s.Terms) + min(3<<24, 3*math.Pow(largest*float64(s.Terms), 2))
	}
	for _, p := range b.Priors {
		numbers += 2000 * float64(len(p.Std))
	}
	// An update costs about as much again in small calls, and a search takes some five
	// of them for each pick.
	update := (2*copies-1)*2*rows*largest*(chosen+targets) + 2e5*float64(len(b.Sites)) + chosen*chosen*chosen/3
	return Cost{Bytes: int64(min(1e18, 8*numbers+spareBytes)), Flops: 5 * float64(picks) * update}
}

func (t Target) rows() int {
	return t.Sights[slices.IndexFunc(t.Sights, func(s *sight.Sight) bool { return s != nil })].Rows
}
