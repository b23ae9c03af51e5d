package unknown

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/model"
)

// Observer makes the linear models of some unknowns on one schedule.
type Observer struct {
	schedule   observe.Schedule
	responders []Responder
}

// NewObserver returns the observer of unknowns with these priors in space.
func NewObserver(m *model.Model, s observe.Schedule, all schema.Unknowns, priors []prior.Prior) *Observer {
	o := &Observer{schedule: s}
	for i, u := range all {
		if m.Varying != nil {
			o.responders = append(o.responders, &periodsResponder{model: m.Varying, schedule: s, space: priors[i]})
		} else {
			o.responders = append(o.responders, Of(u).Observe(m, s, priors[i]))
		}
	}
	return o
}

// Model returns the model of the unknowns, which may differ from the observer's in
// their scale and their prior in time, and what its blocks took.
func (o *Observer) Model(ctx context.Context, all schema.Unknowns, n noise.Model, reserve func(bytes int64) error) (*linear.Model, Work, error) {
	// held is the memory of the blocks so far, and last that of the one being made.
	var held, last int64
	var total Work
	m := &linear.Model{Noise: noise.New(n, o.schedule), Reserve: func(bytes int64) error {
		last = bytes
		return reserve(held + bytes)
	}}
	for i, u := range all {
		block, work, err := o.responders[i].Block(ctx, u, m.Noise.Precision(), m.Reserve)
		if err != nil {
			return nil, total, err
		}
		m.Blocks, held, last = append(m.Blocks, block), held+last, 0
		total = Work{max(total.Rank, work.Rank), total.Solves + work.Solves, total.Stepping || work.Stepping, total.Unreached || work.Unreached}
	}
	return m, total, nil
}
