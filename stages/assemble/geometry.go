package assemble

import (
	"fmt"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/gmsh"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// geometry is a mesh file, or a built-in grid that has not been built yet.
type geometry struct {
	dim, nodes, cells int
	bounds            mesh.Box
	// grid is the number of cells along each axis, and file is nil with it.
	grid []int
	file *meshFile
}

// meshFile is a parsed file, with what all stages that name it can share.
type meshFile struct {
	*gmsh.File
	bounds mesh.Box
	used   []bool
	// facets are those of the boundary.
	facets func() []int32
}

var meshFiles fileCache[struct{}, *meshFile]

func readGeometry(c stage.Config) (geometry, error) {
	v := c.Settings.Get("mesh")
	cells, size, path := v.Get("cells"), v.Get("size"), v.Get("file")
	switch {
	case path.Given() && (cells.Given() || size.Given()):
		return geometry{}, v.Errorf("mesh has both a file and the cells or size of a built-in grid; keep one")
	case cells.Given():
		return gridGeometry(cells, size)
	case !path.Given():
		return geometry{}, v.Errorf("there is no mesh; write mesh: {cells: [64, 64]} for a grid, or mesh: {file: site.msh}")
	}
	f, err := c.Open("mesh", path)
	if err != nil {
		return geometry{}, err
	}
	file, err := meshFiles.get(f, struct{}{}, func() (*meshFile, error) {
		parsed, err := gmsh.Read(f.Name, f.Data)
		if err != nil {
			return nil, err
		}
		m := parsed.Mesh
		return &meshFile{parsed, m.Bounds(), m.Used(), sync.OnceValue(func() []int32 { return m.Topology().Boundary() })}, nil
	})
	if err != nil {
		return geometry{}, err
	}
	m := file.Mesh
	if m.Nodes() > maxNodes {
		return geometry{}, path.Errorf("the mesh has %d nodes, above the limit of %d; coarsen it", m.Nodes(), maxNodes)
	}
	return geometry{dim: m.Dim(), nodes: m.Nodes(), cells: m.Cells(), bounds: file.bounds, file: file}, nil
}

func gridGeometry(cells, size setting.Value) (geometry, error) {
	g := geometry{dim: len(cells.Items), cells: 1}
	if size.Given() && len(size.Items) != g.dim {
		return g, size.Errorf("size has %s but cells has %d; give one length for each axis", plural(len(size.Items), "number"), g.dim)
	}
	nodes := 1.0
	for a, item := range cells.Items {
		n := item.Int(0)
		g.grid, g.cells, nodes = append(g.grid, n), g.cells*n, nodes*float64(n+1)
		if g.bounds.Hi[a] = 1; size.Given() {
			g.bounds.Hi[a] = size.Items[a].Number
		}
	}
	if nodes > maxNodes {
		return g, cells.Errorf("the grid has %.0f nodes, above the limit of %d; use fewer cells", nodes, maxNodes)
	}
	g.nodes = int(nodes)
	return g, nil
}

// mesh returns the mesh, which for a grid takes time and memory.
func (g geometry) mesh() *mesh.Mesh {
	if g.file != nil {
		return g.file.Mesh
	}
	return mesh.NewGrid(g.grid, g.bounds.Hi[:g.dim])
}

func (g geometry) settings() []stage.Setting {
	if g.file != nil {
		return []stage.Setting{stage.Set("mesh", "file")}
	}
	return []stage.Setting{stage.Set("mesh.cells", g.grid), stage.Set("mesh.size", slices.Clone(g.bounds.Hi[:g.dim]))}
}

// rowEntries is the usual number of entries in a row of a matrix.
func (g geometry) rowEntries() int {
	if g.file != nil {
		return [4]int{2: 7, 3: 15}[g.dim]
	}
	return [4]int{1, 3, 9, 27}[g.dim]
}

// extent describes the bounds for a message.
func (g geometry) extent() string {
	return fmt.Sprintf("from %s to %s", g.bounds.Lo.Format(g.dim), g.bounds.Hi.Format(g.dim))
}

func plural(n int, noun string) string {
	return setting.Count(n, noun, noun+"s")
}
