package ordering

import (
	"bytes"
	"math"
)

// The places of a vertex in a cut.
const (
	left uint8 = iota
	right
	separator
)

// cut divides a graph's vertices so that no edge joins left and right.
type cut struct {
	side   []uint8
	weight [3]int32
}

func newCut(g *graph, side []uint8) *cut {
	c := &cut{side: side}
	for v, s := range side {
		c.weight[s] += g.weightOf(int32(v))
	}
	return c
}

// cutBetween returns the cut whose separator is the vertices on the right that
// have a neighbour on the left.
func cutBetween(g *graph, side []uint8) *cut {
	for v, s := range side {
		if s != right {
			continue
		}
		for _, u := range g.neighbours(int32(v)) {
			if side[u] == left {
				side[v] = separator
				break
			}
		}
	}
	return newCut(g, side)
}

func (c *cut) cost() float64 { return cost(c.weight) }

// cost weighs a small separator against even halves: it is |S|/(|L|·|R|), or
// infinite if a half is so small that the dissection would make no headway.
func cost(weight [3]int32) float64 {
	l, r := float64(weight[left]), float64(weight[right])
	if 16*min(l, r) <= max(l, r) {
		return math.Inf(1)
	}
	return float64(weight[separator]) / (l * r)
}

// place moves v, of the given weight, to side s.
func (c *cut) place(v, weight int32, s uint8) {
	c.weight[c.side[v]] -= weight
	c.weight[s] += weight
	c.side[v] = s
}

// appendSeparator appends the separator's vertices to list.
func (c *cut) appendSeparator(list []int32) []int32 {
	for at := 0; ; at++ {
		skip := bytes.IndexByte(c.side[at:], separator)
		if skip < 0 {
			return list
		}
		at += skip
		list = append(list, int32(at))
	}
}
