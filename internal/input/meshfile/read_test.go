package meshfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/pde/mesh"
)

func samples(t testing.TB, pattern string) map[string][]byte {
	files := map[string][]byte{}
	paths, _ := filepath.Glob(filepath.Join("..", "*", "testdata", pattern+".[mv][st][hu]"))
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = data
	}
	if len(files) == 0 {
		t.Fatalf("no sample matches %s", pattern)
	}
	return files
}

func measure(m *mesh.Mesh) (sum float64) {
	for cell := range m.Cells() {
		sum += m.Measure(cell)
	}
	return sum
}

func TestFilesThatGmshWrites(t *testing.T) {
	west := func(p mesh.Point) bool { return p[0] == 0 }
	for _, c := range []struct {
		pattern           string
		dim, nodes, cells int
		measure           float64
		// groups says which nodes each group on the boundary has.
		groups map[string]func(mesh.Point) bool
	}{
		{"yard-*", 2, 61, 90, 7.5, map[string]func(mesh.Point) bool{
			"1 inlet":     west,
			"2 tank wall": func(p mesh.Point) bool { return math.Abs(math.Abs(p[0]-2)+math.Abs(p[1]-1)-0.5) < 1e-9 },
			"7 ":          func(p mesh.Point) bool { return p[0] == 0 || p[0] == 4 },
		}},
		{"hall-*", 3, 126, 331, 5.75, map[string]func(mesh.Point) bool{"1 door": west}},
	} {
		for name, data := range samples(t, c.pattern) {
			f, err := Read(name, data)
			if err != nil {
				t.Error(err)
				continue
			}
			m := f.Mesh
			if f.Warnings != nil {
				t.Errorf("%s: %q", name, f.Warnings)
			}
			if m.Dim() != c.dim || m.Nodes() != c.nodes || m.Cells() != c.cells || !(math.Abs(measure(m)-c.measure) <= 1e-12) {
				t.Errorf("%s: %d axes, %d nodes, %d cells, measure %v", name, m.Dim(), m.Nodes(), m.Cells(), measure(m))
			}
			for label, holds := range c.groups {
				var want []int32
				for node := range int32(m.Nodes()) {
					if holds(m.Point(node)) {
						want = append(want, node)
					}
				}
				i := slices.IndexFunc(f.Groups, func(g Group) bool { return fmt.Sprint(g.Number, " ", g.Name) == label && g.Dim == c.dim-1 })
				if i < 0 || !slices.Equal(f.Groups[i].Nodes, want) {
					t.Errorf("%s: the group %q should have the nodes %v; the groups are %v", name, label, want, f.Groups)
				}
			}
		}
	}
}

func TestRefusedFiles(t *testing.T) {
	for name, want := range map[string]string{
		"lines": "no triangles, quadrangles", "prisms": "has prisms", "periodic-41": "is periodic",
		"overlap": "overlaps element", "part-41": "only partition 2 of a mesh that has 3", "part-22": "only partition 2", "ansys": "--output-format gmsh",
		"surface": "Physical Volume", "40": "-format msh41", "lzma": "save it with zlib",
	} {
		for file, data := range samples(t, "refused-"+name) {
			_, err := Read(file, data)
			faulttest.Want(t, err, want)
		}
	}
}

// square has scattered tags, an unused node off the plane, and both orientations.
const square = `$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
900000000000 1 1 0
7 0 0 0
8 5 5 5
3 1 0 0
40 0 1 0
$EndNodes
$Elements
2
11 2 0 7 3 900000000000
12 2 2 0 1 7 40 900000000000
$EndElements
$NodeData
anything
$EndNodeData
`

func TestNodesKeepTheFilesOrder(t *testing.T) {
	for _, data := range []string{square, strings.ReplaceAll(square, "\n", "\r\n"), "\ufeff" + square} {
		f, err := Read("f", []byte(data))
		if err != nil {
			t.Fatal(err)
		}
		if m := f.Mesh; !slices.Equal(m.List().Nodes, []int32{1, 3, 0, 1, 4, 0}) || !slices.Equal(m.Coords.Data, []float64{1, 1, 0, 0, 5, 5, 1, 0, 0, 1}) {
			t.Errorf("got %+v", m)
		}
	}
}

func TestBigEndian(t *testing.T) {
	data := []byte("$MeshFormat\n2.2 1 8\n\x00\x00\x00\x01\n$EndMeshFormat\n$Nodes\n3\n")
	type node struct {
		Tag int32
		At  mesh.Point
	}
	data, _ = binary.Append(data, binary.BigEndian, []node{{1, mesh.Point{}}, {2, mesh.Point{3, 0}}, {3, mesh.Point{0, 4}}})
	data, _ = binary.Append(append(data, "\n$EndNodes\n$Elements\n1\n"...), binary.BigEndian, []int32{2, 1, 0, 1, 1, 2, 3})
	if f, err := Read("f", append(data, "\n$EndElements\n"...)); err != nil || measure(f.Mesh) != 6 {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestFaults(t *testing.T) {
	for _, c := range [][3]string{
		{"$MeshFormat", "Point(1)", "not a Gmsh mesh"},
		{"$Nodes\n5", "$Nodes\n5000000000", "f:5: the file announces 5000000000 nodes"},
		{"$Nodes\n5", "$Nodes\n4", `f:10: found "40" where $EndNodes should be`},
		{"8 5 5 5", "7 5 5 5", "two nodes have the tag 7"},
		{"8 5 5 5", "8 5 nan 5", "f:8: node 8 has the coordinate NaN"},
		{"7 3 9", "7 4 9", "f:14: element 11 uses node 4"},
		{"40 0 1 0", "40 0.5 0.5 0", "f:15: element 12, a triangle at (0, 0), is degenerate"},
		{"7 3 900000000000", "7 3 3", "element 11, a triangle"},
		{"11 2 0", "11 7 0", "pyramids"},
		{"$NodeData", "$Periodic\n1\n1 2 4\n0\n$EndPeriodic\n$NodeData", "f:18: the mesh is periodic"},
		{"$EndNodeData", "", "has no end"},
	} {
		_, err := Read("f", []byte(strings.Replace(square, c[0], c[1], 1)))
		faulttest.Want(t, err, c[2])
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	files := samples(t, "yard-??-[b]*")
	maps.Copy(files, samples(t, "plate-vtk-[rb]*"))
	maps.Copy(files, samples(t, "plate-41"))
	for name, data := range files {
		for n := 0; n < max(bytes.LastIndex(data, []byte("Elements")), bytes.LastIndex(data, []byte("</Appended")), bytes.LastIndex(data, []byte("</Piece"))); n += 13 {
			_, err := Read(name, data[:n])
			faulttest.Want(t, err, name)
		}
	}
}

func FuzzGmsh(f *testing.F) {
	faulttest.Seed(f, []byte(square))
	fuzz(f, "yard-*", "plate-[24]*", "block-[24]*", "seam-*", "river")
}

func FuzzVTU(f *testing.F) {
	faulttest.Seed(f, []byte(pixel))
	fuzz(f, "block-meshio", "plate-vtk-*")
}

func fuzz(f *testing.F, patterns ...string) {
	for _, pattern := range patterns {
		for _, data := range samples(f, pattern) {
			faulttest.Seed(f, data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read("f", bytes.Clone(data))
		faulttest.Worded(t, err)
		if err == nil && !(measure(file.Mesh) > 0) {
			t.Errorf("the mesh has the measure %v", measure(file.Mesh))
		}
	})
}
