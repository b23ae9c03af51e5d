package report

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/sys/par"
)

// layer is one field on a view, packed by display.Pack.
type layer struct {
	View int `json:"view"`
	// Frames has the field at each of Steps. Unless the unknown is a source there
	// is one frame, and there are no steps.
	Frames [][]byte `json:"frames"`
	Steps  []int    `json:"steps,omitempty"`
	Times  numbers  `json:"times,omitempty"`
	// Mean is the mean over all steps.
	Mean []byte `json:"mean,omitempty"`
}

// still is a field that is kept for a figure file.
type still struct {
	mesh   *decimate.Mesh
	values []float64
	// cut is the height at which a mesh of three axes is cut.
	cut float64
}

// maxStillNodes is about what a figure file can resolve.
const maxStillNodes = 300_000

func (d *domain) stillMesh() *decimate.Mesh {
	if d.Mesh == nil || d.Mesh.Dim() == 1 {
		return d.coarse(maxLineNodes)
	}
	return d.coarse(maxStillNodes)
}

// height returns a node's z.
func (d *domain) height(node int) float64 {
	if d.Mesh == nil || d.Mesh.Dim() < 3 {
		return 0
	}
	return d.Mesh.Coords.At(node, 2)
}

// expand returns space·c on the nodes of m, for each c among the coefficients.
// Space has a row for each dof, and the result is 0 at the fixed nodes.
func (d *domain) expand(m *decimate.Mesh, space dense.Matrix, coefficients [][]float64) [][]float64 {
	fields := make([][]float64, len(coefficients))
	for f := range fields {
		fields[f] = make([]float64, len(m.Node))
	}
	par.Range(len(m.Node), 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if dof := d.dof[m.Node[i]]; dof != none {
				row := space.Row(int(dof))
				for f, c := range coefficients {
					fields[f][i] = dense.Dot(row[:len(c)], c)
				}
			}
		}
	})
	return fields
}

// timeRows returns a layer without frames at count evenly spread steps of a time
// factor, and the factor's rows at these steps followed by its mean row.
func timeRows(time dense.Matrix, count int, end float64) (layer, [][]float64) {
	var l layer
	var rows [][]float64
	for _, k := range decimate.Spread(time.Rows, count) {
		l.Steps, l.Times = append(l.Steps, k+1), append(l.Times, end*float64(k+1)/float64(time.Rows))
		rows = append(rows, time.Row(k))
	}
	mean := make([]float64, time.Cols)
	for k := range time.Rows {
		dense.Axpy(1/float64(time.Rows), time.Row(k), mean)
	}
	return l, append(rows, mean)
}

// filled returns the layer with signed fields as its frames and, if there is
// one field more than there are steps, as its mean.
func (l layer) filled(view int, fields [][]float64) layer {
	l.View, l.Frames = view, make([][]byte, len(fields))
	for f, field := range fields {
		l.Frames[f] = decimate.Pack(field, false)
	}
	if n := len(l.Steps); n > 0 && len(fields) > n {
		l.Frames, l.Mean = l.Frames[:n], l.Frames[n]
	}
	return l
}
