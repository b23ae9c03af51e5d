// Package eig is the stage that finds the leading eigenpairs of the
// prior-preconditioned Hessian.
package eig

import (
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var positive = setting.Number{Min: 1e-50, Max: 1e50}

// Kind is the eig stage.
var Kind = stage.Kind{
	Name:    "eig",
	Doc:     "Finds the directions that the data inform: the leading eigenpairs of the prior-preconditioned Hessian.",
	Version: 1,
	Needs:   []string{"solve"},
	Settings: setting.Map{
		{Name: "unknown", Doc: "What is inferred: the initial state (the default), a source in space and time, or a steady source.",
			Spec: setting.Words{schema.Initial, schema.Source, schema.Steady}},
		priorSetting,
		{Name: "beta", Doc: "For regions and a white prior, the ratio of the noise's precision to the prior's.", Spec: positive},
		{Name: "beta_noise", Doc: "For regions and any prior, the precision of the noise.", Spec: positive},
		{Name: "noise_std", Doc: "For point sensors, the standard deviation of the noise in a reading.", Spec: positive},
		timesSetting,
		{Name: "threshold", Doc: "Keep the eigenvalues above this; 0.1 by default.", Spec: setting.Positive},
		{Name: "count", Doc: "Keep this many eigenvalues, and the rest of a repeated one, in place of threshold.", Spec: setting.Integer{Min: 1, Max: 1_000_000}},
		{Name: "block", Doc: "The number of vectors that Arnoldi advances together; chosen for speed by default.", Spec: setting.Integer{Min: 1, Max: 1024}},
		{Name: "seed", Doc: "The seed of the random start; 0 by default.", Spec: setting.Integer{Min: 0, Max: 1 << 53}},
	},
	Configure: configure,
}

type task struct {
	problem schema.Problem
	prior   priorChoice
	times   []stage.Setting
	// noise names the setting that gives the noise, and noiseValue is its value.
	noise              string
	noiseValue         float64
	threshold          float64
	count, block, seed int
}

func configure(c stage.Config) (stage.Task, error) {
	s := c.Settings
	t := &task{problem: c.Problem, count: s.Get("count").Int(0), block: s.Get("block").Int(0), seed: s.Get("seed").Int(0)}
	p := &t.problem
	p.Unknown = s.Get("unknown").Word(schema.Initial)
	switch {
	case p.Unknown != schema.Steady && p.Steps == 0:
		return nil, s.Get("unknown").Errorf("unknown: %s needs time steps, and nt is missing; add nt to the solve stage, or set unknown: steady", p.Unknown)
	case p.Unknown == schema.Steady && !p.Anchored:
		return nil, s.Get("unknown").Errorf("a steady problem has no unique solution with dirichlet: none; fix at least one side in the assemble stage")
	case t.count > 0 && s.Get("threshold").Given():
		return nil, s.Get("count").Errorf("both count and threshold are given; keep one of them")
	}
	if p.Pairs = min(t.count, t.unknowns()); t.count == 0 {
		t.threshold, p.Pairs = s.Get("threshold").Float(0.1), min(50, t.unknowns())
	}
	var err error
	if t.prior, err = configurePrior(c, *p); err != nil {
		return nil, err
	}
	if p.Schedule, t.times, err = configureTimes(c, *p); err != nil {
		return nil, err
	}
	return t, t.configureNoise(s)
}

func (t *task) unknowns() int {
	if t.problem.Unknown == schema.Source {
		return t.problem.Dofs * t.problem.Steps
	}
	return t.problem.Dofs
}

func (t *task) configureNoise(s setting.Value) error {
	for _, name := range []string{"beta", "beta_noise", "noise_std"} {
		if v := s.Get(name); v.Given() && t.noise != "" {
			return v.Errorf("both %s and %s are given; keep one of them", t.noise, name)
		} else if v.Given() {
			t.noise, t.noiseValue = name, v.Number
		}
	}
	at, points := s.Get(t.noise), t.problem.Sensors == schema.PointSensors
	switch {
	case t.noise == "" && points:
		return at.Errorf("the noise is not given; add noise_std, the standard deviation of a reading")
	case t.noise == "":
		return at.Errorf("the noise is not given; add beta or beta_noise")
	case points && t.noise != "noise_std":
		return at.Errorf("%s is for sensors that cover regions, and these are points; use noise_std, or give the sensors a size", t.noise)
	case !points && t.noise == "noise_std":
		return at.Errorf("noise_std is for point sensors, and these cover regions; use beta or beta_noise, or give points without a size")
	case t.noise == "beta" && !t.prior.white():
		return at.Errorf("beta is relative to a white prior, and this one is not; use beta_noise")
	}
	return nil
}

// weight returns the factor of Observation.W in the misfit.
func (t *task) weight(d schema.Domain) float64 {
	tau, cell := 1.0, d.CellMeasure
	if t.problem.Unknown != schema.Steady {
		tau = t.problem.End / float64(t.problem.Steps)
	}
	if t.problem.Unknown == schema.Source {
		cell *= tau
	}
	switch t.noise {
	case "beta":
		return tau * t.noiseValue / (t.prior.scale * cell)
	case "beta_noise":
		return tau * t.noiseValue
	}
	return 1 / (t.noiseValue * t.noiseValue)
}

// shared returns the settings that determine the Arnoldi process.
func (t *task) shared() []stage.Setting {
	settings := append([]stage.Setting{stage.Set("unknown", t.problem.Unknown)}, t.prior.settings...)
	return append(append(settings, t.times...), stage.Set("block", t.block), stage.Set("seed", t.seed))
}

// BatchKey implements stage.Batcher.
func (t *task) BatchKey() string { return fmt.Sprint(t.shared()) }

// fixedBytes estimates the memory of the matrices and factors.
func (t *task) fixedBytes() int64 {
	factors := spacetime.Factors(t.problem.Method, t.problem.Steps)
	if !t.prior.white() {
		factors += 3
	}
	if t.problem.Method == spacetime.AMEn {
		factors += int(math.Log10(float64(max(1, t.problem.Steps)))) + 2
	}
	bytes, _ := inverse.Footprint(t.problem, factors)
	return bytes
}

func (t *task) Plan() stage.Plan {
	p, settings := t.problem, t.shared()
	if t.prior.white() {
		settings = append(settings, stage.Set("prior.variance", t.prior.scale))
	}
	settings = append(settings, stage.Set(t.noise, t.noiseValue))
	if t.count > 0 {
		settings = append(settings, stage.Set("count", t.count))
	} else {
		settings = append(settings, stage.Set("threshold", t.threshold))
	}
	inputs := inverse.Inputs()
	if t.prior.gamma > 0 {
		inputs = append(inputs, schema.MatricesName)
	}
	if p.Schedule != nil {
		// A file of readings names the sensors.
		inputs = append(inputs, schema.SensorsName)
	}
	// This is the least that the vectors take. The task reserves more as it grows.
	length, vectors := float64(p.Dofs), float64(2*p.Pairs+6*max(t.block, 16))
	if p.Unknown == schema.Source && p.Method == spacetime.Stepping {
		length, vectors = float64(t.unknowns()), float64(2*p.Pairs+6*max(t.block, 2))
	} else if p.Unknown == schema.Source {
		length, vectors = float64(p.Dofs+4*p.Steps), 200
	}
	bytes := 8*length*min(vectors, 3*float64(t.unknowns())) + 48*float64(p.Pairs)*float64(p.Pairs) + 2000*float64(p.Steps)
	return stage.Plan{
		Settings: settings, Inputs: inputs, Problem: p,
		Memory: t.fixedBytes() + int64(min(bytes, 1e18)), Work: 2e4 * length * vectors,
	}
}
