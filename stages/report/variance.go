package report

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
)

// variance is a variance stage's result.
type variance struct {
	// Ratio is the variance over the prior's, and has no value at fixed nodes.
	// Both the variance and its reduction follow from it without cancellation.
	Ratio layer `json:"ratio"`
	// Prior is the prior's variance on Ratio's view, which is the same at every
	// step. If it is also the same at every node, it is Flat instead.
	Prior []byte  `json:"prior,omitempty"`
	Flat  float64 `json:"flat"`
	// Gap is (variance − variance_lower) / variance, where there is room for it.
	Gap *layer `json:"gap,omitempty"`
	// Written counts the steps in the table.
	Written int `json:"written"`
	// Course is a source's mean over the domain at each step.
	Course *curves `json:"course,omitempty"`

	origin
	still *still
	// overall is of the time mean, for a source.
	overall fall
	// gap is the greatest relative gap in any row.
	gap float64
	// bestTime is when the mean over the domain keeps the least of its prior, bestRatio.
	bestTime, bestRatio float64
}

// variances are the columns of a variance table.
type variances struct{ prior, upper, lower []float64 }

func readVariances(a *arrays.Reader, multiple int) variances {
	v := variances{a.Floats("prior_variance"), a.Floats("variance"), a.Floats("variance_lower")}
	if n := len(v.upper); n == 0 || n%multiple != 0 || len(v.prior) != n || len(v.lower) != n {
		a.Failf("the table has %d rows, which do not fit %d nodes", n, multiple)
	}
	return v
}

func (v variances) frame(k, nodes int) variances {
	return variances{v.prior[k*nodes:][:nodes], v.upper[k*nodes:][:nodes], v.lower[k*nodes:][:nodes]}
}

func (v variances) ratio(i int) float64 { return v.upper[i] / v.prior[i] }
func (v variances) gap(i int) float64   { return (v.upper[i] - v.lower[i]) / v.upper[i] }

// fall says how far the variance fell, from all the nodes.
type fall struct {
	// node keeps the least of its prior, and goes from prior to posterior.
	node             int
	prior, posterior float64
	// mean is the ratio of the two means over the domain, and meanLower is that
	// of the lower bound.
	mean, meanLower float64
}

func (v variances) fall(d *domain) fall {
	f := fall{node: none}
	var prior, upper, lower float64
	for i, w := range d.Weight {
		prior, upper, lower = prior+w*v.prior[i], upper+w*v.upper[i], lower+w*v.lower[i]
		if v.prior[i] > 0 && (f.node == none || v.ratio(i) < f.posterior/f.prior) {
			f = fall{node: i, prior: v.prior[i], posterior: v.upper[i]}
		}
	}
	f.mean, f.meanLower = upper/prior, lower/prior
	return f
}

// free returns a field on the nodes of m, with NaN at the fixed ones.
func (d *domain) free(m *decimate.Mesh, field func(node int) float64) []float64 {
	out := make([]float64, len(m.Node))
	for i, node := range m.Node {
		if d.dof[node] == none {
			out[i] = math.NaN()
		} else {
			out[i] = field(int(node))
		}
	}
	return out
}

// The most steps of a source's variance that are shown, and the most results
// whose gap is mapped.
const maxVarianceSteps, maxGapMaps = 48, 50

func (v *variance) load(r *report) error {
	d := r.Setups[v.first.Setup].domain
	var table, mean variances
	var steps []int64
	var times []float64
	source := r.Spectra[v.first.Spectrum].isSource()
	err := v.read("variance", func(a *arrays.Reader) {
		table = readVariances(a, d.Nodes)
		if source {
			if steps, times = a.Int64s("step"), a.Floats("t"); len(steps) != len(table.upper) || len(times) != len(steps) {
				a.Failf("the table's columns differ in length")
			}
		}
	})
	if err != nil {
		return err
	}
	mean, v.Written = table, len(table.upper)/d.Nodes
	if source {
		if err := v.read("variance_time_mean", func(a *arrays.Reader) { mean = readVariances(a, d.Nodes) }); err != nil {
			return err
		}
		if err := v.read("variance_space_mean", func(a *arrays.Reader) { v.readCourse(a, r.budget.rows) }); err != nil {
			return err
		}
	}
	v.overall = mean.fall(d)
	for i, upper := range table.upper {
		if upper > 0 {
			v.gap = max(v.gap, table.gap(i))
		}
	}
	if v.still != nil {
		m := d.stillMesh()
		*v.still = still{m, d.free(m, func(i int) float64 { return mean.upper[i] }), d.height(max(v.overall.node, 0))}
	}
	v.show(r, d, table, mean, steps, times)
	return nil
}

// show packs the fields. Steps and times are nil unless the unknown is a source.
func (v *variance) show(r *report, d *domain, table, mean variances, steps []int64, times []float64) {
	for _, node := range d.Node {
		if v.Flat = mean.prior[node]; v.Flat != mean.prior[d.Node[0]] {
			v.Flat = 0
			break
		}
	}
	bytes, withGap, others := r.budget.variance, len(r.Variances) <= maxGapMaps, 0
	if withGap {
		bytes -= bytes / 5
	}
	if v.Flat == 0 {
		others++
	}
	if steps != nil {
		others++
	}
	fields := howMany(bytes, d.Nodes, min(v.Written, maxVarianceSteps)+others, 9+others, 3+others)
	frames := decimate.Spread(v.Written, fields-others)
	pack := func(limit int, relative bool, field func(variances, int) float64) (layer, *decimate.Mesh) {
		view, m := r.view(d, limit)
		of := func(t variances) []byte {
			return decimate.Pack(d.free(m, func(i int) float64 { return field(t, i) }), relative)
		}
		l := layer{View: view}
		for _, k := range frames {
			l.Frames = append(l.Frames, of(table.frame(k, d.Nodes)))
			if steps != nil {
				l.Steps, l.Times = append(l.Steps, int(steps[k*d.Nodes])), append(l.Times, times[k*d.Nodes])
			}
		}
		if steps != nil {
			l.Mean = of(mean)
		}
		return l, m
	}
	var m *decimate.Mesh
	v.Ratio, m = pack(nodesWithin(bytes, fields), true, func(t variances, i int) float64 { return t.upper[i] / mean.prior[i] })
	if v.Flat == 0 {
		v.Prior = decimate.Pack(m.Pick(mean.prior), true)
	}
	if withGap {
		gap, _ := pack(min(nodesWithin(r.budget.variance/5, fields), len(m.Node)), false, variances.gap)
		v.Gap = &gap
	}
}

func (v *variance) readCourse(a *arrays.Reader, rows int) {
	all, times := readVariances(a, 1), a.Floats("t")
	if len(times) != len(all.upper) {
		a.Failf("the table's columns differ in length")
	}
	if a.Err() != nil {
		return
	}
	reduction, best := make([]float64, len(times)), 0
	for k := range times {
		if reduction[k] = 100 * (1 - all.ratio(k)); all.ratio(k) < all.ratio(best) {
			best = k
		}
	}
	v.bestTime, v.bestRatio = times[best], all.ratio(best)
	shown := arrays.Reader{Set: arrays.Set{arrays.Floats("t", times...), arrays.Floats("variance", all.upper...), arrays.Floats("reduction", reduction...)}}
	course := readCurves(&shown, evenly(min(rows, maxCourseRows)), "t", "variance", "reduction")
	v.Course = &course
}

// maxCourseRows is enough for a smooth curve against time.
const maxCourseRows = 1000
