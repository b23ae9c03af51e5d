package meshfile

import (
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// scramble spreads a number over 64 bits, as the generator SplitMix64 does.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// nodeSet is the nodes of an element in ascending order, and then -1.
type nodeSet [mesh.MaxCorners]int32

func setOf(nodes []int32) nodeSet {
	set := nodeSet{-1, -1, -1, -1, -1, -1, -1, -1}
	slices.Sort(set[:copy(set[:], nodes)])
	return set
}

// distinct returns each cell once, and the cell that each listed one has become.
// Gmsh's format 2.2 repeats a cell for every physical group that holds it.
func distinct(listed mesh.Cells, nodes int) (cells mesh.Cells, cellOf []int32) {
	// The cells with the same lowest node are chained, newest first, and counted from 1.
	type link struct {
		hash     uint32
		previous int32
	}
	links, newest := make([]link, listed.Len()+1), make([]int32, nodes)
	// Chains stay short in any real mesh. The map takes what a fan adds to them.
	const longest = 64
	crowded := map[nodeSet]int32{}
	cellOf = make([]int32, listed.Len())
	kept := int32(0)
	for i := range cellOf {
		corners, hash := listed.At(i), uint32(0)
		for _, node := range corners {
			hash += uint32(scramble(uint64(node)))
		}
		lowest := slices.Min(corners)
		twin, length := newest[lowest], 0
		for twin != 0 && (links[twin].hash != hash || setOf(listed.At(int(twin-1))) != setOf(corners)) {
			twin, length = links[twin].previous, length+1
		}
		if length == longest {
			twin = crowded[setOf(corners)]
		}
		switch {
		case twin != 0:
			cellOf[i] = cellOf[twin-1]
			continue
		case length == longest:
			crowded[setOf(corners)] = int32(i + 1)
		default:
			links[i+1], newest[lowest] = link{hash, newest[lowest]}, int32(i+1)
		}
		cellOf[i] = kept
		kept++
	}
	if int(kept) == listed.Len() {
		return listed, cellOf
	}
	for i, cell := range cellOf {
		if int(cell) == cells.Len() {
			cells.Add(listed.Element(i), listed.At(i))
		}
	}
	return cells, cellOf
}

// ascending returns each of some numbers once, in order.
func ascending(numbers []int32) []int32 {
	sorted := slices.Clone(numbers)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}
