package linear

import (
	"math/rand/v2"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/lagged"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/convolve"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Rates is the prior of the rates of some inputs. Their whitened coordinates have
// the inputs of one step together.
type Rates struct {
	// Std has the standard deviation of each input.
	Std []float64
	// InTime has one step if each rate is one number for the whole run.
	InTime prior.Temporal
}

// Dim implements Block.
func (r Rates) Dim() int { return r.InTime.N * len(r.Std) }

// Weigh implements Block.
func (r Rates) Weigh(w dense.Matrix) dense.Matrix { return w.Clone() }

// byStep views vectors without gaps between their rows with a row for each step.
func (r Rates) byStep(x dense.Matrix) dense.Matrix {
	return dense.Of(r.InTime.N, len(r.Std)*x.Cols, x.Data)
}

// scale multiplies the rows of each input by its deviation.
func (r Rates) scale(x dense.Matrix) {
	for i := range x.Rows {
		x.RowRange(i, i+1).Scale(r.Std[i%len(r.Std)])
	}
}

// Colour returns the rates of coordinates, and ColourT is its adjoint.
func (r Rates) Colour(w dense.Matrix) dense.Matrix {
	rates := w.Clone()
	r.scale(rates)
	r.InTime.Root(r.byStep(rates))
	return rates
}

// ColourT overwrites and returns x, which has no gaps between its rows.
func (r Rates) ColourT(x dense.Matrix) dense.Matrix {
	r.InTime.RootT(r.byStep(x))
	r.scale(x)
	return x
}

// Entries implements Plain.
func (r Rates) Entries(lo, hi int) dense.Matrix {
	picks := dense.New(r.Dim(), hi-lo)
	picks.RowRange(lo, hi).CopyFrom(dense.Identity(hi - lo))
	return r.ColourT(picks)
}

// Value implements Block.
func (r Rates) Value(w dense.Matrix) (lowrank.Matrix, error) {
	rates := r.byStep(r.Colour(w))
	if rates.Rows < rates.Cols {
		return lowrank.Matrix{U: rates.Transpose(), V: dense.Identity(rates.Rows)}, nil
	}
	return lowrank.Matrix{U: dense.Identity(rates.Cols), V: rates}, nil
}

// Draw implements Block.
func (r Rates) Draw(rng *rand.Rand, steps []int) (Draw, error) {
	white := dense.Gaussian(r.Dim(), 1, rng)
	return Draw{Seen: white, Less: func(w dense.Matrix) dense.Matrix {
		change := white.Clone()
		change.AddScaled(-1, w)
		rows := make([]int32, len(steps))
		for i, step := range steps {
			rows[i] = int32(min(max(step, 1), r.InTime.N) - 1)
		}
		return r.byStep(r.Colour(change)).RowsAt(rows).Transpose()
	}}, nil
}

func (r Rates) vectors(b Block, weights, coordinates dense.Matrix) eigen.Vectors {
	if coordinates.Rows == 0 {
		coordinates = b.Spread(weights)
	}
	return eigen.Vectors{Space: r.Colour(coordinates)}
}

// Tabled is rates whose effect on each reading is written out.
type Tabled struct {
	Rates
	t dense.Matrix
}

// NewTabled returns the block whose forward map g has a row for each reading and a
// column for each rate.
func NewTabled(r Rates, g dense.Matrix) Tabled {
	return Tabled{r, r.ColourT(g.Transpose()).Transpose()}
}

// NewConstant returns the block of rates that are one number each, given
// spacetime.Kernels.Lags.
func NewConstant(std []float64, schedule observe.Schedule, lags dense.Matrix) Tabled {
	sums := dense.VStack(dense.New(1, lags.Cols), lags)
	for k := 1; k < sums.Rows; k++ {
		dense.Axpy(1, sums.Row(k-1), sums.Row(k))
	}
	sensors := lags.Cols / len(std)
	g := schedule.Picks(sensors, lags.Rows).Times(dense.Of(sums.Rows*sensors, len(std), sums.Data))
	return NewTabled(Rates{std, prior.Temporal{N: 1}}, g)
}

// Collect implements Block.
func (b Tabled) Collect(x dense.Matrix) dense.Matrix { return dense.Mul(b.t, x) }

// Spread implements Block.
func (b Tabled) Spread(y dense.Matrix) dense.Matrix { return dense.MulTN(b.t, y) }

// AddGram implements Block.
func (b Tabled) AddGram(k dense.Matrix) { k.AddScaled(1, dense.Gram(dense.T, b.t)) }

// Fill implements Block.
func (b Tabled) Fill(t dense.Matrix) { t.CopyFrom(b.t) }

// Vectors implements Block.
func (b Tabled) Vectors(weights, coordinates dense.Matrix) eigen.Vectors {
	return b.vectors(b, weights, coordinates)
}

// Histories is rates that change from step to step.
type Histories struct {
	Rates
	Schedule observe.Schedule
	// Lags is spacetime.Kernels.Lags.
	Lags dense.Matrix
	// Reduce returns their recursion. Only Model.Filter needs it.
	Reduce func() (spacetime.Reduced, error)

	series []observe.Series
	// picks make the readings of each series from the steps from 1 on.
	picks []*sparse.CSR
	fft   *convolve.Transform
	// spectra has the spectrum of a column of Lags in each row.
	spectra dense.Matrix
}

// NewHistories returns the block with these fields.
func NewHistories(r Rates, schedule observe.Schedule, lags dense.Matrix) *Histories {
	h := &Histories{Rates: r, Schedule: schedule, Lags: lags, series: schedule.Series(), fft: convolve.New(lags.Rows)}
	for _, s := range h.series {
		h.picks = append(h.picks, lagged.FromStepOne(s.At, lags.Rows))
	}
	h.spectra = h.fft.Forward(lags).Transpose()
	return h
}

// Collect implements Block.
func (h *Histories) Collect(x dense.Matrix) dense.Matrix {
	inputs, width := len(h.Std), x.Cols
	y, rates := dense.New(h.Schedule.Len(), width), h.fft.Forward(h.byStep(h.Colour(x)).RowRange(0, h.Lags.Rows))
	for i, s := range h.series {
		sum := dense.New(h.fft.Rows(), width)
		for input := range inputs {
			convolve.Filter(dense.N, h.spectra.Row(s.Sensor*inputs+input), rates.ColRange(input*width, (input+1)*width), sum)
		}
		h.picks[i].Mul(1, h.fft.Inverse(sum), 0, y.RowRange(s.Lo, s.Hi))
	}
	return y
}

// Spread implements Block.
func (h *Histories) Spread(y dense.Matrix) dense.Matrix {
	inputs, width := len(h.Std), y.Cols
	sums := dense.New(h.fft.Rows(), inputs*width)
	for i, s := range h.series {
		seen := h.fft.Forward(h.picks[i].Transpose().Times(y.RowRange(s.Lo, s.Hi)))
		for input := range inputs {
			convolve.Filter(dense.T, h.spectra.Row(s.Sensor*inputs+input), seen, sums.ColRange(input*width, (input+1)*width))
		}
	}
	x := dense.New(h.Dim(), width)
	h.byStep(x).RowRange(0, h.Lags.Rows).CopyFrom(h.fft.Inverse(sums))
	return h.ColourT(x)
}

// columns returns the rows of Tᵀ that belong to the inputs [lo, hi).
func (h *Histories) columns(lo, hi int) dense.Matrix {
	count, all := hi-lo, len(h.Std)
	g := dense.New(h.Schedule.Len(), h.InTime.N*count)
	for i, s := range h.series {
		lags := h.Lags.ColRange(s.Sensor*all+lo, s.Sensor*all+hi)
		for reading := range s.Hi - s.Lo {
			row := g.Row(s.Lo + reading)
			steps, weights := h.picks[i].Row(reading)
			for p, k := range steps {
				for t := range int(k) + 1 {
					for input, v := range lags.Row(int(k) - t) {
						row[t*count+input] += weights[p] * v
					}
				}
			}
		}
	}
	return Rates{h.Std[lo:hi], h.InTime}.ColourT(g.Transpose())
}

// Fill implements Block.
func (h *Histories) Fill(t dense.Matrix) { t.CopyFrom(h.columns(0, len(h.Std)).Transpose()) }

// AddGram implements Block.
func (h *Histories) AddGram(k dense.Matrix) {
	sum := dense.New(k.Rows, k.Cols)
	width := max(1, (1<<22)/(k.Rows*h.InTime.N))
	for lo := 0; lo < len(h.Std); lo += width {
		dense.AddGram(dense.N, 1, h.columns(lo, min(len(h.Std), lo+width)), sum)
	}
	sum.Mirror()
	k.AddScaled(1, sum)
}

// Vectors implements Block.
func (h *Histories) Vectors(weights, coordinates dense.Matrix) eigen.Vectors {
	return h.vectors(h, weights, coordinates)
}
