package decimate

import (
	"encoding/binary"
	"image"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/output/decimate/decimatetest"
	"github.com/postcov/postcov/internal/pde/mesh"
)

func TestSpreadKeepsTheEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, count := rapid.IntRange(2, 500).Draw(t, "n"), rapid.IntRange(2, 600).Draw(t, "count")
		got := Spread(n, count)
		if len(slices.Compact(slices.Clone(got))) != min(n, count) || !slices.IsSorted(got) || got[0] != 0 || got[len(got)-1] != n-1 {
			t.Fatalf("Spread(%d, %d) = %v", n, count, got)
		}
	})
}

func TestThinnedGridsAreOnTrueNodes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cells := rapid.SliceOfN(rapid.IntRange(1, 24), 1, 3).Draw(t, "cells")
		limit := rapid.IntRange(125, 3000).Draw(t, "limit")
		full := mesh.NewGrid(cells, []float64{2, 3, 5}[:len(cells)])
		m := Coarsen(full, limit)
		if len(m.Node) > limit || full.Nodes() <= limit && len(m.Node) != full.Nodes() {
			t.Fatalf("%d of %d nodes", len(m.Node), full.Nodes())
		}
		for i, node := range m.Node {
			for a, axis := range m.Axes {
				if axis[i%len(axis)] != full.Coords.At(int(node), a) {
					t.Fatalf("node %d is misplaced along axis %d", node, a)
				}
				i /= len(axis)
			}
		}
	})
}

// Interpolation is exact for a linear field, on any subset of the nodes.
func TestPaintGivesLinearFieldsAndLeavesHoles(t *testing.T) {
	const w, h, z = 120, 60, 0.5
	field := func(p mesh.Point) float64 { return 10 + 60*p[0] + 90*p[1] + 20*p[2] }
	for name, c := range map[string]struct {
		mesh   *mesh.Mesh
		limit  int
		margin float64
	}{
		"grid":              {mesh.NewGrid([]int{37, 21}, []float64{2, 1}), 100, 0},
		"box":               {mesh.NewGrid([]int{7, 5, 4}, []float64{2, 1, 1}), 1000, 0},
		"triangles":         {decimatetest.Holed(2, 8), 1000, 0},
		"tetrahedra":        {decimatetest.Holed(3, 8), 10000, 0},
		"coarse triangles":  {decimatetest.Holed(2, 128), 2000, 0.03},
		"coarse tetrahedra": {decimatetest.Holed(3, 24), 4000, 0.08},
	} {
		m := Coarsen(c.mesh, c.limit)
		if len(m.Node) > c.limit || len(m.Node) < min(c.limit, c.mesh.Nodes())/2 {
			t.Errorf("%s: %d nodes for a limit of %d", name, len(m.Node), c.limit)
		}
		var shades []float64
		for _, node := range m.Node {
			shades = append(shades, field(c.mesh.Point(node)))
		}
		img := image.NewPaletted(image.Rect(0, 0, w, h), nil)
		m.Paint(img, shades, z, 1)
		for i, got := range img.Pix {
			p := mesh.Point{(float64(i%w) + 0.5) / h, 1 - (float64(i/w)+0.5)/h, z * float64(m.Dim-2)}
			want, holed := field(p), m.Axes == nil
			switch {
			case holed && decimatetest.InHole(p[0], p[1], c.margin):
				want = 0
			case holed && decimatetest.InHole(p[0], p[1], -c.margin), min(p[0], 2-p[0], p[1], 1-p[1]) < c.margin:
				continue
			}
			if !(math.Abs(float64(got)-want) <= 0.501) {
				t.Fatalf("%s: shade %d at %v, want %g", name, got, p, want)
			}
		}
	}
}

func TestPaintIgnoresNodesWithoutValue(t *testing.T) {
	m, nan := Coarsen(mesh.NewGrid([]int{2, 1}, []float64{2, 1}), 100), math.NaN()
	img := image.NewPaletted(image.Rect(0, 0, 4, 1), nil)
	m.Paint(img, []float64{nan, nan, 200, nan, nan, 200}, 0, 7)
	if want := []uint8{7, 7, 200, 200}; !slices.Equal(img.Pix, want) {
		t.Errorf("shades %v, want %v", img.Pix, want)
	}
}

func TestPackIsWithinHalfAStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		least := rapid.SampledFrom([]float64{-1e6, 1e-12, 999_999.9}).Draw(t, "least")
		values := append(rapid.SliceOfN(rapid.Float64Range(least, 1e6), 1, 40).Draw(t, "values"), 0, math.NaN(), math.Inf(1))
		packed := Pack(values, rapid.Bool().Draw(t, "relative"))
		header := func(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(packed[8*i:])) }
		for i, v := range values {
			code := binary.LittleEndian.Uint16(packed[HeaderBytes+ValueBytes*i:])
			if (code == 0) != (v-v != 0) || (code == 1) != (v == 0) {
				t.Fatalf("code %d for %g", code, v)
			}
			if header(2) == 1 {
				v = math.Log(v)
			}
			if got := header(0) + float64(int(code)-2)*header(1); code > 1 && !(math.Abs(got-v) <= 0.5001*header(1)+1e-15*math.Abs(v)+1e-300) {
				t.Fatalf("%g became %g, with steps of %g", v, got, header(1))
			}
		}
	})
}
