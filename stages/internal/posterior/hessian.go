package posterior

import (
	"math"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// MostOrder and MostBytes bound the dense algebra of package linear for a problem
// that package inverse can solve too.
var MostOrder = 12_000.0

const MostBytes = 6 << 30

// ByHessian reports whether a problem is too large, or of regions, for package linear.
func ByHessian(p schema.Problem) bool {
	if len(p.Noise.Std) == 0 || !model.ByHessian(p) {
		return len(p.Noise.Std) == 0
	}
	s := model.Measure(p, data.Schedule(p))
	bytes, _ := s.Dense(2, 1)
	return s.Order() > MostOrder || bytes > MostBytes
}

// Hessian returns the problem of one field as package inverse takes it, with its
// eigenpairs. It needs the artifact schema.EigenvectorsName.
func (s Stored) Hessian(reserve func(bytes int64) error) (*inverse.Problem, inverse.Posterior, error) {
	u := s.Post.Unknowns[0]
	pairs, err := unknown.LoadPairs(s.Model.Env, s.Post, u)
	if err != nil {
		return nil, inverse.Posterior{}, err
	}
	p := &inverse.Problem{
		Timing: u.Timing, Operator: s.Model.Operator, Design: hessian.NewDesign(s.Model.Observation, s.Post.Schedule),
		Prior: s.Priors[0], Rho: u.Rho, Reserve: reserve,
	}
	vectors := pairs.Vectors
	if vectors.Implicit() {
		vectors, err = p.Formed(vectors, math.Sqrt(u.Scale))
	}
	return p, inverse.Posterior{Weight: s.Post.Weight, PriorScale: u.Scale, Values: pairs.Values, Next: pairs.Next, Vectors: vectors}, err
}
