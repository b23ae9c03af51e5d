// Package gmsh reads meshes of triangles or tetrahedra from Gmsh's files, in
// the formats 2.2 and 4.1, as text or binary.
package gmsh

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// File is the content of a mesh file.
type File struct {
	// Mesh has all the file's nodes in the file's order, whether a cell uses them
	// or not, and each cell once. It has two axes if the cells are triangles.
	Mesh *mesh.Mesh
	// Groups are the physical groups, by ascending dimension and number.
	Groups []Group
}

// Group is a physical group.
type Group struct {
	Dim, Number int
	// Name may be empty.
	Name string
	// Nodes are those of the group's elements, ascending. They are not listed for
	// a group of cells.
	Nodes []int32
}

// id identifies an entity or a physical group.
type id struct{ dim, tag int }

type parser struct {
	scanner
	version4 bool

	tags   []int
	coords []float64 // three for each node
	// The node of a tag is in dense or, if the tags are far apart, in scattered.
	// Both hold one more than the node.
	dense     []int32
	scattered map[int]int32

	physical map[id][]int // the groups of an entity
	groups   map[id]*Group
	members  []membership
	// elements has the points, lines, triangles and tetrahedra.
	elements [4]elements
}

type elements struct {
	nodes []int32
	// tags and offsets locate each element for messages.
	tags, offsets []int
}

// membership puts the elements [from, to) of one dimension in some groups.
type membership struct {
	dim, from, to int
	groups        []int
}

// Read reads a mesh. Every fault is a *setting.Error.
func Read(name string, data []byte) (*File, error) {
	if !bytes.HasPrefix(data, []byte("$MeshFormat\n")) && !bytes.HasPrefix(data, []byte("$MeshFormat\r\n")) {
		text, err := textfile.Decode(name, data)
		if err != nil {
			return nil, err
		}
		data = []byte(text)
	}
	p := &parser{scanner: scanner{name: name, data: data}, physical: map[id][]int{}, groups: map[id]*Group{}}
	p.format()
	for word := p.word(); len(word) > 0; word = p.word() {
		if word[0] != '$' {
			p.unexpected(word, "a section such as $Nodes")
			break
		}
		p.line()
		p.section(string(word[1:]))
	}
	if p.err != nil {
		return nil, p.err
	}
	return p.finish()
}

func (p *parser) format() {
	word := p.word()
	for ; string(word) == "$Comments"; word = p.word() {
		p.section("Comments")
	}
	if string(word) != "$MeshFormat" {
		p.failf("this is not a Gmsh mesh, which starts with $MeshFormat; make one from a .geo file with gmsh -2 or gmsh -3, or convert another format with meshio")
		return
	}
	version := string(p.word())
	if p.version4 = version == "4.1"; !p.version4 && version != "2" && !strings.HasPrefix(version, "2.") {
		p.failf("Gmsh format %s is not supported; save the mesh with -format msh41 or -format msh22", textfile.Quote(version))
	}
	isBinary := p.textInt() != 0
	if p.sizeBytes = p.textInt(); isBinary {
		p.line()
		switch one := string(p.bytes(4)); {
		case p.sizeBytes != 8 && (p.sizeBytes != 4 || !p.version4):
			p.failf("a data size of %d bytes is not supported; save the mesh as text", p.sizeBytes)
		case one == "\x01\x00\x00\x00":
			p.order = binary.LittleEndian
		case one == "\x00\x00\x00\x01":
			p.order = binary.BigEndian
		default:
			p.failf("the binary file has no mark of its byte order; it is damaged, so write the mesh again")
		}
	}
	p.expect("$EndMeshFormat")
}

func (p *parser) section(name string) {
	switch {
	case name == "PhysicalNames":
		p.physicalNames()
	case (name == "Entities" || name == "PartitionedEntities") && p.version4:
		p.entities(name != "Entities")
	case name == "Nodes" || name == "ParametricNodes":
		if p.tags != nil {
			p.failf("the file has a second section of nodes; merge the meshes in Gmsh and save them as one")
		} else if p.version4 {
			p.nodes4()
		} else {
			p.nodes2(name != "Nodes")
		}
		p.indexTags()
	case name == "Elements" && p.version4:
		p.elements4()
	case name == "Elements":
		p.elements2()
	default:
		end := bytes.Index(p.data[p.at:], []byte("$End"+name))
		if end < 0 {
			p.failf("the section %s has no end; write or copy the mesh again", textfile.Quote("$"+name))
			return
		}
		p.at += end
	}
	p.expect("$End" + name)
}

func (p *parser) group(key id) *Group {
	if p.groups[key] == nil {
		p.groups[key] = &Group{Dim: key.dim, Number: key.tag}
	}
	return p.groups[key]
}

func (p *parser) physicalNames() {
	for range p.count(p.textInt(), 3, "physical names") {
		g := p.group(id{p.textInt(), p.textInt()})
		name, err := textfile.Decode(p.name, bytes.TrimSpace(p.line()))
		if err != nil || g.Dim < 0 || g.Dim > 3 {
			p.failf("a physical name is damaged; write the mesh again")
		}
		g.Name = strings.Trim(name, `"`)
	}
}

// point reads the coordinates of the next node, whose tag has been read.
func (p *parser) point() {
	for range 3 {
		x := p.float()
		if !(math.Abs(x) <= 1e50) {
			p.failf("node %d has the coordinate %g; every coordinate must be a finite number within ±1e50", p.tags[len(p.coords)/3], x)
		}
		p.coords = append(p.coords, x)
	}
}

func (p *parser) indexTags() {
	p.dense, p.scattered = make([]int32, 2*len(p.tags)+1), map[int]int32{}
	for i, tag := range p.tags {
		if p.node(tag) >= 0 {
			p.failf("two nodes have the tag %d; renumber the nodes in Gmsh", tag)
		}
		if uint(tag) < uint(len(p.dense)) {
			p.dense[tag] = int32(i + 1)
		} else {
			p.scattered[tag] = int32(i + 1)
		}
	}
}

// node returns the node that has a tag, or -1.
func (p *parser) node(tag int) int32 {
	if uint(tag) < uint(len(p.dense)) {
		return p.dense[tag] - 1
	}
	return p.scattered[tag] - 1
}

// element reads the nodes of a simplex, each with next.
func (p *parser) element(dim, tag int, next func() int) {
	e := &p.elements[dim]
	e.tags, e.offsets = append(e.tags, tag), append(e.offsets, p.at)
	for range dim + 1 {
		nodeTag := next()
		node := p.node(nodeTag)
		if node < 0 && p.err == nil {
			p.failf("element %d uses node %d, which is not among the nodes before it; write the mesh again", tag, nodeTag)
		}
		e.nodes = append(e.nodes, node)
	}
}

// dimension returns that of an element type, which must be a first-order simplex.
func (p *parser) dimension(elementType int) int {
	const split, lower = "mesh without Recombine, so that the cells are triangles or tetrahedra", "mesh with -order 1 (Mesh.ElementOrder = 1)"
	if dim := strings.IndexByte("\x0f\x01\x02\x04", byte(elementType)); dim >= 0 && elementType>>8 == 0 {
		return dim
	}
	names := []string{3: "quadrangles", 5: "hexahedra", 6: "prisms", 7: "pyramids",
		8: "second-order lines", 9: "second-order triangles", 10: "second-order quadrangles", 11: "second-order tetrahedra",
		12: "second-order hexahedra", 13: "second-order prisms", 14: "second-order pyramids", 16: "second-order quadrangles",
		17: "second-order hexahedra", 18: "second-order prisms", 19: "second-order pyramids"}
	name, mend := "high-order or unknown elements", lower
	if elementType > 0 && elementType < len(names) {
		name = names[elementType]
	}
	if elementType > 0 && elementType < 8 {
		mend = split
	}
	p.failf("the mesh has %s (Gmsh element type %d), and only 3-node triangles and 4-node tetrahedra are supported; %s", name, elementType, mend)
	return 0
}
