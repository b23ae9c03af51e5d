package ordering

// part is the subgraph on the unknowns ids. A leaf's graph is not built.
//
// A part lies in the memory own. Its pieces are built in spare, which is as
// large, and in turn get shares of own as their spare. So the whole dissection
// needs two copies of the graph.
type part struct {
	graph
	ids        []int32
	own, spare []int32
}

// room returns the memory that a part needs.
func room(vertices, edgeEnds int) int { return 3*vertices + edgeEnds }

// wholePart returns the part that is all of g. It does not lie in its own memory.
func wholePart(g graph) part {
	size := room(g.size(), len(g.adj))
	return part{g, upTo(g.size()), make([]int32, size), make([]int32, size)}
}

// divider is the work space for dividing a part by labels.
type divider struct {
	label, local, members []int32
}

// divide returns a piece for each label below count, and writes the unknowns
// labelled count to the end of order. No edge joins two pieces.
func (w *divider) divide(p part, count int, order []int32) []part {
	label, n := w.label, len(p.ids)
	w.local, w.members = resized(w.local, n), resized(w.members, n)
	sizes := make([]struct{ start, vertices, edgeEnds int32 }, count+1)
	for v, l := range label {
		w.local[v] = sizes[l].vertices
		sizes[l].vertices++
		sizes[l].edgeEnds += p.ptr[v+1] - p.ptr[v]
	}
	for l := range count {
		sizes[l+1].start = sizes[l].start + sizes[l].vertices
	}
	for v, l := range label {
		at := sizes[l].start + w.local[v]
		w.members[at], order[at] = int32(v), p.ids[v]
	}
	pieces, used := make([]part, count), 0
	for l := range pieces {
		s, q := sizes[l], &pieces[l]
		end := used + room(int(s.vertices), int(s.edgeEnds))
		q.own, q.spare, used = p.spare[used:end:end], p.own[used:end:end], end
		q.ids = q.own[:s.vertices]
		copy(q.ids, order[s.start:])
	}
	forEach(count, n, func(l int) {
		if q := &pieces[l]; len(q.ids) > leafSize {
			q.graph = w.induced(&p.graph, w.members[sizes[l].start:][:len(q.ids)], q.own[len(q.ids):])
		}
	})
	return pieces
}

// induced builds in memory the subgraph on members, the vertices with one label.
func (w *divider) induced(g *graph, members, memory []int32) graph {
	ptr, adj := memory[:len(members)+1], memory[len(members)+1:]
	label, local := w.label, w.local
	at, own := 0, label[members[0]]
	ptr[0] = 0
	for i, v := range members {
		for _, u := range g.neighbours(v) {
			if label[u] == own {
				adj[at] = local[u]
				at++
			}
		}
		ptr[i+1] = int32(at)
	}
	return graph{ptr: ptr, adj: adj[:at]}
}

// labelComponents labels the connected components of g and counts them. Small
// ones share a label as long as they fit into one leaf together.
func (w *divider) labelComponents(g *graph) (count int) {
	w.label, w.members = filled(w.label, g.size(), -1), resized(w.members, g.size())
	shared := 0
	for root := range w.label {
		if w.label[root] >= 0 {
			continue
		}
		reached := g.flood(int32(root), w.label, int32(count), w.members)
		if count > 0 && shared+len(reached) <= leafSize {
			for _, v := range reached {
				w.label[v]--
			}
			shared += len(reached)
		} else {
			count, shared = count+1, len(reached)
		}
	}
	return count
}
