package unknown

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/varying"
)

// rates is a number or a history for each emitter and each unknown boundary.
type rates struct{}

func (rates) Name() string { return schema.Rates }

func (rates) Choose(c stage.Config, role string, v setting.Value) (Choice, error) {
	p := c.Problem
	choice := Choice{Unknown: schema.Unknown{Kind: schema.Rates, Timing: spacetime.Steady, Names: p.InputNames, Scale: 1}, Inputs: []string{schema.InputsName}}
	if len(p.InputNames) == 0 {
		return choice, c.Settings.Get("unknown").Errorf("there are no rates to infer; add emitters to the assemble stage, or a boundary whose value, flux or ambient is unknown")
	}
	for _, key := range v.Keys {
		if key.Text != "std" && key.Text != "duration" {
			return choice, key.Errorf("%s belongs to the prior of a field; that of rates is {std, duration}", key.Text)
		}
	}
	if !v.Get("std").Given() {
		return choice, v.Errorf("the prior of rates needs std; add it, as one number or a map by name")
	}
	each, err := byName(v.Get("std"), p.InputNames, v.Get("std").Form == setting.IsMap)
	if err != nil {
		return choice, err
	}
	var stds []float64
	for i, std := range each {
		if !std.Given() {
			return choice, std.Errorf("std has no entry for %s; add one, or 0 if that rate is known", textfile.Quote(p.InputNames[i]))
		}
		stds, choice.Variance = append(stds, std.Number), append(choice.Variance, std.Number*std.Number)
	}
	if slices.Min(stds) == slices.Max(stds) {
		choice.Own = []stage.Setting{stage.Set(role+".std", stds[0])}
	} else {
		choice.Own = []stage.Setting{stage.Set(role+".std", stds)}
	}
	switch duration := v.Get("duration"); {
	case p.Steps > 0:
		err = choice.inTime(p, role, v)
	case duration.Form == setting.IsNumber:
		err = duration.Errorf("a steady problem has no duration; remove it, or add nt to the solve stage")
	}
	return choice, err
}

// byName returns the value for each name: that of the map v if keyed, and else v.
func byName(v setting.Value, names []string, keyed bool) ([]setting.Value, error) {
	if !keyed {
		return slices.Repeat([]setting.Value{v}, len(names)), nil
	}
	each := slices.Repeat([]setting.Value{{Pos: v.Pos}}, len(names))
	for k, key := range v.Keys {
		i := slices.Index(names, key.Text)
		if i >= 0 {
			each[i] = v.Items[k]
			continue
		}
		mend := "name an emitter, or a boundary whose data are unknown"
		if near := setting.Nearest(key.Text, names); near != "" {
			mend = "did you mean " + textfile.Quote(near) + "?"
		}
		return nil, key.Errorf("there is no rate %s; %s", textfile.Quote(key.Text), mend)
	}
	return each, nil
}

func (rates) Drive(m *model.Model, _ schema.Unknown, values lowrank.Matrix) (d model.Drive, err error) {
	inputs, err := m.Rates()
	switch {
	case err != nil || values.Rank() == 0:
	case m.Varying != nil:
		d.Causes = []varying.Cause{{Kind: varying.Rates, Values: values}}
	default:
		d.Fixed, err = inputs.Drive(m.System, dense.MulNT(eachStep(values.V, m.Steps), values.U))
	}
	return d, err
}

func (rates) Observe(m *model.Model, s observe.Schedule, _ prior.Prior) Responder {
	return &ratesResponder{model: m, schedule: s}
}

type ratesResponder struct {
	model    *model.Model
	schedule observe.Schedule
	kernels  spacetime.Kernels
	reduce   func() (spacetime.Reduced, error)
}

func (r *ratesResponder) Block(ctx context.Context, u schema.Unknown, _ float64, reserve func(int64) error) (linear.Block, Work, error) {
	if r.kernels.Lags.Rows == 0 {
		steps := max(1, r.schedule.LastStep())
		inputs, err := r.model.Rates()
		if err == nil {
			err = reserve(64 * int64(steps) * int64(len(u.Names)) * int64(r.model.View.Sensors.Rows))
		}
		if err == nil {
			r.kernels, err = r.model.Kernels(ctx, inputs, r.model.View, steps)
		}
		if err != nil {
			return nil, Work{}, err
		}
		r.reduce = sync.OnceValues(func() (spacetime.Reduced, error) { return r.model.Reduce(ctx, inputs, r.model.View, r.kernels) })
	}
	k, stds := r.kernels, make([]float64, len(u.Variance))
	for i, variance := range u.Variance {
		stds[i] = math.Sqrt(variance)
	}
	work := Work{Rank: k.Terms, Solves: k.Solves, Stepping: k.Stepping, Unreached: k.Unreached}
	if u.Timing != spacetime.EachStep {
		return linear.NewConstant(stds, r.schedule, k.Lags), work, nil
	}
	h := linear.NewHistories(linear.Rates{Std: stds, InTime: prior.Temporal{N: r.model.Steps, Rho: u.Rho}}, r.schedule, k.Lags)
	h.Reduce = r.reduce
	return h, work, nil
}
