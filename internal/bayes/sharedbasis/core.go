package sharedbasis

import (
	"context"
	"sync"

	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// core is the projected map C ↦ Σ_j O_j·C·Ψ_jᵀ. A core C of p × q is a vector
// in row-major order, and its data are the blocks one after the other.
type core struct {
	p, q, terms int
	// o has O_j[a, :] in row a·terms + j.
	o      dense.Matrix
	blocks []block
	// psi has, for each block, Ψ_j[b, :] in row b, term after term. psiT has the transposes.
	psi, psiT []panels
	// weights has each block's W, unless the left basis has absorbed it.
	weights []*sparse.CSR
	scratch sync.Pool
}

// panels is a matrix in narrow strips of columns, which a product reads in place. It
// would otherwise copy them anew for each of hundreds of small cores.
type panels []dense.Matrix

func newPanels(a dense.Matrix) (p panels) {
	const width = 48
	for lo := 0; lo < a.Cols; lo += width {
		p = append(p, a.ColRange(lo, min(a.Cols, lo+width)).Clone())
	}
	return p
}

// after sets y ← x·p.
func (p panels) after(x, y dense.Matrix) {
	lo := 0
	for _, panel := range p {
		dense.Gemm(dense.N, dense.N, 1, x, panel, 0, y.ColRange(lo, lo+panel.Cols))
		lo += panel.Cols
	}
}

// core returns the projected map, with as few terms as keep it within tolerance.
func (g *galerkin) core(tolerance float64) (*core, error) {
	o, psi := g.space.cores, g.time.cores
	flat := func(cores []dense.Matrix) dense.Matrix {
		all := dense.New(len(cores), len(cores[0].Data))
		for j, c := range cores {
			copy(all.Row(j), c.Data)
		}
		return all.Transpose()
	}
	short, err := lowrank.Matrix{U: flat(o), V: flat(psi)}.Truncate(tolerance)
	if err != nil {
		return nil, err
	}
	c := &core{p: o[0].Cols, q: psi[0].Cols, terms: short.Rank(), blocks: g.blocks()}
	c.o = dense.New(o[0].Rows*c.terms, c.p)
	for a := range o[0].Rows {
		c.o.RowRange(a*c.terms, (a+1)*c.terms).CopyFrom(short.U.RowRange(a*c.p, (a+1)*c.p).Transpose())
	}
	for _, b := range c.blocks {
		rows := dense.New(b.end-b.first, c.terms*c.q)
		for i := range rows.Rows {
			copy(rows.Row(i), short.V.RowRange((b.first+i)*c.q, (b.first+i+1)*c.q).Transpose().Data)
		}
		c.psi, c.psiT = append(c.psi, newPanels(rows)), append(c.psiT, newPanels(rows.Transpose()))
	}
	if g.whole {
		for _, group := range g.Design.Groups {
			c.weights = append(c.weights, group.W)
		}
	}
	c.scratch.New = func() any { m := dense.New(o[0].Rows, c.terms*c.q); return &m }
	return c, nil
}

// Dim returns the length of a core.
func (c *core) Dim() int { return c.p * c.q }

// flops estimates the cost of the Hessian for one core.
func (c *core) flops() float64 {
	return 4 * float64(c.terms*c.q) * float64(c.o.Rows/max(c.terms, 1)*c.p+c.dataLength())
}

func (c *core) dataLength() (n int) {
	for _, b := range c.blocks {
		n += (b.hi - b.lo) * (b.end - b.first)
	}
	return n
}

// eachBlock calls visit with the view of each block of the data.
func (c *core) eachBlock(data []float64, visit func(i int, b block, y dense.Matrix)) {
	for i, b := range c.blocks {
		y := dense.Of(b.hi-b.lo, b.end-b.first, data)
		visit(i, b, y)
		data = data[len(y.Data):]
	}
}

// forward returns the data of x, in their own inner product's dual form W·F·x.
func (c *core) forward(x []float64) []float64 {
	z := c.scratch.Get().(*dense.Matrix)
	defer c.scratch.Put(z)
	dense.Gemm(dense.N, dense.N, 1, c.o, dense.Of(c.p, c.q, x), 0, dense.Of(c.o.Rows, c.q, z.Data))
	data := make([]float64, c.dataLength())
	c.eachBlock(data, func(i int, b block, y dense.Matrix) {
		c.psiT[i].after(z.RowRange(b.lo, b.hi), y)
		if c.weights != nil {
			y.CopyFrom(product(c.weights[i], y))
		}
	})
	return data
}

// forwardRows is forward for each row of x.
func (c *core) forwardRows(x dense.Matrix) dense.Matrix {
	data := dense.New(x.Rows, c.dataLength())
	par.For(x.Rows, func(i int) { copy(data.Row(i), c.forward(x.Row(i))) })
	return data
}

// adjoint sets x ← Fᵀ·data.
func (c *core) adjoint(data, x []float64) {
	z := c.scratch.Get().(*dense.Matrix)
	defer c.scratch.Put(z)
	if c.weights != nil {
		z.Zero()
	}
	c.eachBlock(data, func(i int, b block, y dense.Matrix) { c.psi[i].after(y, z.RowRange(b.lo, b.hi)) })
	dense.Gemm(dense.T, dense.N, 1, c.o, dense.Of(c.o.Rows, c.q, z.Data), 0, dense.Of(c.p, c.q, x))
}

// Apply implements arnoldi.Operator.
func (c *core) Apply(_ context.Context, x, y dense.Matrix) (arnoldi.Work, error) {
	cores := x.Transpose()
	par.For(cores.Rows, func(i int) { c.adjoint(c.forward(cores.Row(i)), cores.Row(i)) })
	y.CopyFrom(cores.Transpose())
	return arnoldi.Work{}, nil
}
