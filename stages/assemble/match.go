package assemble

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/mesh"
	"github.com/postcov/postcov/internal/par"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/table"
)

// matcher pairs the rows of a wind file with the nodes. A row belongs to a node
// if their coordinates agree to the digits that the file gives.
type matcher struct {
	t          *table.Table
	at, values []mesh.Point
	mesh       *mesh.Mesh
	// noise is the distance that arithmetic on the coordinates may have added.
	noise float64
}

// match returns the row of each node. Only a node outside all cells may have
// none, and gets -1.
func (m *matcher) match() ([]int, error) {
	used := m.mesh.Used()
	if rows := m.inOrder(used); rows != nil {
		return rows, nil
	}
	rows := slices.Repeat([]int{-1}, len(used))
	for row, nodes := range m.nearest() {
		here := m.at[row].Format(m.mesh.Dim())
		if len(nodes) == 0 || !m.agrees(row, nodes[0], 1) {
			return nil, m.t.Pos(row).Errorf("the mesh has no node at %s; give the wind at the nodes of this mesh, in its units and with enough digits to tell them apart", here)
		}
		for _, node := range nodes {
			if other := rows[node]; other >= 0 && m.values[other] != m.values[row] {
				return nil, m.t.Pos(row).Errorf("this row and line %d give different winds for the node at %s; remove one, or write the coordinates with more digits", m.t.Pos(other).Line, here)
			}
			rows[node] = row
		}
	}
	first, missing := 0, 0
	for node, row := range slices.Backward(rows) {
		if row < 0 && used[node] {
			first, missing = node, missing+1
		}
	}
	if missing > 0 {
		return nil, setting.Pos{File: m.t.Pos(0).File}.Errorf("there is no wind for %s, the first being node %d at %s; give a row for each node",
			plural(missing, "node"), first, m.mesh.Point(int32(first)).Format(m.mesh.Dim()))
	}
	return rows, nil
}

// agrees reports whether a row is at a node, to so many units of its last digit
// or to single precision.
func (m *matcher) agrees(row int, node int32, units float64) bool {
	for a, x := range m.mesh.Coords.Row(int(node)) {
		if off := math.Abs(m.at[row][a]-x) - m.noise; off > 0 && off > 0x1p-23*math.Abs(x)+units*m.t.Unit(row, a) {
			return false
		}
	}
	return true
}

// inOrder returns the rows if they follow the nodes, with or without the unused
// ones. Their coordinates then need not tell neighbours apart.
func (m *matcher) inOrder(used []bool) []int {
	rows, row := make([]int, len(used)), 0
	for node := range rows {
		if !used[node] && len(m.at) != len(used) {
			rows[node] = -1
			continue
		}
		if row == len(m.at) || !m.agrees(row, int32(node), 0.5) {
			return nil
		}
		rows[node] = row
		row++
	}
	if row < len(m.at) {
		return nil
	}
	return rows
}

// nearest returns for each row the node nearest to it within half an edge, and
// any others at the very same place.
func (m *matcher) nearest() [][]int32 {
	reach, cells, k := slices.Repeat([]float64{math.Inf(1)}, m.mesh.Nodes()), m.mesh.Connectivity(), m.mesh.Corners()
	for cell := range slices.Chunk(cells, k) {
		for i, a := range cell {
			for _, b := range cell[:i] {
				edge := m.mesh.Point(a).Sub(m.mesh.Point(b))
				reach[a], reach[b] = min(reach[a], edge.Dot(edge)), min(reach[b], edge.Dot(edge))
			}
		}
	}
	boxes, shortest := make([]mesh.Box, len(reach)), slices.Min(reach)
	for node, square := range reach {
		if math.IsInf(square, 1) {
			square = shortest
		}
		boxes[node] = mesh.Cube(m.mesh.Point(int32(node)), math.Sqrt(square), m.mesh.Dim())
	}
	index, out := mesh.NewIndex(boxes), make([][]int32, len(m.at))
	par.Range(len(out), 4096, func(lo, hi int) {
		for row := lo; row < hi; row++ {
			p := m.at[row]
			nodes, least := index.Meeting(&mesh.Box{Lo: p, Hi: p}, nil), math.Inf(1)
			var best mesh.Point
			for _, node := range nodes {
				if d := m.mesh.Point(node).Sub(p); d.Dot(d) < least {
					best, least = m.mesh.Point(node), d.Dot(d)
				}
			}
			out[row] = slices.DeleteFunc(nodes, func(node int32) bool { return m.mesh.Point(node) != best })
		}
	})
	return out
}
