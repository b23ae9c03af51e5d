package fem

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// facetWeight returns a weight at a quadrature point of a facet, given the shape
// functions and a unit normal there.
type facetWeight func(at *sample, normal mesh.Point) float64

// weightedMass returns ∫ h φᵢφⱼ over facets, where weightOn gives the h of each. It
// has a row for each dof and a column for each node. In one dimension the facets
// are points, and the integral is the sum of the values there.
func (s *Space) weightedMass(facets mesh.Facets, weightOn func(nodes []int32, facet *mesh.Cell) facetWeight) *sparse.CSR {
	mass := func(number int, nodes []int32, local []entry) {
		facet := s.mesh.Place(facets.Element(number), nodes)
		weight, reference := weightOn(nodes, &facet), referenceCells[facet.Element]
		clear(local)
		for q := range reference.points {
			at := &reference.samples[q]
			normal := facet.Normal(&at.grad)
			stretch := normal.Norm()
			// Where a layer of cells thins out to nothing, its side has no measure.
			if stretch > 0 {
				addMass(at.weight*stretch*weight(at, normal.Times(1/stretch)), at.phi[:len(nodes)], local)
			}
		}
		mirror(len(nodes), local)
	}
	return s.sumColumns(facets, func(int32) bool { return true }, mass, 1)[0]
}

// FacetMass returns ∫ h φᵢφⱼ over facets, with a row for each dof and a column for
// each node. The weight h has a value for each node, or one for all, or none for 1.
func (s *Space) FacetMass(facets mesh.Facets, weight []float64) *sparse.CSR {
	if len(weight) > 1 && len(weight) != s.mesh.Nodes() {
		panic("fem: the weight does not fit the mesh")
	}
	return s.weightedMass(facets, func(nodes []int32, _ *mesh.Cell) facetWeight {
		return func(at *sample, _ mesh.Point) (h float64) {
			for l, node := range nodes {
				h += at.phi[l] * valueAt(weight, int(node), 1)
			}
			return h
		}
	})
}

// BoundaryMass returns ∫ φᵢφⱼ over facets, on the dofs.
func (s *Space) BoundaryMass(facets mesh.Facets) *sparse.CSR {
	onDofs, _ := s.Split(s.FacetMass(facets, nil))
	return onDofs
}

// Inflow is FacetMass with the weight h = max(0, −w·n), where n is the outward
// normal. Each facet must be on the boundary. The wind has a row for each node, or
// none for 0.
//
// It takes h at the quadrature points, not at the nodes. There it cancels the flux
// w·n y that the transport term carries in, so with a wind that is free of
// divergence the mass balances to rounding.
func (s *Space) Inflow(facets mesh.Facets, wind dense.Matrix) *sparse.CSR {
	if wind.Rows == 0 {
		return s.FacetMass(facets, []float64{0})
	}
	return s.weightedMass(facets, func(nodes []int32, facet *mesh.Cell) facetWeight {
		winds := make([]mesh.Point, len(nodes))
		for l, node := range nodes {
			copy(winds[l][:], wind.Row(int(node)))
		}
		sign := s.orientation(nodes, facet)
		return func(at *sample, normal mesh.Point) float64 { return max(0, -sign*at.interpolate(winds).Dot(normal)) }
	})
}

// orientation returns 1 if the normals of a facet on the boundary point out of
// its cell, and −1 if they point into it.
func (s *Space) orientation(nodes []int32, facet *mesh.Cell) float64 {
	cells := s.topology()
	owners := cells.CellsWith(nodes)
	if len(owners) != 1 {
		panic("fem: a facet is not on the boundary")
	}
	owner := s.mesh.Place(cells.Element(owners[0]), cells.At(owners[0]))
	outward := facet.Origin.Sub(owner.Origin).Plus(1, facet.Centre().Sub(owner.Centre()))
	if facet.Normal(&referenceCells[facet.Element].centre.grad).Dot(outward) < 0 {
		return -1
	}
	return 1
}
