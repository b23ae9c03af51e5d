package inverse

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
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
	eigen.Spectrum
	Vectors eigen.Vectors
	// Ranks has that of each vector.
	Ranks []int
}

// Eigen answers the questions, from one process where it can. Each answer is the
// one that its question would get alone. A block of 0 is chosen for speed.
func (p *Problem) Eigen(ctx context.Context, block int, seed uint64, questions []Question) {
	b := batch{Problem: p, questions: questions, options: arnoldi.Options{Block: block, Seed: seed}}
	if b.usesAMEn() {
		b.solveByAMEn(ctx)
		return
	}
	// A short Hessian serves only weak signals, so it would part a sweep over the noise
	// in two processes. With a threshold, that costs more than it saves.
	for _, part := range split(b, func(q Question) bool { return q.Count > 0 }) {
		if part.questions[0].Count == 0 {
			part.solveWhole(ctx, func(ctx context.Context) (hessian.Choice, error) { return p.choose(ctx, 0) })
			continue
		}
		short, err := hessian.Shorten(ctx, p.Operator, p.Timing, p.Design, p.Prior, seed)
		if err != nil {
			part.fail(err)
		} else if part.questions = part.solveShort(ctx, short); len(part.questions) > 0 {
			part.solveWhole(ctx, func(ctx context.Context) (hessian.Choice, error) { return p.admit(short.Choose(ctx)) })
		}
	}
}

// solveWhole answers with all terms of the response that choose returns, or of a better one.
func (b batch) solveWhole(ctx context.Context, choose func(context.Context) (hessian.Choice, error)) {
	p := b.Problem
	var err error
	if b.choice, err = choose(ctx); err != nil {
		b.fail(err)
		return
	}
	// size is what the eigenvalues come to, without their scale.
	size := b.choice.Trace
	if p.Timing == spacetime.EachStep {
		size = 0
	}
	key := func(q Question) float64 { return hessian.Wish(p.Operator.Tolerance, size*q.scale()) }
	for _, part := range split(b, key) {
		if wish := key(part.questions[0]); wish > 0 {
			if part.choice, err = p.choose(ctx, wish); err != nil {
				part.fail(err)
				continue
			}
			part.choice.Solves += b.choice.Solves
		}
		part.solve(ctx)
	}
}

func (b *batch) solveByAMEn(ctx context.Context) {
	size, err := b.largest(ctx)
	if err != nil {
		b.fail(err)
		return
	}
	key := func(q Question) float64 { return wishOfAMEn(b.Operator.Tolerance, size*q.scale()) }
	for _, part := range split(*b, key) {
		part.wish = key(part.questions[0])
		part.solve(ctx)
	}
}

// solveShort answers the questions for which a short response will do, and returns the
// others. Among those is any that keeps an eigenvalue within ten times the error.
func (b batch) solveShort(ctx context.Context, short *hessian.Short) (others []Question) {
	questions := b.questions
	b.questions, b.choice, b.short = nil, hessian.Choice{Solves: short.Solves}, short
	for _, q := range questions {
		least := 10 * q.scale() * short.Error
		if !short.Serves(q.scale()) {
			others = append(others, q)
			continue
		}
		guarded := q
		guarded.Done = func(s Spectrum, err error) {
			if err == nil && (len(s.Values) < q.Count || s.Values[len(s.Values)-1] < least) {
				others = append(others, q)
			} else {
				q.Done(s, err)
			}
		}
		b.questions = append(b.questions, guarded)
	}
	if len(b.questions) > 0 {
		b.solve(ctx)
	}
	return others
}

func (b *batch) solve(ctx context.Context) {
	if b.Timing == spacetime.EachStep {
		b.solveSource(ctx)
	} else {
		b.solveField(ctx)
	}
}

func (q Question) scale() float64 { return q.Weight * q.PriorScale }

// batch is questions that share a process.
type batch struct {
	*Problem
	questions []Question
	options   arnoldi.Options
	choice    hessian.Choice
	// short, if set, stands in for the choice.
	short *hessian.Short
	wish  float64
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
func answer[V any](b *batch, finish func(Question, arnoldi.Result[V]) (eigen.Vectors, []int, error)) func(int, arnoldi.Result[V], error) {
	return func(i int, r arnoldi.Result[V], err error) {
		q := b.questions[i]
		s := Spectrum{Spectrum: eigen.Spectrum{History: r.History, Method: spacetime.LowRank, Unreached: b.choice.Unreached}}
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
		case b.Timing == spacetime.Steady:
			s.Method = "direct"
		case b.usesAMEn():
			s.Method = spacetime.AMEn
		case b.choice.Stepping:
			s.Method = spacetime.Stepping
		}
		q.Done(s, nil)
	}
}

// solveField answers for an initial or a steady unknown.
func (b *batch) solveField(ctx context.Context) {
	var op arnoldi.Operator
	var targets []arnoldi.Target
	n, e := b.Operator.E.Rows, b.choice.Response
	switch {
	case b.usesAMEn():
		op, _ = b.amen(b.Prior)
		targets = b.prepare(n, 4, 1e5*float64(n), 0)
	case b.short != nil:
		op, targets = b.short, b.prepare(n, b.short.Block(), b.short.Flops(), b.short.Bytes())
	default:
		m := hessian.NewMap(b.Design, e, hessian.Compress(b.Design.Readings(e)), b.Prior)
		solves, err := 0, b.Reserve(m.Bytes())
		if err == nil {
			solves, err = m.Tabulate(ctx)
		}
		if err != nil {
			b.fail(err)
			return
		}
		op, targets = m, b.prepare(n, m.Block(), m.Flops(), m.Bytes())
		b.choice.Solves += solves
	}
	arnoldi.Run(ctx, arnoldi.NewFull(op), b.options, targets, answer(b,
		func(q Question, r arnoldi.Result[*arnoldi.Full]) (eigen.Vectors, []int, error) {
			ranks := make([]int, r.Kept)
			for i := range ranks {
				ranks[i] = 1
			}
			return eigen.Vectors{Space: prior.Colour(b.Prior, math.Sqrt(q.PriorScale), r.Vectors.Matrix())}, ranks, nil
		}))
}
