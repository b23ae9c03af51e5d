package spacetime

import "math"

// Scheme is a way to take a time step: a singly diagonally implicit Runge–Kutta
// method whose last stage is the step's result. With K = E + Gamma·τ·S, stage i is
//
//	K·Yᵢ = E·(Σ_j Starts[i][j]·Y_{j−1}) + Gamma·τ·b(t + Nodes[i]·τ),
//
// where Y₋₁ is the state before the step.
//
// Let W = K⁻¹E and let R, a polynomial in W, be one step. Whatever a load b does
// is a combination of its passes: K⁻¹b, W·K⁻¹b, and so on for each stage, then R
// times each of these, then R² times each. The low-rank solver expands the passes,
// and so needs to know no more of a scheme than this type says.
type Scheme struct {
	Name   string
	Gamma  float64
	Nodes  []float64
	Starts [][]float64
}

// Euler is the implicit Euler method, of first order.
var Euler = Scheme{Name: "euler", Gamma: 1, Nodes: []float64{1}, Starts: [][]float64{{1}}}

// SDIRK2 is the L-stable method of second order with two stages, from R. Alexander,
// "Diagonally implicit Runge–Kutta methods for stiff O.D.E.'s", SIAM J. Numer.
// Anal. 14 (1977).
var SDIRK2 = Scheme{
	Name: "sdirk2", Gamma: 1 - 1/math.Sqrt2, Nodes: []float64{1 - 1/math.Sqrt2, 1},
	Starts: [][]float64{{1}, {-math.Sqrt2, 1 + math.Sqrt2}},
}

// Schemes lists all schemes, the default first. None has more than two stages, as
// a three-term recurrence could not step through its passes.
var Schemes = []Scheme{Euler, SDIRK2}

// SchemeNamed returns the scheme of that name, and whether there is one.
func SchemeNamed(name string) (Scheme, bool) {
	for _, s := range Schemes {
		if s.Name == name {
			return s, true
		}
	}
	return Scheme{}, false
}

// Stages returns the number of solves in a step.
func (s Scheme) Stages() int { return len(s.Nodes) }

// Pulse is a combination of the passes of one step: entry j weighs Wʲ·K⁻¹b.
type Pulse []float64

// pulse returns what a step makes of zero if stage i has the load shares[i]·b.
func (s Scheme) pulse(shares []float64) Pulse {
	stages := make([]Pulse, s.Stages())
	for i := range stages {
		stages[i] = make(Pulse, s.Stages())
		stages[i][0] = shares[i]
		for earlier, weight := range s.Starts[i][1:] {
			for power, v := range stages[earlier][:i] {
				stages[i][power+1] += weight * v
			}
		}
	}
	return stages[len(stages)-1]
}

// carried returns each stage's share of the state before the step.
func (s Scheme) carried() []float64 {
	shares := make([]float64, s.Stages())
	for i := range shares {
		shares[i] = s.Starts[i][0]
	}
	return shares
}

// advance is the pulse of b = E·y, which gives R·y. So R = W·Σ_j advance[j]·Wʲ.
func (s Scheme) advance() Pulse { return s.pulse(s.carried()) }

// sustained is the pulse of a load that is constant across a step of length tau.
func (s Scheme) sustained(tau float64) Pulse {
	shares := make([]float64, s.Stages())
	for i := range shares {
		shares[i] = s.Gamma * tau
	}
	return s.pulse(shares)
}
