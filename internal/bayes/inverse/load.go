package inverse

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Inputs are the artifacts that Load needs.
func Inputs() []string {
	return []string{schema.DomainName, schema.ObservationName, spacetime.OperatorName, spacetime.FactorName, spacetime.EarlyName}
}

// Load returns the problem without its prior. A nil schedule reads every step.
func Load(from stage.Loader, unknown string, schedule schema.Schedule) (*Problem, error) {
	operator, err := spacetime.LoadOperator(from)
	if err != nil {
		return nil, err
	}
	o, err := stage.Read(from, schema.ObservationName, schema.ReadObservation)
	if err != nil {
		return nil, err
	}
	if schedule == nil {
		schedule = schema.EveryStep(len(o.Measure), operator.Steps)
	}
	return &Problem{Unknown: unknown, Operator: operator, Design: hessian.NewDesign(o, schedule)}, nil
}

// Schedule returns when the sensors are read.
func (p *Problem) Schedule() (s schema.Schedule) {
	for _, g := range p.Design.Groups {
		s = append(s, g.Group)
	}
	return s
}

// PriorMatrices are those of a prior A⁻¹MA⁻¹.
type PriorMatrices struct{ A, M *sparse.CSR }

// Arrays returns the artifact.
func (m PriorMatrices) Arrays() arrays.Set {
	return append(schema.CSRArrays("a", m.A), schema.CSRArrays("m", m.M)...)
}

// ReadPriorMatrices is the inverse of PriorMatrices.Arrays.
func ReadPriorMatrices(r *arrays.Reader) PriorMatrices {
	return PriorMatrices{schema.ReadCSR(r, "a"), schema.ReadCSR(r, "m")}
}

// SetPrior factorises the matrices and makes them the prior in space.
func (p *Problem) SetPrior(ctx context.Context, m PriorMatrices) error {
	elliptic, err := prior.NewElliptic(ctx, m.A, m.M)
	if err == nil {
		p.Prior = elliptic
	}
	return err
}

// Footprint estimates the bytes of a problem's matrices with that many sparse
// factors, and the floating-point operations of one factorisation.
func Footprint(p schema.Problem, factors int) (bytes int64, flops float64) {
	dim := p.Dim
	if dim == 0 {
		dim = 2
	}
	bytes, flops = ldu.Estimate(p.Dofs, dim, !p.Wind)
	return bytes*int64(factors) + 48*p.Entries + 64*int64(p.Nodes), flops
}
