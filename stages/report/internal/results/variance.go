package results

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/schema"
)

// Variance is a variance stage's result. A field has three layers:
//
//   - ratio, the variance over the prior's, without values at fixed nodes. Both
//     the variance and its reduction follow from it without cancellation.
//   - prior, on the same view, which is the same at every step.
//   - gap, (variance − variance_lower) / variance, where there is room for it.
//
// The tables are variance-course, a source's mean over the domain at each step,
// and rate-variance or steady-variance.
type Variance struct {
	Source
	// Fields has a source before an initial state, and is empty for rates alone.
	Fields []*FieldVariance
	Rates  []RateVariance
	// Gap is the greatest relative gap between the bounds in any row.
	Gap float64
}

// InitialPrefix starts the names of an initial state's layers, if a source is
// inferred with it.
const InitialPrefix = "initial-"

// FieldVariance says how far the variance of a field fell, or for a source its
// mean over time.
type FieldVariance struct {
	InTime bool
	// Best keeps the least of its prior, and goes from Prior to Posterior.
	Best             Place
	Prior, Posterior float64
	// Mean is the ratio of the two means over the domain, and MeanLower is that
	// of the lower bound.
	Mean, MeanLower float64
	// BestTime is when the mean over the domain keeps the least of its prior, BestRatio.
	BestTime, BestRatio float64
}

var varianceColumns = []string{"prior_variance", "variance", "variance_lower"}

// variances are the columns of a variance table.
type variances struct{ prior, upper, lower []float64 }

func variancesOf(c columns) variances {
	return variances{c.values["prior_variance"], c.values["variance"], c.values["variance_lower"]}
}

func (v variances) frame(k, nodes int) variances {
	return variances{v.prior[k*nodes:][:nodes], v.upper[k*nodes:][:nodes], v.lower[k*nodes:][:nodes]}
}

func (v variances) ratio(i int) float64 { return v.upper[i] / v.prior[i] }
func (v variances) gap(i int) float64   { return (v.upper[i] - v.lower[i]) / v.upper[i] }

func (v variances) widestGap() (widest float64) {
	for i, upper := range v.upper {
		if upper > 0 {
			widest = max(widest, v.gap(i))
		}
	}
	return widest
}

// fall returns nil if the prior's variance is 0 everywhere.
func (v variances) fall(s *Setup) *FieldVariance {
	best := none
	var prior, upper, lower float64
	for i, w := range s.domain.Weight {
		prior, upper, lower = prior+w*v.prior[i], upper+w*v.upper[i], lower+w*v.lower[i]
		if v.prior[i] > 0 && (best == none || v.ratio(i) < v.ratio(best)) {
			best = i
		}
	}
	if best == none {
		return nil
	}
	return &FieldVariance{Best: s.place(best), Prior: v.prior[best], Posterior: v.upper[best], Mean: upper / prior, MeanLower: lower / prior}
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

// The most steps of a source's variance that are shown, the most cases whose gap
// is mapped, and the rows of a smooth curve against time.
const maxVarianceSteps, maxGapMaps, maxCourseRows = 48, 50, 1000

func (v *Variance) wants() shares {
	return shares{v.ifHas(1, "variance_space_mean") + v.ifHas(1, "rate_variance"), v.ifHas(varianceShares, "variance")}
}

func (v *Variance) load(r *Report) error {
	return errors.Join(
		v.readTable("variance", append([]string{"step", "t"}, varianceColumns...), func(c columns) error { return v.loadFields(r, c) }),
		v.readTable("rate_variance", append([]string{"name", "step", "t"}, varianceColumns...), func(c columns) error {
			v.keepRates(c, r.budget)
			return nil
		}))
}

// fieldRows is a field in a variance table.
type fieldRows struct {
	columns
	// frames are the blocks of rows that it has, and mean is its mean over time.
	frames []int
	mean   variances
	*FieldVariance
}

// loadFields reads the steps from 1 as a source, and step 0 as any other field.
func (v *Variance) loadFields(r *Report, c columns) error {
	setup, table := v.first.Setup, variancesOf(c)
	nodes := setup.domain.Nodes
	if c.rows == 0 || c.rows%nodes != 0 {
		return fmt.Errorf("the table variance has %d rows, which do not fit %d nodes", c.rows, nodes)
	}
	v.Gap = max(v.Gap, table.widestGap())
	source, steady := fieldRows{columns: c}, fieldRows{columns: c}
	for k := range c.rows / nodes {
		if v.first.Spectrum.Has(schema.Source) && c.values["step"][k*nodes] > 0 {
			source.frames = append(source.frames, k)
		} else {
			steady.frames, steady.mean = []int{k}, table.frame(k, nodes)
		}
	}
	bytes, prefix := r.budget.variance, ""
	if source.frames != nil {
		if err := v.loadSource(&source, r.budget); err != nil {
			return err
		}
		if steady.frames != nil {
			bytes, prefix = bytes/2, InitialPrefix
		}
		v.show(r, source, bytes, "")
	}
	if steady.frames != nil {
		steady.FieldVariance = steady.mean.fall(setup)
		v.show(r, steady, bytes, prefix)
	}
	return nil
}

func (v *Variance) loadSource(f *fieldRows, b budget) error {
	err := v.readTable("variance_time_mean", varianceColumns, func(c columns) error {
		f.mean = variancesOf(c)
		return nil
	})
	if err != nil {
		return err
	}
	if nodes := v.first.Setup.domain.Nodes; len(f.mean.upper) != nodes {
		return fmt.Errorf("the table variance_time_mean has %d rows for %d nodes", len(f.mean.upper), nodes)
	}
	f.FieldVariance = f.mean.fall(v.first.Setup)
	return v.readTable("variance_space_mean", append([]string{"t"}, varianceColumns...), func(c columns) error {
		if c.rows == 0 || f.FieldVariance == nil {
			return nil
		}
		all := variancesOf(c)
		c.derive("reduction", func(k int) float64 { return 100 * (1 - all.ratio(k)) })
		best := greatest(c.rows, 1, func(k int) float64 { return -all.ratio(k) })[0]
		f.InTime, f.BestTime, f.BestRatio = true, c.values["t"][best], all.ratio(best)
		v.put("variance-course", c.only("t", "variance", "reduction").table(decimate.Spread(c.rows, min(b.rows, maxCourseRows))))
		return nil
	})
}

// show packs a field's layers within some bytes.
func (v *Variance) show(r *Report, f fieldRows, bytes int, prefix string) {
	if f.FieldVariance == nil {
		return
	}
	v.Fields = append(v.Fields, f.FieldVariance)
	d, table := v.first.Setup.domain, variancesOf(f.columns)
	prior := &Layer{Flat: f.mean.prior[d.Node[0]]}
	if slices.ContainsFunc(d.Node, func(node int32) bool { return f.mean.prior[node] != prior.Flat }) {
		prior.Flat = 0
	}
	gapBytes, others := 0, 0
	if len(r.Cases) <= maxGapMaps {
		gapBytes = bytes / 5
	}
	if prior.Flat == 0 {
		others++
	}
	if f.InTime {
		others++
	}
	fields := howMany(bytes-gapBytes, d.Nodes, min(len(f.frames), maxVarianceSteps)+others, 9+others, 3+others)
	pack := func(limit int, relative bool, field func(variances, int) float64) (*Layer, *decimate.Mesh) {
		view, m := r.view(d, limit)
		of := func(t variances) []byte {
			return decimate.Pack(d.free(m, func(i int) float64 { return field(t, i) }), relative)
		}
		l := &Layer{View: view}
		for _, i := range decimate.Spread(len(f.frames), fields-others) {
			k := f.frames[i]
			l.Frames = append(l.Frames, of(table.frame(k, d.Nodes)))
			if f.InTime {
				l.Steps, l.Times = append(l.Steps, int(f.values["step"][k*d.Nodes])), append(l.Times, f.values["t"][k*d.Nodes])
			}
		}
		if f.InTime {
			l.Mean, l.Of = of(f.mean), len(f.frames)
		}
		return l, m
	}
	ratio, m := pack(nodesWithin(bytes-gapBytes, fields), true, func(t variances, i int) float64 { return t.upper[i] / f.mean.prior[i] })
	priorAt := func(i int) float64 { return f.mean.prior[i] }
	prior.View = ratio.View
	if prior.Flat == 0 {
		prior.Frames = [][]byte{decimate.Pack(d.free(m, priorAt), true)}
	}
	v.Layers[prefix+"ratio"], v.Layers[prefix+"prior"] = ratio, prior
	if gapBytes > 0 {
		v.Layers[prefix+"gap"], _ = pack(min(nodesWithin(gapBytes, fields), len(m.Node)), false, variances.gap)
	}
	if v.stills {
		still := d.stillMesh()
		ratio.Still = &Still{still, d.free(still, f.mean.ratio), d.height(f.Best.Node)}
		if prior.Flat == 0 {
			prior.Still = &Still{Mesh: still, Values: d.free(still, priorAt)}
		}
	}
}
