// Package vtu reads VTK's XML files of unstructured grids, as VTK, ParaView and
// meshio write them: as text, in base64 or appended raw, and plain or compressed
// with zlib or LZ4.
package vtu

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// Grid is the content of a file, with its pieces joined. It must not be changed.
type Grid struct {
	// Arrays are the numeric point and cell data that all pieces have.
	Arrays []Array

	file   setting.Pos
	points []mesh.Point
	// Cell i has the type types[i] and the points connectivity[starts[i]:starts[i+1]].
	types        []uint8
	starts       []int32
	connectivity []int32
	pieces       int
	// names has the field data that name a group by its number and dimension.
	names map[[2]int]string
}

// Array has Components values for each point or cell.
type Array struct {
	Name       string
	OnCells    bool
	Components int
	Values     []float64
	integer    bool
}

type xmlFile struct {
	XMLName    xml.Name   `xml:"VTKFile"`
	Type       string     `xml:"type,attr"`
	ByteOrder  string     `xml:"byte_order,attr"`
	HeaderType string     `xml:"header_type,attr"`
	Compressor string     `xml:"compressor,attr"`
	FieldData  []xmlArray `xml:"UnstructuredGrid>FieldData>DataArray"`
	Pieces     []xmlPiece `xml:"UnstructuredGrid>Piece"`
	Appended   struct {
		Encoding string `xml:"encoding,attr"`
	} `xml:"AppendedData"`
}

type xmlPiece struct {
	NumberOfPoints string     `xml:",attr"`
	NumberOfCells  string     `xml:",attr"`
	Points         xmlArray   `xml:"Points>DataArray"`
	Cells          []xmlArray `xml:"Cells>DataArray"`
	PointData      []xmlArray `xml:"PointData>DataArray"`
	CellData       []xmlArray `xml:"CellData>DataArray"`
}

type xmlArray struct {
	Name               string `xml:",attr"`
	NumberOfComponents string `xml:",attr"`
	Type               string `xml:"type,attr"`
	Format             string `xml:"format,attr"`
	Offset             string `xml:"offset,attr"`
	Text               []byte `xml:",chardata"`
}

// Recognise reports whether a file that is not compressed is one of VTK's XML files.
func Recognise(data []byte) bool {
	head := bytes.TrimLeft(data[:min(len(data), 4096)], "\ufeff \t\r\n")
	return bytes.HasPrefix(head, []byte("<")) && bytes.Contains(head, []byte("<VTKFile"))
}

var grids parsed.Cache[string, *Grid]

// Read reads a file, which may be compressed as a whole. It parses the same bytes
// only once. Every fault is a *setting.Error.
func Read(name string, data []byte) (*Grid, error) {
	return grids.Get(data, name, func() (*Grid, error) {
		data, err := textfile.Unpack(name, data)
		if err != nil {
			return nil, err
		}
		return parse(setting.Pos{File: name}, data)
	})
}

const damaged = "the file is damaged or cut short, so write or copy it again"

func parse(file setting.Pos, data []byte) (*Grid, error) {
	if !Recognise(data) {
		return nil, file.Errorf("this is not a VTU file, which starts with <VTKFile; save it as .vtu from ParaView, or convert it with meshio convert FILE site.vtu")
	}
	markup, appended := cutAppended(data)
	var doc xmlFile
	reader := xml.NewDecoder(markup)
	reader.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	err := reader.Decode(&doc)
	if err != nil {
		syntax, hasLine := errors.AsType[*xml.SyntaxError](err)
		if hasLine {
			file.Line, err = syntax.Line, errors.New(syntax.Msg)
		}
		return nil, file.Errorf("the XML cannot be read (%s); %s", setting.Shorten(err.Error(), 80), damaged)
	}
	switch doc.Type {
	case "UnstructuredGrid":
	case "PUnstructuredGrid", "Collection", "vtkMultiBlockDataSet":
		return nil, file.Errorf("the file only lists other files; open it in ParaView, apply Clean to Grid, and save one .vtu file")
	default:
		return nil, file.Errorf("the file holds VTK's %s, not an UnstructuredGrid; open it in ParaView, apply Clean to Grid, and save a .vtu file", textfile.Quote(doc.Type))
	}
	d := newDecoder(file, &doc, appended, len(data))
	g := &Grid{file: file, starts: []int32{0}, names: map[[2]int]string{}}
	for i := range doc.Pieces {
		g.addPiece(d, &doc.Pieces[i])
	}
	if d.err != nil {
		return nil, d.err
	}
	for _, a := range doc.FieldData {
		pair := d.numbers(a, 2)
		if d.err == nil && len(pair) == 2 {
			g.names[[2]int{int(pair[0]), int(pair[1])}] = a.Name
		}
		d.err = nil // field data may be anything
	}
	return g, nil
}

// cutAppended takes the appended data out of a file, as raw bytes are no XML.
func cutAppended(data []byte) (markup io.Reader, appended []byte) {
	start := bytes.Index(data, []byte("<AppendedData"))
	if start < 0 {
		return bytes.NewReader(data), nil
	}
	tag, rest, _ := bytes.Cut(data[start:], []byte(">"))
	if bytes.HasSuffix(tag, []byte("/")) {
		return bytes.NewReader(data), nil
	}
	_, appended, _ = bytes.Cut(rest, []byte("_"))
	end := bytes.LastIndex(appended, []byte("</AppendedData>"))
	return bytes.NewReader(slices.Concat(data[:start+len(tag)], []byte("/></VTKFile>"))), appended[:max(end, 0)]
}

func (g *Grid) addPiece(d *decoder, piece *xmlPiece) {
	points, cells := d.count(piece.NumberOfPoints, "NumberOfPoints"), d.count(piece.NumberOfCells, "NumberOfCells")
	if points == 0 {
		return
	}
	piece.Points.Name = "Points"
	if piece.Points.NumberOfComponents == "" {
		piece.Points.NumberOfComponents = "3"
	}
	coords, first := d.array(piece.Points, points, false), len(g.points)
	if coords.Components > 3 {
		d.failf("the points have %d coordinates; %s", coords.Components, damaged)
	}
	for xyz := range slices.Chunk(coords.Values, coords.Components) {
		var p mesh.Point
		copy(p[:], xyz)
		if !(max(math.Abs(p[0]), math.Abs(p[1]), math.Abs(p[2])) <= raw.MaxCoordinate) {
			d.failf("point %d is at %s; every coordinate must be a finite number within ±%g", len(g.points), p.Format(3), raw.MaxCoordinate)
		}
		g.points = append(g.points, p)
	}
	if cells > 0 {
		g.addCells(d, piece.Cells, cells, first, points)
	}
	var arrays []Array
	for i, a := range slices.Concat(piece.PointData, piece.CellData) {
		onCells := i >= len(piece.PointData)
		if numberTypes[a.Type].size > 0 {
			arrays = append(arrays, d.array(a, map[bool]int{false: points, true: cells}[onCells], onCells))
		}
	}
	g.addArrays(arrays)
}

// addArrays appends a piece's arrays to those of the pieces before it.
func (g *Grid) addArrays(arrays []Array) {
	g.pieces++
	if g.pieces == 1 {
		g.Arrays = arrays
		return
	}
	var common []Array
	for _, a := range g.Arrays {
		i := slices.IndexFunc(arrays, func(b Array) bool { return a.Name == b.Name && a.OnCells == b.OnCells && a.Components == b.Components })
		if i >= 0 {
			a.Values = append(a.Values, arrays[i].Values...)
			common, arrays = append(common, a), slices.Delete(arrays, i, i+1)
		}
	}
	g.Arrays = common
}

// addCells adds the cells of a piece whose points start at first.
func (g *Grid) addCells(d *decoder, arrays []xmlArray, cells, first, points int) {
	read := func(name string, count int, limit float64) []float64 {
		i := slices.IndexFunc(arrays, func(a xmlArray) bool { return a.Name == name })
		if i < 0 {
			d.failf("the cells have no array %q; %s", name, damaged)
			return nil
		}
		values := d.numbers(arrays[i], count)
		for _, v := range values {
			if !(v >= 0 && v < limit && v == math.Trunc(v)) {
				d.failf("the array %q has %g, which is not among 0 to %.0f; %s", name, v, limit-1, damaged)
				return nil
			}
		}
		return values
	}
	before := len(g.connectivity)
	ends, types := read("offsets", cells, float64(math.MaxInt32-before)), read("types", cells, 256)
	if !slices.IsSorted(ends) {
		d.failf("the offsets of the cells do not ascend; %s", damaged)
	}
	if d.err != nil {
		return
	}
	for _, point := range read("connectivity", int(ends[cells-1]), float64(points)) {
		g.connectivity = append(g.connectivity, int32(first+int(point)))
	}
	for cell, end := range ends {
		g.starts, g.types = append(g.starts, int32(before+int(end))), append(g.types, uint8(types[cell]))
	}
}
