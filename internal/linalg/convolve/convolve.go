// Package convolve convolves many sequences of one length by the fast Fourier
// transform.
package convolve

import (
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// Transform takes sequences to frequencies and back, padded so that a product
// of spectra is a plain convolution over their length. A spectrum is a real
// column: the real and then the imaginary part of each frequency in turn.
type Transform struct {
	length, padded int
	plans          sync.Pool
}

type plan struct {
	fft      *fourier.FFT
	sequence []float64
	spectrum []complex128
}

// New returns the transform for sequences of that length.
func New(length int) *Transform {
	t := &Transform{length: length, padded: 2 * length}
	for !smooth(t.padded) {
		t.padded += 2
	}
	t.plans.New = func() any {
		return &plan{fourier.NewFFT(t.padded), make([]float64, t.padded), make([]complex128, t.padded/2+1)}
	}
	return t
}

func smooth(n int) bool {
	for _, p := range []int{2, 3, 5} {
		for n%p == 0 {
			n /= p
		}
	}
	return n == 1
}

// Length returns the length of a sequence.
func (t *Transform) Length() int { return t.length }

// Rows returns the length of a spectrum.
func (t *Transform) Rows() int { return t.padded + 2 }

// columns fills a matrix with that many rows from the columns of x, one by one.
func (t *Transform) columns(x dense.Matrix, rows int, body func(p *plan, from, to []float64)) dense.Matrix {
	from, to := x.Transpose(), dense.New(x.Cols, rows)
	par.For(x.Cols, func(c int) {
		p := t.plans.Get().(*plan)
		body(p, from.Row(c), to.Row(c))
		t.plans.Put(p)
	})
	return to.Transpose()
}

// Forward returns the spectra of the columns of x, which has length rows.
func (t *Transform) Forward(x dense.Matrix) dense.Matrix {
	return t.columns(x, t.Rows(), func(p *plan, from, to []float64) {
		clear(p.sequence[copy(p.sequence, from):])
		for f, z := range p.fft.Coefficients(p.spectrum, p.sequence) {
			to[2*f], to[2*f+1] = real(z), imag(z)
		}
	})
}

// Inverse undoes Forward.
func (t *Transform) Inverse(spectra dense.Matrix) dense.Matrix {
	scale := 1 / float64(t.padded)
	return t.columns(spectra, t.length, func(p *plan, from, to []float64) {
		for f := range p.spectrum {
			p.spectrum[f] = complex(scale*from[2*f], scale*from[2*f+1])
		}
		copy(to, p.fft.Sequence(p.sequence, p.spectrum))
	})
}

// Dual returns spectra weighted so that their product with a spectrum is the
// inner product of the two sequences.
func (t *Transform) Dual(spectra dense.Matrix) dense.Matrix {
	weighted := spectra.Clone()
	weighted.Scale(2 / float64(t.padded))
	weighted.RowRange(0, 2).Scale(0.5)
	weighted.RowRange(t.padded, t.padded+2).Scale(0.5)
	return weighted
}

// Filter adds to y the spectra x times the spectrum h, or times its conjugate
// for op = T.
func Filter(op dense.Op, h []float64, x, y dense.Matrix) {
	par.Range(len(h)/2, 1024, func(lo, hi int) {
		for f := lo; f < hi; f++ {
			re, im := h[2*f], h[2*f+1]
			if op == dense.T {
				im = -im
			}
			xr := x.Row(2 * f)
			xi, yr, yi := x.Row(2*f + 1)[:len(xr)], y.Row(2 * f)[:len(xr)], y.Row(2*f + 1)[:len(xr)]
			for c, a := range xr {
				yr[c] += re*a - im*xi[c]
				yi[c] += im*a + re*xi[c]
			}
		}
	})
}
