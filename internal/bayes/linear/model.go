// Package linear is the posterior of any unknowns, given readings that are one
// number each and noise that can be whitened.
//
// One trajectory for each sensor, or for each input, gives the whole forward map G,
// since the model is the same at all times. No solve is needed after that. Each
// unknown is a Block, with GΓGᵀ = Σ T·M·Tᵀ over the blocks, and what remains is dense
// algebra of the size of the readings or of the blocks' coordinates, whichever is
// less. Working among the readings is the representer method of A. Bennett, "Inverse
// Modeling of the Ocean and Atmosphere" (2002).
package linear

import (
	"math/rand/v2"
	"sync"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// Block is one unknown as the readings see it. Weights α on the readings stand for
// the value ΓGᵀα of the unknown, which depends only on the coordinates w = Tᵀα and is
// read as T·M·w. Vectors are in columns, and no method changes its arguments.
type Block interface {
	// Dim returns the number of coordinates.
	Dim() int
	// Collect returns T·x, Spread returns Tᵀ·y, and Weigh returns M·w.
	Collect(x dense.Matrix) dense.Matrix
	Spread(y dense.Matrix) dense.Matrix
	Weigh(w dense.Matrix) dense.Matrix
	// AddGram adds T·M·Tᵀ to k, and Fill writes T into t.
	AddGram(k dense.Matrix)
	Fill(t dense.Matrix)

	// Value returns the unknown for one vector of coordinates, with a row of V for
	// each step if it has a history.
	Value(w dense.Matrix) (lowrank.Matrix, error)
	// Vectors returns the unknowns for the weights on the readings, or for the
	// coordinates if these have rows.
	Vectors(weights, coordinates dense.Matrix) eigen.Vectors
	// Draw returns a sample of the prior at some steps, which count from 1.
	Draw(rng *rand.Rand, steps []int) (Draw, error)
}

// Plain is a block with M = I, whose coordinates are the whitened unknown itself.
type Plain interface {
	Block
	// Entries returns, in columns, the vectors whose products with the coordinates
	// are the entries [lo, hi) of the unknown, with those of one step together.
	Entries(lo, hi int) dense.Matrix
}

// Draw is a sample of a block's prior.
type Draw struct {
	// T·Seen is what is read of it.
	Seen dense.Matrix
	// Less returns the sample less the unknown of coordinates w, a column a step.
	Less func(w dense.Matrix) dense.Matrix
}

// Model is all unknowns with the noise. Its coordinates are those of the blocks one
// after the other, and its readings are whitened: it stands for T̄ = W·T.
type Model struct {
	Blocks []Block
	Noise  *noise.Whitener
	// Reserve hears how many bytes are about to be needed beside the blocks.
	Reserve func(bytes int64) error
	// filter, if set, whitens in place of Noise.
	filter whitener
	// strength is set once, by Strength.
	strength float64
	measured sync.Once
}

type whitener interface {
	Whiten(x dense.Matrix)
	WhitenT(x dense.Matrix)
}

func (m *Model) whitener() whitener {
	if m.filter != nil {
		return m.filter
	}
	return m.Noise
}

// Dim returns the number of coordinates.
func (m *Model) Dim() int { return m.first(len(m.Blocks)) }

// first returns the first coordinate of a block.
func (m *Model) first(block int) (sum int) {
	for _, b := range m.Blocks[:block] {
		sum += b.Dim()
	}
	return sum
}

// Part returns a view of a block's rows of coordinates.
func (m *Model) Part(block int, w dense.Matrix) dense.Matrix {
	return w.RowRange(m.first(block), m.first(block+1))
}

// Collect returns T̄·x.
func (m *Model) Collect(x dense.Matrix) dense.Matrix {
	y := m.collectRaw(x)
	m.whitener().Whiten(y)
	return y
}

func (m *Model) collectRaw(x dense.Matrix) dense.Matrix {
	y := dense.New(m.Noise.Len(), x.Cols)
	for i, b := range m.Blocks {
		y.AddScaled(1, b.Collect(m.Part(i, x)))
	}
	return y
}

// Spread returns T̄ᵀ·y.
func (m *Model) Spread(y dense.Matrix) dense.Matrix {
	y = y.Clone()
	m.whitener().WhitenT(y)
	return m.stacked(func(_ int, b Block) dense.Matrix { return b.Spread(y) })
}

// Weigh returns M·w.
func (m *Model) Weigh(w dense.Matrix) dense.Matrix {
	weigh := Block.Weigh
	if m.Strength() > strongSignal {
		weigh = weighByRoots
	}
	return m.stacked(func(i int, b Block) dense.Matrix { return weigh(b, m.Part(i, w)) })
}

func (m *Model) stacked(part func(int, Block) dense.Matrix) dense.Matrix {
	if len(m.Blocks) == 1 {
		return part(0, m.Blocks[0])
	}
	parts := make([]dense.Matrix, len(m.Blocks))
	for i, b := range m.Blocks {
		parts[i] = part(i, b)
	}
	return dense.VStack(parts...)
}

// gram returns T̄·M·T̄ᵀ.
func (m *Model) gram() dense.Matrix {
	k := dense.New(m.Noise.Len(), m.Noise.Len())
	for _, b := range m.Blocks {
		b.AddGram(k)
	}
	m.whitener().Whiten(k)
	k = k.Transpose()
	m.whitener().Whiten(k)
	return k
}

// matrix returns T̄.
func (m *Model) matrix() dense.Matrix {
	t := dense.New(m.Noise.Len(), m.Dim())
	for i, b := range m.Blocks {
		b.Fill(t.ColRange(m.first(i), m.first(i+1)))
	}
	m.whitener().Whiten(t)
	return t
}

// side is where the dense algebra is done.
type side int

const (
	// amongReadings works on T̄·M·T̄ᵀ.
	amongReadings side = iota
	// amongFewer works on R·M·Rᵀ, where T̄ = Q·R has fewer columns than rows.
	amongFewer
	// amongUnknowns works on T̄ᵀ·T̄, where M = I.
	amongUnknowns
)

// side returns the cheapest one, after reserving that many matrices of its order.
func (m *Model) side(squares int) (side, error) {
	readings, dim := int64(m.Noise.Len()), int64(m.Dim())
	if dim >= readings {
		return amongReadings, m.Reserve(8 * int64(squares) * readings * readings)
	}
	s := amongUnknowns
	for _, b := range m.Blocks {
		if _, plain := b.(Plain); !plain {
			s = amongFewer
		}
	}
	return s, m.Reserve(8 * (int64(squares)*dim*dim + 2*readings*dim))
}
