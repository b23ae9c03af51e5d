package results

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
)

// domain is a mesh with the views that have been made of it.
type domain struct {
	schema.Domain
	// dof gives each node's dof, or none if the boundary condition fixes it.
	dof    []int32
	bounds mesh.Box
	// finest is the most nodes in a view on the page.
	finest int
	meshes map[int]*decimate.Mesh
	// views gives the index in Report.Views by the number of nodes.
	views map[int]int
}

// none stands for an index that there is not.
const none = -1

// domainOf returns an assemble stage's domain, which results on equal meshes share.
func (r *Report) domainOf(assemble stage.Loader) (*domain, error) {
	d, err := stage.Read(assemble, schema.DomainName, schema.ReadDomain)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(r.domains, func(other *domain) bool { return other.equals(d) })
	if i < 0 {
		i, r.domains = len(r.domains), append(r.domains, newDomain(d))
	}
	return r.domains[i], nil
}

func newDomain(d schema.Domain) *domain {
	dof := slices.Repeat([]int32{none}, d.Nodes)
	for i, node := range d.Node {
		dof[node] = int32(i)
	}
	out := &domain{Domain: d, dof: dof, finest: d.Nodes, meshes: map[int]*decimate.Mesh{}, views: map[int]int{}}
	if d.Mesh != nil {
		out.bounds = d.Mesh.Bounds()
	}
	return out
}

func (d *domain) equals(other schema.Domain) bool {
	a, b := d.Mesh, other.Mesh
	if d.Nodes != other.Nodes || !slices.Equal(d.Node, other.Node) || !slices.Equal(d.Weight, other.Weight) {
		return false
	}
	if a == nil || b == nil {
		return a == b
	}
	return a.Equal(b)
}

// nodeBytes bounds the size of a view's geometry for each of its nodes. That of
// a grid is next to nothing.
func (d *domain) nodeBytes() int {
	switch {
	case d.Mesh == nil || d.Mesh.Grid != nil:
		return 0
	case d.Mesh.Dim() == 2:
		return 28
	}
	return 96
}

// coarse returns the mesh on at most limit nodes.
func (d *domain) coarse(limit int) *decimate.Mesh {
	limit = min(limit, d.Nodes)
	if d.meshes[limit] == nil {
		if d.Mesh == nil {
			d.meshes[limit] = decimate.Line(d.Nodes, limit)
		} else {
			d.meshes[limit] = decimate.Coarsen(d.Mesh, limit)
		}
	}
	return d.meshes[limit]
}

// View is a mesh as the page has it.
type View struct {
	// Nodes counts the view's nodes, and Of those of the whole mesh.
	Nodes int `json:"nodes"`
	Of    int `json:"of"`
	// Numbered is set if there is no mesh, and the one axis counts nodes.
	Numbered bool      `json:"numbered"`
	Lo       []float64 `json:"lo"`
	Hi       []float64 `json:"hi"`
	// Fixed is set if some nodes are not unknowns.
	Fixed bool `json:"fixed"`
	// Axes are a grid's.
	Axes []Numbers `json:"axes,omitempty"`
	// Coords are float32 offsets from Lo, and Simplices are uint16. Both are
	// little-endian.
	Coords    []byte `json:"coords,omitempty"`
	Simplices []byte `json:"simplices,omitempty"`

	nodes []int32
}

// maxLineNodes is more than a screen can resolve along a line.
const maxLineNodes = 4097

// view returns the index of a view with at most limit nodes, and its mesh.
func (r *Report) view(d *domain, limit int) (int, *decimate.Mesh) {
	switch {
	case d.nodeBytes() > 0:
		size := min(d.finest, math.MaxUint16)
		for size > limit {
			size /= 2
		}
		limit = size
	case d.Mesh == nil || d.Mesh.Dim() == 1:
		limit = min(limit, maxLineNodes)
	}
	m := d.coarse(limit)
	if i, ok := d.views[len(m.Node)]; ok && slices.Equal(r.Views[i].nodes, m.Node) {
		return i, m
	}
	v := &View{Nodes: len(m.Node), Of: d.Nodes, Numbered: d.Mesh == nil, Fixed: len(d.Node) < d.Nodes, Lo: m.Lo, Hi: m.Hi, nodes: m.Node}
	for _, axis := range m.Axes {
		v.Axes = append(v.Axes, axis)
	}
	for i, x := range m.Coords {
		v.Coords = binary.LittleEndian.AppendUint32(v.Coords, math.Float32bits(float32(x-m.Lo[i%m.Dim])))
	}
	for _, node := range m.Simplices {
		v.Simplices = binary.LittleEndian.AppendUint16(v.Simplices, uint16(node))
	}
	d.views[len(m.Node)] = len(r.Views)
	r.Views = append(r.Views, v)
	return len(r.Views) - 1, m
}
