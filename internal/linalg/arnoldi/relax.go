package arnoldi

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// As the wanted pairs converge, each new block has less weight in them, and so its
// product may be less exact: V. Simoncini, "Variable accuracy of matrix-vector products
// in projection methods for eigencomputation", SIAM J. Numer. Anal. 43 (2005).
//
// That depends on which pairs are wanted, so the targets with one count leave the
// shared process for a branch of their own. Those with a threshold never do, since
// each point of a sweep over the noise would need one.

// Relaxer is an Operator with cheaper products that are less exact.
type Relaxer interface {
	Operator
	// Within returns an operator with at most that relative error, and the error that
	// it has. That is 0 if none is cheaper than this one.
	Within(relative float64) (Operator, float64)
	// Linear returns the operator without errors that differ from product to product.
	// The rounds after the first take it, and relax nothing.
	Linear() Operator
}

// relaxable is a Basis whose operator may be a Relaxer.
type relaxable[B any] interface {
	// inexact reports whether it is.
	inexact() bool
	// relax is Relaxer.Within for the products from now on.
	relax(relative float64) float64
	// fork returns a copy that can go on without changing the original.
	fork() B
}

const (
	// budgetShare of the tolerance is the relative error that one relaxed product may
	// add to a wanted pair. All together must stay within the tolerance.
	budgetShare = 0.1
	// caution multiplies r/θ to predict the weight of the next block in a pair.
	caution = 2
)

var errOverdrawn = errors.New("the relaxed products were not exact enough")

// affordable returns the relative error that the next product may have for t.
func (p *process[B]) affordable(t Target) float64 {
	wanted := len(t.Allowed(p.values))
	if t.Count == 0 || wanted > len(p.values) {
		return 0
	}
	relative := 0.1
	for i, v := range p.values[:wanted] {
		if !(v > t.floor(p.values)) {
			return 0
		}
		relative = min(relative, budgetShare*t.Tolerance*v/(caution*p.residuals[i]))
	}
	return relative
}

// branchOff finishes each group of open targets that can relax from here on, and
// returns the others. A target that fails in its branch, as when its pairs turn out to
// depend too much on the relaxed products, stays among those and relaxes no more.
func (p *process[B]) branchOff(ctx context.Context, open []*watcher, done func(int, Result[B], error)) []*watcher {
	basis, can := p.relaxable()
	if !can {
		return open
	}
	for _, first := range slices.Clone(open) {
		if first.exact {
			continue
		}
		cheaper := basis.relax(p.affordable(first.Target)) > 0
		if basis.relax(0); !cheaper {
			continue
		}
		var group []*watcher
		for _, w := range open {
			if !w.exact && w.unscaled() == first.unscaled() {
				w.exact = true
				group = append(group, &watcher{Target: w.Target, index: w.index, history: slices.Clone(w.history)})
			}
		}
		branch, source := *p, *p.source
		branch.basis, branch.source, branch.rng, branch.relaxFor = basis.fork(), &source, rand.New(&source), &first.Target
		branch.follow(ctx, slices.Clone(group), func(index int, r Result[B], err error) {
			mine := func(w *watcher) bool { return w.index == index }
			if err != nil && ctx.Err() == nil {
				open[slices.IndexFunc(open, mine)].charge(group[slices.IndexFunc(group, mine)].history)
				return
			}
			open = slices.DeleteFunc(open, mine)
			done(index, r, err)
		})
	}
	return open
}

// charge adds to w's last iteration the solves of a longer history that came to nothing.
func (w *watcher) charge(longer []Iteration) {
	for _, row := range longer[len(w.history):] {
		w.history[len(w.history)-1].Solves += row.Solves
	}
}

// unscaled returns the part of a target with a count that its branch depends on.
func (t Target) unscaled() Target {
	t.Scale, t.Threshold = 0, 0
	return t
}

// expand is Basis.Expand, relaxed if this is a branch.
func (p *process[B]) expand(ctx context.Context) (dense.Matrix, Work, error) {
	basis, inexact := p.relaxable()
	if !inexact {
		return p.basis.Expand(ctx, p.rng)
	}
	relative := 0.0
	if p.relaxFor != nil {
		relative = basis.relax(p.affordable(*p.relaxFor))
	}
	h, work, err := p.basis.Expand(ctx, p.rng)
	if basis.relax(0); err != nil || p.size == 0 || !h.Finite() {
		return h, work, err
	}
	// What H·X has along V is known from the earlier, better products. Their values
	// keep this one's error out of the older columns, and show how large it is.
	along, known := h.RowRange(0, p.size), dense.New(p.size, h.Cols)
	known.RowRange(p.size-p.coupling.Cols, p.size).CopyFrom(p.coupling.Transpose())
	along.AddScaled(-1, known)
	seen := slices.Max(along.ColNorms())
	along.CopyFrom(known)
	if p.relaxFor == nil {
		p.asymmetry = max(p.asymmetry, seen)
	} else {
		p.errors = append(p.errors, make([]float64, p.size-len(p.errors))...)
		p.errors = append(p.errors, slices.Repeat([]float64{max(relative, seen/p.values[0])}, h.Cols)...)
	}
	return h, work, nil
}

// relaxable returns the basis as one, if its operator is a Relaxer.
func (p *process[B]) relaxable() (relaxable[B], bool) {
	basis, can := any(p.basis).(relaxable[B])
	return basis, can && basis.inexact()
}

// errorsOf returns the relative error that relaxed products leave in each vector of V·s.
func (p *process[B]) errorsOf(s dense.Matrix) []float64 {
	weighted := s.RowRange(0, len(p.errors)).Clone()
	weighted.ScaleRows(p.errors)
	return weighted.ColNorms()
}

// overdrawn reports whether that is too much for a pair that t wants, as it is for an
// eigenvalue that came to light late.
func (p *process[B]) overdrawn(t Target, values []float64, s dense.Matrix) bool {
	if p.errors == nil {
		return false
	}
	left := p.errorsOf(s.ColRange(0, min(s.Cols, len(t.Allowed(values)))))
	// The last one only bounds the values below it.
	left[len(left)-1] /= 10
	return !(slices.Max(left) <= t.Tolerance)
}

func (f *Full) inexact() bool {
	_, is := f.op.(Relaxer)
	return is
}

func (f *Full) relax(relative float64) (has float64) {
	f.relaxed = nil
	if op, can := f.op.(Relaxer); can && relative > 0 {
		f.relaxed, has = op.Within(relative)
	}
	return has
}

func (f *Full) fork() *Full {
	branch := *f
	branch.blocks, branch.borrowed, branch.pending = slices.Clone(f.blocks), len(f.blocks), f.pending.Clone()
	return &branch
}
