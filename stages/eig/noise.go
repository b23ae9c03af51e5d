package eig

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
)

var (
	positive    = setting.Number{Min: 1e-50, Max: 1e50}
	notNegative = setting.Number{Max: 1e50}
)

var (
	regionSettings = setting.Map{
		{Name: "beta", Doc: "For regions and a white prior, the paper's ratio of the noise's precision to the prior's.", Spec: positive},
		{Name: "beta_noise", Doc: "For regions and any prior, the precision of the noise.", Spec: positive},
	}
	pointSettings = setting.Map{
		{Name: "noise_std", Doc: "For point sensors, the standard deviation of a reading that has none of its own or of its sensor.", Spec: positive},
		{Name: "noise_relative", Doc: "The share of a reading's value that adds to its standard deviation, in quadrature.", Default: "0", Spec: notNegative},
		{Name: "noise_duration", Doc: "The correlation time of each sensor's noise; without it the readings' errors are independent.", Spec: positive},
		{Name: "offset_std", Doc: "The standard deviation of each sensor's unknown bias.", Default: "0", Spec: notNegative},
		{Name: "background_std", Doc: "The standard deviation of an unknown bias that all sensors share.", Default: "0", Spec: notNegative},
	}
	noiseSettings = slices.Concat(regionSettings, pointSettings)
)

// firstGiven returns the first of some settings that is given, with its name as its text.
func firstGiven(s setting.Value, among setting.Map) setting.Value {
	for _, f := range among {
		if v := s.Get(f.Name); v.Given() {
			v.Text = f.Name
			return v
		}
	}
	return setting.Value{Pos: s.Pos}
}

func (t *task) configureNoise(s setting.Value, files []data.File) error {
	p := t.problem
	region, point := firstGiven(s, regionSettings), firstGiven(s, pointSettings)
	// The paper's misfit takes a region as a field, which only its own problem can use.
	byMeans := len(p.Unknowns) > 1 || !p.Unknowns[0].IsField() || p.Periods != nil
	switch {
	case p.Periods != nil && region.Given():
		return region.Errorf("%s does not go with periods; use noise_std, and each sensor reads one number with that noise, a region its mean", region.Text)
	case s.Get("beta").Given() && s.Get("beta_noise").Given():
		return s.Get("beta_noise").Errorf("both beta and beta_noise are given; keep one of them")
	case region.Given() && point.Given():
		return point.Errorf("both %s and %s are given; keep one of them", region.Text, point.Text)
	case p.Sensors == schema.PointSensors && region.Given():
		return region.Errorf("%s is for sensors that cover regions, and these are points; use noise_std, or give the sensors a size", region.Text)
	case byMeans && region.Given():
		return region.Errorf("%s is for one unknown field; use noise_std, and each region reads its mean with that noise", region.Text)
	case p.Sensors == schema.PointSensors || byMeans:
		return t.configureReadings(s, files)
	case point.Given():
		return point.Errorf("%s is for point sensors, and these cover regions; use beta or beta_noise, or give points without a size", point.Text)
	case !region.Given():
		return s.Errorf("the noise is not given; add beta or beta_noise")
	case region.Text == "beta" && t.choices[0].Matrices != nil:
		return region.Errorf("beta is relative to a white prior, and this one is not; use beta_noise")
	}
	for _, f := range files {
		if i := slices.IndexFunc(f.Rows, func(r data.Reading) bool { return r.Std > 0 }); i >= 0 {
			return f.Pos(f.Rows[i]).Errorf("this reading has a std, but the noise of regions is given by %s; remove the column, or give points without a size", region.Text)
		}
	}
	t.regionNoise, t.noise = region, []stage.Setting{stage.Set(region.Text, region.Number)}
	return nil
}

// configureReadings sets the noise of readings that are one number each.
func (t *task) configureReadings(s setting.Value, files []data.File) error {
	p := &t.problem
	m := noise.Model{Offset: s.Get("offset_std").Number, Background: s.Get("background_std").Number}
	std, err := t.deviations(s, files)
	if err != nil {
		return err
	}
	if m.Std = std; len(std) == 1 {
		t.noise = []stage.Setting{stage.Set("noise_std", std[0])}
	} else {
		t.noise = []stage.Setting{stage.Set("noise_std.digest", digest(std))}
	}
	for _, name := range []string{"noise_duration", "offset_std", "background_std"} {
		if value := s.Get(name).Number; value > 0 {
			t.noise = append(t.noise, stage.Set(name, value))
		}
	}
	if duration := s.Get("noise_duration"); duration.Given() {
		if p.Unknowns.IsSteady() && p.Periods == nil {
			return duration.Errorf("a steady problem has no noise_duration; remove it, or use offset_std for an error that a sensor's readings share")
		}
		m.Duration = duration.Number * float64(p.Steps) / p.End
		if p.SteadyPeriods() {
			m.Duration = duration.Number
		}
		if err := t.checkApart(duration, m.Duration); err != nil {
			return err
		}
	}
	p.Noise, p.NoiseStd, p.NoiseRelative = m, s.Get("noise_std").Number, s.Get("noise_relative").Number > 0
	return nil
}

// checkApart refuses readings whose noise would be one and the same.
func (t *task) checkApart(at setting.Value, steps float64) error {
	p := t.problem
	for _, g := range data.Schedule(p) {
		for i := 1; i < len(g.At); i++ {
			if (g.At[i]-g.At[i-1])/steps < 1e-12 {
				return at.Errorf("%s is read twice at or near time %.10g, and with noise_duration both readings would have the same error; keep one of them, or remove noise_duration",
					data.SensorName(p, g.First), p.Time(g.At[i]))
			}
		}
	}
	return nil
}

// deviations returns σ for each reading, or one for all if they are the same.
func (t *task) deviations(s setting.Value, files []data.File) ([]float64, error) {
	p, relative := t.problem, s.Get("noise_relative")
	own := slices.ContainsFunc(files, func(f data.File) bool {
		return slices.ContainsFunc(f.Rows, func(r data.Reading) bool { return r.Std > 0 })
	})
	if !own && relative.Number == 0 && p.SensorStd == nil || len(p.SensorNames) == 0 {
		if !s.Get("noise_std").Given() {
			return nil, s.Errorf("the noise is not given; add noise_std, the standard deviation of a reading")
		}
		return []float64{s.Get("noise_std").Number}, nil
	}
	if relative.Number > 0 && len(files) == 0 {
		return nil, relative.Errorf("noise_relative needs the values of the readings; give them as times: {file: …}, or as the data of an estimate stage")
	}
	schedule := data.Schedule(p)
	rows := make([]data.Reading, schedule.Len())
	for i, f := range files {
		matched, err := f.Match(schedule, p)
		if err != nil {
			return nil, err
		}
		for reading, row := range matched {
			r, before := f.Rows[row], rows[reading]
			// The file of times may have no values.
			clash := r.Std > 0 && before.Std > 0 && r.Std != before.Std || relative.Number > 0 && i > 0 && before.Value != 0 && r.Value != before.Value
			if clash {
				return nil, f.Pos(r).Errorf("this reading's noise differs from that in %s, and one eig stage has one noise; name the same file in both, or give each estimate its own eig", files[0].Name)
			}
			r.Std = max(r.Std, before.Std)
			rows[reading] = r
		}
	}
	std := make([]float64, len(rows))
	for _, series := range schedule.Series() {
		usual := s.Get("noise_std").Number
		if p.SensorStd != nil && p.SensorStd[series.Sensor] > 0 {
			usual = p.SensorStd[series.Sensor]
		}
		for i := series.Lo; i < series.Hi; i++ {
			std[i] = usual
			if rows[i].Std > 0 {
				std[i] = rows[i].Std
			}
			std[i] = math.Hypot(std[i], relative.Number*rows[i].Value)
			if !(std[i] >= positive.Min && std[i] <= positive.Max) {
				return nil, s.Errorf("a reading of %s has the standard deviation %g; add noise_std for the readings that have no std of their own", data.SensorName(p, series.Sensor), std[i])
			}
		}
	}
	if slices.Min(std) == slices.Max(std) {
		return std[:1], nil
	}
	return std, nil
}

// weight returns the factor of Observation.W in the misfit, or 0 if no number is.
func (t *task) weight(d schema.Domain) float64 {
	p := t.problem
	tau, cell := 1.0, d.CellMeasure
	if !p.Unknowns.IsSteady() {
		tau = p.End / float64(p.Steps)
	}
	if p.Unknowns[0].Timing == spacetime.EachStep {
		cell *= tau
	}
	switch {
	case t.regionNoise.Text == "beta":
		return tau * t.regionNoise.Number / (p.Unknowns[0].Scale * cell)
	case t.regionNoise.Given():
		return tau * t.regionNoise.Number
	case p.Noise.Scalar():
		return 1 / (p.Noise.Std[0] * p.Noise.Std[0])
	}
	return 0
}
