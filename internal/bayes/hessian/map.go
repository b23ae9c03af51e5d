package hessian

import (
	"context"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

const (
	// bufferBytes bounds what the channels' terms take for one pass. A block
	// that would need more goes through in narrower pieces.
	bufferBytes = 1 << 28
	// With up to tabulatedChannels channels, and within tabulatedBytes, products
	// with the rows of F are cheaper than solves.
	tabulatedChannels = 96
	tabulatedBytes    = 3 << 29
)

// Map is the forward map F. It is not safe for concurrent use.
type Map struct {
	design *Design
	terms  spacetime.Response
	mixes  []Mix
	// prior is nil for R = I.
	prior prior.Prior
	// table, if set, has (P·q_j(Z)·K⁻¹·In)ᵀ for each term j.
	table []dense.Matrix

	scratch      spacetime.Scratch
	seen, values []float64
}

// Data has a matrix for each group, with a row for each row of its mix. That row
// holds the group's channels one after the other, each for all vectors of a block.
type Data []dense.Matrix

// NewMap returns the map with a mix for each group. p is nil for R = I.
func NewMap(d *Design, r spacetime.Response, mixes []Mix, p prior.Prior) *Map {
	return &Map{design: d, terms: r, mixes: mixes, prior: p}
}

// tableBytes returns the memory that Tabulate takes, which is 0 where it does not pay.
func (m *Map) tableBytes() int64 {
	channels := m.design.P.Rows
	if bytes := 8 * int64(m.Dim()) * int64(channels) * int64(m.terms.Terms); channels <= tabulatedChannels && bytes <= tabulatedBytes {
		return bytes
	}
	return 0
}

// Bytes estimates the memory of the table and the buffers.
func (m *Map) Bytes() int64 {
	one := 8 * int64(m.terms.Terms+1) * int64(m.design.P.Rows)
	return m.tableBytes() + 2*max(one, min(16*one, bufferBytes))
}

// Tabulate computes all of F from one block of adjoint solves, if there are few
// channels. No product needs a solve after that. It returns the count of solves.
func (m *Map) Tabulate(ctx context.Context) (solves int, err error) {
	channels := m.design.P.Rows
	if m.tableBytes() == 0 {
		return 0, nil
	}
	err = m.terms.Each(ctx, dense.T, m.design.Load(dense.Identity(channels)), new(spacetime.Scratch), func(_ int, v dense.Matrix) {
		rows := dense.New(v.Rows, v.Cols)
		m.terms.InT.Mul(1, v, 0, rows)
		m.table = append(m.table, rows)
	})
	return channels * m.terms.Terms, err
}

// Dim returns the number of unknowns.
func (m *Map) Dim() int { return m.terms.E.Rows }

// Flops estimates the cost of the Hessian for one vector.
func (m *Map) Flops() float64 {
	perTerm := 400.0
	if m.table != nil {
		perTerm = 4 * float64(m.design.P.Rows)
	}
	return perTerm * float64(m.terms.Terms) * float64(m.Dim())
}

// Block returns the width of block that serves Arnoldi best. A narrow one needs
// fewer products, but a wide one makes each cheaper where a table or the large
// factor of a 3-D mesh has to stream through.
func (m *Map) Block() int {
	if m.table != nil || m.terms.Factor.SolveFlops() > 500*float64(m.Dim()) {
		return 16
	}
	return 8
}

func (m *Map) work(passes, width int) arnoldi.Work {
	w := arnoldi.Work{Rank: min(m.terms.Terms, m.Dim())}
	if m.table == nil {
		w.Solves = passes * width * m.terms.Terms
	}
	return w
}

// pieces calls body on ranges of columns that fit the buffers.
func (m *Map) pieces(width int, body func(lo, hi int) error) error {
	most := max(1, bufferBytes/(8*max(1, (m.terms.Terms+1)*m.design.P.Rows)))
	for lo := 0; lo < width; lo += most {
		if err := body(lo, min(width, lo+most)); err != nil {
			return err
		}
	}
	return nil
}

// Apply sets y ← FᵀWF·x.
func (m *Map) Apply(ctx context.Context, x, y dense.Matrix) (arnoldi.Work, error) {
	return m.work(2, x.Cols), m.pieces(x.Cols, func(lo, hi int) error {
		data, err := m.Forward(ctx, x.ColRange(lo, hi))
		if err != nil {
			return err
		}
		return m.Adjoint(ctx, data, true, y.ColRange(lo, hi))
	})
}

// Sample sets y ← Fᵀ·g for random data g.
func (m *Map) Sample(ctx context.Context, rng *rand.Rand, y dense.Matrix) (arnoldi.Work, error) {
	return m.work(1, y.Cols), m.pieces(y.Cols, func(lo, hi int) error {
		return m.Adjoint(ctx, m.noise(hi-lo, rng), false, y.ColRange(lo, hi))
	})
}

func (m *Map) noise(width int, rng *rand.Rand) Data {
	data := m.NewData(width)
	for i, g := range m.design.Groups {
		// Noise has the channels in rows, and all that belongs to one side by side.
		noise := g.Noise(data[i].Rows*width, rng)
		for row := range data[i].Rows {
			dense.Of(g.Hi-g.Lo, width, data[i].Row(row)).CopyFrom(noise.ColRange(row*width, (row+1)*width))
		}
	}
	return data
}

// NewData returns room for the data of a block, with arbitrary content. It is
// the same room each time, and Forward uses it too.
func (m *Map) NewData(width int) Data {
	total := 0
	for i, g := range m.design.Groups {
		total += m.mixes[i].rows() * (g.Hi - g.Lo) * width
	}
	m.values = atLeast(m.values, total)
	data, free := make(Data, len(m.mixes)), m.values
	for i, g := range m.design.Groups {
		data[i] = dense.Of(m.mixes[i].rows(), (g.Hi-g.Lo)*width, free)
		free = free[len(data[i].Data):]
	}
	return data
}

// newSeen returns room for what the channels see of y₀ and of each term.
func (m *Map) newSeen(width int) dense.Matrix {
	rows, cols := m.terms.Terms+1, m.design.P.Rows*width
	m.seen = atLeast(m.seen, rows*cols)
	return dense.Of(rows, cols, m.seen)
}

func atLeast(buffer []float64, n int) []float64 {
	if len(buffer) < n {
		return dense.New(1, n).Data
	}
	return buffer
}

// Forward returns F·x.
func (m *Map) Forward(ctx context.Context, x dense.Matrix) (Data, error) {
	if m.prior != nil {
		x = m.prior.Root(x.Clone())
	}
	p, width := m.design.P, x.Cols
	seen := m.newSeen(width)
	see := func(j int, v dense.Matrix) { p.Mul(1, v, 0, dense.Of(p.Rows, width, seen.Row(j+1))) }
	see(-1, x)
	touched := dense.New(len(m.design.Rows), width)
	seeSingle := func(j int, v dense.Singles) {
		v.WidenRows(m.design.Rows, touched)
		m.design.gather.Mul(1, touched, 0, dense.Of(p.Rows, width, seen.Row(j+1)))
	}
	if m.table != nil {
		copy(seen.Data[seen.Cols:], dense.MulTNBlocks(m.table, x).Data)
	} else if err := m.terms.EachMixed(ctx, dense.N, m.terms.Load(x), &m.scratch, see, seeSingle); err != nil {
		return nil, err
	}
	data := m.NewData(width)
	for i, g := range m.design.Groups {
		m.mixes[i].apply(dense.N, seen.ColRange(g.Lo*width, g.Hi*width), data[i])
	}
	return data, nil
}

// Adjoint sets y ← Fᵀ·data, or Fᵀ·W·data if weighted.
func (m *Map) Adjoint(ctx context.Context, data Data, weighted bool, y dense.Matrix) error {
	return m.gather(ctx, m.unmix(data, y.Cols), weighted, y)
}

// unmix returns the channels' loads for y₀ and each term.
func (m *Map) unmix(data Data, width int) dense.Matrix {
	seen, done := m.newSeen(width), 0
	for i, g := range m.design.Groups {
		seen.ColRange(done*width, g.Lo*width).Zero()
		m.mixes[i].apply(dense.T, data[i], seen.ColRange(g.Lo*width, g.Hi*width))
		done = g.Hi
	}
	seen.ColRange(done*width, seen.Cols).Zero()
	return seen
}

// gather sets y to the sum of the adjoint terms of the loads, which it overwrites.
func (m *Map) gather(ctx context.Context, loads dense.Matrix, weighted bool, y dense.Matrix) error {
	d, width := m.design, y.Cols
	add, spare := dense.New(len(d.Rows), width), dense.New(d.P.Rows, width)
	load := func(j int) dense.Matrix {
		channels := dense.Of(d.P.Rows, width, loads.Row(j+1))
		if !weighted {
			return channels
		}
		d.W.Mul(1, channels, 0, spare)
		return spare
	}
	scatter := func(j int) dense.Matrix {
		d.Scatter.Mul(1, load(j), 0, add)
		return add
	}
	if m.table != nil {
		for j := range m.table {
			copy(loads.Row(j+1), load(j).Data)
		}
		dense.GemmBlocks(1, m.table, dense.Of(len(m.table)*d.P.Rows, width, loads.Data[loads.Cols:]), 0, y)
	} else {
		sum, err := m.terms.Sum(ctx, dense.T, d.Rows, &m.scratch, scatter)
		if err != nil {
			return err
		}
		m.terms.InT.Mul(1, sum, 0, y)
	}
	scatter(-1)
	for i, row := range d.Rows {
		dense.Axpy(1, add.Row(i), y.Row(int(row)))
	}
	if m.prior != nil {
		y.CopyFrom(m.prior.RootT(y))
	}
	return nil
}
