// Package sequential factorises the covariance of a long record of readings, at a
// cost that is linear in its length.
//
// The readings see histories of rates through a small linear system, and both the
// rates' prior and the noise are Markov in time. So all that the past has in common
// with the future is a short state: the system's, the last rates, and each sensor's
// noise and bias. A Kalman filter on that state is a Cholesky factorisation of the
// covariance, and the backward recursion of J. Durbin and S. Koopman, "Time Series
// Analysis by State Space Methods" (2012), chapter 4, gives the variances. Both take a
// stretch of steps at a time, so that their work is in products of matrices.
package sequential

import (
	"math"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Model is the covariance of the readings.
type Model struct {
	// System has an output for each series of the noise. Its inputs have unit
	// variance, and the correlation Rho between one step and the next.
	System
	Rho   float64
	Steps int
	Noise *noise.Whitener
	// Pinned, if set, adds a reading of each input at each step, with the inputs of one
	// step together. It reads that multiple of the input, with noise of size 1.
	Pinned []float64
}

// layout is the model over a stretch of steps. A state has the system's entries, then
// the rates, each series' correlated noise, each one's offset, and the background.
type layout struct {
	Model
	// length is the number of steps in a stretch.
	length int
	// These are where each part of the state begins, and size is where it ends.
	rates, errors, offsets, background, size int
	// seen has a row for each series at each step of a stretch, and at the first of
	// the next. values has one for each rate at each step, and next for each entry of
	// the next state. Their columns are the state and then the white noise that
	// renews the rates at each further step.
	seen, values, next dense.Matrix
	// renewed is what that noise adds to the covariance of the next state.
	renewed dense.Matrix
}

func newLayout(m Model) *layout {
	inputs, series := m.B.Cols, m.C.Rows
	l := &layout{Model: m, rates: m.A.Rows, errors: m.A.Rows + inputs}
	with := func(first int, value float64, count int) int {
		if value > 0 {
			return first + count
		}
		return first
	}
	l.offsets = with(l.errors, m.Noise.Duration, series)
	l.background = with(l.offsets, m.Noise.Offset, series)
	l.size = with(l.background, m.Noise.Background, 1)
	// Work is least if a stretch has somewhat fewer readings and rates than the state has entries.
	perStep := max(float64(m.Noise.Len()+len(m.Pinned))/float64(m.Steps), float64(inputs))
	l.length = max(1, min(m.Steps, 256, int(0.7*float64(max(l.size, 48))/perStep)))

	columns := l.size + l.length*inputs
	l.next, l.seen, l.values = dense.New(l.size, columns), dense.New((l.length+1)*series, columns), dense.New(l.length*inputs, columns)
	l.next.ColRange(0, l.size).CopyFrom(dense.Identity(l.size))
	x, u := l.next.RowRange(0, l.rates), l.next.RowRange(l.rates, l.errors)
	for k := 0; ; k++ {
		y := l.seen.RowRange(k*series, (k+1)*series)
		y.CopyFrom(dense.Mul(dense.HStack(m.C, m.D), l.next.RowRange(0, l.errors)))
		if k == l.length {
			break
		}
		l.values.RowRange(k*inputs, (k+1)*inputs).CopyFrom(u)
		x.CopyFrom(dense.Mul(dense.HStack(m.A, m.B), l.next.RowRange(0, l.errors)))
		u.Scale(m.Rho)
		for i := range inputs {
			u.Set(i, l.size+k*inputs+i, math.Sqrt((1-m.Rho)*(1+m.Rho)))
		}
	}
	for _, part := range []dense.Matrix{l.next, l.seen, l.values} {
		part.Flush()
	}
	l.renewed = dense.Gram(dense.T, l.fresh(l.next))
	for i := l.errors; i < l.offsets; i++ {
		l.next.Set(i, i, l.memory(float64(l.length)))
		l.renewed.Set(i, i, l.forgotten(float64(l.length)))
	}
	return l
}

// ofState and fresh return the two parts of the columns of a map.
func (l *layout) ofState(m dense.Matrix) dense.Matrix { return m.ColRange(0, l.size) }

func (l *layout) fresh(m dense.Matrix) dense.Matrix { return m.ColRange(l.size, m.Cols) }

// memory returns the correlation of the noise over a time, and forgotten is 1 less
// its square.
func (l *layout) memory(steps float64) float64 { return math.Exp(-steps / l.Noise.Duration) }

func (l *layout) forgotten(steps float64) float64 { return -math.Expm1(-2 * steps / l.Noise.Duration) }

// start returns the covariance of the first state.
func (l *layout) start() dense.Matrix {
	p := dense.Identity(l.size)
	p.RowRange(0, l.rates).Zero()
	return p
}

// pin is the series of the readings that Model.Pinned adds.
const pin = -1

// reading is one of a stretch.
type reading struct {
	number, series int32
	// at is its time, from the stretch's first step on. It is negative before step 1.
	at float64
}

// stretches returns the readings of each stretch. Stretch i starts at step 1 + i·length.
func (l *layout) stretches() [][]reading {
	all := make([][]reading, (l.Steps-1)/l.length+1)
	for i, s := range l.Noise.Series {
		for j, at := range s.At {
			stretch := int(max(0, at-1)) / l.length
			all[stretch] = append(all[stretch], reading{int32(s.Lo + j), int32(i), at - float64(1+stretch*l.length)})
		}
	}
	for i := range l.Pinned {
		step := i / l.B.Cols
		all[step/l.length] = append(all[step/l.length], reading{int32(l.Noise.Len() + i), pin, float64(step % l.length)})
	}
	return all
}

// observe returns the rows of the readings, with that many of the columns of seen.
func (l *layout) observe(readings []reading, columns int) dense.Matrix {
	h, series := dense.New(len(readings), columns), l.C.Rows
	for i, r := range readings {
		row, step := h.Row(i), math.Floor(r.at)
		if r.series == pin {
			entry := int(r.number) - l.Noise.Len()
			dense.Axpy(l.Pinned[entry], l.values.Row(entry % l.values.Rows)[:columns], row)
			continue
		}
		for j, weight := range [2]float64{1 - (r.at - step), r.at - step} {
			if k := int(step) + j; k >= 0 && weight > 0 {
				dense.Axpy(weight, l.seen.Row(k*series + int(r.series))[:columns], row)
			}
		}
		if l.Noise.Duration > 0 {
			row[l.errors+int(r.series)] = l.Noise.Of(int(r.number)) * l.memory(math.Abs(r.at))
		}
		if l.Noise.Offset > 0 {
			row[l.offsets+int(r.series)] = l.Noise.Offset
		}
		if l.Noise.Background > 0 {
			row[l.background] = l.Noise.Background
		}
	}
	return h
}

// addNoise adds the part of the readings' noise that the state does not hold to their
// covariance, and to that with the next state. Given the noise at the stretch's first
// step, that before it and that after it are independent.
func (l *layout) addNoise(readings []reading, own, withNext dense.Matrix) {
	for i, r := range readings {
		if r.series == pin {
			own.Row(i)[i]++
			continue
		}
		std := l.Noise.Of(int(r.number))
		if l.Noise.Duration == 0 {
			own.Row(i)[i] += std * std
			continue
		}
		if r.at > 0 {
			withNext.Row(i)[l.errors+int(r.series)] += std * l.memory(float64(l.length)-r.at) * l.forgotten(r.at)
		}
		for j := i; j < len(readings) && readings[j].series == r.series; j++ {
			if other := readings[j]; r.at*other.at > 0 {
				own.Row(i)[j] += std * l.Noise.Of(int(other.number)) * l.memory(other.at-r.at) * l.forgotten(min(math.Abs(r.at), math.Abs(other.at)))
			}
		}
	}
}
