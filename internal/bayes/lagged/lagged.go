// Package lagged is the part in time of the map from a source to its readings.
//
// Each sensor that is read has m terms, whose responses in time are the same for
// all sensors: the columns of a kernel. If u[t, s·m + j] is what term j of series s
// sees of the source at step t, the series reads
//
//	y_s[k] = Σ_j Σ_{t ≤ k} Kernel[k−t, j]·u[t, s·m + j]
//
// at step k. The source is whitened in time: u = R·x for the root R of the prior's
// correlation. A vector x has its entries of one step together.
package lagged

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/convolve"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Map is that map T.
type Map struct {
	Schedule observe.Schedule
	// Kernel has a row for each lag from 0 on, up to the last step that is read.
	Kernel dense.Matrix
	// Steps is nt, and Rho the prior correlation between one step and the next.
	Steps int
	Rho   float64

	series []observe.Series
	// times are the distinct times, and time gives that of each reading.
	times []float64
	time  []int32
	// pick makes those times from the steps from 1 on.
	pick *sparse.CSR
	fft  *convolve.Transform
	// spectra has the spectrum of a column of the kernel in each row.
	spectra dense.Matrix
}

// New returns the map with these fields.
func New(schedule observe.Schedule, kernel dense.Matrix, steps int, rho float64) *Map {
	m := &Map{Schedule: schedule, Kernel: kernel, Steps: steps, Rho: rho, series: schedule.Series(), times: schedule.Times()}
	for _, s := range m.series {
		for _, at := range s.At {
			index, _ := slices.BinarySearch(m.times, at)
			m.time = append(m.time, int32(index))
		}
	}
	m.pick = FromStepOne(m.times, kernel.Rows)
	m.fft = convolve.New(kernel.Rows)
	m.spectra = m.fft.Forward(kernel).Transpose()
	return m
}

// FromStepOne returns the matrix that takes the steps from 1 to last to the times
// at, for a state that is 0 at step 0.
func FromStepOne(at []float64, last int) *sparse.CSR {
	return observe.Interpolation(at, last).Permute(nil, sparse.Identity(last + 1).Idx[1:])
}

// Terms returns the number of terms of all series.
func (m *Map) Terms() int { return len(m.series) * m.Kernel.Cols }

// InTime returns the prior in time.
func (m *Map) InTime() prior.Temporal { return prior.Temporal{N: m.Steps, Rho: m.Rho} }

// byStep views vectors in columns with a row for each step.
func (m *Map) byStep(x dense.Matrix) dense.Matrix {
	return dense.Of(m.Steps, m.Terms()*x.Cols, x.Data)
}

// Collect returns T·x.
func (m *Map) Collect(x dense.Matrix) dense.Matrix {
	width, terms := x.Cols, m.Kernel.Cols
	u := m.InTime().Root(m.byStep(x.Clone())).RowRange(0, m.Kernel.Rows)
	y := dense.New(len(m.time), width)
	for i, s := range m.series {
		spectra, sum := m.fft.Forward(u.ColRange(i*terms*width, (i+1)*terms*width)), dense.New(m.fft.Rows(), width)
		for j := range terms {
			convolve.Filter(dense.N, m.spectra.Row(j), spectra.ColRange(j*width, (j+1)*width), sum)
		}
		y.RowRange(s.Lo, s.Hi).CopyFrom(m.pick.Times(m.fft.Inverse(sum)).RowsAt(m.time[s.Lo:s.Hi]))
	}
	return y
}

// Spread returns Tᵀ·y.
func (m *Map) Spread(y dense.Matrix) dense.Matrix {
	width, terms := y.Cols, m.Kernel.Cols
	x, place := dense.New(m.Steps*m.Terms(), width), m.pick.Transpose()
	for i, s := range m.series {
		spectra, products := m.fft.Forward(place.Times(m.byTime(s, y))), dense.New(m.fft.Rows(), terms*width)
		for j := range terms {
			convolve.Filter(dense.T, m.spectra.Row(j), spectra, products.ColRange(j*width, (j+1)*width))
		}
		m.byStep(x).Slice(0, m.Kernel.Rows, i*terms*width, (i+1)*terms*width).CopyFrom(m.fft.Inverse(products))
	}
	m.InTime().RootT(m.byStep(x))
	return x
}

// byTime sums a series' rows of y for each distinct time.
func (m *Map) byTime(s observe.Series, y dense.Matrix) dense.Matrix {
	sums := dense.New(len(m.times), y.Cols)
	for i := s.Lo; i < s.Hi; i++ {
		dense.Axpy(1, y.Row(i), sums.Row(int(m.time[i])))
	}
	return sums
}

// Histories returns R·Tᵀ·y. Row i·Steps + t has the terms of column i at step t + 1.
func (m *Map) Histories(y dense.Matrix) dense.Matrix {
	x := m.Spread(y)
	m.InTime().Root(m.byStep(x))
	return dense.Of(y.Cols*m.Steps, m.Terms(), x.Transpose().Data)
}

// At returns the rows of Histories at one step, from 1: one for each column of y.
func (m *Map) At(step int, y dense.Matrix) dense.Matrix {
	correlation := dense.New(m.Steps, 1)
	correlation.Set(step-1, 0, 1)
	m.InTime().Root(m.InTime().RootT(correlation))
	products := dense.New(m.fft.Rows(), m.Kernel.Cols)
	convolve.Filter(dense.N, m.fft.Forward(correlation.RowRange(0, m.Kernel.Rows)).Data, m.spectra.Transpose(), products)
	seen := m.pick.Times(m.fft.Inverse(products))

	terms, at := m.Kernel.Cols, dense.New(y.Cols, m.Terms())
	for i, s := range m.series {
		dense.Gemm(dense.T, dense.N, 1, y.RowRange(s.Lo, s.Hi), seen.RowsAt(m.time[s.Lo:s.Hi]), 0, at.ColRange(i*terms, (i+1)*terms))
	}
	return at
}

// Span returns an orthonormal basis in time that holds all histories, or no rows if
// that would have more than most columns.
func (m *Map) Span(most int) dense.Matrix {
	size := len(m.times) * m.Kernel.Cols
	switch {
	case min(size, m.Steps) > most && most > 0:
		return dense.Matrix{}
	case size >= m.Steps:
		return dense.Identity(m.Steps)
	}
	basis, _ := dense.QR(m.InTime().Root(m.shifted()))
	return basis
}

// Gains returns, for each column of the kernel, a bound on the Frobenius norm of its
// part of T for one series.
func (m *Map) Gains() []float64 {
	most := 0
	for _, s := range m.series {
		most = max(most, s.Hi-s.Lo)
	}
	// A reading sees the kernel up to its own step, and none sees more than the
	// largest of these parts.
	terms, gains := m.Kernel.Cols, make([]float64, m.Kernel.Cols)
	for j := range terms {
		var before, square float64
		for lag := range m.Kernel.Rows {
			v := m.Kernel.At(lag, j)
			square += v*v + 2*v*m.Rho*before
			before, gains[j] = v+m.Rho*before, max(gains[j], square)
		}
		gains[j] = math.Sqrt(float64(most) * gains[j])
	}
	return gains
}
