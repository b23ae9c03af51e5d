package report

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// setup is an assemble stage's result.
type setup struct {
	// Sensors are those that the page marks.
	Sensors []sensor `json:"sensors"`
	// Count counts all sensors that have a place.
	Count int `json:"count"`
	// Size is the edge of their boxes, or 0 for points.
	Size float64 `json:"size"`
	// Fixed is set if some nodes are not unknowns.
	Fixed bool `json:"fixed"`

	origin
	all    schema.Sensors
	domain *domain
}

type sensor struct {
	Name string    `json:"name"`
	At   []float64 `json:"at"`
}

func (s *setup) load(r *report) error {
	d, err := stage.Read(s.result, schema.DomainName, schema.ReadDomain)
	if err != nil {
		return err
	}
	if s.all, err = stage.Read(s.result, schema.SensorsName, schema.ReadSensors); err != nil {
		return err
	}
	s.Sensors, s.Count, s.Size = []sensor{}, s.all.At.Rows, s.all.Size
	for _, i := range decimate.Spread(s.Count, max(sensorBytes/80/len(r.Setups), 9)) {
		s.Sensors = append(s.Sensors, sensor{s.name(i), s.all.At.Row(i)})
	}
	i := slices.IndexFunc(r.domains, func(other *domain) bool { return other.equals(d) })
	if i < 0 {
		i, r.domains = len(r.domains), append(r.domains, newDomain(d))
	}
	s.domain, s.Fixed = r.domains[i], len(d.Node) < d.Nodes
	return nil
}

// name returns a sensor's name, or its row if it has none.
func (s *setup) name(i int) string {
	if i < len(s.all.Names) && s.all.Names[i] != "" {
		return setting.Shorten(s.all.Names[i], 60)
	}
	return fmt.Sprint(i)
}

// whereabouts says where a node is, and which sensor is nearest.
func (s *setup) whereabouts(node int) string {
	m := s.domain.Mesh
	if m == nil {
		return fmt.Sprintf("at node %d", node)
	}
	at, box := m.Coords.Row(node), s.domain.bounds
	var parts []string
	for a, x := range at {
		parts = append(parts, rounded(x, (box.Hi[a]-box.Lo[a])/1000))
	}
	text := "at (" + strings.Join(parts, ","+nbsp) + ")"
	if len(at) == 1 {
		text = "at x = " + parts[0]
	}
	nearest, least := none, math.Inf(1)
	for i := range s.all.At.Rows {
		distance := 0.0
		for a, x := range s.all.At.Row(i) {
			distance = math.Hypot(distance, x-at[a])
		}
		if distance < least {
			nearest, least = i, distance
		}
	}
	switch {
	case nearest == none:
		return text
	case s.all.Names[nearest] == "":
		return text + ", nearest to sensor " + s.name(nearest)
	}
	return text + ", nearest to sensor “" + s.name(nearest) + "”"
}

// domain is a mesh with the views that have been made of it.
type domain struct {
	schema.Domain
	// dof gives each node's dof, or none if the boundary condition fixes it.
	dof    []int32
	bounds mesh.Box
	// finest is the most nodes in a view on the page.
	finest int
	meshes map[int]*decimate.Mesh
	// views gives the index in report.Views by the number of nodes.
	views map[int]int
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
	return slices.Equal(a.Grid, b.Grid) && slices.Equal(a.Simplices, b.Simplices) && slices.Equal(a.Coords.Data, b.Coords.Data)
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

// view is a mesh as the page has it.
type view struct {
	// Nodes counts the view's nodes, and Of those of the whole mesh.
	Nodes int `json:"nodes"`
	Of    int `json:"of"`
	// Numbered is set if there is no mesh, and the one axis counts nodes.
	Numbered bool      `json:"numbered"`
	Lo       []float64 `json:"lo"`
	Hi       []float64 `json:"hi"`
	// Axes are a grid's.
	Axes []numbers `json:"axes,omitempty"`
	// Coords are float32 offsets from Lo, and Simplices are uint16. Both are
	// little-endian.
	Coords    []byte `json:"coords,omitempty"`
	Simplices []byte `json:"simplices,omitempty"`

	nodes []int32
}

// maxLineNodes is more than a screen can resolve along a line.
const maxLineNodes = 4097

// view returns the index of a view with at most limit nodes, and its mesh.
func (r *report) view(d *domain, limit int) (int, *decimate.Mesh) {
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
	v := &view{Nodes: len(m.Node), Of: d.Nodes, Numbered: d.Mesh == nil, Lo: m.Lo, Hi: m.Hi, nodes: m.Node}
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
