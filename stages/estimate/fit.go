package estimate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/stages/internal/data"
)

// unlikely is the probability below which a misfit contradicts the noise.
const unlikely = 1e-4

// addFit adds the table of the readings that were used, in the file's order.
func (r *run) addFit(s solution) {
	order := make([]int, len(r.rows))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return r.rows[a] - r.rows[b] })
	var times, values, fits, residuals, standardized, std []float64
	var sensors []int64
	var names []string
	for _, i := range order {
		reading, fit := r.readings.Rows[r.rows[i]], s.fitted[i]
		times, sensors, names = append(times, reading.Time), append(sensors, int64(reading.Sensor)), append(names, r.problem.SensorNames[reading.Sensor])
		values, fits, residuals = append(values, reading.Value), append(fits, fit), append(residuals, reading.Value-fit)
		standardized, std = append(standardized, (reading.Value-fit)/s.std[i]), append(std, s.std[i])
	}
	r.tables.Add("fit", arrays.Set{
		arrays.Floats("time", times...), arrays.Int64s("sensor", sensors...), arrays.Texts("name", names...),
		arrays.Floats("value", values...), arrays.Floats("fitted", fits...), arrays.Floats("residual", residuals...),
		arrays.Floats("standardized", standardized...), arrays.Floats("std", std...),
	})
	if unused := len(r.readings.Rows) - len(r.rows); unused > 0 && r.readings.Name != "" {
		r.env.Warn("%d readings are at times or sensors that the eig stage does not count on, and were left out; "+
			"to use them, set times: {file: …} to the data file in the eig stage", unused)
	}
	worst := 0
	for i, z := range standardized {
		if math.Abs(z) > math.Abs(standardized[worst]) {
			worst = i
		}
	}
	r.judge(s.chi2, standardized, math.Abs(standardized[worst]), r.readings.Rows[r.rows[order[worst]]])
}

// judge warns if the readings contradict the noise and the prior. chi2 is χ² with a
// degree of freedom for each reading. The sum of squares of the standardized
// residuals is at most that, and at least χ² with one fewer for each direction that
// the data inform.
func (r *run) judge(chi2 float64, standardized []float64, z float64, worst data.Reading) {
	sum, count := dense.Dot(standardized, standardized), float64(len(standardized))
	noise := "noise_std"
	if len(r.Post.Noise.Std) == 0 {
		noise = "the noise that beta or beta_noise implies"
	}
	culprit := fmt.Sprintf("the reading of %s on line %d", data.SensorName(r.problem, worst.Sensor), worst.Line)
	if worst.Line == 0 {
		culprit = fmt.Sprintf("the reading of %s at time %.10g", data.SensorName(r.problem, worst.Sensor), worst.Time)
	}
	// A direction that is not kept has λ ≤ Next, and leaves 1/(1 + λ) of its noise.
	free, independent := count-float64(len(r.Post.Values)), r.Post.Noise.Duration == 0
	switch {
	case independent && mathext.GammaIncRegComp(count/2, min(sum, 1e300)/2) < unlikely:
		r.env.Warn("the misfit contradicts %s: the residuals are %.3g times as large (root mean square), so the variance is too small; "+
			"check the noise, the prior, the model, and %s, which fits worst", noise, math.Sqrt(sum/count), culprit)
	case count*math.Erfc(z/math.Sqrt2) < unlikely:
		r.env.Warn("%s misses its fit by %.3g times %s; check it", culprit, z, noise)
	case !math.IsNaN(chi2) && mathext.GammaIncRegComp(count/2, min(chi2, 1e300)/2) < unlikely:
		r.env.Warn("the readings contradict the prior and the noise together: chi2 is %.4g for %d readings, so the variance is too small; "+
			"check the prior, prior_mean and the noise, and add background_std or offset_std if the sensors have a bias", chi2, len(standardized))
	case len(r.Post.Noise.Std) > 0 && independent && !math.IsNaN(r.Post.Next) && free >= 1 && sum < free/2 && mathext.GammaIncReg(free/2, sum*(1+r.Post.Next)/2) < unlikely:
		r.env.Warn("the misfit contradicts %s: the residuals are only %.3g times as large (root mean square), so the variance is larger than it need be; "+
			"check the noise", noise, math.Sqrt(sum/free))
	}
}
