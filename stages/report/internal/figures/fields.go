package figures

import (
	"fmt"

	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/stages/report/internal/results"
)

var (
	sensors    = Pins{Table: "sensors", Noun: "sensor", Symbol: figure.Ring}
	emitters   = Pins{Table: "emitters", Noun: "emitter", Symbol: figure.Triangle}
	targets    = Pins{Table: "target-places", Noun: "target", Symbol: figure.Cross}
	picks      = Pins{Table: "picks", Noun: "pick", Symbol: figure.Numbered, Value: "pick"}
	candidates = Pins{Table: "candidates", Noun: "candidate", Symbol: figure.Shaded, Value: "gain"}
)

// plan is a map of the bare site. Its label is that of the shaded pins' colour bar.
func plan(label string, pins ...Pins) *Field {
	return &Field{Label: label, Layer: "site", Scale: 1, Pins: pins, Named: label == ""}
}

// fields lists what can be mapped.
func fields() []Field {
	all := append(unknownFields("", ""), unknownFields(results.InitialPrefix, ", initial state")...)
	all = append(all,
		Field{ID: "state", Label: "Predicted state", Layer: "state-mean", Signed: Sometimes, Beside: "state-deviation",
			About: "The predicted state is the posterior mean of the solution itself."},
		Field{ID: "state-deviation", Label: "Standard deviation of the state", Layer: "state-variance", Root: true,
			About: "This is how uncertain the predicted state is, in its own units."},
		Field{ID: "state-exceedance", Label: "Chance of passing the limit (%)", Layer: "state-exceedance", Scale: 100,
			About: "This is the chance that the state is above state.limit, at each place and time by itself."},
		Field{ID: "simulated-state", Label: "Simulated state", Layer: "simulated-state", Signed: Sometimes,
			About: "The simulated state follows from the values that the simulate stage was given."})
	for i := range results.MaxVectors {
		all = append(all, Field{ID: results.VectorLayer(i), Label: fmt.Sprint("Eigenvector ", i+1), Layer: results.VectorLayer(i), Signed: Always,
			About: "The eigenvectors are the directions that the data inform most. Their signs are arbitrary, and those of a repeated eigenvalue may be any mix of one another."})
	}
	for i := range all {
		all[i].Pins = []Pins{sensors, emitters, targets, picks}
		if all[i].Scale == 0 {
			all[i].Scale = 1
		}
	}
	return all
}

// unknownFields describes an unknown field whose layers have a prefix.
func unknownFields(prefix, suffix string) []Field {
	all := []Field{
		{ID: "variance", Label: "Posterior variance", Layer: "ratio", Factor: prefix + "prior", File: true, Beside: prefix + "reduction",
			About: "The posterior variance is what the data leave of the prior's."},
		{ID: "deviation", Label: "Posterior standard deviation", Layer: "ratio", Factor: prefix + "prior", Root: true,
			About: "The standard deviation is in the units of the unknown."},
		{ID: "reduction", Label: "Variance reduction (%)", Layer: "ratio", Offset: 100, Scale: -100,
			About: "The reduction is the part of the prior's variance that the data remove."},
		{ID: "prior", Label: "Prior variance", Layer: "prior",
			About: "This is the variance before any data."},
		{ID: "gap", Label: "Gap between the bounds (%)", Layer: "gap", Scale: 100,
			About: "The untruncated variance lies below the one shown by at most this part of it."},
		{ID: "estimate", Label: "MAP point", Layer: "estimate", Signed: Sometimes, File: true, Beside: prefix + "total",
			About: "The MAP point is the most probable value of the unknown, given the readings."},
		{ID: "total", Label: "Total standard deviation", Layer: "estimate-total", Root: true,
			About: "The total has the uncertainty of the calibrated variables too."},
	}
	for i, f := range all {
		all[i].ID, all[i].Layer, all[i].Label = prefix+f.ID, prefix+f.Layer, f.Label+suffix
	}
	return all
}
