package eig

import (
	"context"
	"reflect"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// byTables solves once for each sensor or input, and then works among the readings:
// by dense algebra, or by Arnoldi if iterate is set.
type byTables struct{ iterate bool }

func (a byTables) name() string {
	if a.iterate {
		return arnoldiName
	}
	return readingsName
}

func (byTables) batchKey(*task) string { return "tables" }

func (a byTables) cost(t *task) (bytes, flops float64) {
	s := t.sizes()
	pairs := t.expectedPairs(s)
	if a.iterate {
		bytes, flops = s.Tables()
		product := 30000*(s.Readings+s.Coordinates) + 2*s.Coordinates*s.Columns
		bytes, flops = bytes+24*s.Readings*pairs, flops+(2.2*pairs+50)*product+40*s.Readings*pairs*pairs
	} else {
		bytes, flops = s.Dense(6, 14)
	}
	return bytes, flops + 2*s.Dofs*s.Columns*pairs
}

func (a byTables) run(ctx context.Context, b *batch) {
	s := newTableSearch(b, a.iterate)
	for _, j := range b.jobs {
		found, err := s.answer(ctx, j)
		b.finish(j, found, err)
	}
}

// tableSearch keeps the last decomposition, for a job that differs only in its cut.
type tableSearch struct {
	iterate  bool
	batch    *batch
	observer *unknown.Observer
	last     *task
	all      *linear.Decomposition
}

func newTableSearch(b *batch, iterate bool) *tableSearch {
	var roots []prior.Prior
	for _, p := range b.priors {
		roots = append(roots, p.root)
	}
	return &tableSearch{iterate: iterate, batch: b, observer: unknown.NewObserver(b.model, b.schedule, b.problem.Unknowns, roots)}
}

func (s *tableSearch) answer(ctx context.Context, j *job) (answer, error) {
	p := j.problem
	if s.batch.schedule.Len() == 0 {
		return s.batch.nothingRead(), nil
	}
	m, work, err := s.observer.Model(ctx, p.Unknowns, p.Noise, s.batch.reserve)
	if err != nil {
		return answer{}, err
	}
	var pairs linear.Pairs
	target := arnoldi.Target{Scale: 1, Count: j.count, Threshold: j.threshold, Tolerance: s.batch.model.Tolerance}
	if s.iterate {
		progress := func(_, converged, wanted int) { j.Env.Progress(converged, wanted, "eigenvalues") }
		pairs, err = m.Arnoldi(ctx, arnoldi.Options{Block: j.block, Seed: uint64(j.seed), Progress: progress}, target)
	} else {
		if s.last == nil || !reflect.DeepEqual(s.last.problem.Unknowns, p.Unknowns) || !reflect.DeepEqual(s.last.problem.Noise, p.Noise) {
			s.last, s.all = nil, nil
			s.all, err = m.Decompose()
		}
		if err == nil {
			s.last, pairs = j.task, s.all.Keep(target)
		}
	}
	if err != nil {
		return answer{}, err
	}
	found := answer{Spectrum: pairs.Spectrum, vectors: pairs.Vectors}
	found.describe(p, work)
	return found, ctx.Err()
}

// describe adds how the tables were made.
func (found *answer) describe(p schema.Problem, work unknown.Work) {
	found.Method, found.Unreached = spacetime.LowRank, work.Unreached
	if p.Unknowns.IsSteady() {
		found.Method = "direct"
	} else if work.Stepping {
		found.Method = spacetime.Stepping
	}
	for i := range found.History {
		found.History[i].Rank = work.Rank
	}
	found.History[0].Solves += work.Solves
}
