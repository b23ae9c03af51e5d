package unknown

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
)

// z95 is the 97.5 % quantile of the standard normal distribution.
const z95 = 1.959963984540054

// rateRows returns the columns name, step and t, rate after rate, that many times over.
func rateRows(t *Tables, u schema.Unknown, times int) arrays.Set {
	steps := t.Steps(u)
	names := arrays.Texts("name", slices.Repeat(repeatEach(u.Names, len(steps)), times)...)
	return append(arrays.Set{names}, fieldtable.Times(t.Posterior, slices.Repeat(steps, len(u.Names)*times), 1)...)
}

// byRate puts entries, which have the rates of one step together, in the order of
// the rows. If they are of one step, they hold for all.
func byRate(t *Tables, u schema.Unknown, entries []float64) []float64 {
	return eachStep(dense.Of(len(entries)/len(u.Names), len(u.Names), entries), len(t.Steps(u))).Transpose().Data
}

func (rates) AddVariances(t *Tables, u schema.Unknown, p eigen.Posterior) {
	p.Prior = slices.Repeat(p.Prior, max(p.Space.Rows, len(p.Exact))/len(p.Prior))
	v := p.At(1)
	warnOfRounding(t, u, v)
	t.Add("rate_variance", rateRows(t, u, 1), varianceColumns(eigen.Variances{
		Prior: byRate(t, u, v.Prior), Upper: byRate(t, u, v.Upper), Lower: byRate(t, u, v.Lower),
	}))
}

func (rates) AddEstimate(t *Tables, u schema.Unknown, e Estimate) error {
	means, variances := At(e.Mean, t.Steps(u)).Data, byRate(t, u, e.Exact())
	lower, upper := make([]float64, len(means)), make([]float64, len(means))
	for i, mean := range means {
		lower[i], upper[i] = mean-z95*math.Sqrt(variances[i]), mean+z95*math.Sqrt(variances[i])
	}
	if e.Lower != nil {
		lower, upper = byRate(t, u, e.Lower), byRate(t, u, e.Upper)
	}
	t.Add("rates", rateRows(t, u, 1), arrays.Set{
		arrays.Floats("mean", means...), arrays.Floats("variance", variances...), arrays.Floats("lower", lower...), arrays.Floats("upper", upper...),
	})
	return nil
}

func (rates) AddSamples(t *Tables, u schema.Unknown, samples []dense.Matrix) {
	values := dense.VStack(samples...).Data
	numbers := arrays.Int64s("sample", repeatEach(fieldtable.Numbers(len(samples), 1), len(values)/len(samples))...)
	t.Add("rate_samples", arrays.Set{numbers}, rateRows(t, u, len(samples)), arrays.Set{arrays.Floats("value", values...)})
}
