package arnoldi

import "math"

const (
	// rounding is the least residual that is asked for, relative to θ₁.
	rounding = 1e-14
	// Noise is the size, relative to θ₁, below which an eigenvalue of an
	// operator that is exact but for rounding cannot be told from zero.
	Noise = 1e-13
	// A cluster at the cut ends at the first relative gap of clusterGap, or at
	// the widest gap among the next clusterReach values.
	clusterGap   = 1e-3
	clusterReach = 8
)

// Target says which eigenpairs are wanted, and how well.
type Target struct {
	// Scale turns the operator's eigenvalues θ into λ = Scale·θ.
	Scale float64
	// Count, if positive, keeps that many pairs and runs on to the end of a
	// repeated eigenvalue. Otherwise the pairs with λ > Threshold are kept.
	Count     int
	Threshold float64
	// Tolerance scales every bound on a residual. See Allowed.
	Tolerance float64
	// Noise replaces the constant Noise for an inexact operator, if it is larger.
	Noise float64
}

// floor returns the size below which values count as zero.
func (t Target) floor(values []float64) float64 { return max(Noise, t.Noise) * max(values[0], 0) }

// repeated returns the relative distance below which two eigenvalues count as
// one: 1e-9, unless the tolerance or the operator is too coarse to tell that.
func (t Target) repeated() float64 {
	return max(1e-9, t.Tolerance/10, min(1e-3, 100*t.Noise))
}

// Kept returns how many of the values, in descending order, are to be kept.
// Values that cannot be told from zero never are.
func (t Target) Kept(values []float64) int {
	k := 0
	for ; k < len(values) && values[k] > t.floor(values); k++ {
		if t.Count == 0 && t.Scale*values[k] <= t.Threshold {
			break
		}
		if t.Count > 0 && k >= t.Count && values[k] <= values[k-1]*(1-t.repeated()) {
			break
		}
	}
	return k
}

// Allowed returns the largest residual ‖Hv − θv‖ that each leading pair may
// have, given Ritz values in descending order. It covers the kept pairs, the
// rest of a cluster that the cut divides, and one pair more; it is longer than
// values if those are too few to tell.
//
// A kept eigenvalue is within its residual, 100·Tolerance·θ, of a true one. The
// variance needs more: an angle a between an eigenvector and the kept space
// changes it by a share of up to 2a·√(1+λ), and a is the residual over the gap
// to the pairs that are left out. That share is held to 1000·Tolerance. Inside
// a cluster that has converged as a whole the angle is of second order.
func (t Target) Allowed(values []float64) []float64 {
	kept, floor := t.Kept(values), t.floor(values)
	end := clusterEnd(values, kept, floor)
	at := func(i int) float64 {
		if i < len(values) {
			return max(values[i], 0)
		}
		return 0
	}
	share := min(0.1, 1000*t.Tolerance)
	allowed := make([]float64, end+1)
	for i, v := range values[:end] {
		angle, gap := share/math.Sqrt(1+t.Scale*v), v-at(end)
		allowed[i] = min(share*v/10, angle*gap)
		if end > kept {
			across := max(v-values[kept], values[kept-1]-v, t.repeated()*v)
			allowed[i] = min(allowed[i], math.Sqrt(angle*gap*across))
		}
	}
	allowed[end] = t.settled(values, at(end))
	if end > kept {
		allowed[end] = (at(end-1) - at(end)) / 2
	}
	for i := range allowed {
		if at(i) < 100*floor {
			allowed[i] += floor
		}
		allowed[i] += rounding * at(0)
	}
	return allowed
}

// settled returns the residual at which a value that is not kept is known well
// enough to bound those below it.
func (t Target) settled(values []float64, v float64) float64 {
	return min(1000*t.Tolerance*v+t.Tolerance*max(values[0], 0)/10, v/100)
}

// clusterEnd returns the index at which the cluster that kept divides ends.
func clusterEnd(values []float64, kept int, floor float64) int {
	if kept == 0 {
		return 0
	}
	best, widest := kept, -1.0
	for i := kept; i <= kept+clusterReach; i++ {
		if i == len(values) || values[i] <= floor {
			return i
		}
		gap := 1 - values[i]/values[i-1]
		if gap >= clusterGap {
			return i
		}
		if gap > widest {
			best, widest = i, gap
		}
	}
	return best
}

// Next returns an upper estimate of the largest eigenvalue that is not kept:
// its Ritz value plus the lesser of its residual r and r² over its gap. A value
// that cannot be told from zero has not had to converge, so all that is known of
// the largest is that it cannot either.
func Next(values, residuals []float64, kept int) float64 {
	if kept >= len(values) {
		return 0
	}
	v, r := max(values[kept], 0), residuals[kept]
	if floor := Noise * values[0]; v <= floor {
		return max(v+r, floor)
	}
	for _, below := range values[kept+1:] {
		if gap := v - below; gap > clusterGap*v {
			return v + min(r, r*r/gap)
		}
	}
	return v + r
}

// mayHideCopies reports whether width of the values that are not among the
// locked ones lie so close together that a block of that width could have
// missed a further copy. Both lists descend.
func mayHideCopies(values, locked []float64, width int, floor float64) bool {
	var found []float64
	for _, v := range values {
		for len(locked) > 0 && locked[0] > v*(1+1e-6)+floor {
			locked = locked[1:]
		}
		if len(locked) > 0 && locked[0] >= v*(1-1e-6)-floor {
			locked = locked[1:]
			continue
		}
		found = append(found, v)
	}
	for i := 0; i+width <= len(found); i++ {
		if found[i]-found[i+width-1] <= 1e-4*found[i]+floor {
			return true
		}
	}
	return false
}
