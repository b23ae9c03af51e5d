package ordering

import "slices"

// graph is an undirected graph without loops. A coarsened graph has weights,
// which count the vertices and edges that each of its own stands for.
type graph struct {
	ptr, adj           []int32
	weight, edgeWeight []int32
}

func (g *graph) size() int { return len(g.ptr) - 1 }

func (g *graph) neighbours(v int32) []int32 { return g.adj[g.ptr[v]:g.ptr[v+1]] }

func (g *graph) weightOf(v int32) int32 {
	if g.weight == nil {
		return 1
	}
	return g.weight[v]
}

func (g *graph) edgeWeightAt(at int32) int32 {
	if g.edgeWeight == nil {
		return 1
	}
	return g.edgeWeight[at]
}

// resized returns n arbitrary values, in the memory of x if that suffices.
func resized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

// filled returns n copies of value, in the memory of x if that suffices.
func filled[T any](x []T, n int, value T) []T {
	x = resized(x, n)
	for i := range x {
		x[i] = value
	}
	return x
}

// symmetrize returns the graph of A + Aᵀ for the pattern of A.
func symmetrize(ptr, idx []int32) graph {
	n := int32(max(len(ptr)-1, 0))
	if n == 0 {
		return graph{ptr: []int32{0}}
	}
	a := graph{ptr: ptr, adj: idx}
	entries := idx[ptr[0]:ptr[n]]
	t := graph{ptr: make([]int32, n+2), adj: make([]int32, len(entries))}
	for _, u := range entries {
		t.ptr[u+2]++
	}
	for v := range n {
		t.ptr[v+2] += t.ptr[v+1]
	}
	for v := range n {
		for _, u := range a.neighbours(v) {
			t.adj[t.ptr[u+1]] = v
			t.ptr[u+1]++
		}
	}
	g := graph{ptr: make([]int32, n+1), adj: make([]int32, 0, len(entries))}
	seenBy := filled[int32](nil, int(n), -1)
	for v := range n {
		seenBy[v] = v
		for _, list := range [2][]int32{t.neighbours(v), a.neighbours(v)} {
			for _, u := range list {
				if seenBy[u] != v {
					seenBy[u] = v
					g.adj = append(g.adj, u)
				}
			}
		}
		g.ptr[v+1] = int32(len(g.adj))
	}
	return g
}

// flood gives mark to all that root reaches through vertices with negative
// labels, and returns them breadth first, in the memory of queue.
func (g *graph) flood(root int32, label []int32, mark int32, queue []int32) []int32 {
	queue, label[root] = append(queue[:0], root), mark
	for i := 0; i < len(queue); i++ {
		for _, u := range g.neighbours(queue[i]) {
			if label[u] < 0 {
				queue, label[u] = append(queue, u), mark
			}
		}
	}
	return queue
}
