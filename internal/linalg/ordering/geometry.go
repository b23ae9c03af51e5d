package ordering

import (
	"math"
	"math/bits"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// points holds the positions of the unknowns along the dim ≤ 3 axes on which they differ.
type points struct {
	at  [][3]float64
	dim int
}

func newPoints(coords dense.Matrix) (p points) {
	if coords.Rows == 0 || !coords.Finite() {
		return p
	}
	p.at = make([][3]float64, coords.Rows)
	for axis := 0; axis < coords.Cols && p.dim < 3; axis++ {
		differ := false
		for i := range p.at {
			// A quarter keeps sums and differences finite.
			p.at[i][p.dim] = coords.At(i, axis)/4 - coords.At(0, axis)/4
			differ = differ || p.at[i][p.dim] != 0
		}
		if differ {
			p.dim++
		}
	}
	return p
}

// plausible reports whether the separator is as small as one expects of a mesh.
func (p points) plausible(c *cut) bool {
	return float64(c.weight[separator]) <= 2*math.Pow(float64(len(c.side)), 1-1/float64(p.dim))
}

// normals lists the planes that are tried, in a part's bounding cube: the first
// normalsFor[dim] of them. Axes come first, as they win ties.
var (
	normals = [...][3]float64{
		{1, 0, 0},
		{0, 1, 0}, {1, 1, 0}, {1, -1, 0},
		{0, 0, 1}, {1, 0, 1}, {1, 0, -1}, {0, 1, 1}, {0, 1, -1},
	}
	normalsFor = [4]int{0, 1, 4, 9}
)

// geometry is the work space for cuts by planes.
type geometry struct {
	at             [][3]float64
	keys, shuffled []float64
	beyond         []uint16 // bit k is set if the vertex lies on or beyond plane k
}

// cut returns the best cut by a plane through the median, or nil if there is none.
func (w *geometry) cut(p part, all points) *cut {
	n, planes := len(p.ids), normals[:normalsFor[all.dim]]
	if len(planes) == 0 {
		return nil
	}
	w.gather(p.ids, all)
	w.beyond, w.keys, w.shuffled = filled(w.beyond, n, 0), resized(w.keys, n), resized(w.shuffled, n)
	var behind, border [len(normals)]int32
	for k, normal := range planes {
		behind[k] = w.classify(k, normal)
	}
	for v, own := range w.beyond {
		common, beyond := own, w.beyond
		for _, u := range p.neighbours(int32(v)) {
			common &= beyond[u]
		}
		for crossed := own &^ common; crossed != 0; crossed &= crossed - 1 {
			border[bits.TrailingZeros16(crossed)]++
		}
	}
	best, least := -1, math.Inf(1)
	for k := range planes {
		if c := cost([3]int32{behind[k], int32(n) - behind[k] - border[k], border[k]}); c < least {
			best, least = k, c
		}
	}
	if best < 0 {
		return nil
	}
	side := make([]uint8, n)
	for v, own := range w.beyond {
		side[v] = uint8(own >> best & 1)
	}
	return cutBetween(&p.graph, side)
}

// classify lays plane k through the median, marks the vertices on or beyond it,
// and counts the others.
func (w *geometry) classify(k int, normal [3]float64) (behind int32) {
	at := w.at
	keys, beyond := w.keys[:len(at)], w.beyond[:len(at)]
	nx, ny, nz := normal[0], normal[1], normal[2]
	for v := range at {
		keys[v] = nx*at[v][0] + ny*at[v][1] + nz*at[v][2]
	}
	copy(w.shuffled, keys)
	// The margin keeps together points that only rounding puts off the plane.
	level := nth(w.shuffled, len(keys)/2) - 1e-9
	for v, key := range keys {
		less := oneIf(key < level)
		beyond[v] |= uint16(1-less) << (k & 15)
		behind += int32(less)
	}
	return behind
}

// gather loads the positions of ids, scaled so that their longest extent is 1.
// Much thinner extents, as in a boundary layer, are stretched to 1/4.
func (w *geometry) gather(ids []int32, all points) {
	w.at = resized(w.at, len(ids))
	low, high := all.at[ids[0]], all.at[ids[0]]
	for v, id := range ids {
		w.at[v] = all.at[id]
		for axis, x := range all.at[id][:all.dim] {
			if x < low[axis] {
				low[axis] = x
			} else if x > high[axis] {
				high[axis] = x
			}
		}
	}
	longest := max(high[0]-low[0], high[1]-low[1], high[2]-low[2])
	var s [3]float64
	for axis := range s {
		s[axis] = 1 / max(min(longest, 4*(high[axis]-low[axis])), 0x1p-1000)
	}
	for v := range w.at {
		x := &w.at[v]
		x[0], x[1], x[2] = s[0]*(x[0]-low[0]), s[1]*(x[1]-low[1]), s[2]*(x[2]-low[2])
	}
}

// nth returns what x[k] would be if x were sorted. It reorders x.
func nth(x []float64, k int) float64 {
	for round := uint64(1); ; round++ {
		pivot := x[(round*0x9e3779b97f4a7c15>>32)*uint64(len(x))>>32]
		less := moveBelow(x, pivot)
		if k < less {
			x = x[:less]
			continue
		}
		less += moveBelow(x[less:], math.Nextafter(pivot, math.Inf(1)))
		if k < less {
			return pivot
		}
		x, k = x[less:], k-less
	}
}

// moveBelow moves the values below the bound to the front and counts them.
func moveBelow(x []float64, bound float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += oneIf(v < bound)
	}
	return count
}

// oneIf compiles without a branch, which the processor could not predict here.
func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
