package eig

import (
	"context"
	"fmt"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// byHessian is the paper's algorithm: Arnoldi with solves in every product.
type byHessian struct{}

func (byHessian) name() string { return arnoldiName }

func (byHessian) batchKey(t *task) string { return fmt.Sprint("hessian", t.problem.Unknowns[0].Rho) }

func (byHessian) cost(t *task) (bytes, flops float64) {
	p, s := t.problem, t.sizes()
	pairs, block := t.expectedPairs(s), float64(t.block)
	length, vectors := s.Dofs, 2*float64(p.Pairs)+6*max(block, 16)
	product := 2 * s.Terms * s.Solve
	if channels := float64(p.Channels); channels <= 96 {
		product = min(product, 12*s.Terms*channels*s.Dofs)
	}
	flops = (2.2*pairs+50)*(product+4*s.Solve) + 40*s.Dofs*pairs*pairs
	switch history := p.Unknowns[0].Timing == spacetime.EachStep; {
	case history && p.Method == spacetime.Stepping:
		length, vectors = float64(t.unknowns()), 2*float64(p.Pairs)+6*max(block, 2)
		flops = (2.2*pairs+50)*2*s.Terms*s.Solve + 40*length*pairs*pairs
	case history:
		length, vectors = s.Dofs+4*s.Steps, 200
		flops = (8*pairs+200)*s.Terms*(s.Solve+3000*s.Steps) + 4000*pairs*pairs*pairs
	}
	return 8*length*min(vectors, 3*float64(t.unknowns())) + 48*float64(p.Pairs)*float64(p.Pairs) + 2000*s.Steps, flops
}

func (byHessian) run(ctx context.Context, b *batch) {
	u := b.problem.Unknowns[0]
	p := inverse.Problem{
		Timing: u.Timing, Operator: b.model.Operator, Design: hessian.NewDesign(b.model.Observation, b.schedule),
		Prior: b.priors[0].root, Rho: u.Rho, Reserve: b.reserve,
	}
	var questions []inverse.Question
	for _, j := range b.jobs {
		questions = append(questions, inverse.Question{
			Weight: j.weight(b.model.Domain), PriorScale: j.problem.Unknowns[0].Scale, Count: j.count, Threshold: j.threshold,
			Progress: func(converged, wanted int) { j.Env.Progress(converged, wanted, "eigenvalues") },
			Done: func(s inverse.Spectrum, err error) {
				b.finish(j, answer{Spectrum: s.Spectrum, ranks: s.Ranks, vectors: func(int) eigen.Vectors { return s.Vectors }}, err)
			},
		})
	}
	p.Eigen(ctx, b.block, uint64(b.seed), questions)
}
