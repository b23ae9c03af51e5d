// Package inverse puts the numerics together. Given an operator, a design and a
// prior, it picks the algorithm for the unknown and the method, and returns
// eigenpairs, the MAP point and samples in the user's own coordinates.
package inverse

import (
	"context"
	"errors"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/bayes/sharedbasis"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// maxSourceTerms bounds the steps that shared bases take one by one, at a cost of nt².
const maxSourceTerms = 3000

// Problem is a linear inverse problem, but for the size of its noise and of a
// white prior, which only scale the eigenvalues.
type Problem struct {
	Unknown  string
	Operator *spacetime.Operator
	Design   *hessian.Design
	// Prior is the prior in space, or nil for the identity.
	Prior prior.Prior
	// Rho is the prior correlation between one step of a source and the next.
	Rho float64
	// Reserve hears how many bytes are about to be needed beside the factors.
	Reserve func(bytes int64) error
}

// inTime returns the prior in time, or nil for the identity.
func (p *Problem) inTime() prior.Prior {
	if p.Rho == 0 {
		return nil
	}
	return prior.Temporal{N: p.Operator.Steps, Rho: p.Rho}
}

func (p *Problem) source(e spacetime.Expansion) sharedbasis.Problem {
	return sharedbasis.Problem{Design: p.Design, Expansion: e, Space: p.Prior, Time: p.inTime(), Reserve: p.Reserve}
}

// choose returns the expansion for the unknown, with the trace of hessian.Choose.
func (p *Problem) choose(ctx context.Context, wish float64) (c spacetime.Choice, trace float64, err error) {
	o := p.Operator
	switch p.Unknown {
	case schema.Steady:
		c.Expansion, err = o.Steady(ctx)
	case schema.Initial:
		return hessian.Choose(ctx, o, p.Design, p.Prior, wish)
	default:
		c, err = hessian.ChooseForSource(ctx, o, p.Design, p.Prior)
		if err == nil && c.Terms > maxSourceTerms && o.Method != spacetime.Stepping {
			err = errors.New("no low-rank expansion in time reaches the tolerance; raise tolerance or nu, lower nt, or use method: stepping")
		}
	}
	return c, 0, err
}

// colour returns scale·R·x and may overwrite x. nil is R = I.
func colour(p prior.Prior, scale float64, x dense.Matrix) dense.Matrix {
	return transform(p, prior.Prior.Root, scale, x)
}

// whiten undoes colour on a copy.
func whiten(p prior.Prior, scale float64, x dense.Matrix) dense.Matrix {
	return transform(p, prior.Prior.Whiten, 1/scale, x.Clone())
}

func transform(p prior.Prior, apply func(prior.Prior, dense.Matrix) dense.Matrix, scale float64, x dense.Matrix) dense.Matrix {
	// A few columns at a time keep the prior's own blocks small.
	for lo := 0; p != nil && lo < x.Cols; lo += 48 {
		part := x.ColRange(lo, min(x.Cols, lo+48))
		part.CopyFrom(apply(p, part.Clone()))
	}
	if scale != 1 {
		x.Scale(scale)
	}
	return x
}
