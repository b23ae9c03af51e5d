package unknown

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/varying"
)

// periodsResponder is the Responder of any unknown if the conditions change. It writes
// the forward map out.
type periodsResponder struct {
	model    *varying.Model
	schedule observe.Schedule
	space    prior.Prior
	// One of these is set by the first call.
	ofRates dense.Matrix
	ofField *linear.Table
}

func (r *periodsResponder) Block(ctx context.Context, u schema.Unknown, _ float64, reserve func(int64) error) (_ linear.Block, _ Work, err error) {
	work := Work{Rank: 1, Stepping: true}
	work.Solves, err = r.model.Solves(u, r.schedule)
	if err != nil {
		return nil, work, err
	}
	if u.IsField() {
		if r.ofField == nil {
			f, err := r.model.OfField(ctx, r.model.Sensors, r.schedule, u.Timing, reserve)
			if err != nil {
				return nil, work, err
			}
			r.ofField = linear.WrittenTable(u.Timing, r.schedule, r.space, f.Steps, f.Probes, f.Picks)
		}
		return r.ofField.Block(math.Sqrt(u.Scale), u.Rho), work, nil
	}
	if r.ofRates.Rows == 0 {
		g, err := r.model.OfRates(ctx, r.model.Sensors, r.schedule, u.Timing, reserve)
		if err != nil {
			return nil, work, err
		}
		r.ofRates = g
	}
	rates := linear.Rates{InTime: prior.Temporal{N: 1}}
	if u.Timing == spacetime.EachStep {
		rates.InTime = prior.Temporal{N: r.model.Steps, Rho: u.Rho}
	}
	for _, variance := range u.Variance {
		rates.Std = append(rates.Std, math.Sqrt(variance))
	}
	return linear.NewTabled(rates, r.ofRates), work, nil
}
