package ordering

// mover improves a cut by Fiduccia and Mattheyses's method. Moving a vertex from
// the separator to one side pulls its neighbours on the other side into the
// separator. A pass makes the best such moves, even those that lose, and then
// goes back to the best cut it has seen.
type mover struct {
	gain    []int32 // by how much moving a separator vertex lightens the separator
	queue   moveQueue
	members []int32
	changes []change
}

type change struct {
	vertex int32
	from   uint8
}

// maxPatience bounds the moves that a pass makes without improving on its best cut.
const maxPatience = 60

func (m *mover) refine(g graph, c *cut) {
	if len(m.gain) < g.size() {
		m.gain = make([]int32, g.size())
	}
	to := left
	if c.weight[right] < c.weight[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < 20 && failures < 2; pass, to = pass+1, to^1 {
		if failures++; m.pass(&g, c, to) {
			failures = 0
		}
	}
}

// pass moves vertices to one side and reports whether that improved the cut.
func (m *mover) pass(g *graph, c *cut, to uint8) bool {
	from := to ^ 1
	m.queue.reset()
	m.changes, m.members = m.changes[:0], c.appendSeparator(m.members[:0])
	for _, v := range m.members {
		gain := g.weightOf(v)
		for _, u := range g.neighbours(v) {
			if c.side[u] == from {
				gain -= g.weightOf(u)
			}
		}
		m.gain[v] = gain
		m.queue.push(v, gain)
	}
	best, kept := c.cost(), 0
	patience := min(2*len(m.members), maxPatience)
	for idle := 0; idle < patience && len(m.queue.heap) > 0; {
		v, gain := m.queue.pop()
		if c.side[v] != separator || gain != m.gain[v] {
			continue
		}
		m.move(g, c, v, to)
		for _, u := range g.neighbours(v) {
			if c.side[u] == from {
				m.pull(g, c, u)
			}
		}
		if idle++; c.cost() < best {
			best, kept, idle = c.cost(), len(m.changes), 0
		}
	}
	for i := len(m.changes) - 1; i >= kept; i-- {
		undo := m.changes[i]
		c.place(undo.vertex, g.weightOf(undo.vertex), undo.from)
	}
	return kept > 0
}

func (m *mover) move(g *graph, c *cut, v int32, to uint8) {
	m.changes = append(m.changes, change{v, c.side[v]})
	c.place(v, g.weightOf(v), to)
}

// pull takes v into the separator and updates the gains.
func (m *mover) pull(g *graph, c *cut, v int32) {
	from, weight := c.side[v], g.weightOf(v)
	m.move(g, c, v, separator)
	gain := weight
	for _, u := range g.neighbours(v) {
		switch c.side[u] {
		case from:
			gain -= g.weightOf(u)
		case separator:
			m.gain[u] += weight
			m.queue.push(u, m.gain[u])
		}
	}
	m.gain[v] = gain
	m.queue.push(v, gain)
}

// moveQueue yields the largest gain first, and among equals the latest, so that
// a run of moves stays in one place. It keeps outdated entries.
type moveQueue struct {
	heap     []int64 // the gain above, an index into vertices below
	vertices []int32
}

func (q *moveQueue) reset() { q.heap, q.vertices = q.heap[:0], q.vertices[:0] }

func (q *moveQueue) push(v, gain int32) {
	key := int64(gain)<<32 | int64(len(q.vertices))
	q.vertices, q.heap = append(q.vertices, v), append(q.heap, key)
	i := len(q.heap) - 1
	for ; i > 0 && q.heap[(i-1)/2] < key; i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = key
}

func (q *moveQueue) pop() (v, gain int32) {
	h, n := q.heap, len(q.heap)-1
	top, key, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if h[child+1] > h[child] {
			child++
		}
		if h[child] <= key {
			break
		}
		h[i], i = h[child], child
	}
	h[i], q.heap = key, h[:n]
	return q.vertices[uint32(top)], int32(top >> 32)
}
