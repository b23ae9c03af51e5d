package sharedbasis

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Residuals only refine the eigenvectors that the bases already hold in outline.
// So the bases start from explorers, the leading directions of simpler problems
// in space alone and in time alone, and take more of them for as long as the
// eigenvectors use the last ones.
type explorers struct {
	// space holds the explorers in space, in the coordinates of the basis.
	space dense.Matrix
	// times counts those in time.
	times int
	// spaceDone and timeDone say that there are no more.
	spaceDone, timeDone bool
}

// The tolerances of the explorers. Those in time are cheap, and have to be sharp:
// where the state forgets quickly, neighbouring frequencies have almost the same
// gain, and residuals would take many rounds to tell them apart.
const (
	outline = 1e-5
	sharp   = 1e-10
)

// leading returns the leading eigenvectors of op, whose product with one vector costs flops.
func leading(ctx context.Context, op arnoldi.Operator, t arnoldi.Target, seed uint64, flops float64) (x dense.Matrix, solves int, err error) {
	options := arnoldi.Options{Block: 16, Seed: seed, Window: 256, Flops: 16 * flops}
	r, err := arnoldi.Solve(ctx, arnoldi.NewFull(op), options, t)
	if err != nil {
		return x, 0, err
	}
	for _, row := range r.History {
		solves += row.Solves
	}
	return r.Vectors.Matrix(), solves, nil
}

// exploreSpace adds the leading eigenvectors for a source that is constant in
// time. It returns their mean responses, in terms of the B_j, in rows.
func (g *galerkin) exploreSpace(ctx context.Context, e *explorers, count int) (dense.Matrix, error) {
	ones := dense.New(g.time.steps, 1)
	for k := range ones.Data {
		ones.Data[k] = 1
	}
	constant := dense.HStack(g.time.each(dense.N, g.time.fromSteps(ones), g.time.toReadings)...)
	response := g.Response
	response.Terms = leadingTerms(constant.ColNorms(), response.Picks == nil)
	var mixes []hessian.Mix
	first := 0
	for _, group := range g.Design.Groups {
		rows := len(group.At)
		mixes = append(mixes, hessian.Mix{Dense: dense.HStack(dense.New(rows, 1), constant.Slice(first, first+rows, 0, response.Terms))})
		first += rows
	}
	steady := hessian.NewMap(g.Design, response, hessian.Compress(mixes), g.Space)
	x, solves, err := leading(ctx, steady, arnoldi.Target{Count: count, Tolerance: outline}, g.rng.Uint64(), steady.Flops())
	if err != nil {
		return x, err
	}
	g.space.solves += solves
	e.spaceDone = x.Cols < count || x.Cols == x.Rows
	more, err := metric{}.extend(g.space.right, x.Clone(), 1e-2)
	if err == nil {
		err = g.space.growRight(ctx, more)
	}
	if err != nil || x.Cols == 0 {
		return dense.Matrix{}, err
	}
	e.space = dense.MulTN(g.space.right, x)

	mean := make([]float64, constant.Cols)
	for i := range constant.Rows {
		dense.Axpy(1, constant.Row(i), mean)
	}
	seen := g.space.metric.normalized(g.space.forward(scaled(mean, e.space)))
	responses, weighted := dense.New(x.Cols, len(mean)), g.space.metric.times(seen)
	for j, s := range g.space.seen {
		along := dense.MulTN(s, weighted)
		for i := range x.Cols {
			responses.Set(i, j, dense.Inner(along.ColRange(i, i+1), e.space.ColRange(i, i+1)))
		}
	}
	if !g.whole {
		if more, err = g.space.metric.extend(g.space.left, seen, 1e-2); err == nil {
			g.space.growLeft(more)
		}
	}
	return responses, err
}

// leadingTerms returns how many terms with these weights hold all that rises above the
// rounding of a Hessian. Only fitted terms all have one size.
func leadingTerms(weights []float64, fitted bool) int {
	terms, whole := len(weights), dense.Of(1, len(weights), weights).Norm()
	for tail := 0.0; fitted && terms > 1; terms-- {
		if tail = math.Hypot(tail, weights[terms-1]); tail > math.Sqrt(arnoldi.Noise)*whole {
			break
		}
	}
	return terms
}

// exploreTime adds the count patterns of readings that the leading response
// passes best, and what causes them under that and some later responses.
func (g *galerkin) exploreTime(ctx context.Context, e *explorers, responses dense.Matrix, count int) (err error) {
	first, readings := g.time.response(responses.Row(0)), g.time.left.Rows
	var y dense.Matrix
	e.times = count
	e.timeDone = count+sampleWidth >= readings
	switch {
	case e.timeDone:
		y = dense.Identity(readings)
	case g.evenlyRead() && first.lowPass():
		y = waves(readings, count)
	default:
		y, _, err = leading(ctx, first, arnoldi.Target{Count: count, Tolerance: sharp}, g.rng.Uint64(), 200*float64(g.time.fft.Rows()-2))
		e.timeDone = y.Cols < count
	}
	if err != nil {
		return err
	}
	if !g.whole {
		more, err := metric{}.cover(g.time.left, metric{}.normalized(y), sharp)
		if err != nil {
			return err
		}
		g.time.growLeft(more)
	}
	least, spectra := sharp, g.time.fromReadings(y)
	for _, i := range []int{0, responses.Rows / 4, responses.Rows / 2} {
		more, err := metric{}.cover(g.time.right, metric{}.normalized(g.time.response(responses.Row(i)).causes(spectra)), least)
		if err == nil {
			err = g.time.growRight(ctx, more)
		}
		if err != nil {
			return err
		}
		least = 0.2
	}
	return nil
}

// evenlyRead reports whether all sensors are read together, every so many steps. The
// best patterns of readings are then close to waves.
func (g *galerkin) evenlyRead() bool {
	at := g.Design.Groups[0].At
	spacing := at[1%len(at)] - at[0]
	for i := 1; i < len(at); i++ {
		if math.Abs(at[i]-at[i-1]-spacing) > 1e-6 {
			return false
		}
	}
	// Readings between steps, or a long wait for the first, break the pattern.
	return !g.whole && spacing >= 1 && math.Abs(spacing-math.Round(spacing)) <= 1e-6 && at[0] <= 2*spacing
}

// waves returns sines and cosines whose span holds every slower wave too, up to
// count half periods over the length.
func waves(length, count int) dense.Matrix {
	w := dense.New(length, 2*(3*count/2+1))
	for k := range length {
		row := w.Row(k)
		for i := range len(row) / 2 {
			row[2*i], row[2*i+1] = math.Sincos(2 * math.Pi / 3 * float64(i) * (float64(k) + 0.5) / float64(length))
		}
	}
	return w
}

// lowPass reports whether no frequency passes much better than a lower one.
func (r response) lowPass() bool {
	top := math.Abs(r.kernel[0])
	least := top
	for f := 0; f < len(r.kernel); f += 2 {
		gain := math.Hypot(r.kernel[f], r.kernel[f+1])
		if gain > 1.5*least+0.05*top {
			return false
		}
		least = min(least, gain)
	}
	return true
}

// Dim implements arnoldi.Operator.
func (r response) Dim() int { return r.pick.Rows }

// Apply sets y ← B·Bᵀ·x.
func (r response) Apply(_ context.Context, x, y dense.Matrix) (arnoldi.Work, error) {
	y.CopyFrom(r.toReadings(r.filtered(dense.N, r.fromSteps(r.causes(r.fromReadings(x))))))
	return arnoldi.Work{}, nil
}

// wanted returns how many explorers the cores in the rows of x call for in space
// and in time, of which the first kept are to be kept. Those in space are doubled if
// the cores lean on the last four. Those in time stay a quarter ahead of the number of
// directions in time that the kept cores fill.
func (e *explorers) wanted(x dense.Matrix, rows, cols, kept int) (inSpace, inTime int, err error) {
	inSpace, inTime = e.space.Cols, e.times
	last := e.space.ColRange(max(0, inSpace-4), inSpace)
	used, gram := 0.0, dense.New(cols, cols)
	for i := range x.Rows {
		c := dense.Of(rows, cols, x.Row(i))
		along := dense.MulTN(last, c.RowRange(0, last.Rows)).Norm()
		used += along * along
		if i < kept {
			dense.Gemm(dense.T, dense.N, 1, c, c, 1, gram)
		}
	}
	if !e.spaceDone && used > 0.3 && inSpace < kept+8 {
		inSpace *= 2
	}
	shares, _, err := dense.SymEigTail(gram, 1)
	modes := 0
	for modes < len(shares) && shares[modes] > 0.2 {
		modes++
	}
	need := min(modes, kept)*5/4 + 4
	if !e.timeDone && inTime < need {
		inTime = max(need, inTime*3/2)
	}
	return inSpace, inTime, err
}
