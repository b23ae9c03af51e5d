// Package rod is a small inverse problem, solved by dense algebra with no code of the
// product's: diffusion on [0, 1], held at 0 on the left, with implicit Euler up to the
// time 1. Only tests import it.
package rod

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Unknown is "initial", "source" or "rates", with its prior.
type Unknown struct {
	Kind string
	// Std is that of each entry. With a Gamma a field's prior is elliptic instead, with δ = 1.
	Std, Gamma float64
	// Duration is 0 for independent steps, and +Inf for a constant.
	Duration float64
}

// Problem is a rod with its unknowns and its noise.
type Problem struct {
	Cells, Steps int
	Nu           float64
	Unknowns     []Unknown
	Emitters     []float64
	// Each sensor is read at all Times.
	Sensors, Times []float64
	// These are the eig stage's settings of the noise.
	Noise, Duration, Offset, Background float64
}

// Random returns a problem of any kind.
func Random(rng *rand.Rand) Problem {
	spread := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	sometimes := func(v float64) float64 { return []float64{0, 0, v}[rng.IntN(3)] }
	p := Problem{
		Cells: 8 + rng.IntN(8), Steps: 3 + rng.IntN(5), Nu: spread(0.02, 0.5),
		Emitters: Places(rng, 1+rng.IntN(3)), Sensors: Places(rng, 1+rng.IntN(2)), Times: Places(rng, 1+rng.IntN(4)),
		Noise: spread(0.003, 0.3), Duration: sometimes(0.1), Offset: sometimes(0.1), Background: sometimes(0.2),
	}
	lists := []string{"initial", "source", "rates", "initial rates", "source rates", "initial source"}
	for kind := range strings.FieldsSeq(lists[rng.IntN(len(lists))]) {
		u := Unknown{Kind: kind, Std: spread(0.5, 5)}
		if kind != "rates" && rng.IntN(2) == 0 {
			u.Gamma = spread(0.01, 0.3)
		}
		if kind != "initial" {
			u.Duration = []float64{0, 0.3, math.Inf(1)}[rng.IntN(3)]
		}
		p.Unknowns = append(p.Unknowns, u)
	}
	return p
}

// Places returns ascending numbers between 0 and 1, one in each of that many equal parts.
func Places(rng *rand.Rand, count int) []float64 {
	all := make([]float64, count)
	for i := range all {
		all[i] = (float64(i) + 0.1 + 0.8*rng.Float64()) / float64(count)
	}
	return all
}

// List returns numbers as a pipeline has them.
func List(numbers []float64) string {
	text, _ := json.Marshal(numbers)
	return string(text)
}

// Pipeline returns the stages assemble, solve and eig, the last with further settings.
func (p Problem) Pipeline(further string) string {
	var kinds, priors []string
	for _, u := range p.Unknowns {
		prior := fmt.Sprint("variance: ", u.Std*u.Std)
		if u.Kind == "rates" {
			prior = fmt.Sprint("std: ", u.Std)
		} else if u.Gamma > 0 {
			prior = fmt.Sprint("delta: 1, gamma: ", u.Gamma)
		}
		if math.IsInf(u.Duration, 1) {
			prior += ", duration: constant"
		} else if u.Duration > 0 {
			prior += fmt.Sprint(", duration: ", u.Duration)
		}
		kinds, priors = append(kinds, u.Kind), append(priors, u.Kind+": {"+prior+"}")
	}
	sensors := "none"
	if p.Sensors != nil {
		sensors = "{at: " + List(p.Sensors) + "}"
	}
	if p.Duration > 0 {
		further += fmt.Sprint(", noise_duration: ", p.Duration)
	}
	return fmt.Sprintf(`stages:
  assemble: {mesh: {cells: [%d]}, dirichlet: [left], emitters: {at: %s}, sensors: %s}
  solve: {needs: assemble, nu: %v, nt: %d}
  eig: {needs: solve, unknown: [%s], prior: {%s}, times: %s, noise_std: %v, offset_std: %v, background_std: %v%s}
`, p.Cells, List(p.Emitters), sensors, p.Nu, p.Steps, strings.Join(kinds, ", "), strings.Join(priors, ", "), List(p.Times), p.Noise, p.Offset, p.Background, further)
}

// Model is a problem written out. Its unknowns are whitened: their prior is N(0, I).
type Model struct {
	Problem
	// Mass is on the free nodes, and Loads has the integral of each one's shape function.
	Mass  *mat.SymDense
	Loads []float64
	// Values has, for each unknown and each of its steps, what its entries are.
	// States has the state at the free nodes for each step from 0 on.
	Values [][]*mat.Dense
	States []*mat.Dense
}

// Product returns that of some matrices.
func Product(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Sum returns a + share·b.
func Sum(a mat.Matrix, share float64, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Scale(share, b)
	s.Add(&s, a)
	return &s
}

// Solve returns a⁻¹·b.
func Solve(a, b mat.Matrix) *mat.Dense {
	var x mat.Dense
	err := x.Solve(a, b)
	if err != nil {
		panic(err)
	}
	return &x
}

// Root returns the lower Cholesky factor.
func Root(a mat.Symmetric) *mat.TriDense {
	var factor mat.Cholesky
	var l mat.TriDense
	if !factor.Factorize(a) {
		panic("rod: a matrix is not positive definite")
	}
	factor.LTo(&l)
	return &l
}

// Model writes the problem out.
func (p Problem) Model() *Model {
	n, h, tau := p.Cells, 1/float64(p.Cells), 1/float64(p.Steps)
	m, stiffness := &Model{Problem: p, Mass: mat.NewSymDense(n, nil), Loads: slices.Repeat([]float64{h}, n)}, mat.NewSymDense(n, nil)
	m.Loads[n-1] = h / 2
	for i, load := range m.Loads {
		m.Mass.SetSym(i, i, 2*load/3)
		stiffness.SetSym(i, i, 2*load/(h*h))
		if i > 0 {
			m.Mass.SetSym(i-1, i, h/6)
			stiffness.SetSym(i-1, i, -1/h)
		}
	}
	m.drawUnknowns(stiffness)
	_, size := m.Values[0][0].Dims()
	state := mat.NewDense(n, size, nil)
	if p.Unknowns[0].Kind == "initial" {
		state = m.Values[0][0]
	}
	m.States = []*mat.Dense{state}
	for k := range p.Steps {
		load := Product(m.Mass, state)
		for i, u := range p.Unknowns {
			if u.Kind == "source" {
				load = Sum(load, tau, Product(m.Mass, m.Values[i][k]))
			} else if u.Kind == "rates" {
				load = Sum(load, tau, Product(m.Points(p.Emitters...).T(), m.Values[i][k]))
			}
		}
		state = Solve(Sum(m.Mass, tau*p.Nu, stiffness), load)
		m.States = append(m.States, state)
	}
	return m
}

// drawUnknowns sets Values, by an autoregression in time.
func (m *Model) drawUnknowns(stiffness mat.Matrix) {
	shape := func(u Unknown) (entries, steps int) {
		switch u.Kind {
		case "initial":
			return m.Cells, 1
		case "rates":
			return len(m.Emitters), m.Steps
		}
		return m.Cells, m.Steps
	}
	size, first := 0, 0
	for _, u := range m.Unknowns {
		entries, steps := shape(u)
		size += entries * steps
	}
	for _, u := range m.Unknowns {
		entries, steps := shape(u)
		var root mat.Matrix = mat.NewDiagDense(entries, slices.Repeat([]float64{u.Std}, entries))
		if u.Gamma > 0 {
			root = Solve(Sum(m.Mass, u.Gamma, stiffness), Root(m.Mass))
		}
		var values []*mat.Dense
		for k := range steps {
			fresh := mat.NewDense(entries, size, nil)
			fresh.Slice(0, entries, first, first+entries).(*mat.Dense).Copy(root)
			if k > 0 {
				rho := math.Exp(-1 / (float64(m.Steps) * u.Duration))
				fresh.Scale(math.Sqrt(1-rho*rho), fresh)
				fresh = Sum(fresh, rho, values[k-1])
			}
			values, first = append(values, fresh), first+entries
		}
		m.Values = append(m.Values, values)
	}
}

// Points returns a row for each point, with the weights of the free nodes.
func (m *Model) Points(xs ...float64) *mat.Dense {
	rows := mat.NewDense(len(xs), m.Cells, nil)
	for row, x := range xs {
		for i := range m.Cells {
			rows.Set(row, i, max(0, 1-math.Abs(x*float64(m.Cells)-float64(i+1))))
		}
	}
	return rows
}

// State returns what rows of weights see at some times, one time after the other.
func (m *Model) State(weights mat.Matrix, times ...float64) *mat.Dense {
	var all []mat.Matrix
	for _, t := range times {
		k := min(int(t*float64(m.Steps)), m.Steps-1)
		all = append(all, Product(weights, Sum(m.States[k], t*float64(m.Steps)-float64(k), Sum(m.States[k+1], -1, m.States[k]))))
	}
	return Stack(all...)
}

// Stack returns matrices one below the other.
func Stack(all ...mat.Matrix) *mat.Dense {
	var data []float64
	for _, a := range all {
		data = append(data, mat.DenseCopyOf(a).RawMatrix().Data...)
	}
	_, columns := all[0].Dims()
	return mat.NewDense(len(data)/columns, columns, data)
}

// Released returns the integral of an unknown between two times.
func (m *Model) Released(unknown int, from, to float64) *mat.Dense {
	weights := mat.NewDense(1, m.Cells, m.Loads)
	if m.Unknowns[unknown].Kind == "rates" {
		weights = mat.NewDense(1, len(m.Emitters), slices.Repeat([]float64{1}, len(m.Emitters)))
	}
	if m.Unknowns[unknown].Kind == "initial" {
		return Product(weights, m.Values[unknown][0])
	}
	_, size := m.States[0].Dims()
	total, tau := mat.NewDense(1, size, nil), 1/float64(m.Steps)
	for k, values := range m.Values[unknown] {
		total = Sum(total, max(0, min(to, float64(k+1)*tau)-max(from, float64(k)*tau)), Product(weights, values))
	}
	return total
}
