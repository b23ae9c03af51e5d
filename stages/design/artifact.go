package design

import (
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/target"
)

// arrays returns the artifact.
func (q *question) arrays() arrays.Set {
	var ends, times, stds []int32
	var at, std []float64
	for i, site := range q.sites {
		if i > len(q.read) {
			// The candidates share the times of the first.
			site.At = nil
		}
		at, std = append(at, site.At...), append(std, site.Std...)
		ends, times, stds = append(ends, int32(site.Hi)), append(times, int32(len(at))), append(stds, int32(len(std)))
	}
	afresh := int64(0)
	if q.afresh {
		afresh = 1
	}
	return slices.Concat(arrays.Set{
		arrays.Texts("criterion", string(q.criterion)), arrays.Int64s("choose", int64(q.choose)), arrays.Floats("spacing", q.spacing),
		arrays.Int64s("skipped", int64(q.skipped)), arrays.Int64s("afresh", afresh), arrays.Int32s("read", q.read...),
		arrays.Int32s("site_rows", ends...), arrays.Int32s("site_times", times...), arrays.Int32s("site_stds", stds...),
		arrays.Floats("read_at", at...), arrays.Floats("noise_std", std...),
	}, target.Arrays(q.targets), q.candidates.Arrays(), schema.CSRArrays("free", q.view.Sensors), schema.CSRArrays("held", q.view.Held))
}

// readQuestion is the inverse of question.arrays, but for the installed sensors.
func readQuestion(r *arrays.Reader) *question {
	q := &question{
		criterion: design.Criterion(r.Text("criterion")), choose: r.Int("choose"), spacing: r.Float("spacing"),
		skipped: r.Int("skipped"), afresh: r.Int("afresh") == 1, read: r.Int32s("read"),
		targets: target.FromArrays(r), candidates: schema.ReadSensors(r),
		view: spacetime.View{Sensors: schema.ReadCSR(r, "free"), Held: schema.ReadCSR(r, "held")},
	}
	times, stds, at, std := r.Int32s("site_times"), r.Int32s("site_stds"), r.Floats("read_at"), r.Floats("noise_std")
	var row, firstTime, firstStd int32
	for i, end := range r.Int32s("site_rows") {
		site := design.Site{Lo: int(row), Hi: int(end), At: at[firstTime:times[i]], Std: std[firstStd:stds[i]]}
		if i > len(q.read) {
			site.At = q.sites[i-1].At
		}
		q.sites, row, firstTime, firstStd = append(q.sites, site), end, times[i], stds[i]
	}
	return q
}
