package linear

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Pairs are the eigenpairs that a target keeps.
type Pairs struct {
	eigen.Spectrum
	model *Model
	// Either the weights on the readings or the coordinates have rows.
	weights, coordinates dense.Matrix
}

// Vectors returns a block's share of the eigenvectors.
func (p Pairs) Vectors(block int) eigen.Vectors {
	if p.coordinates.Rows > 0 {
		return p.model.Blocks[block].Vectors(dense.Matrix{}, p.model.Part(block, p.coordinates))
	}
	return p.model.Blocks[block].Vectors(p.weights, dense.Matrix{})
}

// Decomposition is all eigenpairs of a model.
type Decomposition struct {
	model *Model
	side  side
	// small = vectors·diag(values)·vectorsᵀ is the matrix of that side, and r the
	// factor that leads there from the coordinates.
	small, vectors, r dense.Matrix
	values            []float64
}

// Decompose finds all eigenpairs by dense algebra.
func (m *Model) Decompose() (*Decomposition, error) {
	s, err := m.side(6)
	if err != nil {
		return nil, err
	}
	d := &Decomposition{model: m, side: s}
	switch s {
	case amongReadings:
		d.small = m.gram()
	case amongFewer:
		d.r = dense.RFactor(m.matrix())
		d.small = dense.Mul(d.r, m.Weigh(d.r.Transpose()))
	default:
		d.small = dense.Gram(dense.N, m.matrix())
	}
	d.values, d.vectors, err = dense.SymEig(d.small)
	return d, err
}

// Keep returns the pairs that a target with the Scale 1 asks for.
func (d *Decomposition) Keep(t arnoldi.Target) Pairs {
	d, sharp := d.sharpened(t.Kept(d.values))
	p := d.keep(t)
	p.Sharp, p.Strength = sharp, d.model.Strength()
	return p
}

// keep is Keep without sharpening. Among the unknowns it needs no model.
func (d *Decomposition) keep(t arnoldi.Target) Pairs {
	kept := t.Kept(d.values)
	vectors := d.vectors.ColRange(0, kept).Clone()
	defect := vectors.Clone()
	defect.ScaleCols(d.values[:kept])
	dense.Gemm(dense.N, dense.N, -1, d.small, vectors, 1, defect)

	p := Pairs{model: d.model}
	p.Values, p.Residuals, p.Floor = d.values[:kept], defect.ColNorms(), arnoldi.Noise*max(d.values[0], 0)
	if kept < len(d.values) {
		p.Next = max(d.values[kept], 0)
	}
	p.History = []arnoldi.Iteration{{Basis: d.small.Rows, Converged: kept, Residual: slices.Max(append(p.Residuals, 0))}}
	switch d.side {
	case amongReadings:
		p.weigh(vectors)
	case amongFewer:
		vectors.ScaleCols(inverseRoots(p.Values))
		p.coordinates = dense.MulTN(d.r, vectors)
	default:
		p.coordinates = vectors
	}
	return p
}

// sharpened returns the leading pairs without the rounding of small, if that would
// show in the kept ones, and whether it has. The further pairs that it takes in hold
// most of the error.
func (d *Decomposition) sharpened(kept int) (*Decomposition, bool) {
	m, count := d.model, min(len(d.values), 2*kept+16)
	if !m.needsSharpening(d.values[:kept], count) {
		return d, false
	}
	vectors := d.vectors.ColRange(0, count)
	var images dense.Matrix
	switch d.side {
	case amongReadings:
		images = m.root(m.Spread(vectors))
	case amongFewer:
		images = m.root(dense.MulTN(d.r, vectors))
	default:
		images = m.Collect(vectors)
	}
	values, vectors, err := sharpen(vectors, images)
	if err != nil {
		return d, false
	}
	return &Decomposition{model: m, side: d.side, small: d.small, r: d.r, values: values, vectors: vectors}, true
}

// weigh turns eigenvectors u among the whitened readings into the weights Wᵀu/√λ.
func (p *Pairs) weigh(u dense.Matrix) {
	u.ScaleCols(inverseRoots(p.Values))
	p.model.whitener().WhitenT(u)
	p.weights = u
}

func inverseRoots(values []float64) []float64 {
	roots := make([]float64, len(values))
	for i, v := range values {
		roots[i] = 1 / math.Sqrt(v)
	}
	return roots
}

// Arnoldi finds the pairs of a target with the Scale 1 from products with T̄·M·T̄ᵀ,
// and so needs no matrix of the order of the readings.
func (m *Model) Arnoldi(ctx context.Context, o arnoldi.Options, t arnoldi.Target) (Pairs, error) {
	const basisBytes = 3 << 29
	n := m.Noise.Len()
	if o.Block == 0 {
		o.Block = 8
	}
	o.Window, o.Flops = min(512, max(96, basisBytes/(8*n))), 2000*float64(o.Block)*float64(n+m.Dim())
	o.Grow = func(vectors int) error {
		v := int64(vectors)
		return m.Reserve(12*int64(n)*v + 48*v*v + 32*int64(o.Block)*int64(m.Dim()))
	}
	r, err := arnoldi.Solve(ctx, arnoldi.NewFull(covariance{m}), o, t)
	if err != nil {
		return Pairs{}, err
	}
	p := Pairs{model: m}
	p.Values, p.Residuals, p.History = r.Values[:r.Kept], r.Residuals[:r.Kept], r.History
	p.Next, p.Floor = arnoldi.Next(r.Values, r.Residuals, r.Kept), arnoldi.Noise*max(r.Values[0], 0)
	p.Strength = m.Strength()
	vectors := r.Vectors.Matrix().ColRange(0, r.Kept).Clone()
	if m.needsSharpening(p.Values, r.Kept) {
		p.Values, vectors, err = sharpen(vectors, m.root(m.Spread(vectors)))
		if err != nil {
			return Pairs{}, err
		}
	}
	p.weigh(vectors)
	return p, nil
}

// covariance is T̄·M·T̄ᵀ as an operator.
type covariance struct{ model *Model }

func (c covariance) Dim() int { return c.model.Noise.Len() }

func (c covariance) Apply(ctx context.Context, x, y dense.Matrix) (arnoldi.Work, error) {
	y.CopyFrom(c.model.Collect(c.model.Weigh(c.model.Spread(x))))
	return arnoldi.Work{}, ctx.Err()
}
