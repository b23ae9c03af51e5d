package ordering

const (
	// coarsestSize is the size at which coarsening stops.
	coarsestSize = 60
	// seeds is the number of cuts that are grown on the coarsest graph.
	seeds = 4
)

// multilevel cuts a connected graph without positions: it cuts a coarsened
// graph, carries that cut over and refines it.
func (w *workspace) multilevel(g graph) *cut {
	return w.cutCoarsened(g, int32(max(2, 3*g.size()/(2*coarsestSize))))
}

func (w *workspace) cutCoarsened(g graph, heaviest int32) *cut {
	if g.size() <= coarsestSize {
		return w.grow(g)
	}
	mate, pairs := g.match(heaviest)
	if 10*pairs < g.size() {
		return w.grow(g)
	}
	coarse, image := g.contract(mate, g.size()-pairs)
	c := w.cutCoarsened(coarse, heaviest)
	side := make([]uint8, g.size())
	for v := range side {
		side[v] = c.side[image[v]]
	}
	c.side = side
	w.mover.refine(g, c)
	return c
}

// grow returns the best of several cuts of which one half is grown breadth first,
// each from a vertex far from the last.
func (w *workspace) grow(g graph) (best *cut) {
	n := g.size()
	var label, queue []int32
	root := int32(0)
	for seed := range seeds {
		label = filled(label, n, -1)
		queue = g.flood(root, label, 0, queue)
		c := halve(&g, queue)
		w.mover.refine(g, c)
		if best == nil || c.cost() < best.cost() {
			best = c
		}
		root = queue[(n-1)/(1+seed%2)]
	}
	return best
}

// halve cuts between the first and the second half of a list of all vertices,
// and takes the separator from the half where it is better.
func halve(g *graph, vertices []int32) *cut {
	halves := newCut(g, filled(nil, g.size(), right))
	for _, v := range vertices {
		if halves.weight[left] >= halves.weight[right] {
			break
		}
		halves.place(v, g.weightOf(v), left)
	}
	mirrored := make([]uint8, g.size())
	for v, s := range halves.side {
		mirrored[v] = s ^ 1
	}
	a, b := cutBetween(g, halves.side), cutBetween(g, mirrored)
	if b.cost() < a.cost() {
		return b
	}
	return a
}

// match pairs vertices along heavy edges between light vertices, so that no pair
// outweighs heaviest. A vertex left single is its own mate.
func (g *graph) match(heaviest int32) (mate []int32, pairs int) {
	mate = filled[int32](nil, g.size(), -1)
	for v := range int32(g.size()) {
		if mate[v] >= 0 {
			continue
		}
		best, bestEdge, bestWeight, room := v, int64(0), int64(1), heaviest-g.weightOf(v)
		for at := g.ptr[v]; at < g.ptr[v+1]; at++ {
			u := g.adj[at]
			if mate[u] >= 0 || g.weightOf(u) > room {
				continue
			}
			if edge, weight := int64(g.edgeWeightAt(at)), int64(g.weightOf(u)); edge*bestWeight > bestEdge*weight {
				best, bestEdge, bestWeight = u, edge, weight
			}
		}
		mate[v], mate[best] = best, v
		if best != v {
			pairs++
		}
	}
	return mate, pairs
}

// contract merges each vertex with its mate. Vertex v becomes image[v] of the n that are left.
func (g *graph) contract(mate []int32, n int) (coarse graph, image []int32) {
	image = make([]int32, g.size())
	next := int32(0)
	for v, u := range mate {
		if int32(v) <= u {
			image[v], image[u] = next, next
			next++
		}
	}
	ptr, weight := make([]int32, n+1), make([]int32, n)
	adj, edgeWeight := make([]int32, len(g.adj)), make([]int32, len(g.adj))
	slot, end := filled[int32](nil, n, -1), int32(0)
	for first, second := range mate {
		if int32(first) > second {
			continue
		}
		own, start := image[first], end
		for v := int32(first); ; v = second {
			weight[own] += g.weightOf(v)
			for at := g.ptr[v]; at < g.ptr[v+1]; at++ {
				u := image[g.adj[at]]
				if u == own {
					continue
				}
				if slot[u] < start {
					slot[u], adj[end] = end, u
					end++
				}
				edgeWeight[slot[u]] += g.edgeWeightAt(at)
			}
			if v == second {
				break
			}
		}
		ptr[own+1] = end
	}
	return graph{ptr, adj[:end], weight, edgeWeight[:end]}, image
}
