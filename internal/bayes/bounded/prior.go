package bounded

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// Prior is that of one unknown, which has the entries of one step together.
type Prior struct {
	Entries int
	InTime  prior.Temporal
	// Space is nil for the identity.
	Space *prior.Elliptic
}

// Len returns the number of entries at all steps.
func (p Prior) Len() int { return p.Entries * p.InTime.N }

// whiten overwrites x, which has no gaps between its rows, with op(L)·x.
func (p Prior) whiten(op dense.Op, x dense.Matrix) {
	steps, width := p.InTime.N, x.Cols
	inTime, inSpace := p.InTime.Whiten, p.Space.Whiten
	if op == dense.T {
		inTime, inSpace = p.InTime.WhitenT, p.Space.WhitenT
	}
	inTime(dense.Of(steps, p.Entries*width, x.Data))
	if p.Space == nil {
		return
	}
	// Solves are quicker on several steps side by side.
	together := max(1, 48/width)
	for lo := 0; lo < steps; lo += together {
		var parts []dense.Matrix
		for step := lo; step < min(steps, lo+together); step++ {
			parts = append(parts, p.at(step, x))
		}
		block := inSpace(dense.HStack(parts...))
		for i, part := range parts {
			part.CopyFrom(block.ColRange(i*width, (i+1)*width))
		}
	}
}

// at returns a view of the rows of a step, from 0.
func (p Prior) at(step int, x dense.Matrix) dense.Matrix {
	return x.RowRange(step*p.Entries, (step+1)*p.Entries)
}

// recursion returns the factors of a step and of the one before it, in that step's
// row of the whitening in time.
func (p Prior) recursion(step int) (own, before float64) {
	if step == 0 || step == p.InTime.N {
		return 1, 0
	}
	own = 1 / math.Sqrt((1-p.InTime.Rho)*(1+p.InTime.Rho))
	return own, -p.InTime.Rho * own
}

// root has Fᵀ·N⁻¹·F ≈ LᵀL + diag(d). Both methods overwrite x.
type root interface {
	// solve applies op(F)⁻¹, and weigh applies N.
	solve(op dense.Op, x dense.Matrix)
	weigh(x dense.Matrix)
}

// root returns the root with a diagonal. It may reuse an earlier one.
func (p Prior) root(ctx context.Context, d []float64, earlier root) (root, error) {
	if p.Space == nil {
		return p.bidiagonal(d), nil
	}
	m, _ := earlier.(*matched)
	if m == nil {
		m = newMatched(p)
	}
	return m, m.match(ctx, d)
}

// bidiagonal is the exact root of a prior that is white in space, with N = I.
type bidiagonal struct {
	// Row i of F has own[i] on the diagonal, and before[i] a step earlier.
	own, before []float64
	entries     int
}

func (p Prior) bidiagonal(d []float64) bidiagonal {
	b := bidiagonal{make([]float64, len(d)), make([]float64, len(d)), p.Entries}
	// later is the precision that the later steps add to each entry.
	later := make([]float64, p.Entries)
	for i := len(d) - 1; i >= 0; i-- {
		own, before := p.recursion(i / p.Entries)
		extra := d[i] + later[i%p.Entries]
		b.own[i] = math.Sqrt(own*own + extra)
		b.before[i], later[i%p.Entries] = own*before/b.own[i], before*before*extra/(own*own+extra)
	}
	return b
}

func (b bidiagonal) weigh(dense.Matrix) {}

func (b bidiagonal) solve(op dense.Op, x dense.Matrix) {
	for k := range x.Rows {
		i, other, link := k, k-b.entries, k
		if op == dense.T {
			i = x.Rows - 1 - k
			other, link = i+b.entries, i+b.entries
		}
		row := x.Row(i)
		if k >= b.entries {
			dense.Axpy(-b.before[link], x.Row(other), row)
		}
		for j := range row {
			row[j] /= b.own[i]
		}
	}
}

// matched is the root of an elliptic prior. A·M⁻¹·A + D is about (A + E)·M⁻¹·(A + E) for
// the diagonal E = √(D·M), which takes no more than a factorisation of A's pattern. See
// J. Pearson, M. Stoll and A. Wathen, Numer. Linear Algebra Appl. 21 (2014).
type matched struct {
	Prior
	a, m     *sparse.CSR
	symbolic *ldu.Symbolic
	// lumped has the sums of M's rows.
	lumped []float64
	// factors and masses have one for each step. A mass is lumped where D prevails.
	factors []*ldu.Factor
	masses  []*sparse.CSR
}

func newMatched(p Prior) *matched {
	m := &matched{Prior: p, lumped: make([]float64, p.Entries), factors: make([]*ldu.Factor, p.InTime.N), masses: make([]*sparse.CSR, p.InTime.N)}
	m.a, m.m = p.Space.Matrices()
	m.symbolic = ldu.Analyze(m.a)
	for i := range m.lumped {
		_, values := m.m.Row(i)
		for _, v := range values {
			m.lumped[i] += max(v, 0)
		}
	}
	return m
}

func (m *matched) match(ctx context.Context, d []float64) error {
	diagonal, failures := m.a.Diagonal(), make([]error, m.InTime.N)
	par.For(m.InTime.N, func(step int) {
		own, _ := m.recursion(step)
		shares := make([]float64, m.Entries)
		a, mass := *m.a, *m.m
		a.Val, mass.Val = slices.Clone(a.Val), slices.Clone(mass.Val)
		dense.Of(1, len(a.Val), a.Val).Scale(own)
		for i := range m.Entries {
			extra := math.Sqrt(d[step*m.Entries+i] * m.lumped[i])
			columns, values := a.Row(i)
			values[slices.Index(columns, int32(i))] += extra
			shares[i] = extra / (extra + own*diagonal[i])
		}
		for i := range m.Entries {
			columns, values := mass.Row(i)
			at := slices.Index(columns, int32(i))
			for k, j := range columns {
				if moved := max(shares[i], shares[j]) * max(values[k], 0); k != at {
					values[k], values[at] = values[k]-moved, values[at]+moved
				}
			}
		}
		m.masses[step], m.factors[step] = &mass, nil
		m.factors[step], failures[step] = ldu.Cholesky(ctx, m.symbolic, &a)
	})
	return cmp.Or(failures...)
}

func (m *matched) weigh(x dense.Matrix) {
	par.For(len(m.masses), func(step int) { m.at(step, x).CopyFrom(m.masses[step].Times(m.at(step, x))) })
}

func (m *matched) solve(op dense.Op, x dense.Matrix) {
	for k := range m.factors {
		step, other, link := k, k-1, k
		if op == dense.T {
			step = len(m.factors) - 1 - k
			other, link = step+1, step+1
		}
		if _, before := m.recursion(link); before != 0 {
			m.a.Mul(-before, m.at(other, x), 1, m.at(step, x))
		}
		m.factors[step].Solve(dense.N, m.at(step, x))
	}
}
