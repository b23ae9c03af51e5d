package fem

import (
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// stencil is a node's row for two forms that are the same on all cells of a
// grid: the steps to its neighbours' numbers, ascending, and the entries there.
type stencil struct {
	steps   []int32
	entries [][2]float64
}

// stencils returns the stencil of each kind of node, and each node's kind. Bit
// 2a of a kind is set if the node has a cell below it along axis a, and bit
// 2a+1 if it has one above.
func stencils(m *mesh.Mesh, rows *[8]rowPair) (of *[64]stencil, kinds []uint8) {
	kinds = make([]uint8, 1, m.Nodes())
	var stride [3]int32
	for a, n := range m.Grid {
		layer := len(kinds)
		stride[a], kinds = int32(layer), kinds[:layer*(n+1)]
		for i := n; i >= 0; i-- {
			bits := uint8(min(i, 1)|min(n-i, 1)<<1) << (2 * a)
			for j, kind := range kinds[:layer] {
				kinds[i*layer+j] = kind | bits
			}
		}
	}
	of = new([64]stencil)
	for kind := range 1 << (2 * m.Dim()) {
		var sums [27][2]float64
		var steps [27]int32
		var linked [27]bool
		// The node is the last corner of its first cell.
		for i := m.Corners() - 1; i >= 0; i-- {
			for j := range m.Corners() {
				slot, step, exists := 0, int32(0), true
				for a := m.Dim() - 1; a >= 0; a-- {
					d := j>>a&1 - i>>a&1
					slot, step = 3*slot+d+1, step+int32(d)*stride[a]
					exists = exists && kind>>(2*a+1-i>>a&1)&1 == 1
				}
				if exists {
					sums[slot] = [2]float64{sums[slot][0] + rows[i][0][j], sums[slot][1] + rows[i][1][j]}
					steps[slot], linked[slot] = step, true
				}
			}
		}
		for slot, st := 0, &of[kind]; slot < len(sums); slot++ {
			if linked[slot] {
				st.steps, st.entries = append(st.steps, steps[slot]), append(st.entries, sums[slot])
			}
		}
	}
	return of, kinds
}

// assembleUniform is assemble for a grid whose cells all have the same rows. It
// finds the pattern if like is nil, and only the pattern if rows is nil.
func (s *Space) assembleUniform(rows *[8]rowPair, like *sparse.CSR) (first, second *sparse.CSR) {
	const piece = 4096
	n, withValues, withPattern := len(s.node), rows != nil, like == nil
	if !withValues {
		rows = new([8]rowPair)
	}
	of, kinds := stencils(s.mesh, rows)
	if withPattern {
		ptr := make([]int32, n+1)
		par.Range(n, piece, func(lo, hi int) {
			for i, node := range s.node[lo:hi] {
				steps := of[kinds[node]].steps
				count := int32(len(steps))
				for _, step := range steps {
					count += s.dof[node+step] >> 31 // -1 for a fixed node
				}
				ptr[lo+i+1] = count
			}
		})
		for i := range n {
			ptr[i+1] += ptr[i]
		}
		like = &sparse.CSR{Rows: n, Cols: n, Ptr: ptr, Idx: make([]int32, ptr[n])}
	}
	a, b := *like, *like
	if withValues {
		a.Val, b.Val = make([]float64, len(a.Idx)), make([]float64, len(a.Idx))
	}
	par.Range(n, piece, func(lo, hi int) {
		var keys [27]int64
		for i := lo; i < hi; i++ {
			st := &of[kinds[s.node[i]]]
			row, start := s.neighbours(s.node[i], st.steps, &keys), int(a.Ptr[i])
			if withPattern {
				for k, key := range row {
					a.Idx[start+k] = int32(key >> 8)
				}
			}
			if withValues {
				for k, key := range row {
					e := &st.entries[key&255]
					a.Val[start+k], b.Val[start+k] = e[0], e[1]
				}
			}
		}
	})
	return &a, &b
}

// neighbours returns dof<<8 | slot for each step that leads to a dof, ascending.
func (s *Space) neighbours(node int32, steps []int32, keys *[27]int64) []int64 {
	n := 0
	for slot, step := range steps {
		key := int64(s.dof[node+step])<<8 | int64(slot)
		if key < 0 {
			continue
		}
		at := n
		for ; at > 0 && keys[at-1] > key; at-- {
			keys[at] = keys[at-1]
		}
		keys[at] = key
		n++
	}
	return keys[:n]
}
