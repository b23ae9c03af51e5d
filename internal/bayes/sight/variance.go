package sight

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Variances each have a row for each time and a column for each quantity.
type Variances struct {
	Prior, Posterior dense.Matrix
	// Lower bounds the variance from below. It is Posterior itself where that is exact.
	Lower dense.Matrix
	// Subtracted is set if Posterior is the prior less a reduction, so that its error
	// is that of rounding the prior.
	Subtracted bool
}

// Posterior gives the variances of quantities, each of which is the sum of what the
// sights make of their unknowns. There is a sight for each unknown, or nil for one
// that does not matter, and all have the same rows.
type Posterior interface {
	Variances(ctx context.Context, sights []*Sight, at []float64) (Variances, error)
}

// Unread is the posterior without any readings.
type Unread struct{}

// Variances implements Posterior.
func (Unread) Variances(ctx context.Context, sights []*Sight, at []float64) (v Variances, err error) {
	for _, s := range sights {
		if s == nil {
			continue
		}
		own, err := s.PriorVariances(ctx, at)
		if err != nil {
			return v, err
		}
		if v.Prior.Rows > 0 {
			own.AddScaled(1, v.Prior)
		}
		v.Prior = own
	}
	v.Posterior = v.Prior.Clone()
	v.Lower = v.Posterior
	return v, nil
}

// Exact is the posterior of package linear, which leaves no direction out.
type Exact struct {
	Model  *linear.Model
	Solver linear.Solver
	// Priors has one for each block.
	Priors []Prior
}

// columnsAtOnce is the number of variances that go through the solver together.
const columnsAtOnce = 64

// share is what quantities have to do with one block at one time. Their covariance
// with the block's coordinates at step k is Σ_a z[k, a]·c[a, :], where a row of
// coefficients is the c of one quantity.
type share struct{ z, coefficients dense.Matrix }

// coordinates returns those of each quantity in a column.
func (s share) coordinates() dense.Matrix {
	rows, columns := s.coefficients.Rows, s.coefficients.Cols/s.z.Cols
	byTerm := dense.Of(s.z.Cols, columns*rows, s.coefficients.Transpose().Data)
	return dense.Of(s.z.Rows*columns, rows, dense.Mul(s.z, byTerm).Data)
}

// Variances implements Posterior.
func (e Exact) Variances(ctx context.Context, sights []*Sight, at []float64) (Variances, error) {
	v, err := Unread{}.Variances(ctx, sights, at)
	v.Subtracted = slices.ContainsFunc(e.Model.Blocks, func(b linear.Block) bool { return linear.TableOf(b) != nil })
	products := make([]dense.Matrix, len(sights))
	for i := 0; i < len(sights) && err == nil; i++ {
		if sights[i] != nil {
			products[i], err = sights[i].Products(ctx, e.basis(i))
		}
	}
	rows := v.Prior.Cols
	timesAtOnce := max(1, columnsAtOnce/max(1, rows))
	for lo := 0; lo < len(at) && err == nil; lo += timesAtOnce {
		var times [][]share
		for _, t := range at[lo:min(len(at), lo+timesAtOnce)] {
			times = append(times, shares(sights, products, t))
		}
		squares := e.squares(times, rows, v.Subtracted)
		for i, square := range squares {
			prior := v.Prior.Data[lo*rows+i]
			if v.Subtracted {
				square = max(0, prior-square)
			}
			v.Posterior.Data[lo*rows+i] = min(prior, square)
		}
		err = ctx.Err()
	}
	return v, err
}

// basis returns the vectors that a block's coordinates weigh at each step.
func (e Exact) basis(block int) dense.Matrix {
	table := linear.TableOf(e.Model.Blocks[block])
	if table == nil {
		return dense.Identity(len(e.Priors[block].Std))
	}
	return table.Basis
}

// shares returns that of each block at a time. It is empty for a block without a sight.
func shares(sights []*Sight, products []dense.Matrix, at float64) []share {
	all := make([]share, len(sights))
	for i, s := range sights {
		if s == nil {
			continue
		}
		z, c := s.Weights([]float64{at}).Z(0), products[i]
		all[i] = share{z, dense.Of(s.Rows, s.Terms*c.Cols, c.Data)}
		if z.Rows == 1 {
			all[i] = share{dense.Identity(1), dense.New(s.Rows, c.Cols)}
			for term := range c.Rows {
				dense.Axpy(z.Data[term%s.Terms], c.Row(term), all[i].coefficients.Row(term/s.Terms))
			}
		}
	}
	return all
}

// squares returns for each time and quantity what the readings take off its variance,
// or what they leave of it if no block is a field.
func (e Exact) squares(times [][]share, rows int, fields bool) (squares []float64) {
	factor := func(times [][]share, rows int) dense.Matrix {
		if fields {
			return linear.Innovations(e.Solver, e.covariances(times, rows))
		}
		return e.Model.Errors(e.Solver, e.coordinates(times, rows))
	}
	width := 0
	for _, s := range times[0] {
		width += s.coefficients.Cols
	}
	switch {
	case len(times) > 1 || rows <= columnsAtOnce || fields && width >= rows:
		return squared(factor(times, rows))
	case width >= rows:
		for lo := 0; lo < rows; lo += columnsAtOnce {
			hi := min(rows, lo+columnsAtOnce)
			squares = append(squares, squared(factor([][]share{rowsOf(times[0], lo, hi)}, hi-lo))...)
		}
		return squares
	}
	// The quantities are combinations of fewer others, so only those are solved for.
	units, coefficients, first := slices.Clone(times[0]), dense.New(rows, width), 0
	for i, s := range units {
		if s.z.Rows > 0 {
			units[i].coefficients = dense.Identity(width).ColRange(first, first+s.coefficients.Cols)
			coefficients.ColRange(first, first+s.coefficients.Cols).CopyFrom(s.coefficients)
			first += s.coefficients.Cols
		}
	}
	return squared(dense.MulNT(dense.RFactor(factor([][]share{units}, width)), coefficients))
}

func rowsOf(all []share, lo, hi int) []share {
	some := slices.Clone(all)
	for i, s := range some {
		if s.z.Rows > 0 {
			some[i].coefficients = s.coefficients.RowRange(lo, hi)
		}
	}
	return some
}

// squared returns the squared norm of each column.
func squared(a dense.Matrix) []float64 {
	norms := a.ColNorms()
	for i, norm := range norms {
		norms[i] = norm * norm
	}
	return norms
}

// coordinates returns a column for each time and quantity.
func (e Exact) coordinates(times [][]share, rows int) dense.Matrix {
	all := dense.New(e.Model.Dim(), len(times)*rows)
	for t, blocks := range times {
		for block, s := range blocks {
			if s.z.Rows > 0 {
				e.Model.Part(block, all).ColRange(t*rows, (t+1)*rows).CopyFrom(s.coordinates())
			}
		}
	}
	return all
}

// covariances returns those of the whitened readings with each time and quantity.
func (e Exact) covariances(times [][]share, rows int) dense.Matrix {
	y := dense.New(e.Model.Noise.Len(), len(times)*rows)
	for t, blocks := range times {
		for block, s := range blocks {
			b, to := e.Model.Blocks[block], y.ColRange(t*rows, (t+1)*rows)
			table := linear.TableOf(b)
			if s.z.Rows > 1 && table != nil && table.Kernel.Cols > 0 && rows > rowsAtOnce {
				addHistory(table, e.Priors[block], s, to)
				continue
			}
			for lo := 0; lo < rows && s.z.Rows > 0; lo += columnsAtOnce {
				hi := min(rows, lo+columnsAtOnce)
				to.ColRange(lo, hi).AddScaled(1, b.Collect(share{s.z, s.coefficients.RowRange(lo, hi)}.coordinates()))
			}
		}
	}
	e.Model.Noise.Whiten(y)
	return y
}

// addHistory adds the covariances that come from a field with a history. It never
// forms the coordinates, of which there are many for each step.
func addHistory(table *linear.Table, p Prior, s share, to dense.Matrix) {
	terms := table.Kernel.Cols
	readings := Sight{Terms: terms, steps: table.Steps, inTime: lagged(table.Kernel, p.Time)}
	products := dense.Of(s.coefficients.Rows*s.z.Cols, table.Basis.Cols, s.coefficients.Clone().Data)
	series, first := 0, 0
	for _, g := range table.Schedule {
		pairing := Pairing{A: Weights{dense.Of(1, len(s.z.Data), s.z.Data), s.z.Cols}, B: readings.Weights(g.At)}
		for range g.End - g.First {
			covariances := pairing.Apply(Grams(products.ColRange(series*terms, (series+1)*terms), s.z.Cols))
			to.RowRange(first, first+len(g.At)).AddScaled(p.Std[0], covariances.Transpose())
			series, first = series+1, first+len(g.At)
		}
	}
}
