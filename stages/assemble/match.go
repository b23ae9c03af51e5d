package assemble

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/par"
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
	for row, nodes := range m.nearest(used) {
		here := func() string { return m.at[row].Format(m.mesh.Dim()) }
		if len(nodes) == 0 {
			return nil, m.t.Pos(row).Errorf("the mesh has no node at %s; give the wind at the nodes of this mesh, in its units and with enough digits to tell them apart", here())
		}
		for _, node := range nodes {
			if other := rows[node]; other >= 0 && m.values[other] != m.values[row] {
				return nil, m.t.Pos(row).Errorf("this row and line %d give different winds for the node at %s; remove one, or write the coordinates with more digits", m.t.Pos(other).Line, here())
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

// reaches returns for each node the box that goes halfway to its farthest
// neighbour along each axis. A node outside all cells gets the largest.
func (m *matcher) reaches(used []bool) []mesh.Box {
	half := make([]mesh.Point, len(used))
	var largest mesh.Point
	for cell := range slices.Chunk(m.mesh.Connectivity(), m.mesh.Corners()) {
		b := m.mesh.BoxOf(cell)
		for a := range m.mesh.Dim() {
			h := (b.Hi[a] - b.Lo[a]) / 2
			largest[a] = max(largest[a], h)
			for _, node := range cell {
				half[node][a] = max(half[node][a], h)
			}
		}
	}
	boxes := make([]mesh.Box, len(used))
	for node, h := range half {
		if !used[node] {
			h = largest
		}
		p := m.mesh.Point(int32(node))
		boxes[node] = mesh.Box{Lo: p.Sub(h), Hi: p.Sub(mesh.Point{}.Sub(h))}
	}
	return boxes
}

// nearest returns for each row the nearest node that it agrees with, and any
// others at the very same place.
func (m *matcher) nearest(used []bool) [][]int32 {
	index, out := mesh.NewIndex(m.reaches(used)), make([][]int32, len(m.at))
	par.Range(len(out), 4096, func(lo, hi int) {
		var nodes []int32
		for row := lo; row < hi; row++ {
			p, least := m.at[row], math.Inf(1)
			nodes = index.Meeting(&mesh.Box{Lo: p, Hi: p}, nodes[:0])
			for _, node := range nodes {
				at := m.mesh.Point(node)
				if d := at.Sub(p); d.Dot(d) < least && m.agrees(row, node, 1) {
					out[row], least = append(out[row][:0], node), d.Dot(d)
				} else if len(out[row]) > 0 && at == m.mesh.Point(out[row][0]) {
					out[row] = append(out[row], node)
				}
			}
		}
	})
	return out
}
