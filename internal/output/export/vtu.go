package export

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// field is a named array with so many components for each node. The name needs
// no escaping in XML.
type field struct {
	name       string
	components int
	values     []float64
}

// grid is a VTK unstructured grid.
type grid struct {
	points field
	// The nodes of cell i end at offsets[i].
	nodes   []int32
	offsets []int64
	types   []uint8
	// onCells are fields with values for each cell.
	onCells []field
}

// vectors pads the rows of a matrix to three components.
func vectors(name string, a dense.Matrix) field {
	padded := dense.New(a.Rows, 3)
	padded.ColRange(0, a.Cols).CopyFrom(a)
	return field{name, 3, padded.Data}
}

// gridOf returns the cells as VTK wants them: in its order of corners, and with a
// positive orientation.
func gridOf(m *mesh.Mesh) grid { return gridOfCells(m.Coords, m.List()) }

// dotsAt returns a vertex at each row of a matrix.
func dotsAt(at dense.Matrix) grid {
	return gridOfCells(at, mesh.CellsOf(mesh.Vertex, sparse.Identity(at.Rows).Idx))
}

func gridOfCells(coords dense.Matrix, cells mesh.Cells) grid {
	g := grid{points: vectors("points", coords), nodes: make([]int32, 0, len(cells.Nodes))}
	for i := range cells.Len() {
		shape, nodes := cells.Element(i).Reference(), cells.At(i)
		mirrored := shape.Dim > 1 && g.orientation(shape, nodes) < 0
		for _, corner := range shape.FileOrder {
			if mirrored {
				at := shape.Corners[corner]
				corner = slices.Index(shape.Corners, mesh.Point{at[1], at[0], at[2]})
			}
			g.nodes = append(g.nodes, nodes[corner])
		}
		g.offsets, g.types = append(g.offsets, int64(len(g.nodes))), append(g.types, uint8(shape.VTK))
	}
	return g
}

// orientation returns the determinant of the edges that leave a cell's first corner.
func (g grid) orientation(shape *mesh.Reference, nodes []int32) float64 {
	point := func(corner int) mesh.Point { return mesh.Point(g.points.values[3*nodes[corner]:]) }
	edges := [3]mesh.Point{2: {0, 0, 1}}
	for axis := range shape.Dim {
		var along mesh.Point
		along[axis] = 1
		edges[axis] = point(slices.Index(shape.Corners, along)).Sub(point(0))
	}
	return edges[0].Cross(edges[1]).Dot(edges[2])
}

// write writes a .vtu file with fields on the nodes, and others that belong to
// the grid as a whole. The first of the former is the one that ParaView shows.
func (g grid) write(to io.Writer, onNodes, overall []field) error {
	w, cells := bufio.NewWriterSize(to, 1<<16), len(g.types)
	fmt.Fprint(w, xmlHead, `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">`, "\n<UnstructuredGrid>\n")
	if len(overall) > 0 {
		writeFieldGroup(w, "FieldData", "", overall)
	}
	fmt.Fprintf(w, "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(g.points.values)/3, cells)
	writeFieldGroup(w, "Points", "", []field{g.points})
	fmt.Fprintln(w, "<Cells>")
	writeArray(w, "Int32", "connectivity", 1, g.nodes)
	writeArray(w, "Int64", "offsets", 1, g.offsets)
	writeArray(w, "UInt8", "types", 1, g.types)
	fmt.Fprintln(w, "</Cells>")
	writeFieldGroup(w, "PointData", fmt.Sprintf(` Scalars="%s"`, onNodes[0].name), onNodes)
	if len(g.onCells) > 0 {
		writeFieldGroup(w, "CellData", "", g.onCells)
	}
	fmt.Fprint(w, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	return w.Flush()
}

const xmlHead = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"

func writeFieldGroup(w *bufio.Writer, element, attributes string, fields []field) {
	fmt.Fprintf(w, "<%s%s>\n", element, attributes)
	for _, f := range fields {
		writeArray(w, "Float64", f.name, f.components, f.values)
	}
	fmt.Fprintf(w, "</%s>\n", element)
}

// writeArray writes the length in bytes and the values as one base64 text. The
// writer keeps the first error for its Flush.
func writeArray[T float64 | int64 | int32 | uint8](w *bufio.Writer, vtkType, name string, components int, values []T) {
	fmt.Fprintf(w, `<DataArray type="%s" Name="%s" NumberOfTuples="%d"`, vtkType, name, len(values)/components)
	if components > 1 {
		fmt.Fprintf(w, ` NumberOfComponents="%d"`, components)
	}
	fmt.Fprint(w, ` format="binary">`)
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	binary.Write(encoder, binary.LittleEndian, uint64(binary.Size(values)))
	for piece := range slices.Chunk(values, 1<<13) {
		binary.Write(encoder, binary.LittleEndian, piece)
	}
	encoder.Close()
	fmt.Fprintln(w, "</DataArray>")
}
