package eig

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// byPacking is byTables for one field whose table would be large. Its work depends
// on the noise, so jobs share little.
type byPacking struct{}

// packedBytes is the size of a table from which it is packed, and packedDofs the
// least mesh on which single precision does no harm.
var packedBytes = float64(1 << 29)

const packedDofs = 20_000

// byReadings returns the form of the readings algorithm that suits the task.
func (t *task) byReadings() algorithm {
	p, n := t.problem, t.problem.Noise
	bytes, _ := t.sizes().Tables()
	oneField := len(p.Unknowns) == 1 && p.Unknowns[0].IsField() && p.Unknowns[0].Timing != spacetime.EachStep
	if oneField && p.Periods == nil && n.Duration == 0 && n.Offset == 0 && n.Background == 0 && bytes > packedBytes && p.Dofs >= packedDofs {
		return byPacking{}
	}
	return byTables{}
}

func (byPacking) name() string { return readingsName }

func (byPacking) batchKey(*task) string { return "packing" }

func (byPacking) cost(t *task) (bytes, flops float64) {
	s := t.sizes()
	s.Columns *= 0.8
	bytes, flops = s.Tables()
	return bytes/2 + 48*s.Columns*s.Columns, flops + 14*math.Pow(s.Columns, 3) + 2*s.Dofs*s.Columns*t.expectedPairs(s)
}

func (byPacking) run(ctx context.Context, b *batch) {
	u, root := b.problem.Unknowns[0], b.priors[0].root
	design := hessian.NewDesign(observe.Points(b.model.View.Sensors), b.schedule)
	// A few digits of the trace say how exact the response has to be.
	rough := &spacetime.Operator{System: b.model.System, Method: b.model.Method, Tolerance: 1e-2}
	first, failed := linear.NewSurvey(ctx, rough, u.Timing, design, root, 0)
	tables := newTableSearch(b, false)
	search := func(j *job) (_ answer, err error) {
		p, survey := j.problem, first
		trace := survey.Size() * p.Unknowns[0].Scale * noise.New(p.Noise, b.schedule).Precision()
		// An eigenvalue is held to 1e-9 of the largest, which is at least the mean.
		faint := b.model.Tolerance * min(1000, 0.1*trace/float64(design.Sensors()*survey.Terms))
		if !(trace > 0 && trace <= linear.LargestPacked) || b.model.Tolerance < 1e-8 {
			return tables.answer(ctx, j)
		}
		if !survey.Stepping && u.Timing != spacetime.Steady {
			survey, err = linear.NewSurvey(ctx, b.model.Operator, u.Timing, design, root, hessian.Wish(b.model.Tolerance, trace))
		}
		if err != nil {
			return answer{}, err
		}
		packed, err := survey.Pack(ctx, math.Sqrt(p.Unknowns[0].Scale), p.Noise, faint, b.reserve)
		if err != nil {
			return answer{}, err
		}
		spectrum, vectors, err := packed.Eigen(ctx, arnoldi.Target{Scale: 1, Count: j.count, Threshold: j.threshold, Tolerance: b.model.Tolerance, Noise: faint / trace})
		if err != nil {
			return answer{}, err
		}
		found := answer{Spectrum: spectrum, vectors: func(int) eigen.Vectors { return vectors }}
		found.describe(p, unknown.Work{Rank: survey.Terms, Solves: packed.Solves, Stepping: survey.Stepping, Unreached: survey.Unreached})
		return found, nil
	}
	for _, j := range b.jobs {
		found, err := answer{}, failed
		if err == nil {
			found, err = search(j)
		}
		b.finish(j, found, err)
	}
}
