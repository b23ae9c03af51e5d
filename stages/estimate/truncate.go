package estimate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/bounded"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// outOfReach is the distance, in standard deviations, from which a bound cuts off nothing.
const outOfReach = 5

// truncation is the posterior of the rates within their bounds, with any fields integrated
// out as if they had none.
type truncation struct {
	part
	posterior *linear.Posterior
	marginal  *linear.Marginal
	operator  *bounded.Operator
	// sampler is nil if the bounds are out of reach, or no samples are needed of a long record.
	sampler *bounded.Sampler
}

// constrain applies the bounds to a solution by tables, and returns the change of the
// whitened signal. It has no rows if there is none.
func (r *run) constrain(ctx context.Context, s *solution, p *linear.Posterior) (signal dense.Matrix, err error) {
	last := len(s.estimates) - 1
	if !r.Post.Unknowns[last].IsField() && r.bounds[last] != nil {
		signal, err = r.truncate(ctx, s, p)
	}
	if err != nil || !r.boundsField() {
		return signal, err
	}
	o := &bounded.Operator{Misfit: func(x dense.Matrix) dense.Matrix { return p.ReadT(p.Read(x)) }}
	pins, err := r.pins(p, false)
	if err != nil {
		return signal, err
	}
	if pins != nil {
		o.Last = inverseBy(pins)
	}
	change, err := r.constrainAll(ctx, s, o, p.Reserve)
	if err != nil {
		return signal, err
	}
	return p.Read(change), nil
}

// pins returns the filter for a long history of rates, or nil if there is none.
func (r *run) pins(p *linear.Posterior, marginal bool) (*linear.Pins, error) {
	if !model.Filters(r.problem) || int64(p.Blocks[len(p.Blocks)-1].Dim()) <= denseRates {
		return nil, nil
	}
	pins, err := p.Pins(marginal)
	if errors.Is(err, spacetime.ErrNoExpansion) {
		return nil, nil
	}
	return pins, err
}

func inverseBy(pins *linear.Pins) func(context.Context, []float64) (func([]float64) []float64, error) {
	return func(ctx context.Context, d []float64) (func([]float64) []float64, error) {
		pinned, err := pins.Add(ctx, d)
		return pinned.Solve, err
	}
}

// truncate finds the intervals of the rates. Unless a field has bounds too, it also moves
// all means to the optimum, and returns the change of the whitened signal.
func (r *run) truncate(ctx context.Context, s *solution, p *linear.Posterior) (signal dense.Matrix, err error) {
	last := len(s.estimates) - 1
	t := &truncation{part: r.part(last, s.estimates[last].Mean), posterior: p}
	box, variances := boxOf(t.part), s.estimates[last].Exact()
	s.estimates[last].Exact, s.truncation = func() []float64 { return variances }, t
	reached := false
	for i, variance := range variances {
		reach := outOfReach * math.Sqrt(variance) / t.divisor(i%len(t.scales))
		reached = reached || box.Lower[i] > -reach || box.Upper[i] < reach
	}
	if !reached {
		if !r.boundsField() {
			s.checks = append(s.checks, check{kind: "bounds", finding: "the bounds are too far from the estimate to change it or its intervals"})
		}
		return signal, nil
	}

	t.marginal, err = p.Marginal()
	if err != nil {
		return signal, err
	}
	t.operator = &bounded.Operator{Priors: []bounded.Prior{t.prior}, Misfit: t.marginal.Curve}
	search, intervals, err := r.intervals(ctx, s, box)
	if err != nil {
		return signal, err
	}
	s.estimates[last].Lower, s.estimates[last].Upper = t.values(intervals.Lower, nil).Data, t.values(intervals.Upper, nil).Data
	if r.boundsField() {
		return signal, nil
	}
	optimum, err := search.Optimum(ctx)
	if err != nil {
		return signal, err
	}
	coordinates, changes, err := t.follow(optimum.Y)
	for i, change := range changes {
		s.estimates[i].Mean = lowrank.Sum([]float64{1, 1}, []lowrank.Matrix{s.estimates[i].Mean, change})
	}
	s.estimates[last].Mean = factored(t.values(optimum.Y, optimum.Side))
	s.checks = append(s.checks, r.checkOptimum(s, optimum))
	r.warnOfCrowding(t.part, optimum, intervals)
	return p.Collect(p.Weigh(coordinates)), err
}

// warnOfCrowding warns of an optimum that is far outside its own interval. No sample has a
// rate on its bound, so many idle rates together take what belongs to another.
func (r *run) warnOfCrowding(rates part, o bounded.Optimum, within bounded.Intervals) {
	worst, most := -1, 0.5
	for i, y := range o.Y {
		if widths := max(within.Lower[i]-y, y-within.Upper[i]) / (within.Upper[i] - within.Lower[i]); widths > most {
			worst, most = i, widths
		}
	}
	if worst < 0 {
		return
	}
	value := func(y []float64) float64 { return rates.values(y, nil).Data[worst] }
	r.env.Warn("rate %s is most probably %.3g, but its interval is %.3g to %.3g: the prior expects no rate to be on its bound, and the %d values that are there "+
		"together pull the intervals of the others aside; remove the emitters that you know to be idle, or give them a smaller std",
		textfile.Quote(rates.Names[worst%len(rates.Names)]), value(o.Y), value(within.Lower), value(within.Upper), o.Held)
}

// intervals finds those of the truncated Gaussian, and checks their convergence. It returns
// the search that has come as far as the centre.
func (r *run) intervals(ctx context.Context, s *solution, box bounded.Box) (_ *bounded.Search, found bounded.Intervals, err error) {
	t := s.truncation
	var pins *linear.Pins
	if r.samples == 0 {
		pins, err = r.pins(t.posterior, true)
	}
	var h bounded.Curvature = t.operator
	var written *bounded.Dense
	switch n := int64(t.prior.Len()); {
	case err != nil:
	case pins != nil:
		t.operator.Last = inverseBy(pins)
	default:
		if err := t.posterior.Reserve(8 * n * (6*n + 1000)); err != nil {
			return nil, found, fmt.Errorf("sampling %d rates within bounds takes dense algebra of that order, which a history avoids with samples: 0: %w", n, err)
		}
		written, err = t.operator.Dense(ctx, t.marginal.Root())
		h = written
	}
	if err != nil {
		return nil, found, err
	}
	search := r.search(h, box)
	centre, err := search.Centre(ctx)
	if err != nil {
		return nil, found, err
	}
	how := "expectation propagation, whose largest mismatch is %.2g standard deviations"
	if pins != nil {
		found, err = bounded.Propagate(ctx, h, box, centre, func(d []float64) (bounded.Gaussian, error) { return pins.Add(ctx, d) })
	} else if t.sampler, err = bounded.NewSampler(written, box, centre, uint64(r.seed)); err == nil {
		how = "sampling, whose chains' largest R-hat is %.3f"
		found, err = t.sampler.Intervals(ctx, func(done, of int) { r.env.Progress(done, of, "draws within the bounds") })
	}
	c := check{kind: "intervals", failed: !found.Converged, statistic: found.Doubt, name: t.Names[found.Worst%len(t.Names)]}
	c.finding = "lower and upper come from " + fmt.Sprintf(how, found.Doubt)
	if c.failed {
		c.finding += fmt.Sprintf(" at rate %s: that has not converged, so they are rough; "+
			"merge emitters that the sensors cannot tell apart, or give the prior a smaller std or another duration", textfile.Quote(c.name))
	}
	s.checks = append(s.checks, c)
	return search, found, err
}

// follow returns the change of all coordinates, and that of each field, that goes with a
// change y of the rates.
func (t *truncation) follow(y []float64) (coordinates dense.Matrix, fields []lowrank.Matrix, err error) {
	p := t.posterior
	coordinates = t.marginal.Follow(t.operator.Whiten(dense.Of(len(y), 1, y)))
	fields = make([]lowrank.Matrix, len(p.Blocks)-1)
	for i := 0; i < len(fields) && err == nil; i++ {
		fields[i], err = p.Blocks[i].Value(p.Part(i, coordinates))
	}
	return coordinates, fields, err
}

// redraw turns a sample without bounds into one within those of the rates. The fields, which
// are at some steps, move with the rates.
func (t *truncation) redraw(ctx context.Context, sample int, unknowns []dense.Matrix, steps [][]int) error {
	last := len(unknowns) - 1
	free := unknowns[last].ColRange(0, t.prior.InTime.N).Transpose()
	free.AddScaled(-1, dense.MulNT(t.mean.V, t.mean.U))
	for i := range free.Data {
		free.Data[i] /= t.divisor(i % free.Cols)
	}
	y := free.Data
	if t.sampler != nil {
		y = t.sampler.Next(ctx, sample)
		change := slices.Clone(y)
		dense.Axpy(-1, free.Data, change)
		_, fields, err := t.follow(change)
		if err != nil {
			return err
		}
		for i, field := range fields {
			unknowns[i].AddScaled(1, repeated(unknown.At(field, steps[i]), unknowns[i].Cols))
		}
	}
	unknowns[last] = repeated(t.values(y, nil).Transpose(), unknowns[last].Cols)
	return nil
}
