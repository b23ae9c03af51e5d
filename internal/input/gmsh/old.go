package gmsh

import (
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// File is replaced by meshfile.File.
type File struct {
	Mesh   *mesh.Mesh
	Groups []Group
}

// Group is replaced by meshfile.Group.
type Group struct {
	Dim, Number int
	Name        string
	Nodes       []int32
}

// Read is replaced by meshfile.Read.
func Read(name string, data []byte) (*File, error) {
	l, err := Parse(name, data)
	if err != nil {
		return nil, err
	}
	dim := 2 + min(1, l.Elements[3].Len())
	var cells mesh.Cells
	seen := map[[8]int32]bool{}
	for i := range l.Elements[dim].Len() {
		var key [8]int32
		slices.Sort(key[:copy(key[:], l.Elements[dim].At(i))])
		if !seen[key] {
			seen[key] = true
			cells.Add(l.Elements[dim].Element(i), l.Elements[dim].At(i))
		}
	}
	f := &File{Mesh: mesh.New(l.Coords.ColRange(0, dim).Clone(), cells)}
	for _, g := range l.Groups {
		var nodes []int32
		for _, i := range g.Members {
			nodes = append(nodes, l.Elements[g.Dim].At(int(i))...)
		}
		slices.Sort(nodes)
		f.Groups = append(f.Groups, Group{g.Dim, g.Number, g.Name, slices.Compact(nodes)})
	}
	return f, nil
}
