package bounded

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// written returns I + gᵀg, under a prior of independent entries.
func written(t *testing.T, g dense.Matrix) *Dense {
	t.Helper()
	o := &Operator{
		Priors: []Prior{{Entries: g.Cols, InTime: prior.Temporal{N: 1}}},
		Misfit: func(x dense.Matrix) dense.Matrix { return dense.MulTN(g, dense.Mul(g, x)) },
	}
	h, err := o.Dense(t.Context(), dense.Matrix{})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// blur returns readings that each average neighbouring entries, or else mix all at random.
func blur(rows, cols int, strength float64, rng *rand.Rand) dense.Matrix {
	g, width := dense.Gaussian(rows, cols, rng), 0.02+0.3*rng.Float64()
	for i, smooth := 0, rng.IntN(3) > 0; i < rows && smooth; i++ {
		at := rng.Float64()
		for j := range cols {
			g.Set(i, j, math.Exp(-math.Pow((float64(j)/float64(cols)-at)/width, 2)))
		}
	}
	g.Scale(strength)
	return g
}

// planted returns a box whose optimum is a given point: each entry is on the bound that its
// gradient presses it against. The point has no gradient at the entries that are free.
func planted(g dense.Matrix, size float64, rng *rand.Rand) (Box, []float64) {
	n, share := g.Cols, rng.Float64()
	forces := dense.New(n, 1)
	for i := range n {
		if i == 0 || rng.Float64() < share {
			forces.Data[i] = size * math.Exp(3*rng.NormFloat64()) * float64(1-2*(rng.IntN(8)/7))
		}
	}
	y := divide(dense.RFactor(dense.VStack(g, dense.Identity(n))), forces.Clone()).Data
	box := Box{Std: slices.Repeat([]float64{1}, n)}
	for i, force := range forces.Data {
		room := func() float64 {
			return []float64{math.Inf(1), math.Inf(1), 1e6, 1, 1e-3}[rng.IntN(5)] * (0.1 + rng.Float64())
		}
		lower, upper := y[i]-room(), y[i]+room()
		// Some entries touch a bound that does not hold them.
		if force > 0 || force == 0 && rng.IntN(10) == 0 {
			lower = y[i]
		} else if force < 0 {
			upper = y[i]
		}
		box.Lower, box.Upper = append(box.Lower, lower), append(box.Upper, upper)
	}
	return box, y
}

func TestTheSearchFindsAPlantedOptimum(t *testing.T) {
	most, damped := 0, 0
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := blur(1+rng.IntN(60), 1+rng.IntN(50), math.Pow(10, 5*rng.Float64()-1), rng)
		h := written(t, g)
		box, want := planted(g, math.Pow(10, 4*rng.Float64()-3), rng)
		search := NewSearch(h, box)
		switch seed % 4 {
		case 0:
			if _, err := search.Centre(t.Context()); err != nil {
				t.Fatal(err)
			}
		case 1:
			search.damped = true
		}
		o, err := search.Optimum(t.Context())
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for i, y := range o.Y {
			if !(box.Lower[i] <= y && y <= box.Upper[i]) {
				t.Errorf("seed %d: entry %d is outside the box", seed, i)
			}
		}
		dense.Axpy(-1, o.Y, want)
		if miss := math.Sqrt(math.Abs(dense.Dot(want, h.Apply(want)))); !(miss <= 2*o.Error+1e-6*math.Sqrt(1+o.Rise) && o.Error <= 0.01) {
			t.Errorf("seed %d: off by %.2g standard deviations after %d steps, and %.2g is claimed; rise %g", seed, miss, search.steps, o.Error, o.Rise)
		}
		most = max(most, search.steps)
		if search.damped && seed%4 != 1 {
			damped++
		}
	}
	t.Logf("at most %d steps; %d searches stalled", most, damped)
}

func TestQuantilesAndMomentsHoldFarOutInTheTails(t *testing.T) {
	unit, inf := distuv.UnitNormal, math.Inf(1)
	for _, ends := range [][2]float64{{-inf, inf}, {0, inf}, {-1, 2}, {3, 3.5}, {-inf, -4}} {
		lo, hi := ends[0], ends[1]
		mass := unit.CDF(hi) - unit.CDF(lo)
		for _, p := range []float64{tail, 0.5, 1 - tail} {
			near(t, "a quantile", quantile(lo, hi, p), unit.Quantile(unit.CDF(lo)+p*mass), 1e-7)
		}
		lo, hi = max(lo, -40), min(hi, 40)
		wantMean := (unit.Prob(lo) - unit.Prob(hi)) / mass
		mean, variance := moments(ends[0], ends[1])
		near(t, "the mean", mean, wantMean, 1e-8)
		near(t, "the variance", variance, 1+(lo*unit.Prob(lo)-hi*unit.Prob(hi))/mass-wantMean*wantMean, 1e-8)
	}
	// Far out, the distribution is exponential with the bound as its rate.
	for _, lo := range []float64{100, 1e4} {
		mean, variance := moments(lo, inf)
		near(t, "the median", (quantile(lo, inf, 0.5)-lo)*lo, math.Ln2, 1e-3)
		near(t, "the mean", (mean-lo)*lo, 1, 1e-3)
		near(t, "the variance", variance*lo*lo, 1, 1e-3)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

// If the readings fix only the sum of n rates that are not negative, to far less than their
// prior allows, the rates are uniform on a simplex, and each has a beta distribution.
func TestRatesWithAKnownSumAreUniformOnASimplex(t *testing.T) {
	const sum = 0.01
	for _, n := range []int{2, 10, 60} {
		h := written(t, dense.Filled(1, n, 1e5))
		mean := sum / float64(n)
		box := Box{slices.Repeat([]float64{-mean}, n), slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{1}, n)}
		centre, err := NewSearch(h, box).Centre(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		sampler, err := NewSampler(h, box, centre, 1)
		if err != nil {
			t.Fatal(err)
		}
		found, err := sampler.Intervals(t.Context(), func(int, int) {})
		if err != nil || !found.Converged {
			t.Fatalf("%d rates: R-hat is %g: %v", n, found.Doubt, err)
		}
		share := distuv.Beta{Alpha: 1, Beta: float64(n - 1)}
		for i := range n {
			near(t, "lower", (found.Lower[i]+mean)/sum, share.Quantile(tail), 0.02*share.StdDev())
			near(t, "upper", (found.Upper[i]+mean)/sum, share.Quantile(1-tail), 0.25*share.StdDev())
		}
	}
}

func TestChainsThatDisagreeHaveNotConverged(t *testing.T) {
	draws := dense.Gaussian(1, 1600, rand.New(rand.NewPCG(1, 2))).Data
	if reduction, memory := mixing(draws, 200); !(reduction < 1.01 && math.Abs(memory-1) < 0.2) {
		t.Errorf("independent draws have an R-hat of %g and a memory of %g", reduction, memory)
	}
	for i := range 400 {
		draws[i] += 1.5
	}
	for name, draws := range map[string][]float64{"apart": draws, "stuck": make([]float64, 1600), "NaN": slices.Repeat([]float64{math.NaN()}, 1600)} {
		if reduction, _ := mixing(draws, 200); !(reduction > converged || math.IsNaN(reduction)) {
			t.Errorf("chains that are %s pass with %g", name, reduction)
		}
	}
}
