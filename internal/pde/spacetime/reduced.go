package spacetime

import (
	"context"
	"errors"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Reduced is Kernels.Lags as a recursion: row 0 is Direct, and row l after it is
// (Step^(l−1)·First)ᵀ·Weights.
type Reduced struct{ Direct, Step, First, Weights dense.Matrix }

// longestDelay is the most lags that Reduce keeps one by one.
const longestDelay = 400

// ErrNoExpansion says that Reduce has found no recursion.
var ErrNoExpansion = errors.New("no low-rank expansion in time reaches the tolerance, and algorithm: sequential needs one; raise tolerance or nu, or use another algorithm")

// Reduce returns the recursion for the kernels of some inputs. If those were found by
// stepping, it looks for an expansion whatever the method.
func (o *Operator) Reduce(ctx context.Context, in Inputs, v View, k Kernels) (Reduced, error) {
	lags := k.Lags.Rows
	if k.Stepping && lags > 4*fewestPasses {
		expanding := Operator{System: o.System, Method: LowRank, Tolerance: o.Tolerance}
		other, err := expanding.Kernels(ctx, in, v, lags)
		if err != nil {
			return Reduced{}, err
		}
		k.reduced = other.reduced
	}
	if k.reduced.Step.Rows > 0 {
		k.reduced.Direct = k.Lags.RowRange(0, 1)
		return k.reduced, nil
	}
	if lags > longestDelay {
		return Reduced{}, ErrNoExpansion
	}
	delay := Reduced{Direct: k.Lags.RowRange(0, 1), Step: dense.New(lags, lags), First: dense.New(lags, 1)}
	delay.Weights = dense.VStack(k.Lags.RowRange(1, lags), dense.New(1, k.Lags.Cols))
	delay.First.Set(0, 0, 1)
	delay.Step.Slice(1, lags, 0, lags-1).CopyFrom(dense.Identity(lags - 1))
	return delay, nil
}

// smallModel is what a fit knows of the passes in the coordinates of its terms, made
// orthonormal by the triangular sketch. The first pass is first, w leads from one
// to the next within a step, and step from one step to the next.
type smallModel struct{ w, step, first, sketch dense.Matrix }

// reduce returns the recursion, but for its Direct, given what is seen of each term
// and the pulses. The columns of seen are those of Recurrence.between.
func (e Expansion) reduce(seen dense.Matrix, p pulses, inputs int) Reduced {
	m, stages, loads := e.small, e.Scheme.Stages(), len(p.owners)
	readout := dense.New(m.step.Rows, seen.Cols)
	readout.RowRange(0, e.Terms).CopyFrom(seen)
	dense.SolveUpper(dense.T, m.sketch.Slice(0, e.Terms, 0, e.Terms), readout.RowRange(0, e.Terms))
	r := Reduced{Step: m.step, First: m.first, Weights: dense.New(readout.Rows, seen.Cols/loads*inputs)}
	for pass := range stages {
		// The pulses of the first step have taken one step more than those of the second.
		for delay, ofPass := range []dense.Matrix{dense.MulTN(m.step, readout), readout} {
			if delay*stages < p.weights.Rows {
				p.addTo(r.Weights, ofPass, delay*stages+pass, inputs)
			}
		}
		readout = dense.MulTN(m.w, readout)
	}
	return r
}
