package design

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Criterion is what a design is to improve.
type Criterion string

// The criteria.
const (
	// Information is the information gain.
	Information Criterion = "information"
	// Variance is a weighted sum of the variances of the unknowns' entries.
	Variance Criterion = "variance"
	// Targets is the sum of the variances of some quantities.
	Targets Criterion = "targets"
)

// moments are what the rows' readings have to do with the columns'. With Γ the prior,
// k is their covariance G·Γ·Gᵀ + R. For the criterion Variance with the weights W, h is
// G·Γ·W·Γ·Gᵀ, and else it is empty.
type moments struct{ k, h dense.Matrix }

// each returns the moments with a function applied to both, if there are two.
func (m moments) each(apply func(dense.Matrix) dense.Matrix) moments {
	m.k = apply(m.k)
	if m.h.Rows > 0 {
		m.h = apply(m.h)
	}
	return m
}

// joint is the prior of the readings of all sites: the installed sensors, and then
// the candidates. It is made a site at a time, since all of it would fit nowhere.
type joint struct {
	criterion Criterion
	installed int
	// The readings of site s are the rows [first[s], first[s+1]).
	first []int
	// own has the moments of each candidate with itself, and column makes those of all
	// sites with one.
	own    []moments
	column func(ctx context.Context, site int) (moments, error)
	// targets has the covariance of each reading with each target.
	targets dense.Matrix
	// noise has log det of each site's own noise R, and shared has b²·1ᵀR⁻¹1 for the
	// deviation b of the background.
	noise, shared []float64
}

// rowsOf returns the rows of some sites.
func (j *joint) rowsOf(sites []int) (rows []int32) {
	for _, site := range sites {
		for row := j.first[site]; row < j.first[site+1]; row++ {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// size returns the number of readings of some sites.
func (j *joint) size(sites ...int) (rows int) {
	for _, site := range sites {
		rows += j.first[site+1] - j.first[site]
	}
	return rows
}

// only returns the joint with just some candidates. column is used in place of its own.
func (j *joint) only(candidates []int, column func(context.Context, int) (moments, error)) *joint {
	few := &joint{criterion: j.criterion, installed: j.installed, first: []int{0}}
	sites := sequence(j.installed)
	for _, c := range candidates {
		sites, few.own = append(sites, j.installed+c), append(few.own, j.own[c])
	}
	for i, site := range sites {
		few.first = append(few.first, few.first[i]+j.size(site))
		few.noise, few.shared = append(few.noise, j.noise[site]), append(few.shared, j.shared[site])
	}
	rows := j.rowsOf(sites)
	few.targets = j.targets.RowsAt(rows)
	few.column = func(ctx context.Context, site int) (moments, error) {
		all, err := column(ctx, sites[site])
		if err != nil {
			return all, err
		}
		return all.each(func(m dense.Matrix) dense.Matrix { return m.RowsAt(rows) }), nil
	}
	return few
}
