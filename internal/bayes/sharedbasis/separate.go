package sharedbasis

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/sys/par"
)

// Separate is the Arnoldi basis of Algorithm 1 in P. Benner, Y. Qiu and M. Stoll,
// "Low-rank computation of posterior covariance matrices in Bayesian inverse problems":
// each vector has factors of its own, and is truncated after every product and sum.
type Separate struct {
	Problem
	Hessian hessian.AMEn
	// Tolerance is the relative error of a truncation.
	Tolerance        float64
	vectors, pending []lowrank.Matrix
}

func (s *Separate) room() int {
	return s.Hessian.E.Rows*s.Hessian.Steps - len(s.vectors) - len(s.pending)
}

// Seed implements arnoldi.Basis.
func (s *Separate) Seed(_ context.Context, width int, rng *rand.Rand) (int, arnoldi.Work, error) {
	for range min(width, s.room()) {
		if err := s.addRandom(rng); err != nil {
			return 0, arnoldi.Work{}, err
		}
	}
	return len(s.pending), arnoldi.Work{}, nil
}

// addRandom adds a random vector of rank one to the pending block.
func (s *Separate) addRandom(rng *rand.Rand) error {
	for range 20 {
		x := lowrank.Matrix{U: dense.Gaussian(s.Hessian.E.Rows, 1, rng), V: dense.Gaussian(s.Hessian.Steps, 1, rng)}
		if _, added, err := s.add(x); added || err != nil {
			return err
		}
	}
	return errors.New("the Arnoldi basis could not be kept orthogonal")
}

// add orthogonalises w against all vectors and, unless nothing but the errors of
// truncation is left, adds it to the pending block. It returns the coefficients,
// with the length of what was left last.
func (s *Separate) add(w lowrank.Matrix) (h []float64, added bool, err error) {
	all := slices.Concat(s.vectors, s.pending)
	h = make([]float64, len(all)+1)
	start := w.Norm()
	for pass, norm := 0, start; pass < 4 && norm > s.Tolerance*start && norm > 1e-140; pass++ {
		along := make([]float64, len(all))
		par.For(len(all), func(j int) { along[j] = all[j].Dot(w) })
		dense.Axpy(1, along, h[:len(all)])
		// Most coefficients are tiny, so the leading part of their vector will do.
		least := s.Tolerance * norm / math.Sqrt(float64(len(all)+1))
		terms, coefficients := []lowrank.Matrix{w}, []float64{1}
		for j, v := range all {
			if math.Abs(along[j]) > least {
				rank := max(1, lowrank.Cut(v.V.ColNorms(), least/math.Abs(along[j])))
				terms = append(terms, lowrank.Matrix{U: v.U.ColRange(0, rank), V: v.V.ColRange(0, rank)})
				coefficients = append(coefficients, -along[j])
			}
		}
		if w, err = lowrank.Combine(coefficients, terms, s.Tolerance); err != nil {
			return h, false, err
		}
		before := norm
		norm = w.V.Norm()
		// A pass that removes less than half leaves w orthogonal to the error of a truncation.
		if norm > before/2 && s.room() > 0 {
			s.pending = append(s.pending, w.Scaled(1/norm))
			h[len(all)] = norm
			return h, true, nil
		}
	}
	return h, false, nil
}

// Expand implements arnoldi.Basis.
func (s *Separate) Expand(ctx context.Context, rng *rand.Rand) (dense.Matrix, arnoldi.Work, error) {
	block := s.pending
	s.vectors, s.pending = append(s.vectors, block...), nil
	images, works, errs := make([]lowrank.Matrix, len(block)), make([]arnoldi.Work, len(block)), make([]error, len(block))
	par.For(len(block), func(i int) { images[i], works[i], errs[i] = s.apply(ctx, block[i]) })

	h := dense.New(len(s.vectors)+min(len(block), s.room()), len(block))
	var work arnoldi.Work
	for i, w := range images {
		if errs[i] != nil {
			return h, work, errs[i]
		}
		column, added, err := s.add(w)
		if err == nil && !added && s.room() > 0 {
			err = s.addRandom(rng)
		}
		if err != nil {
			return h, work, err
		}
		for j, v := range column[:min(len(column), h.Rows)] {
			h.Set(j, i, v)
		}
		work.Solves += works[i].Solves
	}
	var floats int64
	for _, v := range slices.Concat(s.vectors, s.pending) {
		floats += int64(len(v.U.Data) + len(v.V.Data))
	}
	for _, v := range slices.Concat(block, s.pending) {
		work.Rank = max(work.Rank, v.Rank())
	}
	return h, work, s.Reserve(3 * 8 * floats)
}

// apply returns the Hessian's product with a whitened field.
func (s *Separate) apply(ctx context.Context, x lowrank.Matrix) (lowrank.Matrix, arnoldi.Work, error) {
	h := s.Hessian
	f := lowrank.Matrix{U: product(h.E, root(s.Space, x.U)), V: root(s.Time, x.V)}
	p, _, work, err := h.Round(ctx, f.Scaled(h.Tau), dense.New(h.E.Rows, 0))
	if err != nil {
		return p, work, err
	}
	return lowrank.Matrix{U: rootT(s.Space, product(h.Et, p.U)), V: rootT(s.Time, p.V)}.Scaled(h.Tau), work, nil
}

// Shared returns the vectors on common bases.
func (s *Separate) Shared() (Shared, error) {
	return Share(s.vectors, s.Hessian.E.Rows, s.Hessian.Steps, s.Tolerance)
}

// Restart implements arnoldi.Basis.
func (s *Separate) Restart(c dense.Matrix) error {
	shared, err := s.Shared()
	if err != nil {
		return err
	}
	shared.Cores = dense.MulTN(c, shared.Cores)
	s.vectors, err = shared.smallFactors(func(int) float64 { return s.Tolerance })
	for i, v := range s.vectors {
		s.vectors[i] = lowrank.Matrix{U: dense.Mul(shared.Space, v.U), V: dense.Mul(shared.Time, v.V)}
	}
	return err
}

// Ritz implements arnoldi.Basis.
func (s *Separate) Ritz(c dense.Matrix) (*Separate, error) {
	r := *s
	r.pending = nil
	return &r, r.Restart(c)
}
