package eig

import (
	"context"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
	"github.com/postcov/postcov/stages/internal/varying"
)

// Pieces implements stage.Divisible: they are the conditions of steady periods.
func (t *task) Pieces() (count int, work float64) {
	entries, _ := unknown.Size(t.problem.Unknowns[0], t.problem)
	return varying.Pieces(t.problem, data.Schedule(t.problem), entries)
}

// RunShare implements stage.Divisible.
func (t *task) RunShare(ctx context.Context, env stage.Env, share, shares int) error {
	m, err := model.Load(env, true)
	if err != nil {
		return err
	}
	schedule := m.Varying.Share(data.Schedule(t.problem), share, shares)
	reserve := func(bytes int64) error { return env.Reserve(t.fixedBytes() + bytes) }
	for _, u := range t.problem.Unknowns {
		if u.IsField() {
			_, err = m.Varying.OfField(ctx, m.Sensors(), schedule, u.Timing, reserve)
		} else {
			_, err = m.Varying.OfRates(ctx, m.Sensors(), schedule, u.Timing, reserve)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
