package sight

import (
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Written returns the sight of some quantities whose dependence on an unknown is written
// out, as it has to be if the model changes in time. g has a row for each of the
// ascending times of each quantity, and a column for each entry of each step.
func Written(p Prior, times []float64, g dense.Matrix) (*Sight, error) {
	rows, steps, entries := g.Rows/len(times), p.Time.N, len(p.Std)
	// responses has a row for each step of each time, and a column for each entry of
	// each quantity.
	responses := dense.New(len(times)*steps, rows*entries)
	for row := range rows {
		own := dense.Of(len(times)*steps, entries, g.RowRange(row*len(times), (row+1)*len(times)).Data[:len(times)*g.Cols])
		responses.ColRange(row*entries, (row+1)*entries).CopyFrom(own)
	}
	kernel, shares, err := separate(responses)
	if err != nil {
		return nil, err
	}
	terms := kernel.Cols
	all := dense.New(entries, rows*terms)
	for row := range rows {
		all.ColRange(row*terms, (row+1)*terms).CopyFrom(shares.RowRange(row*entries, (row+1)*entries))
	}
	byTime := listed(dense.Of(len(times), steps*terms, kernel.Data), times)
	return &Sight{Rows: rows, Terms: terms, steps: steps, source: written{terms, p.ColourT(all)}, inTime: func(at float64, z dense.Matrix) {
		byTime(at, dense.Of(1, steps*terms, z.Data))
		p.Time.RootT(z)
	}}, nil
}
