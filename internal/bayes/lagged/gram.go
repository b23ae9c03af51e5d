package lagged

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// AddGram adds T·(I ⊗ gram)·Tᵀ to k, where gram has the inner products of all terms.
func (m *Map) AddGram(gram, k dense.Matrix) {
	series, lags, terms := float64(len(m.series)), float64(m.Kernel.Rows), float64(m.Kernel.Cols)
	// Adding along the diagonals costs as much as some forty products.
	if m.contractionFlops() < series*series*lags*lags*(2*terms+40) {
		m.addByTimes(gram, k)
	} else {
		m.addByLags(gram, k)
	}
}

// contractionFlops is the cost of going through all pairs of distinct times.
func (m *Map) contractionFlops() float64 {
	size, series := float64(len(m.times)*m.Kernel.Cols), float64(len(m.series))
	return 2 * size * size * (float64(m.Steps) + series*series)
}

// shifted returns Tᵀ for one series that is read at all distinct times, with the
// terms of one time side by side in the row of each step.
func (m *Map) shifted() dense.Matrix {
	terms := m.Kernel.Cols
	shifted := dense.New(m.Steps, len(m.times)*terms)
	for time := range m.times {
		steps, weights := m.pick.Row(time)
		for i, k := range steps {
			for t := range int(k) + 1 {
				dense.Axpy(weights[i], m.Kernel.Row(int(k)-t), shifted.Row(t)[time*terms:][:terms])
			}
		}
	}
	return m.InTime().RootT(shifted)
}

// regroup turns a matrix of blocks, each rows × cols, into one with a row for each
// block. ungroup undoes that for a matrix with that many columns.
func regroup(a dense.Matrix, rows, cols int) dense.Matrix {
	across := a.Cols / cols
	b := dense.New(a.Rows/rows*across, rows*cols)
	for i := range b.Rows {
		r, c := i/across*rows, i%across*cols
		dense.Of(rows, cols, b.Row(i)).CopyFrom(a.Slice(r, r+rows, c, c+cols))
	}
	return b
}

func ungroup(b dense.Matrix, rows, cols, columns int) dense.Matrix {
	across := columns / cols
	a := dense.New(b.Rows/across*rows, columns)
	for i := range b.Rows {
		r, c := i/across*rows, i%across*cols
		a.Slice(r, r+rows, c, c+cols).CopyFrom(dense.Of(rows, cols, b.Row(i)))
	}
	return a
}

// overlaps returns a row for each distinct time, with the inner products of the
// terms of one time and those of that time.
func (m *Map) overlaps(shifted dense.Matrix, time int) dense.Matrix {
	terms := m.Kernel.Cols
	return regroup(dense.MulTN(shifted.ColRange(time*terms, (time+1)*terms), shifted), terms, terms)
}

// eachAt calls visit for each reading at a time, with its rows in a matrix that has
// a row for each pair of series.
func (m *Map) eachAt(time int, pairs dense.Matrix, visit func(reading int, rows dense.Matrix)) {
	for i, s := range m.series {
		for reading := s.Lo; reading < s.Hi; reading++ {
			if int(m.time[reading]) == time {
				visit(reading, pairs.RowRange(i*len(m.series), (i+1)*len(m.series)))
			}
		}
	}
}

// addByTimes combines a Gram matrix in space with one in time, which is quick if
// the readings are at few times.
func (m *Map) addByTimes(gram, k dense.Matrix) {
	shifted, inSpace := m.shifted(), regroup(gram, m.Kernel.Cols, m.Kernel.Cols)
	par.For(len(m.times), func(time int) {
		m.eachAt(time, dense.MulNT(inSpace, m.overlaps(shifted, time)), func(reading int, rows dense.Matrix) {
			for i, s := range m.series {
				from, to := rows.Row(i), k.Row(reading)
				for other := s.Lo; other < s.Hi; other++ {
					to[other] += from[m.time[other]]
				}
			}
		})
	})
}

// addByLags uses that the model and the prior are the same at all times. So the
// covariance of two series at the steps k and l exceeds that at k−1 and l−1 by a
// matrix of low rank: its displacement, as T. Kailath and A. Sayed call it in
// "Displacement structure", SIAM Review 37 (1995). With C the kernel and D its
// causal smoothing by Rho, that matrix is C·G·Dᵀ + (D − C)·G·Cᵀ.
func (m *Map) addByLags(gram, k dense.Matrix) {
	const stretch = 64
	lags, terms, count := m.Kernel.Rows, m.Kernel.Cols, len(m.series)
	smooth := m.Kernel.Clone()
	for l := 1; l < lags; l++ {
		dense.Axpy(m.Rho, smooth.Row(l-1), smooth.Row(l))
	}
	right := dense.HStack(smooth, m.Kernel)
	smooth.AddScaled(-1, m.Kernel)
	picks := make([]*sparse.CSR, count)
	for i, s := range m.series {
		picks[i] = m.pick.Permute(m.time[s.Lo:s.Hi], nil)
	}
	par.For(count*count, func(pair int) {
		i, j := pair/count, pair%count
		if j < i {
			return
		}
		g := gram.Slice(i*terms, (i+1)*terms, j*terms, (j+1)*terms)
		left, place := dense.HStack(dense.Mul(m.Kernel, g), dense.Mul(smooth, g)), picks[i].Transpose()
		block, before := dense.New(picks[i].Rows, picks[j].Rows), make([]float64, lags)
		for lo := 0; lo < lags; lo += stretch {
			rows := dense.MulNT(left.RowRange(lo, min(lags, lo+stretch)), right)
			for r := range rows.Rows {
				dense.Axpy(1, before[:lags-1], rows.Row(r)[1:])
				before = rows.Row(r)
			}
			read := picks[j].Times(rows.Transpose()).Transpose()
			for r := range rows.Rows {
				readings, weights := place.Row(lo + r)
				for p, reading := range readings {
					dense.Axpy(weights[p], read.Row(r), block.Row(int(reading)))
				}
			}
		}
		first, second := m.series[i], m.series[j]
		k.Slice(first.Lo, first.Hi, second.Lo, second.Hi).AddScaled(1, block)
		if j > i {
			k.Slice(second.Lo, second.Hi, first.Lo, first.Hi).AddScaled(1, block.Transpose())
		}
	})
}
