package estimate

import (
	"context"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/varying"
)

// Pieces implements stage.Divisible: they are the responses of steady periods to their
// known data. The eig stage has stored those to the unknowns.
func (t *task) Pieces() (count int, work float64) {
	if !t.problem.Known {
		return 0, 0
	}
	return varying.Pieces(t.problem, data.Schedule(t.problem), 1)
}

// RunShare implements stage.Divisible.
func (t *task) RunShare(ctx context.Context, env stage.Env, share, shares int) error {
	r := &run{task: t, env: env}
	err := r.load(ctx)
	if err != nil {
		return err
	}
	ofCentres, err := r.ofCentres()
	if err != nil {
		return err
	}
	known, err := r.Model.Known()
	if err == nil {
		_, err = r.Model.Read(ctx, known.Plus(ofCentres), r.Model.Varying.Share(r.Post.Schedule, share, shares))
	}
	return err
}
