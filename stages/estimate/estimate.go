// Package estimate is the stage that turns readings into the MAP point, samples
// of the posterior, the fit to each reading, and the evidence.
package estimate

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/refine"
	"github.com/postcov/postcov/stages/internal/unknown"
)

const simulateKind = "simulate"

// Kind is the estimate stage.
var Kind = stage.Kind{
	Name:    "estimate",
	Doc:     "Computes the most probable unknowns from readings, their fit to them, the evidence, and samples of the posterior.",
	Version: 5,
	Needs:   []string{"eig"},
	Also:    []string{simulateKind},
	Settings: setting.Map{
		{Name: "data", Doc: "A table of readings. It is left out if the stage also needs a simulate stage.", Spec: readings.Spec},
		unknown.MeanSetting,
		unknown.BoundsSetting,
		{Name: "samples", Doc: "The number of posterior samples.", Default: "0", Spec: setting.Integer{Max: 1_000_000}},
		{Name: "seed", Doc: "The seed of the samples, and of the intervals of bounded rates.", Default: "0", Spec: setting.Integer{Max: 1 << 53}},
		fieldtable.StepsSetting,
	},
	Times:     []string{"t", "time"},
	Objective: stage.Column{Table: "evidence", Name: "log_evidence"},
	Estimates: []stage.Estimate{
		{Table: "rates", Mean: "mean", Variance: "variance", Keys: []string{"name", "t"}},
		{Table: "estimate", Mean: "mean", Variance: "variance", Keys: []string{"x", "y", "z", "t"}},
	},
	Refine:    refine.Steps,
	Configure: configure,
}

type task struct {
	problem schema.Problem
	// file has no rows if the readings are simulated.
	file  data.File
	means []unknown.Mean
	// bounds has those of each unknown, and boundsKey their canonical settings.
	bounds        []unknown.Bounds
	boundsKey     []stage.Setting
	samples, seed int
	steps         []int
	// byHessian is set if the problem is too large, or of regions, for package linear.
	byHessian bool
	// trial is set if only the evidence is wanted, and variances if fields need theirs.
	trial, variances bool
}

func configure(c stage.Config) (_ stage.Task, err error) {
	s, p := c.Settings, c.Problem
	t := &task{problem: p, samples: s.Get("samples").Int(0), seed: s.Get("seed").Int(0), trial: c.Trial()}
	t.variances = !t.trial && p.Unknowns[0].IsField() && c.Variances()
	t.byHessian = posterior.ByHessian(p)
	if t.trial && t.byHessian {
		return nil, s.Errorf("a calibration needs the evidence, which is computed for point sensors with up to about %d readings or coordinates; use fewer readings, or points without a size", int(posterior.MostOrder))
	}
	t.steps, err = fieldtable.Steps(s.Get("steps"), p)
	if err == nil {
		t.means, err = unknown.Means(c)
	}
	if err == nil {
		t.bounds, t.boundsKey, err = unknown.ReadBounds(c)
		t.problem.Bounded = slices.ContainsFunc(t.bounds, func(b unknown.Bounds) bool { return b != nil })
	}
	if err == nil {
		err = t.configureData(c)
	}
	return t, err
}

func (t *task) configureData(c stage.Config) (err error) {
	v, p := c.Settings.Get("data"), t.problem
	twin, simulated := c.Also[simulateKind]
	switch {
	case len(p.SensorNames) == 0:
		return v.Errorf("there are no sensors, and so no readings to estimate from; add sensors to the assemble stage")
	case simulated && v.Given():
		return v.Errorf("the stage has both data and a simulate stage to take its readings from; keep one of them")
	case simulated && !slices.Equal(twin.SensorNames, p.SensorNames):
		return v.Errorf("the simulate stage has other sensors than the eig stage; give both the same ones, in the same order")
	case simulated:
		return nil
	case !v.Given():
		return v.Errorf("data is missing; add data: readings.csv, or let the stage also need a simulate stage")
	}
	t.file, err = data.Load(c, c.Open, "data", v, p, true)
	if err == nil {
		_, err = t.file.Match(data.Schedule(p), p)
	}
	return err
}

// fixedBytes estimates the memory of the factors and the tables.
func (t *task) fixedBytes() int64 {
	p := t.problem
	bytes, _ := model.Footprint(p, 2+spacetime.Factors(p.Method, p.Steps))
	rows := float64(len(p.InputNames)) * float64(max(1, p.Steps))
	if p.Unknowns[0].IsField() {
		rows += float64(p.Nodes) * float64(len(t.steps))
	}
	return bytes + int64(min(1e18, rows*(80+48*float64(t.samples))))
}

// needsVectors reports whether the eigenvectors are used.
func (t *task) needsVectors() bool {
	return t.byHessian || t.variances || t.boundsField() || t.samples > 0 && t.samplesByVectors()
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	plan := stage.Plan{Problem: p, Memory: t.fixedBytes() + 512*int64(p.Dofs), Work: 1e6 * float64(p.Dofs)}
	plan.Inputs = append(posterior.Inputs(p), schema.SensorsName, schema.ReadingsName)
	if t.file.Key != "" {
		plan.Settings = []stage.Setting{{Name: "data", Value: t.file.Key}}
	}
	for _, mean := range t.means {
		plan.Settings = append(plan.Settings, mean.Settings...)
	}
	if t.trial {
		return plan
	}
	plan.Settings = append(plan.Settings, stage.Set("samples", t.samples), stage.Set("seed", t.seed))
	plan.Settings = append(plan.Settings, t.boundsKey...)
	if t.steps[0] > 0 {
		plan.Settings = append(plan.Settings, stage.Set("steps", t.steps))
	}
	if t.needsVectors() {
		plan.Inputs = append(plan.Inputs, unknown.Artifacts(p.Unknowns, schema.EigenvectorsName)...)
		plan.Memory += 16 * int64(p.Dofs) * int64(min(p.Pairs, 1000))
	}
	return plan
}
