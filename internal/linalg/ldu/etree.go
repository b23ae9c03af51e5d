package ldu

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
)

// none marks the absence of a node.
const none = -1

// graph is the pattern of a symmetric matrix.
type graph struct{ ptr, idx []int32 }

func (g graph) neighbours(i int32) []int32 { return g.idx[g.ptr[i]:g.ptr[i+1]] }

// symmetrised returns the pattern of a + aᵀ.
func symmetrised(a *sparse.CSR) graph {
	next := slices.Clone(a.Ptr)
	for i := range a.Rows {
		for _, j := range a.Idx[a.Ptr[i]:a.Ptr[i+1]] {
			if next[j] == a.Ptr[j+1] || int(a.Idx[next[j]]) != i {
				pattern := &sparse.CSR{Rows: a.Rows, Cols: a.Cols, Ptr: a.Ptr, Idx: a.Idx, Val: make([]float64, len(a.Idx))}
				both := sparse.Sum(1, pattern, 1, pattern.Transpose())
				return graph{both.Ptr, both.Idx}
			}
			next[j]++
		}
	}
	return graph{a.Ptr, a.Idx}
}

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }

// eliminationTree returns each column's parent, or n for a root (Liu's algorithm).
func eliminationTree(g graph) []int32 {
	n := int32(len(g.ptr) - 1)
	parent, ancestor := filled(int(n), n), filled(int(n), n)
	for j := range n {
		for _, i := range g.neighbours(j) {
			for i < j {
				up := ancestor[i]
				if ancestor[i] = j; up == n {
					parent[i] = j
				}
				i = up
			}
		}
	}
	return parent
}

// childrenOf lists the children of each node of a forest in ascending order.
// The roots are the children of node len(parent).
func childrenOf(parent []int32) graph {
	g := graph{make([]int32, len(parent)+3), make([]int32, len(parent))}
	for _, p := range parent {
		g.ptr[p+2]++
	}
	for i := 1; i < len(g.ptr); i++ {
		g.ptr[i] += g.ptr[i-1]
	}
	for i, p := range parent {
		g.idx[g.ptr[p+1]] = int32(i)
		g.ptr[p+1]++
	}
	return g
}

// postorder returns each node's place in a postorder, and the first place in
// its subtree. Parents must have higher numbers than their children.
func postorder(parent []int32) (place, first []int32) {
	n := len(parent)
	size := filled(n+1, 1)
	for i, p := range parent {
		size[p] += size[i]
	}
	// first[p] moves down from p's own place as its children take theirs.
	place, first = make([]int32, n), make([]int32, n+1)
	first[n] = int32(n)
	for i := n - 1; i >= 0; i-- {
		place[i] = first[parent[i]] - 1
		first[i] = place[i]
		first[parent[i]] -= size[i]
	}
	return place, first[:n]
}

// inverted returns the inverse of a permutation.
func inverted(order []int32) []int32 {
	place := make([]int32, len(order))
	for p, i := range order {
		place[i] = int32(p)
	}
	return place
}

// columnCounts returns the number of entries in each column of the Cholesky
// factor, the diagonal included, in almost linear time (Gilbert, Ng and Peyton).
// Row i of the factor is a subtree. Each of its leaves adds one to the columns
// above it, and the meeting point of two successive leaves takes one away.
func columnCounts(g graph, parent []int32) []int32 {
	n := len(parent)
	place, first := postorder(parent)
	count, set := make([]int32, n+1), make([]int32, n+1)
	for j := range set {
		set[j] = int32(j)
	}
	lastFirst, lastLeaf := filled(n, none), filled(n, none)
	for _, j := range inverted(place) {
		if first[j] == place[j] {
			count[j]++
		}
		count[parent[j]]--
		for _, i := range g.neighbours(j) {
			if i <= j || first[j] <= lastFirst[i] {
				continue
			}
			count[j]++
			if meet := lastLeaf[i]; meet != none {
				for ; set[meet] != meet; meet = set[meet] {
					set[meet] = set[set[meet]]
				}
				count[meet]--
			}
			lastFirst[i], lastLeaf[i] = first[j], j
		}
		set[j] = parent[j]
	}
	for j, p := range parent {
		count[p] += count[j]
	}
	return count[:n]
}
