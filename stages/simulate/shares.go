package simulate

import (
	"context"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/varying"
)

// Pieces implements stage.Divisible: they are the conditions of steady periods.
func (t *task) Pieces() (count int, work float64) {
	return varying.Pieces(t.problem, t.schedule, len(t.problem.InputNames))
}

// RunShare implements stage.Divisible.
func (t *task) RunShare(ctx context.Context, env stage.Env, share, shares int) error {
	m, err := model.Load(env, false)
	if err != nil {
		return err
	}
	drive, err := t.drive(m)
	if err == nil {
		_, err = m.Read(ctx, drive, m.Varying.Share(t.schedule, share, shares))
	}
	return err
}
