package dense

import (
	"math"
	"sync/atomic"
)

// secular is the eigenproblem of unit·(diag(d) + z·zᵀ) for strictly ascending d
// and nonzero z. Its eigenvalues are the roots of f(λ) = 1 + Σ zᵢ²/(dᵢ − λ), one
// above each dᵢ. Root j is kept as origin[j] + shift[j], where the origin is the
// nearer pole, so that every dᵢ − λ is known to full relative accuracy.
type secular struct {
	d, z, origin, shift []float64
	unit                float64
}

func newSecular(m merger, active []int) *secular {
	k := len(active)
	all := New(4, k)
	s := unitScale(max(m.rho, math.Abs(m.d[active[0]]), math.Abs(m.d[active[k-1]])))
	p := &secular{all.Row(0), all.Row(1), all.Row(2), all.Row(3), 1 / s}
	weight := math.Sqrt(s * m.rho)
	for i, from := range active {
		p.d[i], p.z[i] = s*m.d[from], weight*m.z[from]
	}
	return p
}

func (s *secular) value(j int) float64 { return (s.origin[j] + s.shift[j]) * s.unit }

// vector writes the unit eigenvector of root j to out.
func (s *secular) vector(j int, out []float64) {
	divideShifted(s.d, s.z, out, s.origin[j], s.shift[j])
	scale(out, 1/norm(out))
}

// findRoots reports whether it found all roots.
func (s *secular) findRoots() bool {
	k := len(s.d)
	if k == 1 {
		s.origin[0], s.shift[0] = s.d[0], s.z[0]*s.z[0]
		return true
	}
	var failed atomic.Bool
	eachRange(k, 128, func(lo, hi int) {
		space := borrow(k)
		defer space.release()
		for j := lo; j < hi; j++ {
			if !s.findRoot(j, space.data[:k]) {
				failed.Store(true)
			}
		}
	})
	return !failed.Load()
}

// findRoot fits two poles and a constant to f and its slope at each step (Li's
// middle way), and bisects whenever that would leave the bracket of the root.
func (s *secular) findRoot(j int, terms []float64) bool {
	// The poles in use are split−1 and split; the last root lies above both.
	split, last := min(j+1, len(s.d)-1), j == len(s.d)-1
	origin, low, high := s.d[j], 0.0, (s.d[split]-s.d[j])/2
	if last {
		high = dot(s.z, s.z) * (1 + 4*epsilon)
	}
	shift := high
	for step := range 300 {
		divideShifted(s.d, s.z, terms, origin, shift)
		below, above := dot(s.z[:split], terms), dot(s.z[split:], terms[split:])
		slopeBelow, slopeAbove := dot(terms[:split], terms), dot(terms[split:], terms[split:])
		f := 1 + below + above
		if step == 0 && f < 0 && !last {
			origin, shift, high = s.d[split], -high, 0
		}
		s.origin[j], s.shift[j] = origin, shift
		noise := epsilon * (1 + 2*(math.Abs(below)+math.Abs(above)) + math.Abs(shift)*(slopeBelow+slopeAbove))
		if f < 0 {
			low = shift
		} else {
			high = shift
		}
		if math.Abs(f) <= noise || high-low <= 2*epsilon*math.Abs(shift) {
			return true
		}
		p, q := (s.d[split-1]-origin)-shift, (s.d[split]-origin)-shift
		if step == 0 && !last {
			// Far from the root, the two poles' true weights are the better fit.
			slopeBelow, slopeAbove = terms[split-1]*terms[split-1], terms[split]*terms[split]
		}
		shift += twoPoleStep(f, p, q, slopeBelow, slopeAbove, last)
		if !(low < shift && shift < high) || step > 20 && step%2 == 0 {
			shift = bisect(low, high)
		}
	}
	return false
}

// twoPoleStep returns the root η of c + r/(p − η) + s/(q − η), the function that
// has the value f at 0 and whose two terms have the given slopes there. It is
// the root between the poles p < q, or else the one beyond them.
func twoPoleStep(f, p, q, slopeP, slopeQ float64, beyond bool) float64 {
	a, b, c := (p+q)*f-p*q*(slopeP+slopeQ), p*q*f, f-p*slopeP-q*slopeQ
	root := math.Sqrt(math.Abs(a*a - 4*b*c))
	if !beyond {
		root = -root
	}
	if a*root >= 0 {
		return (a + root) / (2 * c)
	}
	return 2 * b / (a - root)
}

// bisect returns a point between two bounds of the same sign, one of which may
// be 0. A root may lie any number of decades from its pole, so it halves the
// range of the exponent first.
func bisect(low, high float64) float64 {
	if low == 0 || high == 0 {
		return (low + high) / 16
	}
	if low*high > 0 && max(low/high, high/low) > 4 {
		return math.Copysign(math.Sqrt(low*high), low)
	}
	return (low + high) / 2
}

// refitWeights replaces z by the vector for which the computed roots are exact
// (Gu and Eisenstat), which makes the eigenvectors orthogonal however close
// the roots lie.
func (s *secular) refitWeights() {
	space := borrow(len(s.d))
	defer space.release()
	squares := space.data[:len(s.d)]
	for i, d := range s.d {
		squares[i] = s.shift[i] - (d - s.origin[i])
	}
	for j, pole := range s.d {
		mulRatios(s.d[:j], squares, s.origin[j], s.shift[j], pole)
		mulRatios(s.d[j+1:], squares[j+1:], s.origin[j], s.shift[j], pole)
	}
	for i, square := range squares {
		s.z[i] = math.Copysign(math.Sqrt(square), s.z[i])
	}
}
