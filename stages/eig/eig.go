// Package eig is the stage that finds the leading eigenpairs of the
// prior-preconditioned Hessian.
package eig

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// Kind is the eig stage.
var Kind = stage.Kind{
	Name:    "eig",
	Doc:     "Finds the directions that the data inform: the leading eigenpairs of the prior-preconditioned Hessian.",
	Version: 4,
	Needs:   []string{"solve"},
	Borrows: []stage.Borrow{estimateData, simulateTimes},
	Settings: slices.Concat(setting.Map{unknown.Setting, unknown.PriorSetting}, noiseSettings, setting.Map{
		timesSetting,
		{Name: "threshold", Doc: "Keep the eigenvalues above this.", Default: "0.1", Spec: setting.Positive},
		{Name: "count", Doc: "Keep this many eigenvalues, and the rest of a repeated one, in place of threshold.", Spec: setting.Integer{Min: 1, Max: 1_000_000}},
		algorithmSetting,
		{Name: "block", Doc: "The number of vectors that Arnoldi advances together; without it, chosen for speed.", Spec: setting.Integer{Min: 1, Max: 1024}},
		{Name: "seed", Doc: "The seed of Arnoldi's random start.", Default: "0", Spec: setting.Integer{Min: 0, Max: 1 << 53}},
	}),
	Figures:   figures,
	Refine:    keepReadings,
	Configure: configure,
}

type task struct {
	problem schema.Problem
	choices []unknown.Choice
	// times and noise are canonical settings.
	times, noise []stage.Setting
	// regionNoise names the setting that gives the noise of regions, and has its value.
	regionNoise        setting.Value
	warnings           []string
	algorithm          algorithm
	threshold          float64
	count, block, seed int
	// trial is set if only the problem is to be stored, for the evidence.
	trial bool
}

func configure(c stage.Config) (_ stage.Task, err error) {
	s := c.Settings
	t := &task{problem: c.Problem, count: s.Get("count").Int(0), block: s.Get("block").Int(0), seed: s.Get("seed").Int(0), trial: c.Trial()}
	if t.count > 0 && s.Get("threshold").Given() {
		return nil, s.Get("count").Errorf("both count and threshold are given; keep one of them")
	}
	t.choices, err = unknown.Choose(c)
	if err != nil {
		return nil, err
	}
	p := &t.problem
	for _, choice := range t.choices {
		p.Unknowns = append(p.Unknowns, choice.Unknown)
	}
	p.Pairs = min(t.count, t.unknowns())
	if t.count == 0 {
		t.threshold, p.Pairs = s.Get("threshold").Number, min(50, t.unknowns())
	}
	files, err := t.configureTimes(c)
	if err != nil {
		return nil, err
	}
	if err := t.configureNoise(s, files); err != nil {
		return nil, err
	}
	return t, t.configureAlgorithm(s)
}

// unknowns counts the entries of all unknowns.
func (t *task) unknowns() (count int) {
	for _, u := range t.problem.Unknowns {
		entries, steps := unknown.Size(u, t.problem)
		count += entries * steps
	}
	return count
}

// shared returns the settings that the tasks of a batch have in common.
func (t *task) shared() []stage.Setting {
	settings := []stage.Setting{stage.Set("unknown", t.problem.Unknowns.Name())}
	for _, choice := range t.choices {
		settings = append(settings, choice.Shared...)
	}
	settings = append(settings, t.times...)
	if t.trial {
		return settings
	}
	settings = append(settings, stage.Set("algorithm", t.algorithm.name()))
	return append(settings, stage.Set("block", t.block), stage.Set("seed", t.seed))
}

// BatchKey implements stage.Batcher.
func (t *task) BatchKey() string { return fmt.Sprint(t.shared(), t.trial, t.algorithm.batchKey(t)) }

func (t *task) Plan() stage.Plan {
	plan := stage.Plan{Settings: t.shared(), Inputs: model.Inputs(), Problem: t.problem}
	for _, choice := range t.choices {
		plan.Settings, plan.Inputs = append(plan.Settings, choice.Own...), append(plan.Inputs, choice.Inputs...)
	}
	plan.Settings, plan.Inputs = append(plan.Settings, t.noise...), slices.Compact(plan.Inputs)
	if len(t.warnings) > 0 {
		plan.Settings = append(plan.Settings, stage.Set("warnings", digest(t.warnings)))
	}
	switch {
	case t.trial:
		plan.Memory, _ = model.Footprint(t.problem, 0)
		return plan
	case t.count > 0:
		plan.Settings = append(plan.Settings, stage.Set("count", t.count))
	default:
		plan.Settings = append(plan.Settings, stage.Set("threshold", t.threshold))
	}
	// This is the least that it takes. The task reserves more as it grows.
	bytes, flops := t.algorithm.cost(t)
	plan.Memory, plan.Work = t.fixedBytes()+int64(min(bytes, 1e18)), flops
	return plan
}
