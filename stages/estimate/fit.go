package estimate

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
)

// unlikely is the probability below which a misfit contradicts the noise.
const unlikely = 1e-4

func (t *task) putFit(env stage.Env, p *inverse.Problem, post schema.Posterior, fitted []dense.Matrix) {
	var times, values, fits, residuals, standardized []float64
	var sensors []int64
	var names []string
	for _, r := range t.data.used {
		fit := fitted[r.group].At(r.row, r.column)
		times, sensors, names = append(times, r.Time), append(sensors, int64(r.Sensor)), append(names, t.problem.SensorNames[r.Sensor])
		values, fits, residuals = append(values, r.Value), append(fits, fit), append(residuals, r.Value-fit)
		standardized = append(standardized, (r.Value-fit)*math.Sqrt(post.Weight*p.Design.Measure[r.Sensor]))
	}
	env.PutTable("fit", arrays.Set{
		arrays.Floats("time", times...), arrays.Int64s("sensor", sensors...), arrays.Texts("name", names...),
		arrays.Floats("value", values...), arrays.Floats("fitted", fits...), arrays.Floats("residual", residuals...),
		arrays.Floats("standardized", standardized...),
	})
	if t.data.unused > 0 {
		env.Warn("%d readings are at times or sensors that the eig stage does not count on, and were left out; "+
			"to use them, set times: {file: …} to the data file in the eig stage", t.data.unused)
	}
	t.judge(env, post, standardized)
}

// judge warns if the standardized residuals contradict the noise. Their sum of
// squares is at most χ² with a degree of freedom for each reading, and at least χ²
// with one fewer for each direction that the data inform.
func (t *task) judge(env stage.Env, post schema.Posterior, standardized []float64) {
	sum, count, worst := dense.Dot(standardized, standardized), float64(len(standardized)), 0
	for i, z := range standardized {
		if math.Abs(z) > math.Abs(standardized[worst]) {
			worst = i
		}
	}
	noise := "noise_std"
	if t.problem.Sensors != schema.PointSensors {
		noise = "the noise that beta or beta_noise implies"
	}
	// A direction that is not kept has λ ≤ Next, and leaves 1/(1 + λ) of its noise.
	free := count - float64(len(post.Values))
	z := math.Abs(standardized[worst])
	switch r := t.data.used[worst]; {
	case mathext.GammaIncRegComp(count/2, min(sum, 1e300)/2) < unlikely:
		env.Warn("the misfit contradicts %s: the residuals are %.3g times as large (root mean square), so the variance is too small; "+
			"check the noise, the prior, the model, and the reading of %s on line %d, which fits worst", noise, math.Sqrt(sum/count), sensorName(t.problem, r.Sensor), r.Line)
	case count*math.Erfc(z/math.Sqrt2) < unlikely:
		env.Warn("the reading of %s on line %d misses its fit by %.3g times %s; check it", sensorName(t.problem, r.Sensor), r.Line, z, noise)
	case t.problem.Sensors == schema.PointSensors && free >= 1 && mathext.GammaIncReg(free/2, sum*(1+post.Next)/2) < unlikely:
		env.Warn("the misfit contradicts %s: the residuals are only %.3g times as large (root mean square), so the variance is larger than it need be; "+
			"check the noise", noise, math.Sqrt(sum/free))
	}
}
