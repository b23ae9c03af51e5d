package results

import (
	"fmt"
	"strings"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/sys/par"
)

// Layer is one field on a view, packed by decimate.Pack.
type Layer struct {
	View int `json:"view"`
	// Frames has the field at each of Times, or one frame if it does not change. A
	// field that is the same at every node has none, and is Flat.
	Frames [][]byte `json:"frames,omitempty"`
	Flat   float64  `json:"flat,omitempty"`
	Times  Numbers  `json:"times,omitempty"`
	// Steps belong to Times, if the field is an unknown.
	Steps []int `json:"steps,omitempty"`
	// Of counts the times that the frames were chosen from, if a table has more.
	Of int `json:"of,omitempty"`
	// Mean is the mean over all steps.
	Mean []byte `json:"mean,omitempty"`
	// Still is nil if the field gets no figure file.
	Still *Still `json:"-"`
}

// Still is a field, or its mean over time, that is kept for a figure file.
type Still struct {
	Mesh   *decimate.Mesh
	Values []float64
	// Cut is the height at which a mesh of three axes is cut.
	Cut float64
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
func timeRows(time dense.Matrix, count int, end float64) (Layer, [][]float64) {
	var l Layer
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
func (l Layer) filled(view int, fields [][]float64) *Layer {
	l.View, l.Frames = view, make([][]byte, len(fields))
	for f, field := range fields {
		l.Frames[f] = decimate.Pack(field, false)
	}
	if n := len(l.Steps); n > 0 && len(fields) > n {
		l.Frames, l.Mean = l.Frames[:n], l.Frames[n]
	}
	return &l
}

// maxFrames is the most times at which a field is shown.
const maxFrames = 25

// states packs columns of a table that has all the nodes at each time t, within
// some bytes, into layers of the given names. A variance keeps its relative accuracy.
func (s *Source) states(r *Report, d *domain, c columns, bytes int, layers map[string]string) error {
	if c.rows%d.Nodes != 0 {
		return fmt.Errorf("the table has %d rows, which do not fit %d nodes", c.rows, d.Nodes)
	}
	times, fields := c.rows/d.Nodes, len(c.values)-1
	if times == 0 {
		return nil
	}
	frames := decimate.Spread(times, howMany(bytes/fields, d.Nodes, min(times, maxFrames), 9, 3))
	view, m := r.view(d, nodesWithin(bytes/fields, len(frames)))
	for name, layer := range layers {
		if c.values[name] == nil {
			continue
		}
		l := &Layer{View: view, Of: times}
		for _, k := range frames {
			l.Times = append(l.Times, c.values["t"][k*d.Nodes])
			l.Frames = append(l.Frames, decimate.Pack(m.Pick(c.values[name][k*d.Nodes:]), strings.HasPrefix(name, "variance")))
		}
		if times == 1 && l.Times[0] == 0 {
			l.Times = nil
		}
		s.Layers[layer] = l
	}
	return nil
}
