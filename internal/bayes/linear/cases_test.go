package linear

import (
	"fmt"
	"math"
	"testing"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

const dofs, steps = 9, 12

// site is a rod that is read on a schedule.
type site struct {
	oracle.Rod
	method   string
	schedule observe.Schedule
}

func (s site) String() string {
	return fmt.Sprintf("%s, %s, %d readings", s.Scheme, s.method, s.schedule.Len())
}

// unknown is a block with its forward map G and its prior Γ written out.
type unknown struct {
	Block
	g, prior dense.Matrix
	// steps is the number of steps with entries of their own.
	steps int
}

// kinds makes every kind of block.
var kinds = map[string]func(*testing.T, site) unknown{
	"initial":           func(t *testing.T, s site) unknown { return s.field(t, spacetime.AtStart, true, 0) },
	"source":            func(t *testing.T, s site) unknown { return s.field(t, spacetime.EachStep, true, 0.7) },
	"white source":      func(t *testing.T, s site) unknown { return s.field(t, spacetime.EachStep, false, 0) },
	"constant source":   func(t *testing.T, s site) unknown { return s.field(t, spacetime.Constant, false, 0) },
	"rates":             func(t *testing.T, s site) unknown { return s.rates(t, true, 0.7) },
	"independent rates": func(t *testing.T, s site) unknown { return s.rates(t, true, 0) },
	"constant rates":    func(t *testing.T, s site) unknown { return s.rates(t, false, 0) },
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func anyBytes(int64) error { return nil }

func (s site) operator() (*spacetime.Operator, spacetime.View) {
	scheme, _ := spacetime.SchemeNamed(s.Scheme)
	view := spacetime.View{Node: s.Node(), Nodes: s.Nodes(), Sensors: s.Sensors().Permute(nil, s.Node()), Held: s.OnEnds(s.Sensors())}
	return &spacetime.Operator{System: spacetime.NewSystem(s.Equation(), scheme, s.Steps, 1), Method: s.method, Tolerance: 1e-11}, view
}

func (s site) field(t *testing.T, timing spacetime.Timing, smooth bool, rho float64) unknown {
	const deviation = 1.5
	o, view := s.operator()
	var space prior.Prior
	a, mass, covariance := s.Smooth()
	if smooth {
		space = must(prior.NewElliptic(t.Context(), a, mass))(t)
	} else {
		covariance = dense.Identity(dofs)
	}
	covariance.Scale(deviation * deviation)
	survey := must(NewSurvey(t.Context(), o, timing, hessian.NewDesign(observe.Points(view.Sensors), s.schedule), space, 0))(t)
	kernel, mix, err := survey.Shorten(o.Tolerance)
	table := must(survey.Tabulate(t.Context(), must(kernel, err)(t), mix, anyBytes))(t)

	states, count := s.OfStart(), 1
	if timing != spacetime.AtStart {
		states = s.OfSource(timing == spacetime.EachStep)
		count = states[0].Cols / dofs
	}
	return unknown{table.Block(deviation, rho), oracle.Readings(s.schedule, s.See(states)), oracle.InTime(count, rho, covariance), count}
}

// rates has two emitters, of which one is known, and a held value.
func (s site) rates(t *testing.T, history bool, rho float64) unknown {
	std := []float64{0.4, 0, 2}
	o, view := s.operator()
	loads, held := s.Inputs(2)
	in := spacetime.Inputs{Load: oracle.Sparse(loads.RowsAt(s.Node()).Transpose()), Held: oracle.Sparse(held.Transpose())}
	k := must(o.Kernels(t.Context(), in, view, s.schedule.LastStep()))(t)
	u := unknown{Block: NewConstant(std, s.schedule, k.Lags), g: oracle.Readings(s.schedule, s.See(s.OfRates(loads, held, history))), steps: 1}
	if history {
		h := NewHistories(Rates{std, prior.Temporal{N: s.Steps, Rho: rho}}, s.schedule, k.Lags)
		h.Reduce = func() (spacetime.Reduced, error) { return o.Reduce(t.Context(), in, view, k) }
		u.Block, u.steps = h, s.Steps
	}
	covariance := dense.Identity(len(std))
	covariance.ScaleRows(std)
	covariance.ScaleCols(std)
	u.prior = oracle.InTime(u.steps, rho, covariance)
	return u
}

// value returns the unknown of some coordinates in a column, as the oracle lays it out.
func (u unknown) value(t *testing.T, w dense.Matrix) dense.Matrix {
	value := must(u.Value(w))(t)
	return oracle.Column(dense.MulNT(value.V, value.U).Data...)
}

// columns returns eigenvectors in the same way.
func columns(v eigen.Vectors) dense.Matrix {
	if !v.Factored() {
		return v.Space
	}
	v = v.Formed(0, v.Len())
	var each []dense.Matrix
	for i := range v.Len() {
		each = append(each, oracle.Column(dense.MulNT(v.Time, dense.Mul(v.Space, v.Core(i))).Data...))
	}
	return dense.HStack(each...)
}

// problem is a model with its matrices written out. The unknowns are side by side.
type problem struct {
	*Model
	unknowns []unknown
	// cross is G·Γ, signal G·Γ·Gᵀ and noise R.
	prior, cross, signal, noise dense.Matrix
}

func newProblem(t *testing.T, s site, n noise.Model, names ...string) problem {
	p := problem{Model: &Model{Noise: noise.New(n, s.schedule), Reserve: anyBytes}, noise: oracle.Noise(n, s.schedule)}
	var maps []dense.Matrix
	for _, name := range names {
		u := kinds[name](t, s)
		p.Blocks, p.unknowns, maps = append(p.Blocks, u.Block), append(p.unknowns, u), append(maps, u.g)
	}
	g := dense.HStack(maps...)
	p.prior = dense.New(g.Cols, g.Cols)
	for i, u := range p.unknowns {
		p.rows(i, p.prior).ColRange(p.start(i), p.start(i+1)).CopyFrom(u.prior)
	}
	p.cross, p.signal = dense.Mul(g, p.prior), oracle.Sandwich(g, p.prior)
	return p
}

func (p problem) start(unknown int) (entries int) {
	for _, u := range p.unknowns[:unknown] {
		entries += u.prior.Rows
	}
	return entries
}

// rows returns a view of one unknown's rows.
func (p problem) rows(unknown int, x dense.Matrix) dense.Matrix {
	return x.RowRange(p.start(unknown), p.start(unknown+1))
}

// precision returns (GΓGᵀ + R)⁻¹.
func (p problem) precision() dense.Matrix { return oracle.Inverse(oracle.Sum(p.signal, 1, p.noise)) }

func (p problem) posterior() dense.Matrix {
	return oracle.Sum(p.prior, -1, oracle.Sandwich(p.cross.Transpose(), p.precision()))
}

// eachProblem runs a test on problems that reach every side, under plain noise and
// under noise with every part.
func eachProblem(t *testing.T, test func(*testing.T, problem)) {
	// Three readings to a step are more than a field without a history has terms.
	often := observe.Schedule{{End: 3, At: oracle.Table(3*steps, 1, func(i, _ int) float64 { return float64(i+1) / 3 }).Data}}
	reached := map[side]bool{}
	for i, names := range [][]string{
		{"initial"}, {"source"}, {"rates"}, {"constant rates"}, {"initial", "independent rates"}, {"constant source", "rates"}, {"initial", "white source", "rates"},
	} {
		for j, schedule := range []observe.Schedule{oracle.Gaps, often} {
			s := site{oracle.Rod{Dofs: dofs, Steps: steps, Scheme: spacetime.Schemes[(i+j)%2].Name}, spacetime.Auto, schedule}
			std := oracle.Table(schedule.Len(), 1, func(i, _ int) float64 { return 0.1 + 0.05*math.Sin(float64(i)) }).Data
			for _, n := range []noise.Model{{Std: std[:1]}, {Std: std, Duration: 1.5, Offset: 0.2, Background: 0.5}} {
				t.Run(fmt.Sprint(names, s, ", scalar noise ", n.Scalar()), func(t *testing.T) {
					p := newProblem(t, s, n, names...)
					reached[must(p.side(1))(t)] = true
					test(t, p)
				})
			}
		}
	}
	if len(reached) != 3 {
		t.Errorf("only the sides %v are reached", reached)
	}
}
