package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/varying"
)

// SightPriors returns the prior of each unknown.
func (s Stored) SightPriors() (all []sight.Prior) {
	for i, u := range s.Post.Unknowns {
		p := sight.Prior{Space: s.Priors[i], Time: prior.Temporal{N: 1}}
		if u.Timing == spacetime.EachStep {
			p.Time = prior.Temporal{N: s.Model.Steps, Rho: u.Rho}
		}
		if u.IsField() {
			p.Std = slices.Repeat([]float64{math.Sqrt(u.Scale)}, len(s.Model.Domain.Node))
		}
		for entry := range u.Names {
			p.Std = append(p.Std, math.Sqrt(u.Variance[entry]))
		}
		all = append(all, p)
	}
	return all
}

// Rows returns the weights of the nodes, with a row for each location.
func Rows(d schema.Domain, located []mesh.Location) *sparse.CSR {
	var entries []sparse.Triplet
	for row, l := range located {
		for k, node := range l.Nodes {
			entries = append(entries, sparse.Triplet{Row: int32(row), Col: node, Val: l.Weights[k]})
		}
	}
	return sparse.FromTriplets(len(located), d.Nodes, entries)
}

// View returns the view whose sensors are rows of weights on the nodes.
func (s Stored) View(rows *sparse.CSR) spacetime.View {
	d := s.Model.Domain
	dof := slices.Repeat([]int32{-1}, d.Nodes)
	for i, node := range d.Node {
		dof[node] = int32(i)
	}
	var free, held []sparse.Triplet
	for row := range rows.Rows {
		nodes, weights := rows.Row(row)
		for k, node := range nodes {
			if dof[node] < 0 {
				held = append(held, sparse.Triplet{Row: int32(row), Col: node, Val: weights[k]})
			} else {
				free = append(free, sparse.Triplet{Row: int32(row), Col: dof[node], Val: weights[k]})
			}
		}
	}
	return spacetime.View{
		Node: d.Node, Nodes: d.Nodes,
		Sensors: sparse.FromTriplets(rows.Rows, len(d.Node), free), Held: sparse.FromTriplets(rows.Rows, d.Nodes, held),
	}
}

// Sights answers a request, apart from its Operator, for each unknown.
func (s Stored) Sights(ctx context.Context, r sight.Request) (all []*sight.Sight, err error) {
	if s.Model.Varying != nil {
		return s.periodSights(ctx, r)
	}
	r.Operator, all = s.Model.Operator, make([]*sight.Sight, len(s.Post.Unknowns))
	for i, p := range s.SightPriors() {
		u := s.Post.Unknowns[i]
		if u.IsField() {
			all[i], err = r.Field(ctx, u.Timing, p)
		} else {
			var inputs spacetime.Inputs
			inputs, err = s.Model.Rates()
			if err == nil {
				all[i], err = r.Rates(ctx, u.Timing, inputs, p)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// periodSights is Sights if the conditions change.
func (s Stored) periodSights(ctx context.Context, r sight.Request) (all []*sight.Sight, err error) {
	m, times := s.Model.Varying, slices.Compact(slices.Sorted(slices.Values(r.Times)))
	readout, schedule := varying.Readout{View: r.View, Places: r.Places}, schema.Schedule{{End: r.View.Sensors.Rows, At: times}}
	all = make([]*sight.Sight, len(s.Post.Unknowns))
	for i, p := range s.SightPriors() {
		// The sight takes two copies of the whole map.
		copies := 16 * float64(schedule.Len()) * float64(p.Time.N) * float64(len(p.Std))
		reserve := func(bytes int64) error { return s.Model.Env.Reserve(bytes + int64(min(copies, 1e18))) }
		var g dense.Matrix
		if s.Post.Unknowns[i].IsField() {
			var f varying.Field
			f, err = m.OfField(ctx, readout, schedule, s.Post.Unknowns[i].Timing, reserve)
			if err == nil {
				g = f.Rows()
			}
		} else {
			g, err = m.OfRates(ctx, readout, schedule, s.Post.Unknowns[i].Timing, reserve)
		}
		if err == nil {
			all[i], err = sight.Written(p, times, g)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Precision returns the largest weight of a reading, roughly.
func (s Stored) Precision() float64 {
	if len(s.Post.Noise.Std) == 0 {
		return s.Post.Weight * slices.Max(s.Model.Observation.Measure)
	}
	return math.Pow(slices.Min(s.Post.Noise.Std), -2)
}
