package assemble

import (
	"fmt"
	"math"
	"sync"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// meshSpec is the setting mesh.
var meshSpec = setting.Map{
	{Name: "cells", Doc: "The number of equal cells along each of a grid's 1 to 3 axes.", Spec: perAxis(setting.Integer{Min: 1, Max: maxNodes})},
	{Name: "size", Doc: "The length of each axis; 1 by default.", Spec: perAxis(length)},
	{Name: "origin", Doc: "The grid's lowest corner; 0 by default.", Spec: perAxis(coordinate)},
	{Name: "axes", Doc: "In place of cells, size and origin: the coordinates of a grid's nodes, an ascending list for each axis.",
		Spec: perAxis(setting.List{Of: coordinate, Min: 2})},
	{Name: "file", Doc: "A Gmsh (2.2 or 4.1) or VTU file of triangles, quadrangles, tetrahedra or hexahedra.", Spec: setting.Text{}},
	{Name: "refine", Doc: "How often every cell is halved along each of its edges.", Spec: setting.Integer{Min: 0, Max: 25}, Default: "0"},
}

// geometry is a mesh file, or a built-in grid that has not been built yet. It
// describes the mesh after any refinement.
type geometry struct {
	dim, nodes, cells int
	bounds            mesh.Box
	// grid is the number of cells along each of the axes, and file is nil with them.
	grid []int
	axes mesh.Axes
	file *meshFile
	// mesh returns the mesh, which for a grid takes time and memory at the first call.
	mesh func() *mesh.Mesh
	// written has the settings in their canonical form.
	written []stage.Setting
}

// meshFile is a parsed and refined file, with what all stages that name it can share.
type meshFile struct {
	*meshfile.File
	bounds   mesh.Box
	boundary func() mesh.Facets
}

// meshFiles keeps a file by its name and its number of refinements.
var meshFiles parsed.Cache[meshFileKey, *meshFile]

type meshFileKey struct {
	name  string
	times int
}

func readGeometry(c stage.Config) (g geometry, err error) {
	v := c.Settings.Get("mesh")
	if v.Get("file").Given() {
		g, err = fileGeometry(c, v)
	} else {
		g, err = gridGeometry(v)
	}
	if times := v.Get("refine").Int(0); times > 0 {
		g.written = append(g.written, stage.Set("mesh.refine", times))
	}
	return g, err
}

func fileGeometry(c stage.Config, v setting.Value) (geometry, error) {
	path := v.Get("file")
	if v.Get("cells").Given() || v.Get("size").Given() {
		return geometry{}, v.Errorf("mesh has both a file and the cells or size of a built-in grid; keep one")
	}
	if key := firstGiven(v, "origin", "axes"); key != "" {
		return geometry{}, v.Get(key).Errorf("mesh has both a file and the %s of a built-in grid; keep one, as a file's nodes stay where they are", key)
	}
	f, err := c.Open("mesh", path)
	if err != nil {
		return geometry{}, err
	}
	coarse, err := meshfile.Read(f.Name, f.Data)
	if err != nil {
		return geometry{}, err
	}
	if err := checkFileSize(coarse.Mesh, path, v.Get("refine")); err != nil {
		return geometry{}, err
	}
	times := v.Get("refine").Int(0)
	file, err := meshFiles.Get(f.Data, meshFileKey{f.Name, times}, func() (*meshFile, error) {
		fine := coarse.Refine(times)
		return &meshFile{fine, fine.Mesh.Bounds(), sync.OnceValue(fine.Mesh.Boundary)}, nil
	})
	if err != nil {
		return geometry{}, err
	}
	m := file.Mesh
	return geometry{
		dim: m.Dim(), nodes: m.Nodes(), cells: m.Cells(), bounds: file.bounds, file: file,
		mesh: func() *mesh.Mesh { return m }, written: []stage.Setting{stage.Set("mesh", "file")},
	}, nil
}

// checkFileSize refuses a mesh that is too large, as written or once refined.
func checkFileSize(m *mesh.Mesh, path, refine setting.Value) error {
	if m.Nodes() > maxNodes {
		return path.Errorf("the mesh has %d nodes, above the limit of %d; coarsen it", m.Nodes(), maxNodes)
	}
	times := refine.Int(0)
	cells := math.Ldexp(float64(m.Cells()), m.Dim()*times)
	// A fine mesh has a node for each quadrangle or hexahedron, for every two
	// triangles, or for every six tetrahedra.
	nodes := cells
	if m.List().AreSimplices() {
		nodes /= [4]float64{1, 1, 2, 6}[m.Dim()]
	}
	if times > 0 && (nodes > maxNodes || cells >= mesh.MaxCells) {
		return refine.Errorf("the refined mesh has %.0f cells and about %.2g nodes, above the limit of %d cells or %d nodes; refine it less often", cells, nodes, mesh.MaxCells, maxNodes)
	}
	return nil
}

// firstGiven returns the first of some keys that a map has, or "".
func firstGiven(v setting.Value, keys ...string) string {
	for _, key := range keys {
		if v.Get(key).Given() {
			return key
		}
	}
	return ""
}

func (g geometry) settings() []stage.Setting { return g.written }

// boundary returns the facets of the whole boundary.
func (g geometry) boundary() mesh.Facets {
	if g.file != nil {
		return g.file.boundary()
	}
	return g.mesh().Boundary()
}

// holds reports for each point whether it is in the mesh. It builds no grid.
func (g geometry) holds(points []mesh.Point) []bool {
	inside := make([]bool, len(points))
	if g.file != nil {
		for i, location := range g.mesh().Locate(points) {
			inside[i] = location.Nodes != nil
		}
		return inside
	}
	for i, p := range points {
		inside[i] = g.axes.Holds(p)
	}
	return inside
}

// overlaps reports for each box whether it holds a part of the mesh. It builds no grid.
func (g geometry) overlaps(boxes []mesh.Box) []bool {
	if g.file != nil {
		return fem.Overlaps(g.mesh(), boxes)
	}
	overlaps := make([]bool, len(boxes))
	for i, box := range boxes {
		overlaps[i] = fem.GridOverlaps(g.axes, box)
	}
	return overlaps
}

// rowEntries is the usual number of entries in a row of a matrix.
func (g geometry) rowEntries() int {
	if g.file != nil && g.mesh().List().AreSimplices() {
		return [4]int{1, 3, 7, 15}[g.dim]
	}
	return int(math.Pow(3, float64(g.dim)))
}

// extent describes the bounds for a message.
func (g geometry) extent() string {
	return fmt.Sprintf("from %s to %s", g.bounds.Lo.Format(g.dim), g.bounds.Hi.Format(g.dim))
}

func plural(n int, noun string) string {
	return setting.Count(n, noun, noun+"s")
}
