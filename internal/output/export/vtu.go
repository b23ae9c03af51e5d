package export

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// field is a named array with so many components for each node. The name needs
// no escaping in XML.
type field struct {
	name       string
	components int
	values     []float64
}

// unstructured is a VTK unstructured grid whose cells have one type.
type unstructured struct {
	points   field
	cells    []int32
	corners  int
	cellType uint8
}

// VTK's numbers of the cell types.
const (
	vtkVertex      = 1
	vtkLine        = 3
	vtkTriangle    = 5
	vtkQuad        = 9
	vtkTetrahedron = 10
	vtkHexahedron  = 12
)

// vectors pads the rows of a matrix to three components.
func vectors(name string, a dense.Matrix) field {
	padded := dense.New(a.Rows, 3)
	padded.ColRange(0, a.Cols).CopyFrom(a)
	return field{name, 3, padded.Data}
}

// gridOf returns the cells as VTK wants them: corners run around each face of a
// brick, and all cells have a positive orientation.
func gridOf(m *mesh.Mesh) unstructured {
	u := unstructured{points: vectors("points", m.Coords), cells: slices.Clone(m.Connectivity()), corners: m.Corners()}
	if m.Grid != nil {
		u.cellType = [4]uint8{0, vtkLine, vtkQuad, vtkHexahedron}[m.Dim()]
		for i := 2; m.Dim() > 1 && i < len(u.cells); i += 4 {
			u.cells[i], u.cells[i+1] = u.cells[i+1], u.cells[i]
		}
		return u
	}
	u.cellType = [4]uint8{2: vtkTriangle, 3: vtkTetrahedron}[m.Dim()]
	for cell := range slices.Chunk(u.cells, u.corners) {
		edges := [3]mesh.Point{2: {0, 0, 1}}
		for i, node := range cell[1:] {
			edges[i] = m.Point(node).Sub(m.Point(cell[0]))
		}
		if edges[0].Cross(edges[1]).Dot(edges[2]) < 0 {
			cell[1], cell[2] = cell[2], cell[1]
		}
	}
	return u
}

// write writes a .vtu file with fields on the nodes, and others that belong to
// the grid as a whole. The first of the former is the one that ParaView shows.
func (u unstructured) write(to io.Writer, onNodes, overall []field) error {
	w, cells := bufio.NewWriterSize(to, 1<<16), len(u.cells)/u.corners
	fmt.Fprint(w, xmlHead, `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">`, "\n<UnstructuredGrid>\n")
	if len(overall) > 0 {
		writeFieldGroup(w, "FieldData", "", overall)
	}
	fmt.Fprintf(w, "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", len(u.points.values)/3, cells)
	writeFieldGroup(w, "Points", "", []field{u.points})
	offsets := make([]int64, cells)
	for i := range offsets {
		offsets[i] = int64(u.corners * (i + 1))
	}
	fmt.Fprintln(w, "<Cells>")
	writeArray(w, "Int32", "connectivity", 1, u.cells)
	writeArray(w, "Int64", "offsets", 1, offsets)
	writeArray(w, "UInt8", "types", 1, slices.Repeat([]uint8{u.cellType}, cells))
	fmt.Fprintln(w, "</Cells>")
	writeFieldGroup(w, "PointData", fmt.Sprintf(` Scalars="%s"`, onNodes[0].name), onNodes)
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
