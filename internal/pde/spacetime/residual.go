package spacetime

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// worstError returns the largest weighted norm of the error that the residuals of
// the small passes d cause in any one mode, for a vector w of norm one. In a mode
// with the rate μ the error of a pass obeys B(z)·e = z·p + r, where z = 1/(1 + γμ)
// and p combines the errors of the passes before.
func (c Calibration) worstError(d dense.Matrix, weights []float64) float64 {
	stages, advance, theta := c.Scheme.Stages(), c.Scheme.advance(), c.theta()
	residuals := make([]float64, d.Rows)
	last := func(pass int) float64 { return d.At(pass, d.Cols-1) }
	for i := range residuals {
		// The offset keeps a decayed error from turning subnormal.
		residuals[i] = (1-theta)*last(i) + 1e-140
		switch {
		case i%stages > 0:
			residuals[i] -= last(i - 1)
		case i > 0:
			for j, weight := range advance {
				residuals[i] -= weight * last(i-stages+j)
			}
		}
	}

	type mode struct {
		// decay is what W does, and gain is 1/B(z).
		decay, gain complex128
		// carried is the p of the next step's first pass.
		carried complex128
		sum     float64
	}
	var modes []mode
	for _, rate := range c.rates(d, len(weights)) {
		decay := 1 / (1 + rate)
		modes = append(modes, mode{decay: decay, gain: (1 + rate/complex(theta, 0)) * decay})
	}
	scaled := func(s float64, z complex128) complex128 { return complex(s*real(z), s*imag(z)) }
	for k, weight := range weights {
		ofStep := residuals[k*stages:][:stages]
		for i := range modes {
			m := &modes[i]
			e, carried := m.carried, complex128(0)
			for j, r := range ofStep {
				e = m.decay*e + scaled(r, m.gain)
				carried += scaled(advance[j], e)
				m.sum += weight * (real(e)*real(e) + imag(e)*imag(e))
			}
			m.carried = carried
		}
	}
	worst := 0.0
	for _, m := range modes {
		worst = max(worst, m.sum)
	}
	return math.Sqrt(worst)
}

// rates returns the modes to try, each as μ times the stages' shift. The rates of a
// stable system lie in the right half plane, on whose edge the maximum is; those of
// a symmetric one are real. If the trajectory grows at each step, so does one mode.
func (c Calibration) rates(d dense.Matrix, steps int) []complex128 {
	slowest := c.Scheme.Gamma / float64(steps)
	rates := []complex128{0, 1e12}
	for rate := slowest / 2; rate < 100; rate *= 3 {
		rates = append(rates, complex(rate, 0))
	}
	for rate := slowest; rate < 10 && !c.Symmetric; rate *= 1.4 {
		rates = append(rates, complex(0, rate))
	}
	if steps > 1 {
		stages := c.Scheme.Stages()
		growth := d.RowRange(d.Rows-stages, d.Rows).Norm() / d.RowRange(d.Rows-2*stages, d.Rows-stages).Norm()
		if growth > 1 && growth < 1e6 {
			rates = append(rates, complex(math.Pow(growth, -c.Scheme.Gamma)-1, 0))
		}
	}
	return rates
}
