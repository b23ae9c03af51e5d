package figures

import "github.com/postcov/postcov/internal/output/figure"

func periods(time figure.Axis) Section {
	return Section{ID: "periods", Heading: "The changing conditions", Parts: "Column", Figures: []Figure{
		{Name: "periods", Table: "periods", Caption: "A dot at the start of each period, which holds until the next.",
			Chart: &Chart{X: time, Y: axis("Value"), Traces: []Trace{{Shape: figure.Dots, X: "t", Y: "value"}}}},
		{Name: "coverage", Table: "coverage", Listing: []Column{{Label: "Status"}, {Name: "periods", Label: "Periods"},
			{Name: "readings", Label: "Readings"}, {Name: "used", Label: "Of these, in the estimate"}},
			Caption: "A calm period has no steady state, in a gap the conditions are not known, and outside is before the first period."},
	}}
}
