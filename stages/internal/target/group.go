package target

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/posterior"
)

// Rows returns the weights of the nodes, with a row for each target.
func Rows(d schema.Domain, all []Target) *sparse.CSR {
	var located []mesh.Location
	for _, t := range all {
		if t.Where.Nodes == nil {
			t.Where = mesh.Location{Nodes: sight.Span(0, d.Nodes), Weights: d.Weight}
		}
		located = append(located, t.Where)
	}
	return posterior.Rows(d, located)
}

// Group is targets whose adjoint trajectories are taken together.
type Group struct {
	// Members has the number of the target in each row of the sights.
	Members []int
	// Sights has one for each unknown, or nil, and At has the times to ask them for.
	Sights []*sight.Sight
	At     []float64
}

// Groups returns one for each integral, and one for each list of times at which states
// are wanted. precision is that of the readings.
func Groups(ctx context.Context, s posterior.Stored, all []Target, precision float64) (groups []Group, err error) {
	priors := s.SightPriors()
	for i, t := range all {
		same := slices.IndexFunc(groups, func(g Group) bool { return g.Sights == nil && slices.Equal(g.At, t.At) })
		switch {
		case t.Parts == nil && same >= 0:
			groups[same].Members = append(groups[same].Members, i)
		case t.Parts == nil:
			groups = append(groups, Group{Members: []int{i}, At: t.At})
		default:
			g := Group{Members: []int{i}, Sights: make([]*sight.Sight, len(priors)), At: []float64{0}}
			for unknown, parts := range t.Parts {
				if len(parts) > 0 {
					inSpace, inTime := t.Sum(s, unknown)
					g.Sights[unknown] = sight.Sums(priors[unknown], inSpace, inTime)
				}
			}
			groups = append(groups, g)
		}
	}
	for i := 0; i < len(groups) && err == nil; i++ {
		if groups[i].Sights != nil {
			continue
		}
		var members []Target
		for _, member := range groups[i].Members {
			members = append(members, all[member])
		}
		view := s.View(Rows(s.Model.Domain, members))
		groups[i].Sights, err = s.Sights(ctx, sight.Request{View: view, Times: groups[i].At, Precision: precision, Fine: true})
	}
	return groups, err
}

// Arrays returns the targets without their limits, as a part of an artifact.
func Arrays(all []Target) arrays.Set {
	var names []string
	var set arrays.Set
	for i, t := range all {
		prefix := fmt.Sprint("target_", i, "_")
		names, set = append(names, t.Name), append(set, arrays.Floats(prefix+"at", t.At...), arrays.Floats(prefix+"from", t.From),
			arrays.Int32s(prefix+"nodes", t.Where.Nodes...), arrays.Floats(prefix+"weights", t.Where.Weights...))
		for unknown, parts := range t.Parts {
			set = append(set, arrays.Floats(fmt.Sprint(prefix, "parts_", unknown), parts...))
		}
	}
	return append(set, arrays.Texts("targets", names...))
}

// FromArrays is the inverse of Arrays.
func FromArrays(r *arrays.Reader) (all []Target) {
	for i, name := range r.Texts("targets") {
		prefix := fmt.Sprint("target_", i, "_")
		t := Target{Name: name, Limit: math.NaN(), At: r.Floats(prefix + "at"), From: r.Float(prefix + "from")}
		if len(r.Int32s(prefix+"nodes")) > 0 {
			t.Where = mesh.Location{Nodes: r.Int32s(prefix + "nodes"), Weights: r.Floats(prefix + "weights")}
		}
		for r.Has(fmt.Sprint(prefix, "parts_", len(t.Parts))) {
			t.Parts = append(t.Parts, r.Floats(fmt.Sprint(prefix, "parts_", len(t.Parts))))
		}
		all = append(all, t)
	}
	return all
}
