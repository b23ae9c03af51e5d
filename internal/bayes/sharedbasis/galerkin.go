// Package sharedbasis solves the inverse problem whose unknown is a field in space
// and time, without ever forming one.
//
// With the expansion of package spacetime, the forward map is a short sum of
// Kronecker products, F·X = Σ_j A_j·X·B_jᵀ. A_j takes a field in space to what
// the channels see of its jth term, and B_j convolves in time with that term's
// coefficients and picks the readings. All vectors share one basis U in space
// and one basis Φ in time, X = U·C·Φᵀ, and so do their data. The iteration runs
// on the small cores C. Then random combinations of the true residuals say which
// directions each basis lacks, and how much that matters, and the bases grow.
// Enriching low-rank bases by residuals follows D. Kressner, M. Steinlechner and
// A. Uschmajew, "Low-rank tensor methods with subspace correction for symmetric
// eigenvalue problems", SIAM J. Sci. Comput. 36 (2014).
//
// The unknown's bases are called right and those of the data left, after the side of
// F that they stand on. Start with Problem.Eigen, and go on to search.round.
//
// Unknowns are whitened, as in package hessian. Only Stepping holds a whole
// field, as the method of that name asks for.
package sharedbasis

import (
	"context"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Problem is the forward map with its prior.
type Problem struct {
	Design *hessian.Design
	// Response is that to a source during one step, up to Design.Steps steps later.
	Response spacetime.Response
	// Space and Time are the factors of the prior, or nil for the identity.
	Space, Time prior.Prior
	// Reserve hears how many bytes the bases are about to take.
	Reserve func(bytes int64) error
}

// galerkin is F projected on its four bases.
type galerkin struct {
	Problem
	space *space
	time  *timeline
	// whole says that the data have no bases and are kept as they are, because
	// groups of sensors are read at different times.
	whole bool
	rng   *rand.Rand
}

// block is the channels [lo, hi) at the readings [first, end).
type block struct{ lo, hi, first, end int }

func newGalerkin(p Problem, seed uint64) *galerkin {
	whole := len(p.Design.Groups) > 1
	return &galerkin{
		Problem: p, space: newSpace(p, whole), time: newTimeline(p, whole), whole: whole,
		rng: rand.New(rand.NewPCG(seed, 7)),
	}
}

// blocks returns the parts of a data core: one that fills it, or one for each group
// if the data are kept whole.
func (g *galerkin) blocks() []block {
	if !g.whole {
		return []block{{0, g.space.left.Cols, 0, g.time.left.Cols}}
	}
	var blocks []block
	first := 0
	for _, group := range g.Design.Groups {
		blocks = append(blocks, block{group.Lo, group.Hi, first, first + len(group.At)})
		first += len(group.At)
	}
	return blocks
}

// reserve accounts for the bases, the cores and that many vectors of cores.
func (g *galerkin) reserve(vectors int) error {
	n, nt, m := int64(g.Response.E.Rows), int64(g.Response.Steps), int64(g.Response.Terms)
	p, q := int64(g.space.right.Cols+sampleWidth), int64(g.time.right.Cols+sampleWidth)
	channels, readings := int64(g.space.cores[0].Rows), int64(g.time.cores[0].Rows)
	floats := 3*n*p + m*int64(g.Design.P.Rows)*p + 8*nt*q + 4*m*(nt+channels*(p+q)+readings*q) + int64(vectors)*p*q
	return g.Reserve(8 * floats)
}

// dimensions counts the vectors of all four bases.
func (g *galerkin) dimensions() int {
	return g.space.left.Cols + g.space.right.Cols + g.time.left.Cols + g.time.right.Cols
}

// work returns the cost since the last call.
func (g *galerkin) work() arnoldi.Work {
	w := arnoldi.Work{Rank: min(g.space.right.Cols, g.time.right.Cols), Solves: g.space.solves}
	g.space.solves = 0
	return w
}

// axis is what the two dimensions have in common: a family of maps A_j from the
// unknown, on the right, to the data, on the left, and a basis on either side.
type axis interface {
	// adjoint returns Σ_j A_jᵀ·Left·c_j, and forward Σ_j A_j·Right·c_j.
	adjoint(ctx context.Context, c []dense.Matrix) (dense.Matrix, error)
	forward(c []dense.Matrix) dense.Matrix
	// growRight and growLeft add orthonormal vectors, orthogonal to the basis.
	growRight(ctx context.Context, x dense.Matrix) error
	growLeft(y dense.Matrix)
	state() *bases
}

// bases is the state of an axis.
type bases struct {
	// right is orthonormal, and left is in the inner product metric. Without a
	// basis for the data, left has no columns and stands for the identity.
	right, left dense.Matrix
	metric      metric
	// cores[j] is Leftᵀ·A_j·Right.
	cores []dense.Matrix
}

func (b *bases) state() *bases { return b }

func emptyCores(terms, rows int) []dense.Matrix {
	cores := make([]dense.Matrix, terms)
	for j := range cores {
		cores[j] = dense.New(rows, 0)
	}
	return cores
}

// scaled returns w_j·x for each j.
func scaled(w []float64, x dense.Matrix) []dense.Matrix {
	terms := make([]dense.Matrix, len(w))
	for j := range terms {
		terms[j] = x.Clone()
		terms[j].Scale(w[j])
	}
	return terms
}

// root returns R·x, and rootT Rᵀ·x, where nil is R = I. rootT may overwrite x.
func root(p prior.Prior, x dense.Matrix) dense.Matrix {
	if p == nil || x.Cols == 0 {
		return x
	}
	return p.Root(x.Clone())
}

func rootT(p prior.Prior, x dense.Matrix) dense.Matrix {
	if p == nil || x.Cols == 0 {
		return x
	}
	return p.RootT(x)
}
