package decimate

import (
	"image"
	"math"
	"slices"
	"sort"

	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// Paint fills img, which spans the bounding box in x and y with y upward, with
// shades interpolated from the nodes. A mesh of three axes is cut at m.Plane(z).
// Pixels outside the mesh keep their colour. A node whose shade is NaN does not
// count, and a pixel with only such nodes gets blank. Dim is at least 2.
func (m *Mesh) Paint(img *image.Paletted, shades []float64, z float64, blank uint8) {
	sum, weight := make([]float64, len(shades)), make([]float64, len(shades))
	for i, s := range shades {
		if !math.IsNaN(s) {
			sum[i], weight[i] = s, 1
		}
	}
	if m.Axes != nil {
		m.paintGrid(img, sum, weight, z, blank)
	} else {
		m.paintSimplices(img, sum, weight, z, blank)
	}
}

// Plane returns where Paint cuts a mesh of three axes when asked for z: a grid
// is cut along the nearest layer of nodes.
func (m *Mesh) Plane(z float64) float64 {
	if m.Axes == nil {
		return z
	}
	return m.Axes[2][m.layer(z)]
}

func (m *Mesh) layer(z float64) int {
	if m.Dim < 3 {
		return 0
	}
	k, part := locate(m.Axes[2], z)
	return k + int(math.Round(part))
}

// locate returns the interval of an axis that holds x, and how far along x is.
func locate(axis []float64, x float64) (int, float64) {
	i := min(max(sort.SearchFloat64s(axis, x)-1, 0), len(axis)-2)
	return i, min(max((x-axis[i])/(axis[i+1]-axis[i]), 0), 1)
}

func shade(sum, weight float64, blank uint8) uint8 {
	if weight < 1e-6 {
		return blank
	}
	return uint8(min(max(int(sum/weight+0.5), 0), math.MaxUint8))
}

func (m *Mesh) paintGrid(img *image.Paletted, sum, weight []float64, z float64, blank uint8) {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	nx := len(m.Axes[0])
	first := m.layer(z) * nx * len(m.Axes[1])
	column, part := make([]int, w), make([]float64, w)
	for x := range w {
		column[x], part[x] = locate(m.Axes[0], m.Lo[0]+(float64(x)+0.5)/float64(w)*(m.Hi[0]-m.Lo[0]))
	}
	par.Range(h, 128, func(lo, hi int) {
		s, c := make([]float64, nx), make([]float64, nx)
		for y := lo; y < hi; y++ {
			j, up := locate(m.Axes[1], m.Hi[1]-(float64(y)+0.5)/float64(h)*(m.Hi[1]-m.Lo[1]))
			for i := range nx {
				p := first + j*nx + i
				s[i], c[i] = sum[p]+up*(sum[p+nx]-sum[p]), weight[p]+up*(weight[p+nx]-weight[p])
			}
			row := img.Pix[y*img.Stride:][:w]
			for x, i := range column {
				row[x] = shade(s[i]+part[x]*(s[i+1]-s[i]), c[i]+part[x]*(c[i+1]-c[i]), blank)
			}
		}
	})
}

// paintSimplices works in pixel coordinates, with the cut at height 0. A
// triangle is the base of a tetrahedron whose apex has no weight.
func (m *Mesh) paintSimplices(img *image.Paletted, sum, weight []float64, z float64, blank uint8) {
	const slack = -1e-7
	w, h := float64(img.Rect.Dx()), float64(img.Rect.Dy())
	for cell := range slices.Chunk(m.Simplices, m.Dim+1) {
		var p [4]mesh.Point
		lo, hi := mesh.Point{w, h, math.Inf(1)}, mesh.Point{0, 0, math.Inf(-1)}
		for k, node := range cell {
			at := m.Coords[int(node)*m.Dim:]
			p[k] = mesh.Point{(at[0]-m.Lo[0])/(m.Hi[0]-m.Lo[0])*w - 0.5, (m.Hi[1]-at[1])/(m.Hi[1]-m.Lo[1])*h - 0.5}
			if m.Dim == 3 {
				p[k][2] = at[2] - z
			}
			for a := range 3 {
				lo[a], hi[a] = min(lo[a], p[k][a]), max(hi[a], p[k][a])
			}
		}
		if m.Dim == 2 {
			p[3] = mesh.Point{p[0][0], p[0][1], 1}
		}
		a, b, c := p[1].Sub(p[0]), p[2].Sub(p[0]), p[3].Sub(p[0])
		bc, ca, ab := b.Cross(c), c.Cross(a), a.Cross(b)
		det := a.Dot(bc)
		if lo[2] > 0 || hi[2] < 0 || det == 0 {
			continue
		}
		// The share of each node is linear, with these gradients times det.
		slopes := [4]mesh.Point{mesh.Point{}.Sub(bc).Sub(ca).Sub(ab), bc, ca, ab}
		for y := max(math.Ceil(lo[1]+slack), 0); y <= min(hi[1]-slack, h-1); y++ {
			start := max(math.Ceil(lo[0]+slack), 0)
			// The row is inside the cell from start+first to start+last.
			first, last := 0.0, min(hi[0]-slack, w-1)-start
			var s, total, ds, dtotal float64
			for k, node := range cell {
				share, step := mesh.Point{start, y}.Sub(p[0]).Dot(slopes[k])/det, slopes[k][0]/det
				if k == 0 {
					share++
				}
				switch {
				case step > 0:
					first = max(first, math.Ceil((slack-share)/step))
				case step < 0:
					last = min(last, (slack-share)/step)
				case share < slack:
					last = -1
				}
				s, total = s+share*sum[node], total+share*weight[node]
				ds, dtotal = ds+step*sum[node], dtotal+step*weight[node]
			}
			row := img.Pix[int(y)*img.Stride:]
			for x := first; x <= last; x++ {
				row[int(start+x)] = shade(s+x*ds, total+x*dtotal, blank)
			}
		}
	}
}
