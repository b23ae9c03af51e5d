package oracle

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// Rod is transport on a line whose two end nodes are held, up to the time 1. It has a
// capacity and a wind, so E is not F, and neither is symmetric.
type Rod struct {
	Dofs int
	// A rod without Steps is steady.
	Steps  int
	Scheme string
}

// Nodes counts the dofs and the two ends.
func (r Rod) Nodes() int { return r.Dofs + 2 }

// Node returns the node of each dof.
func (r Rod) Node() []int32 { return sparse.Identity(r.Dofs + 1).Idx[1:] }

func (r Rod) matrices() (e, s, f *sparse.CSR) {
	f, s = fixture.Transport(r.Nodes(), 0.05, 0.6, 0.2)
	return sparse.Sum(1.3, f, 0, f), s, f
}

// OnEnds returns the columns of a that belong to the held nodes, in their places.
func (r Rod) OnEnds(a *sparse.CSR) *sparse.CSR {
	last := int32(r.Dofs + 1)
	return sparse.Product(a, sparse.FromTriplets(r.Nodes(), r.Nodes(), []sparse.Triplet{{Val: 1}, {Row: last, Col: last, Val: 1}}))
}

// Equation returns the rod as the solvers take it.
func (r Rod) Equation() equation.Equation {
	e, s, f := r.matrices()
	node := r.Node()
	return equation.Equation{
		E: e.Permute(node, node), S: s.Permute(node, node), F: f.Permute(node, node),
		HeldE: r.OnEnds(e.Permute(node, nil)), HeldS: r.OnEnds(s.Permute(node, nil)), HeldF: r.OnEnds(f.Permute(node, nil)),
	}
}

// Sensors returns four between the nodes, with a column for each node. The first
// sees a held one.
func (r Rod) Sensors() *sparse.CSR {
	var entries []sparse.Triplet
	for row, node := range []int{0, r.Dofs / 3, r.Dofs / 2, r.Dofs - 1} {
		entries = append(entries, sparse.Triplet{Row: int32(row), Col: int32(node), Val: 0.3}, sparse.Triplet{Row: int32(row), Col: int32(node + 1), Val: 0.7})
	}
	return sparse.FromTriplets(4, r.Nodes(), entries)
}

// Data gives, at a share of a step from 1, the load on each dof and the value of each
// held node. Both have a row for each node and a column for each case.
type Data func(step int, share float64) (load, held dense.Matrix)

// March returns the states at all nodes, from step 0 on. A steady state is step 1.
func (r Rod) March(start dense.Matrix, data Data) []dense.Matrix {
	sparseE, sparseS, _ := r.matrices()
	e, gamma, tau := sparseE.Dense(), 1.0, 1/float64(max(1, r.Steps))
	if r.Steps == 0 {
		e.Zero()
	} else if r.Scheme == "sdirk2" {
		gamma = 1 - math.Sqrt(0.5)
	}
	// The row of a held node says that it has its value.
	withEnds := func(a, ends dense.Matrix) dense.Matrix {
		copy(a.Row(0), ends.Row(0))
		copy(a.Row(r.Dofs+1), ends.Row(r.Dofs+1))
		return a
	}
	inverse := Inverse(withEnds(Sum(e, gamma*tau, sparseS.Dense()), dense.Identity(r.Nodes())))
	stage := func(before dense.Matrix, step int, share float64) dense.Matrix {
		load, held := data(step, share)
		return dense.Mul(inverse, withEnds(Sum(dense.Mul(e, before), gamma*tau, load), held))
	}
	states := []dense.Matrix{start}
	for step := 1; step <= max(1, r.Steps); step++ {
		before := states[step-1]
		if gamma < 1 {
			before = Sum(before, (1-gamma)/gamma, Sum(stage(before, step, gamma), -1, before))
		}
		states = append(states, stage(before, step, 1))
	}
	return states
}

// See returns what the sensors see of each state.
func (r Rod) See(states []dense.Matrix) (seen []dense.Matrix) {
	for _, state := range states {
		seen = append(seen, r.Sensors().Times(state))
	}
	return seen
}

// fields returns a column for each dof, with 1 at its node.
func (r Rod) fields() dense.Matrix { return dense.Identity(r.Nodes()).ColRange(1, r.Dofs+1).Clone() }

// OfStart returns the states that follow from 1 at each dof.
func (r Rod) OfStart() []dense.Matrix {
	none := dense.New(r.Nodes(), r.Dofs)
	return r.March(r.fields(), func(int, float64) (_, _ dense.Matrix) { return none, none })
}

// OfSource is OfRates for a source at each dof.
func (r Rod) OfSource(history bool) []dense.Matrix {
	_, _, f := r.matrices()
	return r.OfRates(f.Times(r.fields()), dense.New(r.Nodes(), r.Dofs), history)
}

// OfRates returns the states that follow from the rate 1 of each input, whose loads
// and held values are in columns. With a history, there is a case for each input in
// each step alone, those of one step together.
func (r Rod) OfRates(loads, held dense.Matrix, history bool) []dense.Matrix {
	inputs, cases := loads.Cols, loads.Cols
	if history {
		cases *= r.Steps
	}
	rate := func(step, column int) float64 {
		if step > 0 && (!history || column/inputs == step-1) {
			return 1
		}
		return 0
	}
	return r.March(dense.New(r.Nodes(), cases), func(step int, share float64) (_, _ dense.Matrix) {
		return Table(r.Nodes(), cases, func(i, j int) float64 { return loads.At(i, j%inputs) * rate(step, j) }),
			Table(r.Nodes(), cases, func(i, j int) float64 {
				return held.At(i, j%inputs) * (share*rate(step, j) + (1-share)*rate(step-1, j))
			})
	})
}

// Inputs returns the loads and the held values, in columns, of that many emitters
// and then the first end.
func (r Rod) Inputs(emitters int) (loads, held dense.Matrix) {
	loads, held = dense.New(r.Nodes(), emitters+1), dense.New(r.Nodes(), emitters+1)
	for i := range emitters {
		loads.Set(1+(2*i+1)*r.Dofs/(2*emitters+1), i, 1)
	}
	held.Set(0, emitters, 1)
	return loads, held
}

// Sparse returns the entries of a that are not 0.
func Sparse(a dense.Matrix) *sparse.CSR {
	var entries []sparse.Triplet
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			if v != 0 {
				entries = append(entries, sparse.Triplet{Row: int32(i), Col: int32(j), Val: v})
			}
		}
	}
	return sparse.FromTriplets(a.Rows, a.Cols, entries)
}

// Smooth returns A and M of a smooth prior on the dofs, and its covariance A⁻¹MA⁻¹.
func (r Rod) Smooth() (a, m *sparse.CSR, covariance dense.Matrix) {
	m, a = fixture.Transport(r.Dofs, 0.02, 0, 1)
	return a, m, Sandwich(Inverse(a.Dense()), m.Dense())
}
