package ordering

import "slices"

// network finds the smallest separator within a band around a given one. By
// Menger's theorem it is as large as the most disjoint paths across the band.
//
// Paths are added by augmenting searches, in which each vertex has an entrance
// and an exit, joined by an edge that carries one path at most.
type network struct {
	g      *graph
	band   []int32
	layer  []int32 // a band vertex's distance from the old separator, rising towards the goal
	before []int32 // the vertex before this one on its path, or one of the marks below
	after  []int32
	starts []int32 // the band vertices next to the side from which paths start

	entered, exited []int32 // the last round in which the search came there
	round           int32
}

// Marks in network.before.
const (
	unused   = -1 - iota // in the band, on no path
	terminal             // the first on its path
	origin               // outside the band, on the side where paths start
	goal                 // outside the band, on the other side
)

// minimumCuts returns the leftmost and the rightmost of the smallest separators
// that leave at least 1/2 − share of the vertices on each side, or nothing if
// the old separator is as small.
func (f *network) minimumCuts(g graph, c *cut, share float64) []*cut {
	f.g = &g
	defer func() { f.g = nil }()
	if !f.layBand(c, int32((0.5-share)*float64(c.weight[left]+c.weight[right]))) {
		return nil
	}
	f.entered, f.exited, f.round = filled(f.entered, g.size(), 0), filled(f.exited, g.size(), 0), 0
	f.findStarts()
	for paths := int32(0); ; {
		added := f.search()
		if added == 0 {
			break
		}
		if paths += added; paths >= c.weight[separator] {
			return nil
		}
	}
	first := f.reachedCut()
	f.turnAround()
	f.findStarts()
	f.search()
	return []*cut{first, f.reachedCut()}
}

// bandWidth bounds the band on each side, in multiples of the separator. The search
// costs the band times the separator, so a wider one would take most of a large mesh's time.
const bandWidth = 32

// layBand grows the band from the separator until only keep vertices are left on
// each side, or to its full width, and reports whether any are left.
func (f *network) layBand(c *cut, keep int32) bool {
	n := f.g.size()
	f.layer, f.before = filled(f.layer, n, 0), filled(f.before, n, origin)
	for v, s := range c.side {
		if s == right {
			f.before[v] = goal
		}
	}
	f.band = c.appendSeparator(f.band[:0])
	for _, v := range f.band {
		f.before[v] = unused
	}
	outside, least := c.weight, c.weight
	for _, s := range []uint8{left, right} {
		least[s] = max(keep, int32(max(0, int64(outside[s])-bandWidth*int64(len(f.band)))))
	}
	for i := 0; i < len(f.band) && (outside[left] > least[left] || outside[right] > least[right]); i++ {
		v := f.band[i]
		for _, u := range f.g.neighbours(v) {
			if s := c.side[u]; f.before[u] != unused && outside[s] > least[s] {
				outside[s]--
				f.before[u], f.layer[u] = unused, f.layer[v]+2*int32(s)-1
				f.band = append(f.band, u)
			}
		}
	}
	return min(outside[left], outside[right]) > 0
}

func (f *network) findStarts() {
	f.starts = f.starts[:0]
	for _, v := range f.band {
		if slices.ContainsFunc(f.g.neighbours(v), func(u int32) bool { return f.before[u] == origin }) {
			f.starts = append(f.starts, v)
		}
	}
}

// search makes one round, which visits no place twice, and returns the number of paths it added.
func (f *network) search() (added int32) {
	f.round++
	for _, v := range f.starts {
		if f.entered[v] != f.round && f.enter(v, terminal) {
			added++
		}
	}
	return added
}

// enter continues a search that comes to v's entrance from the given vertex. If v
// is on a path already, the search takes over the rest of that path and must
// find a new way for its beginning.
func (f *network) enter(v, from int32) bool {
	f.entered[v] = f.round
	next := f.before[v]
	if next == unused {
		next = v
	}
	if next == terminal || f.exited[next] == f.round || !f.exit(next) {
		return false
	}
	f.before[v] = from
	return true
}

// exit continues a search from v's exit, towards the goal if it can.
func (f *network) exit(v int32) bool {
	f.exited[v] = f.round
	neighbours, layer := f.g.neighbours(v), f.layer[v]
	for _, u := range neighbours {
		if b := f.before[u]; b == goal || b == unused && f.layer[u] > layer && f.entered[u] != f.round && f.enter(u, v) {
			return true
		}
	}
	for _, u := range neighbours {
		if f.entered[u] != f.round && f.before[u] != origin && f.enter(u, v) {
			return true
		}
	}
	return f.entered[v] != f.round && f.enter(v, unused)
}

// reachedCut returns the cut at which the last round, which added no path, got stuck.
func (f *network) reachedCut() *cut {
	side := make([]uint8, f.g.size())
	for v := range side {
		switch {
		case f.before[v] == origin || f.exited[v] == f.round:
			side[v] = left
		case f.entered[v] == f.round:
			side[v] = separator
		default:
			side[v] = right
		}
	}
	return newCut(f.g, side)
}

// turnAround reverses all paths and swaps the origin with the goal.
func (f *network) turnAround() {
	f.after = filled(f.after, f.g.size(), unused)
	for v, b := range f.before {
		switch b {
		case origin:
			f.after[v] = goal
		case goal:
			f.after[v] = origin
		case unused:
		default:
			f.after[v] = terminal
		}
	}
	for _, v := range f.band {
		f.layer[v] = -f.layer[v]
		if b := f.before[v]; b >= 0 {
			f.after[b] = v
		}
	}
	f.before, f.after = f.after, f.before
}
