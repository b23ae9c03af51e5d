package eig

import (
	"context"
	"errors"
	"math"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/model"
)

// byFilter gives the variances and the information gain without truncation, and no
// eigenpairs, at a cost that is linear in the length of the record.
type byFilter struct{}

func (byFilter) name() string { return schema.Sequential }

func (byFilter) batchKey(*task) string { return "filter" }

func (byFilter) cost(t *task) (bytes, flops float64) {
	s := t.sizes()
	if !model.Filters(t.problem) {
		return byTables{}.cost(t)
	}
	bytes, flops = s.Filter()
	return bytes, 2.5 * flops
}

func (byFilter) run(ctx context.Context, b *batch) {
	search := newTableSearch(b, false)
	for _, j := range b.jobs {
		found, err := search.exactly(ctx, j)
		b.finish(j, found, err)
	}
}

// exactly answers with the variances themselves.
func (s *tableSearch) exactly(ctx context.Context, j *job) (answer, error) {
	p := j.problem
	if !model.Filters(p) || s.batch.schedule.Len() == 0 {
		// Without a history the dense algebra is linear in the record too, and the
		// job's threshold of 0 keeps all pairs.
		return s.answer(ctx, j)
	}
	m, work, err := s.observer.Model(ctx, p.Unknowns, p.Noise, s.batch.reserve)
	if err != nil {
		return answer{}, err
	}
	solver, err := m.Filter(ctx)
	if errors.Is(err, spacetime.ErrNoExpansion) {
		j.Env.Warn("no low-rank expansion reached the tolerance, so dense algebra stood in for the sequential algorithm; the result is as exact, but took longer")
		return s.answer(ctx, j)
	}
	if err != nil {
		return answer{}, err
	}
	found := answer{Spectrum: eigen.Spectrum{Next: math.NaN(), Strength: m.Strength(), History: []arnoldi.Iteration{{}}}, gain: solver.LogDet() / 2}
	found.describe(p, work)
	last := len(p.Unknowns) - 1
	for i := range last {
		field, err := solver.Field(i, s.batch.priorVariance(j, i))
		if err != nil {
			return answer{}, err
		}
		found.exact = append(found.exact, field.At(1).Upper)
	}
	found.exact = append(found.exact, solver.Variances(last))
	return found, ctx.Err()
}
