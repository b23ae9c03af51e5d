package linear

import (
	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// WrittenTable returns the table of a field whose forward map is written out, as it has
// to be if the model changes in time. The readings are picks times some probes, and
// probes has a row for each dof and a column for each of so many steps of each probe. It
// is overwritten. The table's Basis is orthonormal, and it has no Kernel.
func WrittenTable(timing spacetime.Timing, s observe.Schedule, space prior.Prior, steps int, probes dense.Matrix, picks *sparse.CSR) *Table {
	t := &Table{Timing: timing, Schedule: s, Steps: steps, Space: space}
	shares := prior.ColourT(space, 1, probes)
	if probes.Cols < probes.Rows {
		t.Basis, shares = dense.QR(shares)
	} else {
		t.Basis = dense.Identity(probes.Rows)
	}
	t.Gram = dense.Identity(t.Basis.Cols)
	t.written = picks.Times(dense.Of(picks.Cols, steps*t.Basis.Cols, shares.Transpose().Data))
	return t
}

// written is a field of such a table.
type written struct {
	field
	// transposed is Tᵀ.
	transposed dense.Matrix
}

func newWritten(f field) written {
	transposed := f.written.Transpose()
	transposed.Scale(f.deviation)
	f.inTime.RootT(dense.Of(f.Steps, len(transposed.Data)/f.Steps, transposed.Data))
	return written{f, transposed}
}

func (w written) Weigh(x dense.Matrix) dense.Matrix { return x.Clone() }

func (w written) Collect(x dense.Matrix) dense.Matrix { return dense.MulTN(w.transposed, x) }

func (w written) Spread(y dense.Matrix) dense.Matrix { return dense.Mul(w.transposed, y) }

func (w written) AddGram(k dense.Matrix) { k.AddScaled(1, dense.Gram(dense.N, w.transposed)) }

func (w written) Fill(t dense.Matrix) { t.CopyFrom(w.transposed.Transpose()) }

func (w written) Vectors(weights, coordinates dense.Matrix) eigen.Vectors {
	if coordinates.Rows == 0 {
		coordinates = w.Spread(weights)
	}
	if w.Timing != spacetime.EachStep {
		return eigen.Vectors{Space: prior.Colour(w.Space, w.deviation, dense.Mul(w.Basis, coordinates))}
	}
	v := eigen.Vectors{
		Space: prior.Colour(w.Space, w.deviation, w.Basis.Clone()), Time: w.inTime.Root(dense.Identity(w.Steps)),
		Cores: dense.New(coordinates.Cols, w.Dim()),
	}
	for i := range v.Cores.Rows {
		v.Core(i).CopyFrom(w.byStep(coordinates.ColRange(i, i+1)).Transpose())
	}
	return v
}
