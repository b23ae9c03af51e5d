// Package arnoldi finds the leading eigenpairs of a symmetric positive
// semidefinite operator by the block Arnoldi process, with full
// reorthogonalisation and thick restarts.
//
// Several targets can watch one process, and each gets the very bits that it would
// get alone. Only where products can be relaxed does it branch, near its end.
//
// A block of b vectors finds b copies of an eigenvalue. When it has found that
// many, the pairs are locked and the search starts again from new random
// vectors, until a round finds fewer.
package arnoldi

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Work is what one use of the operator cost.
type Work struct {
	// Rank is the largest rank in time of a field on the way.
	Rank int
	// Solves counts spatial solves, each for one vector.
	Solves int
}

// Add returns the cost of both.
func (w Work) Add(o Work) Work { return Work{max(w.Rank, o.Rank), w.Solves + o.Solves} }

// Basis is an orthonormal basis V, and a pending block orthogonal to it, in
// whatever form the vectors have. B is the implementing type.
type Basis[B any] interface {
	// Seed makes a random pending block, as wide as there is room for.
	Seed(ctx context.Context, width int, rng *rand.Rand) (pending int, w Work, err error)
	// Expand moves the pending block X into V and makes a new one, Q, such that
	// H·X = [V Q]·h. Q is narrower than X only if it fills the space.
	Expand(ctx context.Context, rng *rand.Rand) (h dense.Matrix, w Work, err error)
	// Restart replaces V with V·s and keeps the pending block.
	Restart(s dense.Matrix) error
	// Ritz returns the new basis V·s, with nothing pending.
	Ritz(s dense.Matrix) (B, error)
}

// Options shape the process.
type Options struct {
	// Block is the number of vectors in a block.
	Block int
	Seed  uint64
	// Window is the room for vectors that have not converged. The basis restarts
	// when it has that many, or half as many as have converged if that is more.
	Window int
	// Flops estimates the cost of an iteration. Where the projected problem would
	// cost more, it is not solved in every one.
	Flops float64
	// Expected is a size of the basis below which the projected problem is not worth solving.
	Expected int
	// Extra, if positive, makes a result hold the vectors of all pairs that
	// Target.Allowed covers and that many more, not just the kept ones.
	Extra int
	// Grow, if set, is called before the basis grows to that many vectors.
	Grow func(vectors int) error
	// Progress, if set, hears of each iteration of each target.
	Progress func(target, converged, wanted int)
}

// Iteration describes one product of the operator with a block.
type Iteration struct {
	Work
	// Basis is the number of vectors, and Converged that of finished pairs.
	Basis, Converged int
	// Residual is the largest among the pairs to be kept, times Target.Scale.
	Residual float64
}

// Result holds converged pairs.
type Result[B any] struct {
	// Values are all Ritz values θ, largest first, and Residuals their ‖Hv − θv‖.
	Values, Residuals []float64
	Kept              int
	// Vectors holds the kept eigenvectors.
	Vectors B
	History []Iteration
	// Asymmetry is the largest |xᵀHy − yᵀHx| among neighbours in the basis. It shows
	// errors of the operator itself, which no residual does.
	Asymmetry float64
}

// NotConvergedError reports a process that ran out of iterations.
type NotConvergedError struct{ Iterations, Converged, Wanted int }

func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("only %d of %d eigenpairs converged in %d iterations; "+
		"ask for fewer, or raise block or tolerance", e.Converged, e.Wanted, e.Iterations)
}

// Solve runs the process for one target.
func Solve[B Basis[B]](ctx context.Context, basis B, o Options, t Target) (result Result[B], err error) {
	Run(ctx, basis, o, []Target{t}, func(_ int, r Result[B], e error) { result, err = r, e })
	return result, err
}

// Run runs one process on an empty basis, and calls done once for each target,
// as soon as it is met.
func Run[B Basis[B]](ctx context.Context, basis B, o Options, targets []Target, done func(int, Result[B], error)) {
	var open []*watcher
	for i, t := range targets {
		open = append(open, &watcher{Target: t, index: i})
	}
	p := &process[B]{basis: basis, Options: o}
	if err := p.start(ctx); err != nil {
		fail(open, err, done)
		return
	}
	p.follow(ctx, open, done)
}

// follow iterates until no target is open.
func (p *process[B]) follow(ctx context.Context, open []*watcher, done func(int, Result[B], error)) {
	for len(open) > 0 {
		if err := p.advance(ctx); err != nil {
			fail(open, err, done)
			return
		}
		open = slices.DeleteFunc(open, func(w *watcher) bool {
			met, failure := p.show(w)
			if failure != nil {
				done(w.index, Result[B]{}, failure)
			} else if met {
				r, e := p.confirm(ctx, w)
				done(w.index, r, e)
			}
			return met || failure != nil
		})
		if p.relaxFor == nil {
			open = p.branchOff(ctx, open, done)
		}
	}
}

func fail[B any](open []*watcher, err error, done func(int, Result[B], error)) {
	for _, w := range open {
		done(w.index, Result[B]{}, err)
	}
}

// watcher follows a process on behalf of one target.
type watcher struct {
	Target
	index   int
	history []Iteration
	// exact says that it has had its turn in a relaxed branch.
	exact bool
}

// show records the last iteration for w, and reports whether its target is met.
func (p *process[B]) show(w *watcher) (met bool, err error) {
	kept, allowed := w.Kept(p.values), w.Allowed(p.values)
	met = p.current && len(allowed) <= len(p.values)
	row := Iteration{Work: p.work, Basis: p.size}
	for i, r := range p.residuals[:min(len(allowed), len(p.values))] {
		met = met && r <= allowed[i]
		if i < kept {
			row.Residual = max(row.Residual, w.Scale*r)
			if r <= allowed[i] {
				row.Converged++
			}
		}
	}
	met = p.pending == 0 || met && p.searched(w.Target)
	w.history = append(w.history, row)
	wanted := max(kept, w.Count)
	if p.Progress != nil {
		p.Progress(w.index, row.Converged, wanted)
	}
	if !met && len(w.history)*p.Block > 20000+50*row.Converged {
		return false, &NotConvergedError{len(w.history), row.Converged, wanted}
	}
	return met, nil
}

// searched reports whether this round has settled a value below all locked
// ones. The locked pairs alone would meet the target at once.
func (p *process[B]) searched(t Target) bool {
	if len(p.locked) == 0 {
		return true
	}
	floor := t.floor(p.values)
	least := p.locked[len(p.locked)-1]*(1-1e-6) - floor
	for i, v := range p.values {
		if p.residuals[i] > t.settled(p.values, max(v, 0))+floor {
			return false
		}
		if i >= len(p.locked) && (v < least || v <= floor) {
			return true
		}
	}
	return false
}

// confirm returns w's result, after any further rounds that it takes to be sure
// of every copy of a repeated eigenvalue. It leaves p as it is.
func (p *process[B]) confirm(ctx context.Context, w *watcher) (Result[B], error) {
	for {
		values, s, err := dense.SymEig(p.projected)
		if err != nil {
			return Result[B]{}, err
		}
		if p.overdrawn(w.Target, values, s) {
			return Result[B]{}, errOverdrawn
		}
		if err := p.sharpenCut(ctx, w, values, s); err != nil {
			return Result[B]{}, err
		}
		r := Result[B]{Values: values, Residuals: p.fullResiduals(s), Kept: w.Kept(values), History: w.history, Asymmetry: p.asymmetry}
		again := p.pending > 0 && mayHideCopies(values[:r.Kept], p.locked, p.Block, w.floor(values))
		width := r.Kept
		if !again && p.Extra > 0 {
			width = min(len(w.Allowed(values))+p.Extra, len(values))
		}
		if r.Vectors, err = p.basis.Ritz(s.ColRange(0, width)); err != nil || !again {
			return r, err
		}
		p = p.lock(r)
		err = p.start(ctx)
		for met := false; err == nil && !met; {
			if err = p.advance(ctx); err == nil {
				met, err = p.show(w)
			}
		}
		if err != nil {
			return Result[B]{}, err
		}
	}
}
