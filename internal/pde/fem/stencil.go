package fem

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// stencilAssembler is the fast path for a uniform grid with constant coefficients.
// All cells then have the same matrices, so a node's row depends only on which
// sides of the grid the node is on. It integrates one cell, sums a stencil for each
// such position, and copies the stencils into the rows. It lists no cells.
type stencilAssembler struct{ *Space }

// position is the set of sides that a node is on, with the bit 1<<side for each.
// The sides are numbered as in mesh.SideFacets, and an inner node's position is 0.
type position uint8

const (
	positions     = 1 << 6
	maxNeighbours = 3 * 3 * 3
)

// hasCellAt reports whether a node is the given corner of some cell. On the low
// side of an axis it cannot be at a cell's high end, and the other way round.
func (p position) hasCellAt(corner, dim int) bool {
	for axis := range dim {
		end := corner >> axis & 1
		opposite := 2*axis + 1 - end
		if p>>opposite&1 == 1 {
			return false
		}
	}
	return true
}

// positions returns the position of every node.
func (a stencilAssembler) positions() []position {
	of := make([]position, a.mesh.Nodes())
	for side := range 2 * a.mesh.Dim() {
		for _, node := range a.mesh.SideFacets(side).Nodes {
			of[node] |= 1 << side
		}
	}
	return of
}

// stencil is the row of every node at one position.
type stencil struct {
	// steps lead from the node's number to those of its neighbours, itself included.
	steps   []int32
	entries []entry
}

// stencils returns the stencil of each position, given the matrices of a cell.
func (a stencilAssembler) stencils(local []entry) *[positions]stencil {
	// The first cell starts at node 0, so its nodes are the steps within any cell.
	offsets, dim := a.mesh.Cell(0), a.mesh.Dim()
	stencils := new([positions]stencil)
	for p := range position(1 << (2 * dim)) {
		sums := map[int32]entry{}
		// A node is the last corner of its first cell, and the cells must ascend.
		for corner, own := range slices.Backward(offsets) {
			if !p.hasCellAt(corner, dim) {
				continue
			}
			for j, other := range offsets {
				sum := sums[other-own]
				sum.add(&local[corner*len(offsets)+j])
				sums[other-own] = sum
			}
		}
		stencils[p].steps = slices.Sorted(maps.Keys(sums))
		for _, step := range stencils[p].steps {
			stencils[p].entries = append(stencils[p].entries, sums[step])
		}
	}
	return stencils
}

func (a stencilAssembler) pattern() *sparse.CSR {
	pattern, _ := a.fill(make([]entry, mesh.MaxCorners*mesh.MaxCorners), 0, nil)
	return pattern
}

func (a stencilAssembler) sum(f form, count int, like *sparse.CSR) []*sparse.CSR {
	nodes := a.mesh.Cell(0)
	local := make([]entry, len(nodes)*len(nodes))
	f(0, nodes, local)
	_, matrices := a.fill(local, count, like)
	return matrices
}

// fill copies the stencils into some matrices. If pattern is nil, it finds that in
// the same pass.
func (a stencilAssembler) fill(local []entry, count int, pattern *sparse.CSR) (*sparse.CSR, []*sparse.CSR) {
	stencils, positionOf := a.stencils(local), a.positions()
	needsColumns := pattern == nil
	if needsColumns {
		pattern = a.emptyRows(stencils, positionOf)
	}
	matrices := zeros(pattern, count)
	par.Range(len(a.node), rowsPerPiece, func(lo, hi int) {
		var buffer [maxNeighbours]neighbour
		for i := lo; i < hi; i++ {
			own := &stencils[positionOf[a.node[i]]]
			row := a.neighbours(a.node[i], own.steps, &buffer)
			if needsColumns {
				columns := pattern.Idx[pattern.Ptr[i]:]
				for k, n := range row {
					columns[k] = n.dof
				}
			}
			for which, matrix := range matrices {
				values := matrix.Val[pattern.Ptr[i]:]
				for k, n := range row {
					values[k] = own.entries[n.place][which]
				}
			}
		}
	})
	return pattern, matrices
}

// emptyRows returns a pattern whose rows have their lengths, but not their columns.
func (a stencilAssembler) emptyRows(stencils *[positions]stencil, positionOf []position) *sparse.CSR {
	dofs := len(a.node)
	ptr := make([]int32, dofs+1)
	par.Range(dofs, rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			node, length := a.node[i], int32(0)
			for _, step := range stencils[positionOf[node]].steps {
				if a.isDof(node + step) {
					length++
				}
			}
			ptr[i+1] = length
		}
	})
	for i := range dofs {
		ptr[i+1] += ptr[i]
	}
	return &sparse.CSR{Rows: dofs, Cols: dofs, Ptr: ptr, Idx: make([]int32, ptr[dofs])}
}

// neighbour is a column of a row, and the place of its entry in the row's stencil.
type neighbour struct{ dof, place int32 }

// neighbours returns the dofs that some steps lead to from a node, ascending. It
// sorts by insertion, which is fastest for so few.
func (a stencilAssembler) neighbours(node int32, steps []int32, buffer *[maxNeighbours]neighbour) []neighbour {
	count := 0
	for place, step := range steps {
		dof := a.dof[node+step]
		if dof < 0 {
			continue
		}
		at := count
		for at > 0 && buffer[at-1].dof > dof {
			buffer[at] = buffer[at-1]
			at--
		}
		buffer[at] = neighbour{dof, int32(place)}
		count++
	}
	return buffer[:count]
}

// loads gives an inner node the measure of a cell. Each side that a node is on
// halves its share.
func (a stencilAssembler) loads() (loads []float64, measure float64) {
	cell := a.common.loads(nil, make([]float64, mesh.MaxCorners))
	loads = make([]float64, a.mesh.Nodes())
	for node, p := range a.positions() {
		loads[node] = cell / float64(int(1)<<bits.OnesCount8(uint8(p)))
	}
	return loads, cell * float64(a.mesh.Cells())
}
