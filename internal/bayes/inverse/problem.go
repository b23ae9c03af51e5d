// Package inverse is the method of P. Benner, Y. Qiu and M. Stoll, "Low-rank
// computation of posterior covariance matrices in Bayesian inverse problems",
// arXiv:1703.05638: Arnoldi on the prior-preconditioned Hessian, whose every product
// solves the equation forward and back. It serves one unknown field, and noise of
// one size, with any number of channels. Package linear serves the other problems.
package inverse

import (
	"context"
	"errors"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/bayes/sharedbasis"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// maxSourceTerms bounds the steps that shared bases take one by one, at a cost of nt².
const maxSourceTerms = 3000

// Problem is a linear inverse problem, but for the size of its noise and of a
// white prior, which only scale the eigenvalues.
type Problem struct {
	// Timing says how the unknown field acts on the state.
	Timing   spacetime.Timing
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

func (p *Problem) source(r spacetime.Response) sharedbasis.Problem {
	return sharedbasis.Problem{Design: p.Design, Response: r, Space: p.Prior, Time: p.inTime(), Reserve: p.Reserve}
}

// choose returns the response that hessian.Choose finds for the unknown.
func (p *Problem) choose(ctx context.Context, wish float64) (hessian.Choice, error) {
	return p.admit(hessian.Choose(ctx, p.Operator, p.Timing, p.Design, p.Prior, wish))
}

// admit refuses a choice that would take too long.
func (p *Problem) admit(c hessian.Choice, err error) (hessian.Choice, error) {
	if err == nil && p.Timing == spacetime.EachStep && c.Terms > maxSourceTerms && p.Operator.Method != spacetime.Stepping {
		err = errors.New("no low-rank expansion in time reaches the tolerance; raise tolerance or nu, lower nt, or use method: stepping")
	}
	return c, err
}
