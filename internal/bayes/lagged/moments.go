package lagged

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Moments are sums of squares of the histories H_i that Map.Histories returns, each
// with a gain g_i.
type Moments struct {
	// Terms is Σ g_i·H_iᵀ·H_i, and Steps the diagonal of Σ g_i·H_i·gram·H_iᵀ.
	Terms dense.Matrix
	Steps []float64
}

// Moments returns those of the columns of y, for each list of gains, none of which
// is negative.
func (m *Map) Moments(y, gram dense.Matrix, gains ...[]float64) []Moments {
	all := make([]Moments, len(gains))
	for i := range all {
		all[i] = Moments{dense.New(m.Terms(), m.Terms()), make([]float64, m.Steps)}
	}
	terms, lists := float64(m.Terms()), float64(len(gains))
	// A transform costs about as much as 2,000 products for each step.
	byVectors := float64(y.Cols) * float64(m.Steps) * terms * ((2+lists)*terms + 2000)
	if 2*lists*m.contractionFlops() < byVectors {
		for i := range all {
			m.momentsByTimes(weighted(y, gains[i]), gram, &all[i])
		}
	} else {
		m.momentsByVectors(y, gram, gains, all)
	}
	return all
}

// weighted returns y·diag(gains)·yᵀ.
func weighted(y dense.Matrix, gains []float64) dense.Matrix {
	roots := make([]float64, len(gains))
	for i, g := range gains {
		roots[i] = math.Sqrt(g)
	}
	y = y.Clone()
	y.ScaleCols(roots)
	return dense.Gram(dense.T, y)
}

// momentsByTimes is the adjoint of addByTimes, for the matrix q between readings.
func (m *Map) momentsByTimes(q, gram dense.Matrix, out *Moments) {
	terms, pairs := m.Kernel.Cols, len(m.series)*len(m.series)
	histories := m.InTime().Root(m.shifted())
	inSpace, sums := regroup(gram, terms, terms), dense.New(pairs, terms*terms)
	for time := range m.times {
		shares := dense.New(pairs, len(m.times))
		m.eachAt(time, shares, func(reading int, rows dense.Matrix) {
			for i, s := range m.series {
				from, to := q.Row(reading), rows.Row(i)
				for other := s.Lo; other < s.Hi; other++ {
					to[m.time[other]] += from[other]
				}
			}
		})
		dense.Gemm(dense.N, dense.N, 1, shares, m.overlaps(histories, time), 1, sums)
		partners := dense.MulNT(histories, ungroup(dense.MulTN(shares, inSpace), terms, terms, histories.Cols))
		for t := range out.Steps {
			out.Steps[t] += dense.Dot(partners.Row(t), histories.Row(t)[time*terms:][:terms])
		}
	}
	out.Terms = ungroup(sums, terms, terms, m.Terms())
}

// momentsByVectors forms a few histories at a time.
func (m *Map) momentsByVectors(y, gram dense.Matrix, gains [][]float64, all []Moments) {
	width := max(1, min(16, (1<<21)/(m.Steps*m.Terms())))
	for lo := 0; lo < y.Cols; lo += width {
		histories := m.Histories(y.ColRange(lo, min(y.Cols, lo+width)))
		partners := dense.Mul(histories, gram)
		for i := range histories.Rows / m.Steps {
			h := histories.RowRange(i*m.Steps, (i+1)*m.Steps)
			square := dense.Gram(dense.N, h)
			for list := range all {
				gain := gains[list][lo+i]
				all[list].Terms.AddScaled(gain, square)
				for t := range m.Steps {
					all[list].Steps[t] += gain * dense.Dot(h.Row(t), partners.Row(i*m.Steps+t))
				}
			}
		}
	}
}
