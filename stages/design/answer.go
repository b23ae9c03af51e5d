package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/stages/internal/model"
)

// The result tables.
const (
	picksTable      = "design"
	candidatesTable = "candidates"
	worthTable      = "worth"
	summaryTable    = "design_summary"
)

// chosen is the answer to a question.
type chosen struct {
	*question
	design.Result
	// prior is the variance at a benefit of 0.
	prior float64
}

// A search starts again from other picks while that takes less than restartFlops in all.
const (
	mostRestarts = 24
	restartFlops = 3e10
)

// answer returns the choice that is best on average for some questions, which differ
// only in their models.
func answer(ctx context.Context, env stage.Env, all []posed) (a chosen, err error) {
	var judges design.Average
	var held int64
	// rounding estimates the error of a variance, which is the prior's less a benefit.
	var flops, signal, rounding float64
	a.question = all[0].question
	for _, p := range all {
		held += fixedBytes(p.Problem)
		j, err := p.judge(ctx, func(bytes int64) error { return env.Reserve(held + bytes) })
		if err != nil {
			return a, explain(err)
		}
		sizes := model.Measure(p.Problem, observe.EveryStep(1, max(1, p.Problem.Steps)))
		flops += j.Flops + 2*float64(p.choose)*min(sizes.Terms, 60)*sizes.Terms*sizes.Solve
		judges, held, signal, a.prior = append(judges, design.Member{Judge: j, Share: p.share}), held+j.Bytes, max(signal, j.Signal), a.prior+j.prior*p.share
		rounding = max(rounding, 1e-15*j.prior)
		if j.squared {
			rounding = max(rounding, 1e-16*j.prior*j.Signal)
		}
	}
	request := a.request()
	request.Restarts, request.Progress = int(min(mostRestarts, restartFlops/flops)), env.Progress
	a.Result, err = design.Search(ctx, judges, request)
	if err != nil {
		return a, explain(err)
	}
	switch {
	case slices.Max(a.Gains) == 0:
		env.Warn("no candidate would improve the criterion at all, so the picks are arbitrary; check the candidates, the times and the targets")
	case signal > mostSignal || rounding > 1e-4*a.value(a.Benefits[a.choose]):
		env.Warn("the sensors tell so much more than the prior that the criterion may have under four correct digits; check the units of the noise, or narrow the prior")
	}
	return a, nil
}

func explain(err error) error {
	if errors.Is(err, dense.ErrNotFinite) {
		return errors.New("the candidates' readings overflow; check the units of the noise and the prior, and that the model is stable")
	}
	return model.Explain(err)
}

// value returns the criterion at a benefit.
func (a chosen) value(benefit float64) float64 {
	if a.criterion == design.Information {
		return benefit
	}
	return max(0, a.prior-benefit)
}

// places returns the columns name, x, y and z of some candidates.
func (a chosen) places(candidates []int) arrays.Set {
	names := make([]string, len(candidates))
	axes := dense.New(3, len(candidates))
	for i, c := range candidates {
		names[i] = a.candidates.Names[c]
		for axis, x := range a.candidates.At.Row(c) {
			axes.Set(axis, i, x)
		}
	}
	return arrays.Set{arrays.Texts("name", names...), arrays.Floats("x", axes.Row(0)...), arrays.Floats("y", axes.Row(1)...), arrays.Floats("z", axes.Row(2)...)}
}

// put stores the tables, whose names start with a prefix, and the file of sensors.
func (a chosen) put(env stage.Env, prefix string) {
	var numbers []int64
	var values, gains []float64
	for i := range a.Picks {
		numbers, values, gains = append(numbers, int64(i+1)), append(values, a.value(a.Benefits[i+1])), append(gains, a.Benefits[i+1]-a.Benefits[i])
	}
	env.PutTable(prefix+picksTable, slices.Concat(arrays.Set{arrays.Int64s("pick", numbers...)}, a.places(a.Picks),
		arrays.Set{arrays.Floats("criterion", values...), arrays.Floats("gain", gains...)}))

	all := make([]int, len(a.Gains))
	for c := range all {
		all[c] = c
	}
	env.PutTable(prefix+candidatesTable, append(a.places(all), arrays.Floats("gain", a.Gains...)))

	// A sensor that is never read is worth nothing.
	losses := make([]float64, len(a.sensors.Names))
	for site, sensor := range a.read {
		losses[sensor] = a.Worth[site]
	}
	if len(losses) > 0 {
		env.PutTable(prefix+worthTable, arrays.Set{arrays.Texts("name", a.sensors.Names...), arrays.Floats("loss", losses...)})
	}

	bound := a.Bound
	if a.criterion != design.Information {
		bound = math.NaN()
	}
	env.PutTable(prefix+summaryTable, arrays.Set{
		arrays.Texts("goal", string(a.criterion)), arrays.Floats("installed", a.value(a.Benefits[0])), arrays.Floats("chosen", values[len(values)-1]), arrays.Floats("bound", bound),
		arrays.Int64s("candidates", int64(len(all))), arrays.Int64s("skipped", int64(a.skipped)), arrays.Int64s("exchanges", int64(a.Exchanges)),
	})
	env.PutFile(prefix+sensorsFile, a.file())
}
