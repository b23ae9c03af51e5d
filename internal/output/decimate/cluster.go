package decimate

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// cluster coarsens a mesh, cut into simplices, by vertex clustering: the nodes in each box of a
// lattice merge into one of them, and the cells that collapse are dropped.
// Boundary nodes win, so that the outline and the holes keep their place.
func cluster(m *mesh.Mesh, limit int) *Mesh {
	dim, n := m.Dim(), m.Nodes()
	bounds, simplices := m.Bounds(), m.Triangulated().List().Nodes
	out := &Mesh{Dim: dim, Lo: bounds.Lo[:dim], Hi: bounds.Hi[:dim]}
	if n <= limit {
		out.Node, out.Simplices = make([]int32, n), simplices
		for i := range out.Node {
			out.Node[i] = int32(i)
		}
	} else {
		volume := 1.0
		for a := range dim {
			volume *= out.Hi[a] - out.Lo[a]
		}
		used, rim := m.Used(), make([]bool, n)
		for _, node := range m.Boundary().Nodes {
			rim[node] = true
		}
		var group []int32
		for edge := 0.6 * math.Pow(volume/float64(limit), 1/float64(dim)); group == nil; edge *= 1.15 {
			group, out.Node = merge(m, used, rim, out.Lo, edge, max(limit, 1))
		}
		out.Simplices = survivors(simplices, dim+1, group)
	}
	out.Coords = make([]float64, 0, dim*len(out.Node))
	for _, node := range out.Node {
		out.Coords = append(out.Coords, m.Coords.Row(int(node))...)
	}
	return out
}

// merge returns each used node's box and each box's chosen node, or nil if more than
// limit boxes hold a node.
func merge(m *mesh.Mesh, used, rim []bool, origin []float64, edge float64, limit int) (group, chosen []int32) {
	group = make([]int32, m.Nodes())
	boxes := make(map[[3]int32]int32, limit)
	var best []float64
	for i := range group {
		if !used[i] {
			continue
		}
		var box [3]int32
		offCentre := 0.0
		for a, x := range m.Coords.Row(i) {
			whole, part := math.Modf((x - origin[a]) / edge)
			box[a] = int32(whole)
			offCentre += (part - 0.5) * (part - 0.5)
		}
		if !rim[i] {
			offCentre++
		}
		g, seen := boxes[box]
		switch {
		case !seen && len(chosen) == limit:
			return nil, nil
		case !seen:
			g = int32(len(chosen))
			boxes[box], chosen, best = g, append(chosen, int32(i)), append(best, offCentre)
		case offCentre < best[g]:
			chosen[g], best[g] = int32(i), offCentre
		}
		group[i] = g
	}
	return group, chosen
}

// survivors returns the distinct cells whose corners fall in different groups.
func survivors(cells []int32, corners int, group []int32) []int32 {
	var out []int32
	seen := map[[4]int32]bool{}
	for cell := range slices.Chunk(cells, corners) {
		var key [4]int32
		for k, node := range cell {
			key[k] = group[node]
		}
		slices.Sort(key[:corners])
		if len(slices.Compact(key[:corners])) == corners && !seen[key] {
			seen[key] = true
			out = append(out, key[:corners]...)
		}
	}
	return out
}
