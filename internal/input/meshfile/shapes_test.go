package meshfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
	"github.com/postcov/postcov/internal/setting"
)

func read(t testing.TB, name string, data []byte) *File {
	t.Helper()
	f, err := Read(name, data)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func sample(t *testing.T, name string) *File { return read(t, name, samples(t, name)[name+".msh"]) }

// The plate is 2 × 1, of triangles and quadrangles, and the block is that plate
// sheared upward by 0.5, of hexahedra. Group 2 is the half with x < 1, group 3 the
// other half, and group 1 the side x = 0.
func TestShapesAndGroupsInEveryFormat(t *testing.T) {
	for pattern, half := range map[string]float64{"plate-*": 1, "block-*": 0.5} {
		for name, data := range samples(t, pattern) {
			coarse := read(t, name, data)
			if strings.Contains(name, "order2") != (len(coarse.Warnings) == 1 && strings.Contains(coarse.Warnings[0], "only the corners")) || len(coarse.Warnings) > 1 || !strings.Contains(name, "order2") && coarse.Warnings != nil {
				t.Errorf("%s: the warnings are %q", name, coarse.Warnings)
			}
			for _, f := range []*File{coarse, coarse.Refine(1)} {
				checkHalves(t, name, f, half)
			}
		}
	}
}

func checkHalves(t *testing.T, name string, f *File, half float64) {
	m := f.Mesh
	if len(f.Groups) != 3 || !(math.Abs(measure(m)-2*half) < 1e-9) || m.List().MostCorners() != 1<<m.Dim() || m.Pieces() != 1 {
		t.Fatalf("%s has %d groups and the measure %v", name, len(f.Groups), measure(m))
	}
	var side []int32
	for node, used := range m.Used() {
		if used && m.Coords.At(node, 0) == 0 {
			side = append(side, int32(node))
		}
	}
	if inlet := f.Groups[0]; inlet.Fault != "" || !slices.Equal(inlet.Nodes, side) || inlet.Facets.Len() == 0 {
		t.Errorf("%s: the inlet is %+v, and should have the nodes %v", name, inlet, side)
	}
	for _, g := range f.Groups[1:] {
		sum := 0.0
		for _, cell := range g.Cells {
			if centre(m, m.Cell(int(cell)))[0] < 1 == (g.Number == 2) {
				sum += m.Measure(int(cell))
			}
		}
		if !(math.Abs(sum-half) < 1e-9) {
			t.Errorf("%s: region %d has the measure %v on its side", name, g.Number, sum)
		}
	}
}

func TestHigherOrdersGiveTheLinearMesh(t *testing.T) {
	for _, name := range []string{"recombined-quadrangles", "curved-triangles"} {
		if area := measure(sample(t, name).Mesh); !(math.Abs(area-7.5) < 1e-12) {
			t.Errorf("%s has the area %v", name, area)
		}
	}
}

func TestCompressedFiles(t *testing.T) {
	for name, data := range samples(t, "block-*") {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		w.Write(data)
		w.Close()
		if !read(t, name, packed.Bytes()).Mesh.Equal(read(t, name, data).Mesh) {
			t.Errorf("%s differs when compressed", name)
		}
	}
}

func TestSeams(t *testing.T) {
	for name, want := range map[string]string{"seam-equal": "distinct nodes lie at one place", "seam-unequal": "cells touch without sharing their nodes, as at (1, "} {
		if got := sample(t, name).Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestGroupThatIsNotEmbedded(t *testing.T) {
	f := sample(t, "river")
	for _, g := range f.Groups {
		if (g.Name == "river") != strings.Contains(g.Fault, "Curve{…} In Surface{…}") || f.Warnings != nil {
			t.Errorf("%s has the fault %q, with the warnings %q", g.Name, g.Fault, f.Warnings)
		}
	}
}

// write returns some cells in format 2.2, each with its nodes in a random one of
// the orders that leave it the same cell, and moved far from the origin.
func write(m *mesh.Mesh, cells mesh.Cells, r *rand.Rand) []byte {
	text := fmt.Appendf(nil, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", m.Nodes())
	for _, node := range r.Perm(m.Nodes()) {
		p := m.Point(int32(node))
		text = fmt.Appendln(text, node+1, 5e5+100*p[0], 6e6+100*p[1], p[2])
	}
	text = fmt.Appendf(text, "$EndNodes\n$Elements\n%d\n", cells.Len())
	for cell := range cells.Len() {
		nodes, reference := cells.At(cell), cells.Element(cell).Reference()
		text = fmt.Append(text, cell+1, reference.Gmsh, 2, 1, 1)
		order, mirror := r.Perm(len(nodes)), r.IntN(len(nodes))
		for k, corner := range reference.FileOrder {
			if !reference.IsSimplex() {
				order[k] = corner ^ mirror
			}
			text = fmt.Append(text, " ", nodes[order[k]]+1)
		}
		text = append(text, '\n')
	}
	return append(text, "$EndElements\n"...)
}

func TestRandomMeshesPassUntilANodeCrossesItsNeighbours(t *testing.T) {
	for seed := range uint64(24) {
		r, dim := rand.New(rand.NewPCG(seed, 0)), 2+int(seed%2)
		m := meshtest.Simplices(dim, 5, seed)
		if seed%4 >= 2 {
			m = mesh.NewGrid([]int{5, 5, 5}[:dim], []float64{1, 1, 1}[:dim])
		}
		cells := m.List()
		if f := read(t, "f", write(m, cells, r)); f.Warnings != nil || f.Mesh.Cells() != m.Cells() {
			t.Errorf("seed %d: %d of %d cells, and the warnings %q", seed, f.Mesh.Cells(), m.Cells(), f.Warnings)
		}
		inner := m.Locate([]mesh.Point{mesh.Cube(mesh.Point{}, 0.9, dim).Hi})[0].Nodes[0]
		m.Coords.Row(int(inner))[0] += 0.337
		_, err := Read("f", write(m, cells, r))
		if cells.AreSimplices() {
			faulttest.Want(t, err, "overlaps element")
		} else if err == nil {
			t.Errorf("seed %d: a folded grid was read", seed)
		}
	}
}

// The file spans several windows of the parallel conversion.
func TestLargeFileAndTheLineOfItsFault(t *testing.T) {
	m := meshtest.Simplices(2, 130, 1)
	data := write(m, m.List(), rand.New(rand.NewPCG(1, 1)))
	if f := read(t, "f", data); f.Mesh.Cells() != m.Cells() || !(math.Abs(measure(f.Mesh)/measure(m)-1e4) < 1e-4) {
		t.Errorf("got %d cells of area %v", f.Mesh.Cells(), measure(f.Mesh))
	}
	_, err := Read("f", bytes.Replace(data, []byte("\n30000 2 2"), []byte("\n30000 2.5 2"), 1))
	faulttest.Want(t, err, fmt.Sprintf(`f:%d: found "2.5"`, 8+m.Nodes()+30000))
}

func BenchmarkRead(b *testing.B) {
	m := meshtest.Simplices(2, 500, 1)
	data := write(m, m.List(), rand.New(rand.NewPCG(1, 1)))
	b.Run("parse", func(b *testing.B) {
		for b.Loop() {
			_, err := list("f", data)
			if err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("check", func(b *testing.B) {
		listing, _ := list("f", data)
		for b.Loop() {
			_, err := build(setting.Pos{}, listing)
			if err != nil {
				b.Fatal(err)
			}
		}
	})
}
