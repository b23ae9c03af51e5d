package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
)

// estimate is an estimate stage's result.
type estimate struct {
	// Mean is the MAP point.
	Mean layer `json:"mean"`
	// Course is a source's mean over the domain at each step.
	Course *curves `json:"course,omitempty"`
	// Fit has the readings by sensor and then by time.
	Fit curves `json:"fit"`
	// Names has the names of Fit's sensors, by row.
	Names map[int]string `json:"names"`

	origin
	// end is the final time.
	end   float64
	still *still
	// peak is where the MAP point, or a source's time mean, is largest in size.
	peak      int
	peakValue float64
	// misfit is the root mean square of the standardized residuals.
	misfit float64
}

const (
	// fitShares is how many tables' rows the fit and the course count as. The
	// fit's rows are long, and it gets two tables' worth of them.
	fitShares    = 4
	maxMAPFrames = 25
)

func (e *estimate) load(r *report) error {
	s := r.Setups[e.first.Setup]
	d := s.domain
	var field []float64
	var err error
	if r.Spectra[e.first.Spectrum].isSource() {
		err = e.read("map", func(a *arrays.Reader) { field = e.showFactored(r, d, a) })
	} else {
		err = e.read("estimate", func(a *arrays.Reader) {
			if field = a.Floats("mean"); len(field) != d.Nodes {
				a.Failf("the table has %d rows for %d nodes", len(field), d.Nodes)
				return
			}
			view, m := r.view(d, nodesWithin(r.budget.estimate, 1))
			e.Mean = layer{}.filled(view, [][]float64{m.Pick(field)})
		})
	}
	if err != nil {
		return err
	}
	for node, v := range field {
		if math.Abs(v) > math.Abs(e.peakValue) {
			e.peak, e.peakValue = node, v
		}
	}
	if e.still != nil {
		m := d.stillMesh()
		*e.still = still{m, m.Pick(field), d.height(e.peak)}
	}
	return e.read("fit", func(a *arrays.Reader) { e.readFit(a, s, 2*r.budget.rows) })
}

// showFactored packs a source, and returns its time mean at every node.
func (e *estimate) showFactored(r *report, d *domain, a *arrays.Reader) []float64 {
	space, time := a.Matrix("space"), a.Matrix("time")
	if space.Rows != len(d.Node) || space.Cols != time.Cols || time.Rows == 0 {
		a.Failf("the factors do not fit %d dofs", len(d.Node))
		return nil
	}
	fields := howMany(r.budget.estimate, d.Nodes, maxMAPFrames+1, 10, 4)
	steps, rows := timeRows(time, fields-1, e.end)
	view, m := r.view(d, nodesWithin(r.budget.estimate, len(rows)))
	e.Mean = steps.filled(view, d.expand(m, space, rows))

	timeMean, spaceMean := make([]float64, d.Nodes), make([]float64, space.Cols)
	for dof, node := range d.Node {
		timeMean[node] = dense.Dot(space.Row(dof), rows[len(rows)-1])
		dense.Axpy(d.Weight[node], space.Row(dof), spaceMean)
	}
	course, rows := timeRows(time, min(r.budget.rows, maxCourseRows), e.end)
	means := make(numbers, len(course.Steps))
	for k := range means {
		means[k] = dense.Dot(spaceMean, rows[k])
	}
	e.Course = &curves{time.Rows, map[string]numbers{"t": course.Times, "mean": means}}
	return timeMean
}

func (e *estimate) readFit(a *arrays.Reader, s *setup, limit int) {
	sensors, times, standardized := a.Int64s("sensor"), a.Floats("time"), a.Floats("standardized")
	if len(times) != len(sensors) {
		a.Failf("the table's columns differ in length")
		return
	}
	order := decimate.Spread(len(times), len(times))
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(sensors[i], sensors[j]), cmp.Compare(times[i], times[j]))
	})
	e.Names = map[int]string{}
	e.Fit = readCurves(a, func(n int) []int {
		rows := decimate.Spread(n, limit)
		for i, row := range rows {
			rows[i] = order[row]
			e.Names[int(sensors[rows[i]])] = s.name(int(sensors[rows[i]]))
		}
		return rows
	}, "time", "sensor", "value", "fitted", "standardized")
	e.misfit = math.Sqrt(dense.Dot(standardized, standardized) / float64(len(standardized)))
}
