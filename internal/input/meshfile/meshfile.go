// Package meshfile reads a mesh with its regions and boundaries from a Gmsh or VTU
// file, and checks that its cells fit together.
package meshfile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"sync"

	"github.com/postcov/postcov/internal/input/gmsh"
	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/input/vtu"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// File is the content of a mesh file. It is shared, and must not be changed.
type File struct {
	// Mesh has all the file's nodes in the file's order, whether a cell uses them or
	// not, and each cell once. It has two axes if no cell is a solid.
	Mesh *mesh.Mesh
	// Groups are in ascending order of dimension and number.
	Groups   []Group
	Warnings []string

	refined sync.Map // int → func() *File
}

// Group is a physical group: a region if it has the mesh's dimension, and else a
// boundary, which may also run through the inside.
type Group struct {
	Dim, Number int
	// Name may be empty.
	Name string
	// Cells are those of a region, ascending.
	Cells []int32
	// Facets are the elements of a boundary that are part of a cell, each once, and
	// Nodes are their nodes, ascending.
	Facets mesh.Cells
	Nodes  []int32
	// Fault is set, as a cause and a mend, for a boundary that is not embedded in
	// the mesh. It is an error to put a condition on such a group, but not to have it.
	Fault string
}

// Label returns the group's name, or else its number.
func (g Group) Label() string {
	if g.Name != "" {
		return g.Name
	}
	return strconv.Itoa(g.Number)
}

var files parsed.Cache[string, *File]

// Read reads a Gmsh or VTU file, which may be compressed. It goes by the content,
// and parses the same bytes only once. Every fault is a *setting.Error.
func Read(name string, data []byte) (*File, error) {
	return files.Get(data, name, func() (*File, error) {
		listing, err := list(name, data)
		if err != nil {
			return nil, err
		}
		return build(setting.Pos{File: name}, listing)
	})
}

// otherFormats are told by their first bytes.
var otherFormats = []struct {
	start   *regexp.Regexp
	message string
}{
	{regexp.MustCompile(`^\s*\([0-9]{1,2} `), "this is an ANSYS mesh, which meshio writes by default to a name that ends in .msh; convert it with meshio convert --output-format gmsh22, or to a .vtu file"},
	{regexp.MustCompile(`^# vtk DataFile`), "this is a legacy VTK file; convert it with meshio convert FILE site.vtu"},
	{regexp.MustCompile(`^(.HDF\r\n|CDF[\x01\x02\x05])|<Xdmf`), "this is an XDMF, HDF5 or NetCDF file; convert it with meshio convert FILE site.vtu"},
}

func list(name string, packed []byte) (*raw.Listing, error) {
	data, err := textfile.Unpack(name, packed)
	if err != nil {
		return nil, err
	}
	if vtu.Recognise(data) {
		grid, err := vtu.Read(name, packed)
		if err != nil {
			return nil, err
		}
		return grid.Listing()
	}
	for _, format := range otherFormats {
		if !bytes.HasPrefix(data, []byte("$")) && format.start.Match(data[:min(len(data), 512)]) {
			return nil, setting.Pos{File: name}.Errorf("%s", format.message)
		}
	}
	return gmsh.Parse(name, data)
}

// build makes the mesh from the elements of the highest dimension, and checks it.
func build(file setting.Pos, l *raw.Listing) (*File, error) {
	dim := 3
	if l.Elements[3].Len() == 0 {
		dim = 2
	}
	listed, coords := l.Elements[dim], l.Coords
	if listed.Len() == 0 {
		return nil, file.Errorf("the mesh has no triangles, quadrangles, tetrahedra or hexahedra; mesh with gmsh -2 or -3 and, if there are physical groups, put the domain in a Physical Surface or Volume too, as Gmsh saves nothing else")
	}
	if listed.Len() >= mesh.MaxCells {
		return nil, file.Errorf("the mesh has %d cells, above the limit of %d; coarsen it", listed.Len(), mesh.MaxCells)
	}
	if dim == 3 && len(listed.Nodes) != listed.Len()*listed.MostCorners() {
		return nil, file.Errorf("the mesh has both tetrahedra and hexahedra, whose faces cannot be joined; mesh without Recombine, or recombine all volumes")
	}
	if dim == 2 {
		b := (&mesh.Mesh{Coords: coords}).BoxOf(listed.Nodes)
		edges := b.Hi.Sub(b.Lo)
		if edges[2] > 1e-9*max(edges[0], edges[1])+1e-14*math.Abs(b.Hi[2]) {
			return nil, file.Errorf("the mesh has no solid cells, and is not in one plane of constant z (z runs from %g to %g); draw a flat site in the xy plane, or for a solid mesh with gmsh -3 and define a Physical Volume", b.Lo[2], b.Hi[2])
		}
		coords = coords.ColRange(0, 2).Clone()
	}
	cells, cellOf := distinct(listed, coords.Rows)
	f := &File{Mesh: mesh.New(coords, cells), Warnings: l.Warnings}
	if l.HighOrder {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s has cells of second or higher order, of which only the corners are used; edges are taken as straight, and fields are 0 at the other nodes", file.File))
	}
	c := checker{mesh: f.Mesh, cells: cells, origin: func(cell int32) (setting.Pos, string) {
		element := 0
		for cellOf[element] != cell {
			element++
		}
		return l.Origin(dim, element)
	}}
	seam, err := c.check()
	if err != nil {
		return nil, err
	}
	if seam != "" {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s has a seam: %s", file.File, seam))
	}
	f.Groups = groups(f.Mesh, l, cellOf)
	return f, nil
}

// Refine returns the file with every edge halved so many times, and builds that
// only once.
func (f *File) Refine(times int) *File {
	if times == 0 {
		return f
	}
	once, _ := f.refined.LoadOrStore(times, sync.OnceValue(func() *File {
		fine := &File{Mesh: f.Mesh.Refine(times), Warnings: f.Warnings}
		for _, g := range f.Groups {
			if g.Dim == f.Mesh.Dim() {
				g.Cells = fine.Mesh.Refined.Region(g.Cells)
			} else {
				g.Facets = fine.Mesh.Refined.Facets(g.Facets)
				g.Nodes = ascending(g.Facets.Nodes)
			}
			fine.Groups = append(fine.Groups, g)
		}
		return fine
	}))
	return once.(func() *File)()
}
