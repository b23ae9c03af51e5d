// Package gmsh parses Gmsh's mesh files, in the formats 2.2 and 4.1, as text or
// binary. Package meshfile makes a mesh of them.
package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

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
	groups   map[id]*raw.Group
	members  []membership
	// elements has those of each dimension, and origins locates them for messages.
	elements  [4]mesh.Cells
	origins   [4][]origin
	highOrder bool
	partitions
}

type origin struct{ tag, offset int }

// membership puts the elements [from, to) of one dimension in some groups.
type membership struct {
	dim, from, to int
	groups        []int
}

// Parse parses a file that is not compressed. Every fault is a *setting.Error.
func Parse(name string, data []byte) (*raw.Listing, error) {
	if !bytes.HasPrefix(data, []byte("$MeshFormat\n")) && !bytes.HasPrefix(data, []byte("$MeshFormat\r\n")) {
		text, err := textfile.Decode(name, data)
		if err != nil {
			return nil, err
		}
		data = []byte(text)
	}
	p := &parser{scanner: scanner{name: name, data: data}, physical: map[id][]int{}, groups: map[id]*raw.Group{}}
	p.partitions = partitions{ofEntity: map[id]int{}}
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
	listing := &raw.Listing{Coords: dense.Of(len(p.tags), 3, p.coords), Elements: p.elements, HighOrder: p.highOrder}
	listing.Origin = func(dim, element int) (setting.Pos, string) {
		o := p.origins[dim][element]
		return p.pos(o.offset), fmt.Sprint("element ", o.tag)
	}
	var err error
	listing.Warnings, err = p.partitions.check(name)
	if err != nil {
		return nil, err
	}
	listing.Groups, err = p.collectGroups()
	return listing, err
}

func (p *parser) format() {
	word := p.word()
	for ; string(word) == "$Comments"; word = p.word() {
		p.section("Comments")
	}
	if string(word) != "$MeshFormat" {
		p.failf("this is not a Gmsh mesh, which starts with $MeshFormat, nor a VTU file; make one from a .geo file with gmsh -2 or gmsh -3, or convert another format with meshio convert FILE site.vtu")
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
	case name == "Periodic" && p.hasPeriodicLinks():
		p.failf("the mesh is periodic, and periodic boundaries are not supported; if its sides need not be joined, remove Periodic from the .geo file or this section from the mesh")
	default:
		end := bytes.Index(p.data[p.at:], []byte("$End"+name))
		if end < 0 {
			p.failf("the section %s has no end; write or copy the mesh again", textfile.Quote("$"+name))
			return
		}
		p.at += end
	}
	p.stopBulk()
	p.expect("$End" + name)
}

// hasPeriodicLinks reads the count that starts the section $Periodic.
func (p *parser) hasPeriodicLinks() bool {
	if p.version4 {
		return p.size() != 0
	}
	return p.textInt() != 0
}

func (p *parser) group(key id) *raw.Group {
	if p.groups[key] == nil {
		p.groups[key] = &raw.Group{Dim: key.dim, Number: key.tag}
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
		if !(math.Abs(x) <= raw.MaxCoordinate) {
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
