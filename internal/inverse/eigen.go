package inverse

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/arnoldi"
	"github.com/postcov/postcov/internal/hessian"
	"github.com/postcov/postcov/internal/model"
	"github.com/postcov/postcov/internal/source"
	"github.com/postcov/postcov/internal/spacetime"
)

// Question asks for eigenpairs.
type Question struct {
	// Weight multiplies the misfit, and PriorScale the prior covariance.
	Weight, PriorScale float64
	// Count, if positive, is used in place of Threshold.
	Count     int
	Threshold float64
	Progress  func(converged, wanted int)
	// Done is called once with the answer.
	Done func(Spectrum, error)
}

// Spectrum is the answer to a question.
type Spectrum struct {
	// Values, Residuals and Ranks belong to the kept pairs.
	Values, Residuals []float64
	Ranks             []int
	Vectors           model.Eigenvectors
	// Next bounds the other eigenvalues, and those below Floor cannot be told from 0.
	Next, Floor float64
	// Doubt, if it is not 0, is an error of the Hessian's products that exceeds the
	// tolerance, on the scale of the eigenvalues.
	Doubt   float64
	History []arnoldi.Iteration
	// Method is the one that was used. Unreached says that it is stepping because
	// no expansion was exact enough.
	Method    string
	Unreached bool
}

// Eigen answers the questions, from one process where it can. Each answer is the
// one that its question would get alone. A block of 0 is chosen for speed.
func (p *Problem) Eigen(ctx context.Context, block int, seed uint64, questions []Question) {
	b := batch{Problem: p, questions: questions, options: arnoldi.Options{Block: block, Seed: seed}}
	var trace float64
	var err error
	if b.choice, trace, err = p.choose(ctx, 0); err != nil {
		b.fail(err)
		return
	}
	if p.Unknown == model.Source {
		b.solveSource(ctx)
		return
	}
	wish := func(q Question) float64 { return hessian.Wish(p.Operator.Tolerance, trace*q.scale()) }
	for _, part := range split(b, wish) {
		if part.wish = wish(part.questions[0]); part.wish > 0 {
			if part.choice, _, err = p.choose(ctx, part.wish); err != nil {
				part.fail(err)
				continue
			}
			part.choice.Solves += b.choice.Solves
		}
		part.solveField(ctx)
	}
}

func (q Question) scale() float64 { return q.Weight * q.PriorScale }

// batch is questions that share a process.
type batch struct {
	*Problem
	questions []Question
	options   arnoldi.Options
	choice    spacetime.Choice
	wish      float64
	// noise is that of arnoldi.Target.
	noise float64
}

// split parts the questions by their keys.
func split[K comparable](b batch, key func(Question) K) (parts []batch) {
	index := map[K]int{}
	for _, q := range b.questions {
		i, known := index[key(q)]
		if !known {
			i, index[key(q)] = len(parts), len(parts)
			parts = append(parts, b)
			parts[i].questions = nil
		}
		parts[i].questions = append(parts[i].questions, q)
	}
	return parts
}

func (b *batch) fail(err error) {
	for _, q := range b.questions {
		q.Done(Spectrum{}, err)
	}
}

func (b *batch) usesAMEn() bool {
	return b.Operator.Method == spacetime.AMEn && b.Unknown != model.Steady
}

// amen returns the paper's Hessian. Its errors differ from one vector to the
// next, so they enter the eigenvalues at first order and need a margin.
func (b *batch) amen(whiten bool) hessian.AMEn {
	tolerance, p := b.Operator.Tolerance, b.Prior
	if b.wish > 0 {
		tolerance = b.wish
	}
	if b.noise = tolerance / 10; !whiten {
		p = nil
	}
	return hessian.NewAMEn(b.Operator.System, b.Design, p, tolerance/10)
}

// prepare fills in the options for vectors of that length, and returns the targets.
func (b *batch) prepare(length, block int, flops float64, extraBytes int64) []arnoldi.Target {
	const basisBytes = 3 << 29
	o := &b.options
	if o.Block == 0 {
		o.Block = block
	}
	o.Window, o.Flops = min(512, max(96, basisBytes/(8*length))), flops*float64(o.Block)
	o.Progress = func(i, converged, wanted int) { b.questions[i].Progress(converged, wanted) }
	o.Grow = func(vectors int) error {
		v := int64(vectors)
		return b.Reserve(extraBytes + 8*int64(length)*(v+v/2+4*int64(o.Block)) + 48*v*v)
	}
	var targets []arnoldi.Target
	for _, q := range b.questions {
		targets = append(targets, arnoldi.Target{
			Scale: q.scale(), Count: q.Count, Threshold: q.Threshold, Tolerance: b.Operator.Tolerance, Noise: b.noise,
		})
	}
	return targets
}

// answer passes a result to its question, with the vectors that finish returns.
func answer[V any](b *batch, finish func(Question, arnoldi.Result[V]) (model.Eigenvectors, []int, error)) func(int, arnoldi.Result[V], error) {
	return func(i int, r arnoldi.Result[V], err error) {
		q := b.questions[i]
		s := Spectrum{History: r.History, Method: spacetime.LowRank, Unreached: b.choice.Unreached}
		if err == nil {
			s.Vectors, s.Ranks, err = finish(q, r)
		}
		if err != nil {
			q.Done(Spectrum{}, err)
			return
		}
		for j := range r.Kept {
			s.Values, s.Residuals = append(s.Values, q.scale()*r.Values[j]), append(s.Residuals, q.scale()*r.Residuals[j])
		}
		s.Next = q.scale() * arnoldi.Next(r.Values, r.Residuals, r.Kept)
		s.Floor = q.scale() * max(arnoldi.Noise, b.noise) * max(r.Values[0], 0)
		if r.Asymmetry > max(b.Operator.Tolerance, 10*arnoldi.Noise)*r.Values[0] {
			s.Doubt = q.scale() * r.Asymmetry
		}
		s.History[0].Solves += b.choice.Solves
		switch {
		case b.Unknown == model.Steady:
			s.Method = "direct"
		case b.usesAMEn():
			s.Method, s.Unreached = spacetime.AMEn, false
		case b.choice.IsStepping():
			s.Method = spacetime.Stepping
		}
		q.Done(s, nil)
	}
}

// solveField answers for an initial or a steady unknown.
func (b *batch) solveField(ctx context.Context) {
	var op arnoldi.Operator
	var targets []arnoldi.Target
	n, e := b.Operator.E.Rows, b.choice.Expansion
	if b.usesAMEn() {
		op = b.amen(true)
		targets = b.prepare(n, 4, 1e5*float64(n), 0)
	} else {
		m := hessian.NewMap(b.Design, e.Recurrence, hessian.Compress(b.Design.Readings(e)), b.Prior)
		solves, err := 0, b.Reserve(m.Bytes())
		if err == nil {
			solves, err = m.Tabulate(ctx)
		}
		if err != nil {
			b.fail(err)
			return
		}
		op, targets = m, b.prepare(n, 16, m.Flops(), m.Bytes())
		b.choice.Solves += solves
	}
	arnoldi.Run(ctx, arnoldi.NewFull(op), b.options, targets, answer(b,
		func(q Question, r arnoldi.Result[*arnoldi.Full]) (model.Eigenvectors, []int, error) {
			ranks := make([]int, r.Kept)
			for i := range ranks {
				ranks[i] = 1
			}
			return model.Eigenvectors{Space: colour(b.Prior, math.Sqrt(q.PriorScale), r.Vectors.Matrix())}, ranks, nil
		}))
}

// solveSource answers for a source.
func (b *batch) solveSource(ctx context.Context) {
	p, n := b.source(b.choice.Expansion), b.Operator.E.Rows
	switch {
	case b.usesAMEn():
		basis := &source.Separate{Problem: p, Hessian: b.amen(false), Tolerance: b.Operator.Tolerance}
		targets := b.prepare(1, 4, 1e6*float64(n), 0)
		b.options.Window, b.options.Grow = 192, nil
		arnoldi.Run(ctx, basis, b.options, targets, answer(b, shared(b, (*source.Separate).Shared)))
	case b.Operator.Method == spacetime.Stepping:
		op := source.Stepping{Problem: p}
		block := max(2, min(8, (1<<24)/op.Dim()))
		targets := b.prepare(op.Dim(), block, 400*float64(op.Dim()), 16*int64(block*p.Design.P.Rows*p.Design.Steps))
		arnoldi.Run(ctx, arnoldi.NewFull(op), b.options, targets, answer(b, shared(b, func(v *arnoldi.Full) (source.Shared, error) {
			return op.Share(v.Matrix(), b.Operator.Tolerance)
		})))
	default:
		type cut struct {
			count            int
			threshold, scale float64
		}
		for _, part := range split(*b, func(q Question) cut {
			if q.Count > 0 {
				return cut{count: q.Count}
			}
			return cut{0, q.Threshold, q.scale()}
		}) {
			targets := part.prepare(1, 8, 0, 0)
			p.Eigen(ctx, part.options, targets, answer(&part, shared(&part, func(v source.Shared) (source.Shared, error) { return v, nil })))
		}
	}
}

// shared returns the function that finishes the eigenvectors of a source. Each
// is truncated at its own error, as further terms would be noise.
func shared[V any](b *batch, share func(V) (source.Shared, error)) func(Question, arnoldi.Result[V]) (model.Eigenvectors, []int, error) {
	return func(q Question, r arnoldi.Result[V]) (model.Eigenvectors, []int, error) {
		v, err := share(r.Vectors)
		if err != nil {
			return model.Eigenvectors{}, nil, err
		}
		v, ranks, err := v.Compress(func(i int) float64 {
			tolerance, gap := b.Operator.Tolerance, r.Values[i]
			if r.Kept < len(r.Values) {
				gap -= r.Values[r.Kept]
			}
			// An error e of a vector changes the variance by a share of 2e·√(1+λ).
			most := min(0.01, 1000*tolerance) / math.Sqrt(1+q.scale()*r.Values[i])
			return min(most, max(tolerance, 2*r.Residuals[i]/gap))
		})
		return model.Eigenvectors{
			Space: colour(b.Prior, math.Sqrt(q.PriorScale), v.Space), Time: colour(b.inTime(), 1, v.Time), Cores: v.Cores,
		}, ranks, err
	}
}

// whitened returns the eigenvectors in the coordinates where they are orthonormal.
func (p *Problem) whitened(post model.Posterior, v model.Eigenvectors) source.Shared {
	s := source.Shared{Space: whiten(p.Prior, math.Sqrt(post.PriorScale), v.Space), Cores: v.Cores}
	if v.Factored() {
		s.Time = whiten(p.inTime(), 1, v.Time)
	}
	return s
}
