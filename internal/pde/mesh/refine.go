package mesh

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Refinement ties a mesh to the coarser one from which Refine made it. The fine
// mesh's shape functions span those of the coarse one.
type Refinement struct {
	Coarse *Mesh
	// Node gives the fine node at each coarse node. Listed nodes keep their
	// numbers, and the new ones follow them.
	Node []int32
	// Parent gives the coarse cell of each fine cell.
	Parent []int32

	// halvings has the values at the nodes after each halving, as a matrix times
	// those before it. Each row is the mean of the nodes that a node is the centre of.
	halvings []*sparse.CSR
}

// Refine returns the mesh with every edge halved so many times. That multiplies
// the cells by 2^Dim each time. For 0 it returns the mesh itself.
func (m *Mesh) Refine(times int) *Mesh {
	if times == 0 {
		return m
	}
	fine := m.layout().halve()
	whole := fine.Refined
	for range times - 1 {
		fine = fine.layout().halve()
		last := fine.Refined
		whole = &Refinement{m, gather(last.Node, whole.Node), gather(whole.Parent, last.Parent), append(whole.halvings, last.halvings...)}
	}
	fine.Refined = whole
	return fine
}

// Nodal interpolates values at the coarse nodes to the fine nodes.
func (r *Refinement) Nodal(values []float64) []float64 {
	return r.NodalRows(dense.Of(len(values), 1, values)).Data
}

// NodalRows is Nodal for a matrix with a row for each node.
func (r *Refinement) NodalRows(values dense.Matrix) dense.Matrix {
	for _, halving := range r.halvings {
		values = interpolate(halving, values)
	}
	return values
}

// Cellwise gives each fine cell the value of its coarse cell.
func (r *Refinement) Cellwise(values []float64) []float64 { return gather(values, r.Parent) }

// Region returns the fine cells, ascending, that fill some coarse cells.
func (r *Refinement) Region(cells []int32) (fine []int32) {
	inside := make([]bool, r.Coarse.Cells())
	for _, cell := range cells {
		inside[cell] = true
	}
	for cell, parent := range r.Parent {
		if inside[parent] {
			fine = append(fine, int32(cell))
		}
	}
	return fine
}

// Facets returns the fine facets that fill some coarse ones. It serves edges and
// points as well. It leaves out the parts that are not on the mesh's cells.
func (r *Refinement) Facets(coarse Facets) Facets {
	for _, halving := range r.halvings {
		coarse = halveFacets(coarse, halving)
	}
	return coarse
}

func halveFacets(coarse Facets, halving *sparse.CSR) (fine Facets) {
	onFacets := make([]bool, halving.Cols)
	for _, node := range coarse.Nodes {
		onFacets[node] = true
	}
	centres := map[nodeSet]int32{}
	for node := range halving.Rows {
		around, _ := halving.Row(node)
		if !slices.ContainsFunc(around, func(other int32) bool { return !onFacets[other] }) {
			centres[setOf(around, 1<<len(around)-1)] = int32(node)
		}
	}
	var nodes []int32
	for facet := range coarse.Len() {
		for _, child := range coarse.Element(facet).Reference().Children {
			nodes = nodes[:0]
			for _, corners := range child {
				node, found := centres[setOf(coarse.At(facet), corners)]
				if found {
					nodes = append(nodes, node)
				}
			}
			if len(nodes) == len(child) {
				fine.Add(coarse.Element(facet), nodes)
			}
		}
	}
	return fine
}

// nodeSet holds some nodes in ascending order, and then -1.
type nodeSet [MaxCorners]int32

func setOf(nodes []int32, corners CornerSet) nodeSet {
	set, size := nodeSet{-1, -1, -1, -1, -1, -1, -1, -1}, 0
	for i, node := range nodes {
		if corners.Has(i) {
			set[size] = node
			size++
		}
	}
	slices.Sort(set[:size])
	return set
}

// addCentre appends the row that takes the mean of some nodes, and returns its number.
func addCentre(halving *sparse.CSR, nodes []int32) int32 {
	for _, node := range nodes {
		halving.Idx, halving.Val = append(halving.Idx, node), append(halving.Val, 1/float64(len(nodes)))
	}
	halving.Ptr = append(halving.Ptr, int32(len(halving.Idx)))
	halving.Rows++
	return int32(halving.Rows - 1)
}

func (l listLayout) halve() *Mesh {
	m, coarse := l.mesh, l.list()
	halving := &sparse.CSR{Cols: m.Nodes(), Ptr: []int32{0}}
	r := &Refinement{Coarse: m, halvings: []*sparse.CSR{halving}}
	for node := range int32(m.Nodes()) {
		r.Node = append(r.Node, addCentre(halving, []int32{node}))
	}
	// startingAt lists the new nodes by the lowest of the nodes around them.
	startingAt := make([][]int32, m.Nodes())
	centre := func(around []int32) int32 {
		if len(around) == 1 {
			return around[0]
		}
		for _, node := range startingAt[around[0]] {
			known, _ := halving.Row(int(node))
			if slices.Equal(known, around) {
				return node
			}
		}
		node := addCentre(halving, around)
		startingAt[around[0]] = append(startingAt[around[0]], node)
		return node
	}
	var cells Cells
	var nodes [MaxCorners]int32
	for cell := range coarse.Len() {
		for _, child := range coarse.Element(cell).Reference().Children {
			for i, corners := range child {
				around := setOf(coarse.At(cell), corners)
				nodes[i] = centre(around[:corners.Len()])
			}
			cells.Add(ElementOf(m.Dim(), len(child)), nodes[:len(child)])
			r.Parent = append(r.Parent, int32(cell))
		}
	}
	fine := New(interpolate(halving, m.Coords), cells)
	fine.Refined = r
	return fine
}

func (g gridLayout) halve() *Mesh {
	m := g.mesh
	fine, stride := m.Axes().Halved().Mesh(), m.Strides()
	halving := &sparse.CSR{Cols: m.Nodes(), Ptr: []int32{0}}
	r := &Refinement{Coarse: m, Parent: make([]int32, fine.Cells()), halvings: []*sparse.CSR{halving}}
	around := make([]int32, 0, MaxCorners)
	for node := range fine.Nodes() {
		// Along each axis, the fine index 2i is at node i, and 2i+1 between i and i+1.
		around = append(around[:0], 0)
		rest := node
		for a, n := range fine.Grid {
			index := rest % (n + 1)
			rest /= n + 1
			for k := range around {
				around[k] += int32(index / 2 * stride[a])
				if index%2 == 1 {
					around = append(around, around[k]+int32(stride[a]))
				}
			}
		}
		addCentre(halving, around)
		if len(around) == 1 {
			r.Node = append(r.Node, int32(node))
		}
	}
	for cell := range r.Parent {
		rest, cellStride := cell, 1
		for a, n := range fine.Grid {
			r.Parent[cell] += int32(rest % n / 2 * cellStride)
			rest, cellStride = rest/n, cellStride*m.Grid[a]
		}
	}
	fine.Refined = r
	return fine
}

// interpolate returns halving·coarse. It sums the differences from the first node
// of a row, so that what is constant stays exactly so.
func interpolate(halving *sparse.CSR, coarse dense.Matrix) dense.Matrix {
	if coarse.Rows != halving.Cols {
		panic("mesh: the values do not fit the coarse mesh")
	}
	fine := dense.New(halving.Rows, coarse.Cols)
	for node := range fine.Rows {
		around, weights := halving.Row(node)
		for column, first := range coarse.Row(int(around[0])) {
			change := 0.0
			for k := 1; k < len(around); k++ {
				change += weights[k] * (coarse.At(int(around[k]), column) - first)
			}
			fine.Set(node, column, first+change)
		}
	}
	return fine
}

// gather returns values[i] for each index i.
func gather[T any](values []T, indices []int32) []T {
	out := make([]T, len(indices))
	for k, i := range indices {
		out[k] = values[i]
	}
	return out
}
