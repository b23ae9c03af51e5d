// Package design has the stages that choose where to add sensors.
package design

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/places"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
)

// Kind is the design stage.
var Kind = stage.Kind{
	Name:    "design",
	Doc:     "Chooses where to add sensors, maps what each candidate would bring, and tells what each installed sensor is worth. It needs no readings.",
	Version: 1,
	Needs:   []string{"eig"},
	Settings: setting.Map{
		{Name: "candidates", Doc: "Where sensors could go, written as the sensors are. Their size and gain are the sensors' unless given.", Required: true,
			Spec: append(places.Spec("candidate", "name, std, and x2, y2, z2 for a line"),
				setting.Field{Name: "gain", Doc: "A factor on what every candidate reads: a number, or a formula in its x, y and z.", Spec: setting.OneOf{setting.Real, setting.Text{}}})},
		{Name: "choose", Doc: "The number of sensors to add.", Default: "1", Spec: setting.Integer{Min: 1, Max: 10_000}},
		{Name: "criterion", Doc: "What the sensors are to improve: the information gain, the unknown's mean variance, or the sum of the targets' variances.",
			Default: string(design.Information), Spec: setting.Words{string(design.Information), string(design.Variance), string(design.Targets)}},
		target.Setting,
		{Name: "spacing", Doc: "The least distance from a new sensor to any other, new or installed.", Default: "0", Spec: setting.Number{Max: 1e50}},
		{Name: "noise_std", Doc: "The noise of a candidate that has no std of its own; without it, that of the eig stage.", Spec: setting.Number{Min: 1e-50, Max: 1e50}},
	},
	Figures:   []stage.Figure{{Column: stage.Column{Table: picksTable, Name: "criterion"}, Keys: []string{"pick"}}},
	Configure: configure,
}

type task struct {
	problem    schema.Problem
	settings   setting.Value
	criterion  design.Criterion
	choose     int
	candidates places.List
	// gains has a factor for each candidate, or is nil, and std has the noise of each
	// unless they are regions.
	gains, std []float64
	// at are the times at which candidates are read, in units of the step.
	at      []float64
	targets []target.Target
	written []stage.Setting
}

func configure(c stage.Config) (_ stage.Task, err error) {
	s, p := c.Settings, c.Problem
	t := &task{problem: p, settings: s, criterion: design.Criterion(s.Get("criterion").Text), choose: s.Get("choose").Int(0), at: candidateTimes(p)}
	if p.Matrices {
		return nil, s.Errorf("candidates are placed on finite elements, and this problem comes as matrices; describe the site by a mesh in the assemble stage")
	}
	err = t.readCandidates(c)
	if err == nil {
		err = t.readNoise()
	}
	if err == nil {
		err = t.readTargets(c)
	}
	if err == nil && t.choose > len(t.candidates.Lines) {
		err = s.Get("choose").Errorf("choose is %d, but there are only %d candidates; choose fewer, or add candidates", t.choose, len(t.candidates.Lines))
	}
	return t, err
}

// candidateTimes returns those of the installed sensor that is read most often.
func candidateTimes(p schema.Problem) []float64 {
	at := p.Times
	for _, g := range data.Schedule(p) {
		if len(g.At) > len(at) {
			at = g.At
		}
	}
	switch {
	case at != nil:
		return at
	case p.SteadyPeriods():
		return p.Periods.UsableStarts()
	case p.Unknowns.IsSteady():
		return []float64{1}
	}
	return observe.EveryStep(1, p.Steps)[0].At
}

// regions reports whether the sensors are the paper's, which observe a field.
func (t *task) regions() bool { return len(t.problem.Noise.Std) == 0 }

func (t *task) readCandidates(c stage.Config) (err error) {
	v, p := c.Settings.Get("candidates"), c.Problem
	t.candidates, err = places.Read(c, "candidate", p.Dim, p.Bounds)
	if err != nil {
		return err
	}
	list, size := &t.candidates, v.Get("size")
	if !size.Given() {
		list.Size = p.SensorSize
	}
	placed := len(p.SensorNames) > 0 && (p.SensorSize > 0 || p.Sensors == schema.PointSensors)
	switch {
	case placed && list.Size != p.SensorSize:
		return size.Errorf("the candidates' size differs from the sensors', and all sensors of a pipeline have one; remove it")
	case t.regions() && list.Size == 0:
		return v.Errorf("the noise is that of regions, and the candidates are points; give them a size")
	case !t.regions() && list.Size > 0 && len(p.Unknowns) == 1 && p.Unknowns[0].IsField() && p.Periods == nil:
		return size.Errorf("boxes that observe one field are weighed by beta or beta_noise, and the eig stage has the noise of points; remove size")
	}
	err = list.CheckSize(p.Bounds)
	gain := v.Get("gain")
	varies := p.Periods != nil && p.Periods.GainVaries
	if varies && gain.Given() {
		return gain.Errorf("the sensors' gain changes by periods, and the candidates share it; remove theirs")
	}
	if !gain.Given() && !varies {
		gain = p.SensorGain
	}
	if err == nil && gain.Given() {
		t.gains, err = list.ReadGain(gain)
	}
	t.written = append(slices.Clone(list.Written), stage.Set("size", list.Size))
	return err
}

func (t *task) readNoise() error {
	v, p, list := t.settings.Get("noise_std"), t.problem, t.candidates
	if t.regions() {
		if v.Given() || list.Std != nil {
			return v.Errorf("the candidates have a std, but the noise of regions is given by beta or beta_noise; remove it")
		}
		return nil
	}
	usual := v.Float(p.NoiseStd)
	t.written = append(t.written, stage.Set("noise_std", usual), stage.Set("eig.noise_std", p.NoiseStd))
	t.std = slices.Repeat([]float64{usual}, len(list.Lines))
	for i := range t.std {
		switch {
		case list.Std != nil && list.Std[i] > 0:
			t.std[i] = list.Std[i]
		case p.NoiseRelative && !v.Given():
			return v.Errorf("noise_relative needs the values of the readings, and a candidate has none yet; add noise_std to this stage, for the readings that you expect")
		case usual == 0:
			return v.Errorf("the noise of %s is not given; add noise_std to this stage or to eig", list.Label(i))
		}
	}
	for i := 1; i < len(t.at) && p.Noise.Duration > 0; i++ {
		if (t.at[i]-t.at[i-1])/p.Noise.Duration < 1e-12 {
			return t.settings.Errorf("two of the eig stage's times are so close that with noise_duration both readings would have the same error; keep one of them")
		}
	}
	return nil
}

func (t *task) readTargets(c stage.Config) error {
	targets, written, err := target.Read(c)
	criterion := t.settings.Get("criterion")
	switch {
	case err != nil:
		return err
	case t.criterion == design.Targets && targets == nil:
		return criterion.Errorf("criterion: targets needs targets; add some, as in targets: {total: {released: all}}")
	case t.criterion == design.Targets:
		t.targets, t.written = targets, append(t.written, written...)
	case targets != nil && !criterion.Given():
		t.candidates.Warnings = append(slices.Clip(t.candidates.Warnings), "the targets play no part, as the criterion is information by default; add criterion: targets")
		t.written = append(t.written, stage.Set("targets", "unused"))
	}
	return nil
}

// fixedBytes estimates the memory of the matrices and the factors.
func fixedBytes(p schema.Problem) int64 {
	bytes, _ := model.Footprint(p, 2+spacetime.Factors(p.Method, p.Steps))
	return bytes + 4000*int64(p.Dofs)
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	bytes, flops := updatingCost(p, data.Schedule(p), len(t.at), len(t.candidates.Lines), t.choose)
	if t.afresh() {
		bytes = 0
	}
	if t.criterion == design.Variance {
		bytes *= 2
	}
	return stage.Plan{
		Settings: append(slices.Clone(t.written), stage.Set("choose", t.choose), stage.Set("criterion", string(t.criterion)),
			stage.Set("spacing", t.settings.Get("spacing").Number), stage.Set("times", fmt.Sprintf("%d, %x", len(t.at), sha256.Sum256(fmt.Append(nil, t.at))))),
		Inputs:  append(posterior.Inputs(p), schema.SensorsName),
		Problem: p, Memory: fixedBytes(p) + int64(min(bytes, 1e18)), Work: flops,
	}
}

// updatingCost estimates the bytes and the floating-point operations of design.Updating
// for point sensors, of which the candidates are read that many times.
func updatingCost(p schema.Problem, installed observe.Schedule, times, candidates, choose int) (bytes, flops float64) {
	s := model.Measure(p, observe.Schedule{{End: 1, At: observe.EveryStep(1, max(1, p.Steps))[0].At}})
	each, readings := min(float64(times), s.Coordinates+1), 0.0
	for _, series := range installed.Series() {
		readings += min(float64(len(series.At)), s.Coordinates+1)
	}
	if !slices.ContainsFunc(p.Unknowns, func(u schema.Unknown) bool { return u.Timing == spacetime.EachStep }) {
		// The terms of a trajectory hold all readings of a sensor.
		each = min(each, s.Terms)
		readings = min(readings, each*float64(len(p.SensorNames)))
	}
	rows, chosen := float64(candidates)*each+readings, readings+float64(choose)*each
	return 8 * (rows + 4*chosen) * chosen, 5*float64(choose)*(2*rows*each+chosen*chosen/3)*chosen + 3*float64(candidates)*s.Terms*s.Solve
}

// afresh reports whether the record is so long that it pays to run the filter for each
// choice. That depends on no machine.
func (t *task) afresh() bool {
	const mostBytes, leastFlops = 4 << 30, 1e11
	p, candidates := t.problem, len(t.candidates.Lines)
	if !model.Filters(p) {
		return false
	}
	schedule := data.Schedule(p)
	bytes, flops := updatingCost(p, schedule, len(t.at), candidates, t.choose)
	_, filter := model.Measure(p, append(slices.Clone(schedule), observe.Group{First: len(p.SensorNames), End: len(p.SensorNames) + t.choose, At: t.at})).Filter()
	return bytes > mostBytes || flops > max(leastFlops, 3*filter*float64(3*t.choose*candidates+len(p.SensorNames)))
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	s, err := posterior.Load(ctx, env, t.problem)
	if err != nil {
		return model.Explain(err)
	}
	q, err := t.pose(env, s)
	if err != nil {
		return err
	}
	env.Put(questionName, q.arrays())
	a, err := answer(ctx, env, []posed{{q, s, 1}})
	crowded, ok := errors.AsType[*design.CrowdedError](err)
	if ok {
		return t.settings.Get("spacing").Errorf("%s", q.explain(crowded))
	}
	if err == nil {
		a.put(env, "")
	}
	return err
}
