package assemble

import (
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// shortestCell is the least length of a cell, as a share of its distance from 0.
// It leaves the length six digits.
const shortestCell = 1e-10

func gridGeometry(v setting.Value) (geometry, error) {
	read := evenAxes
	if v.Get("axes").Given() {
		read = listedAxes
	}
	coarse, written, err := read(v)
	if err != nil {
		return geometry{}, err
	}
	times := v.Get("refine").Int(0)
	g := geometry{dim: len(coarse), nodes: 1, cells: 1, bounds: coarse.Bounds(), axes: coarse, written: written}
	for range times {
		g.axes = g.axes.Halved()
	}
	for a, x := range g.axes {
		g.grid = append(g.grid, x.Cells())
		g.nodes *= len(x)
		g.cells *= x.Cells()
		for i, end := range x[1:] {
			if !(end-x[i] >= max(shortestCell*math.Abs(end), 1e-60)) {
				return geometry{}, v.Errorf("the cell at %c = %.10g is %.3g long, which is lost in the rounding of its coordinates; use longer cells, or measure from a nearer origin", "xyz"[a], end, end-x[i])
			}
		}
	}
	g.mesh = sync.OnceValue(func() *mesh.Mesh { return coarse.Mesh().Refine(times) })
	return g, nil
}

// evenAxes reads cells, size and origin.
func evenAxes(v setting.Value) (mesh.Axes, []stage.Setting, error) {
	cells := v.Get("cells")
	if !cells.Given() {
		return nil, nil, v.Errorf("there is no mesh; write mesh: {cells: [64, 64]} for a grid, or mesh: {file: site.msh}")
	}
	var counts []int
	for _, item := range cells.Items {
		counts = append(counts, item.Int(0))
	}
	dim := len(counts)
	sizes, origin := slices.Repeat([]float64{1}, dim), make([]float64, dim)
	if size := v.Get("size"); size.Given() && len(size.Items) != dim {
		return nil, nil, size.Errorf("size has %s but cells has %d; give one length for each axis", plural(len(size.Items), "number"), dim)
	}
	if corner := v.Get("origin"); corner.Given() && len(corner.Items) != dim {
		return nil, nil, corner.Errorf("origin has %s but cells has %d; give one coordinate for each axis", plural(len(corner.Items), "number"), dim)
	}
	if err := checkGridSize(counts, cells, v.Get("refine")); err != nil {
		return nil, nil, err
	}
	copy(sizes, v.Get("size").Floats())
	copy(origin, unsignedZeros(v.Get("origin")))
	axes := make(mesh.Axes, dim)
	for a := range axes {
		axes[a] = mesh.EvenAxis(origin[a], sizes[a], counts[a])
	}
	written := []stage.Setting{stage.Set("mesh.cells", counts), stage.Set("mesh.size", sizes)}
	if axes.Bounds().Lo != (mesh.Point{}) {
		written = append(written, stage.Set("mesh.origin", origin))
	}
	return axes, written, nil
}

// listedAxes reads axes.
func listedAxes(v setting.Value) (axes mesh.Axes, written []stage.Setting, err error) {
	if key := firstGiven(v, "cells", "size", "origin"); key != "" {
		return nil, nil, v.Get(key).Errorf("mesh has both axes and %s; axes places every node, so keep it alone, or leave it out", key)
	}
	var counts []int
	var lists [][]float64
	for a, list := range v.Get("axes").Items {
		x := mesh.Axis(unsignedZeros(list))
		for i := 1; i < len(x); i++ {
			if x[i] <= x[i-1] {
				return nil, nil, list.Items[i].Errorf("the %c axis has %.10g after %.10g; list the coordinates of its nodes in ascending order, each once", "xyz"[a], x[i], x[i-1])
			}
		}
		axes, lists, counts = append(axes, x), append(lists, x), append(counts, x.Cells())
	}
	return axes, []stage.Setting{stage.Set("mesh.axes", lists)}, checkGridSize(counts, v.Get("axes"), v.Get("refine"))
}

// unsignedZeros returns a list of numbers with 0 for −0, so that both have one key.
func unsignedZeros(list setting.Value) []float64 {
	numbers := list.Floats()
	for i, x := range numbers {
		if x == 0 {
			numbers[i] = 0
		}
	}
	return numbers
}

// checkGridSize refuses a grid that has too many nodes, as written or once refined.
func checkGridSize(counts []int, cells, refine setting.Value) error {
	coarse, fine := 1.0, 1.0
	for _, n := range counts {
		coarse *= float64(n + 1)
		fine *= math.Ldexp(float64(n), refine.Int(0)) + 1
	}
	if coarse > maxNodes {
		return cells.Errorf("the grid has %.0f nodes, above the limit of %d; use fewer cells", coarse, maxNodes)
	}
	if fine > maxNodes {
		return refine.Errorf("the refined grid has %.0f nodes, above the limit of %d; refine it less often", fine, maxNodes)
	}
	return nil
}
