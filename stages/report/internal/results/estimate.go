package results

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/schema"
)

// Estimate is an estimate stage's result. A field has the layer estimate, and
// with a calibration estimate-total, which is its variance_total. The tables are
// estimate-course, a source's mean over the domain at each step, rates or
// steady-rates, and those of the Fit.
type Estimate struct {
	Source
	// Fields has a source before an initial state, and is empty for rates alone.
	Fields []FieldEstimate
	Rates  []Rate
	// Bounded is set if the stage has bounds.
	Bounded bool
	// LeftOut counts the readings that are not used, by the status of their periods.
	LeftOut map[string]int
	Fit
}

// FieldEstimate says where the MAP point, or a source's mean over time, is largest in size.
type FieldEstimate struct {
	InTime bool
	Peak   Place
	Value  float64
}

func (e *Estimate) wants() shares {
	tables := fitShares + e.ifHas(1, mapName, laterMapName) + e.ifHas(3, "rates") + e.ifHas(1, "offsets", "sensor_fit", "rates")
	return shares{tables, e.ifHas(estimateShares, "estimate")}
}

func (e *Estimate) load(r *Report) error {
	e.Bounded = slices.ContainsFunc(e.result.Settings, func(s stage.Setting) bool {
		return strings.HasPrefix(s.Name, "bounds") && strings.ContainsAny(s.Value, "0123456789")
	})
	return errors.Join(e.loadFields(r), e.loadFit(r), e.loadCoverage(),
		e.readTable("rates", []string{"name", "t", "mean", "variance", "lower", "upper", stage.TotalVariance + "?"}, func(c columns) error {
			if c.rows > 0 {
				e.keepRates(c, r.budget)
			}
			return nil
		}))
}

// The artifacts that may hold a source's history: as the first unknown, or as a later one.
const mapName, laterMapName = "map", schema.Source + "_map"

func (e *Estimate) loadFields(r *Report) error {
	s := e.first.Spectrum
	bytes, prefix := r.budget.estimate, ""
	if s.Has(schema.Source) && s.Has(schema.Initial) {
		bytes, prefix = bytes/2, InitialPrefix
	}
	if s.Has(schema.Source) {
		if err := e.loadSource(r, bytes); err != nil || prefix == "" {
			return err
		}
	}
	return e.loadStep(r, prefix, bytes, func(step float64) bool { return step == 0 })
}

// loadSource reads a history from its factors, and a constant source from the table.
func (e *Estimate) loadSource(r *Report, bytes int) error {
	d, name := e.first.Setup.domain, mapName
	if !e.result.Has(name) {
		name = laterMapName
	}
	switch {
	case !e.result.Has(name):
		return e.loadStep(r, "", bytes, func(step float64) bool { return step > 0 })
	case e.first.Calibration == nil:
		return e.read(name, func(a *arrays.Reader) { e.showFactored(r, d, a, bytes) })
	}
	return errors.Join(e.read(name, func(a *arrays.Reader) { e.showFactored(r, d, a, bytes/2) }),
		e.readTable("estimate", []string{"t", stage.TotalVariance + "?"}, func(c columns) error {
			if c.values[stage.TotalVariance] == nil {
				return nil
			}
			return e.states(r, d, c, bytes/2, map[string]string{stage.TotalVariance: "estimate-total"})
		}))
}

// loadStep keeps the field at the first of the table's steps that is wanted.
func (e *Estimate) loadStep(r *Report, prefix string, bytes int, wanted func(step float64) bool) error {
	d := e.first.Setup.domain
	return e.readTable("estimate", []string{"mean", "step", stage.TotalVariance + "?"}, func(c columns) error {
		first := slices.IndexFunc(c.values["step"], wanted)
		if first < 0 || first+d.Nodes > c.rows {
			return fmt.Errorf("the table estimate has %d rows, which lack a field of %d nodes", c.rows, d.Nodes)
		}
		field, total := c.values["mean"][first:][:d.Nodes], c.values[stage.TotalVariance]
		view, m := r.view(d, nodesWithin(bytes, len(c.values)-1))
		e.keepField(prefix, Layer{}.filled(view, [][]float64{m.Pick(field)}), field)
		if total != nil {
			packed := decimate.Pack(d.free(m, func(i int) float64 { return total[first+i] }), true)
			e.Layers[prefix+"estimate-total"] = &Layer{View: view, Frames: [][]byte{packed}}
		}
		return nil
	})
}

// keepField keeps a layer, given its values or their means over time at all nodes.
func (e *Estimate) keepField(prefix string, l *Layer, field []float64) {
	d, peak := e.first.Setup.domain, 0
	for node, v := range field {
		if math.Abs(v) > math.Abs(field[peak]) {
			peak = node
		}
	}
	if e.stills {
		m := d.stillMesh()
		l.Still = &Still{m, m.Pick(field), d.height(peak)}
	}
	e.Layers[prefix+"estimate"] = l
	e.Fields = append(e.Fields, FieldEstimate{l.Mean != nil, e.first.Setup.place(peak), field[peak]})
}

// showFactored keeps a source that is given as space·timeᵀ.
func (e *Estimate) showFactored(r *Report, d *domain, a *arrays.Reader, bytes int) {
	space, time, end := a.Matrix("space"), a.Matrix("time"), e.first.Spectrum.end
	if space.Rows != len(d.Node) || space.Cols != time.Cols || time.Rows == 0 {
		a.Failf("the factors do not fit %d dofs", len(d.Node))
		return
	}
	steps, rows := timeRows(time, howMany(bytes, d.Nodes, maxFrames+1, 10, 4)-1, end)
	view, m := r.view(d, nodesWithin(bytes, len(rows)))
	timeMean, spaceMean := make([]float64, d.Nodes), make([]float64, space.Cols)
	for dof, node := range d.Node {
		timeMean[node] = dense.Dot(space.Row(dof), rows[len(rows)-1])
		dense.Axpy(d.Weight[node], space.Row(dof), spaceMean)
	}
	e.keepField("", steps.filled(view, d.expand(m, space, rows)), timeMean)

	course, rows := timeRows(time, min(r.budget.rows, maxCourseRows), end)
	c := columns{rows: len(course.Times), values: map[string][]float64{"t": course.Times}}
	c.derive("mean", func(k int) float64 { return dense.Dot(spaceMean, rows[k]) })
	e.put("estimate-course", &Table{Parts: []Part{c.part(c.all(), time.Rows)}})
}
