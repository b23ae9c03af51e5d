package varying_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/testkit/rod"
)

// channel is a site on [0, 1] in which everything changes by periods, up to the time 1.
// It is solved by dense algebra with no code of the product's.
type channel struct {
	nodes   []float64
	periods []period
	// steps is 0 for steady periods.
	steps  int
	scheme string
	nu     float64
	// left is value or open, and right is transfer or flux.
	left, right end
	emitters    []float64
	// sensors are lines, or points if both ends are equal.
	sensors  [][2]float64
	readings []reading
	unknowns []rod.Unknown
	// offset and duration are those of the noise.
	offset, duration float64
}

// period has the variables of the coefficients, a and b, and that of the data, c.
type period struct{ start, a, b, c float64 }

type end struct {
	law     string
	unknown bool
}

type reading struct {
	sensor    int
	time, std float64
}

// The mean of each unknown's prior, and the noise of a candidate.
const (
	priorMean    = 0.3
	candidateStd = 0.05
)

func randomChannel(rng *rand.Rand, kinds []string, steady bool) channel {
	c := channel{
		nodes: slices.Concat([]float64{0}, rod.Places(rng, 5+rng.IntN(6)), []float64{1}), emitters: rod.Places(rng, 1+rng.IntN(3)),
		steps: 4 + rng.IntN(9), scheme: []string{"euler", "sdirk2"}[rng.IntN(2)],
		nu: 0.7, offset: 0.1 * float64(rng.IntN(2)), duration: 0.1 * float64(rng.IntN(2)),
	}
	rates := slices.Contains(kinds, "rates")
	c.left = end{[]string{"value", "open"}[rng.IntN(2)], rates && rng.IntN(2) == 0}
	c.right = end{[]string{"transfer", "flux"}[rng.IntN(2)], rates && rng.IntN(2) == 0}
	if steady {
		c.steps = 0
	}
	for i, start := range append([]float64{-0.1}, rod.Places(rng, 2+rng.IntN(4))...) {
		p := period{start, 0.2 + rng.Float64(), 1.5*rng.Float64() - 0.5, rng.Float64()}
		if i > 0 && rng.IntN(3) == 0 {
			earlier := c.periods[rng.IntN(i)]
			p.a, p.b = earlier.a, earlier.b
		}
		c.periods = append(c.periods, p)
	}
	for sensor, x := range rod.Places(rng, 2+rng.IntN(2)) {
		c.sensors = append(c.sensors, [2]float64{x, []float64{x, rng.Float64()}[sensor%2]})
		for _, time := range rod.Places(rng, 1+rng.IntN(3)+4*rng.IntN(2)) {
			c.readings = append(c.readings, reading{sensor, time, 0.02 + 0.1*rng.Float64()})
		}
	}
	for _, kind := range kinds {
		u := rod.Unknown{Kind: kind, Std: 0.5 + 2*rng.Float64()}
		if kind != "rates" {
			u.Gamma = 0.1 * float64(rng.IntN(2))
		}
		if kind != "initial" && !steady {
			u.Duration = []float64{0, 0.3, math.Inf(1)}[rng.IntN(3)]
		}
		c.unknowns = append(c.unknowns, u)
	}
	return c
}

// pipeline returns the stages up to estimate, with further settings for eig.
func (c channel) pipeline(eig string) string {
	time, solve := "", ""
	if c.steps > 0 {
		time, solve = " + t", fmt.Sprintf(", nt: %d, scheme: %s", c.steps, c.scheme)
	}
	data := func(e end) string {
		if e.unknown {
			return "unknown"
		}
		return "c" + time
	}
	right := "flux: " + data(c.right)
	if c.right.law == "transfer" {
		right = "transfer: 1 + a, ambient: " + data(c.right)
	}
	var sensors, kinds, priors, means []string
	for _, s := range c.sensors {
		sensors = append(sensors, fmt.Sprintf("{from: [%v], to: [%v]}", s[0], s[1]))
		if s[0] == s[1] {
			sensors[len(sensors)-1] = fmt.Sprintf("[%v]", s[0])
		}
	}
	for _, u := range c.unknowns {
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
		kinds, priors, means = append(kinds, u.Kind), append(priors, u.Kind+": {"+prior+"}"), append(means, fmt.Sprint(u.Kind, ": ", priorMean))
	}
	if c.duration > 0 {
		eig += fmt.Sprint(", noise_duration: ", c.duration)
	}
	return fmt.Sprintf(`stages:
  assemble:
    mesh: {axes: [%s]}
    periods: weather.csv
    capacity: 1 + a*x
    diffusivity: 0.1 + b*b*(1 + x)
    dispersivity: [0.05*a, 0]
    decay: 0.5*a
    wind: [b*(1 + 0.5*x)]
    source: c*x%s
    initial: 1 + x
    boundary: {left: {%s: %s}, right: {%s}}
    emitters: {at: %s}
    sensors: {at: [%s], gain: 1 + c*x}
  solve: {needs: assemble, nu: 0.7, stabilization: none%s}
  eig: {needs: solve, unknown: [%s], prior: {%s}, offset_std: %v, threshold: 1e-9%s}
  estimate: {needs: eig, data: readings.csv, prior_mean: {%s}}
`, rod.List(c.nodes), time, c.left.law, data(c.left), right, rod.List(c.emitters), strings.Join(sensors, ", "), solve,
		strings.Join(kinds, ", "), strings.Join(priors, ", "), c.offset, eig, strings.Join(means, ", "))
}

// files returns the pipeline's, with these values of the readings.
func (c channel) files(values []float64) map[string]string {
	weather, readings := "time,a,b,c\n", "time,sensor,value,std\n"
	for _, p := range c.periods {
		weather += fmt.Sprintf("%v,%v,%v,%v\n", p.start, p.a, p.b, p.c)
	}
	for i, r := range c.readings {
		readings += fmt.Sprintf("%v,%d,%v,%v\n", r.time, r.sensor, values[i], r.std)
	}
	return map[string]string{"weather.csv": weather, "readings.csv": readings}
}

// periodAt returns the one that a reading or a state at some time belongs to.
func (c channel) periodAt(time float64) (found period) {
	if c.steps > 0 {
		time = (max(1, math.Ceil(time*float64(c.steps))) - 0.5) / float64(c.steps)
	}
	for _, p := range c.periods {
		if p.start <= time {
			found = p
		}
	}
	return found
}

// form returns the sum over the cells of mass·∫φᵢφⱼ + stiffness·∫φᵢ′φⱼ′ + ∫φᵢ w φⱼ′. The
// first two are taken at the centres, and w is linear.
func (c channel) form(mass, stiffness, wind func(x float64) float64) *mat.Dense {
	a := mat.NewDense(len(c.nodes), len(c.nodes), nil)
	for cell, to := range c.nodes[1:] {
		from := c.nodes[cell]
		h, centre, w := to-from, (from+to)/2, [2]float64{wind(from), wind(to)}
		for i := range 2 {
			for j := range 2 {
				same := float64(1 - (i+j)%2)
				entry := mass(centre)*h*(1+same)/6 + stiffness(centre)*(2*same-1)/h + (2*w[i]+w[1-i])/6*float64(2*j-1)
				a.Set(cell+i, cell+j, a.At(cell+i, cell+j)+entry)
			}
		}
	}
	return a
}

func constant(v float64) func(float64) float64 { return func(float64) float64 { return v } }

// weights returns those of the nodes in the mean between two places, as a row.
func (c channel) weights(from, to float64) *mat.Dense {
	row, lo, hi := make([]float64, len(c.nodes)), min(from, to), max(from, to)
	for cell, right := range c.nodes[1:] {
		left := c.nodes[cell]
		a, b := max(lo, left), min(hi, right)
		share := (b - a) / (hi - lo)
		if lo == hi {
			share = 1
		}
		if a <= b {
			along := ((a+b)/2 - left) / (right - left)
			row[cell], row[cell+1] = row[cell]+share*(1-along), row[cell+1]+share*along
		}
	}
	return mat.NewDense(1, len(row), row)
}

// solved is a channel written out. Each quantity is a row with a column for each whitened
// unknown, and a last one for its value if all those are 0.
type solved struct {
	channel
	size int
	// values has the entries of each kind of unknown at each step. A field's are all nodes.
	values map[string][]*mat.Dense
	// states has the state at each step from 0.
	states []*mat.Dense
}

// firstFree is the first node that is not held.
func (c channel) firstFree() int {
	if c.left.law == "value" {
		return 1
	}
	return 0
}

// root returns that of an unknown's prior at one step, and the first row that it fills.
func (c channel) root(u rod.Unknown) (root mat.Matrix, first int) {
	n, first := len(c.nodes), c.firstFree()
	if u.Kind == "rates" {
		n, first = len(c.emitters), 0
		for _, e := range []end{c.left, c.right} {
			if e.unknown {
				n++
			}
		}
	}
	if u.Gamma == 0 {
		return mat.NewDiagDense(n-first, slices.Repeat([]float64{u.Std}, n-first)), first
	}
	free := func(stiffness float64) *mat.Dense {
		return mat.DenseCopyOf(c.form(constant(1), constant(stiffness), constant(0)).Slice(first, n, first, n))
	}
	return rod.Solve(free(u.Gamma), rod.Root(mat.NewSymDense(n-first, free(0).RawMatrix().Data))), first
}

func (c channel) solve() *solved {
	s, steps := &solved{channel: c, values: map[string][]*mat.Dense{}}, max(1, c.steps)
	for _, u := range c.unknowns {
		root, _ := c.root(u)
		entries, _ := root.Dims()
		s.size += entries * steps
	}
	column := 0
	for _, u := range c.unknowns {
		root, first := c.root(u)
		entries, _ := root.Dims()
		drawn := mat.NewDense(first+entries, s.size+1, nil)
		for k := range steps {
			rho := 0.0
			if k > 0 {
				rho = math.Exp(-1 / (float64(steps) * u.Duration))
			}
			drawn.Scale(rho, drawn)
			drawn.Slice(first, first+entries, column, column+entries).(*mat.Dense).Scale(math.Sqrt(1-rho*rho), root)
			column += entries
			value := mat.DenseCopyOf(drawn)
			for i := range entries {
				value.Set(first+i, s.size, priorMean)
			}
			s.values[u.Kind] = append(s.values[u.Kind], value)
		}
	}
	if c.steps > 0 {
		s.march()
	}
	return s
}

// known returns a quantity for each node that depends on no unknown.
func (s *solved) known(f func(x float64) float64) *mat.Dense {
	values := mat.NewDense(len(s.nodes), s.size+1, nil)
	for i, x := range s.nodes {
		values.Set(i, s.size, f(x))
	}
	return values
}

// boundary returns the data of the left end, 0, or of the right one, in a step from 0.
func (s *solved) boundary(side int, p period, step int, time float64) mat.Matrix {
	if ![]end{s.left, s.right}[side].unknown {
		return s.known(constant(p.c+time)).Slice(0, 1, 0, s.size+1)
	}
	row := len(s.emitters)
	if side == 1 && s.left.unknown {
		row++
	}
	return s.values["rates"][step].Slice(row, row+1, 0, s.size+1)
}

// equation returns E, S and b of E y′ + S y = b, at a time in a step from 0.
func (s *solved) equation(p period, step int, time float64) (e, stiffness, load *mat.Dense) {
	wind := func(x float64) float64 { return p.b * (1 + 0.5*x) }
	diffusion := func(x float64) float64 { return s.nu*(0.1+p.b*p.b*(1+x)) + 0.05*p.a*math.Abs(wind(x)) }
	e, stiffness = s.form(func(x float64) float64 { return 1 + p.a*x }, constant(0), constant(0)), s.form(constant(0.5*p.a), diffusion, wind)
	source := s.known(func(x float64) float64 { return p.c*x + time })
	for _, kind := range []string{"source", "steady"} {
		if s.values[kind] != nil {
			source = rod.Sum(source, 1, s.values[kind][step])
		}
	}
	load = rod.Product(s.form(constant(1), constant(0), constant(0)), source)
	for i := 0; i < len(s.emitters) && s.values["rates"] != nil; i++ {
		load = rod.Sum(load, 1, rod.Product(s.weights(s.emitters[i], s.emitters[i]).T(), s.values["rates"][step].Slice(i, i+1, 0, s.size+1)))
	}
	for side, law := range []string{s.left.law, s.right.law} {
		at := s.weights(float64(side), float64(side))
		factor := map[string]float64{"open": max(0, wind(0)), "transfer": 1 + p.a, "flux": 1}[law]
		load = rod.Sum(load, factor, rod.Product(at.T(), s.boundary(side, p, step, time)))
		if law != "flux" {
			stiffness = rod.Sum(stiffness, factor, rod.Product(at.T(), at))
		}
	}
	return e, stiffness, load
}

// hold solves a·y = b, with the left end's equation replaced if its value is held.
func (s *solved) hold(a, b *mat.Dense, value mat.Matrix) *mat.Dense {
	if s.left.law == "value" {
		a.SetRow(0, s.weights(0, 0).RawRowView(0))
		b.SetRow(0, mat.Row(nil, 0, value))
	}
	return rod.Solve(a, b)
}

func (s *solved) march() {
	state, tau := s.known(func(x float64) float64 { return 1 + x }), 1/float64(s.steps)
	if s.values["initial"] != nil {
		state = rod.Sum(state, 1, s.values["initial"][0])
	}
	if s.left == (end{"value", false}) {
		state.Set(0, s.size, s.periodAt(0).c)
	}
	s.states = append(s.states, state)
	gamma := map[string]float64{"euler": 1, "sdirk2": 1 - math.Sqrt(0.5)}[s.scheme]
	for k := range s.steps {
		p, before := s.periodAt((float64(k)+0.5)*tau), s.states[k]
		stage := func(from *mat.Dense, share float64) *mat.Dense {
			time := (float64(k) + share) * tau
			e, stiffness, load := s.equation(p, k, time)
			value := s.boundary(0, p, k, time)
			if s.left.unknown {
				value = rod.Sum(value, 1-share, rod.Sum(before.Slice(0, 1, 0, s.size+1), -1, value))
			}
			return s.hold(rod.Sum(e, gamma*tau, stiffness), rod.Sum(rod.Product(e, from), gamma*tau, load), value)
		}
		state = stage(before, gamma)
		if gamma < 1 {
			state = stage(rod.Sum(before, (1-gamma)/gamma, rod.Sum(state, -1, before)), 1)
		}
		s.states = append(s.states, state)
	}
}

// state returns that at all nodes.
func (s *solved) state(time float64) *mat.Dense {
	if s.steps == 0 {
		p := s.periodAt(time)
		_, stiffness, load := s.equation(p, 0, 0)
		return s.hold(stiffness, load, s.boundary(0, p, 0, 0))
	}
	k := min(int(time*float64(s.steps)), s.steps-1)
	return rod.Sum(s.states[k], time*float64(s.steps)-float64(k), rod.Sum(s.states[k+1], -1, s.states[k]))
}

// split returns the share of the unknowns in some quantities, and the rest.
func (s *solved) split(q *mat.Dense) (linear *mat.Dense, rest []float64) {
	rows, _ := q.Dims()
	return mat.DenseCopyOf(q.Slice(0, rows, 0, s.size)), mat.Col(nil, s.size, q)
}

// read returns the posterior given some readings, their values if all whitened unknowns
// are 0, and the covariance of their noise.
func (s *solved) read(sensors [][2]float64, readings []reading) (rod.Posterior, []float64, *mat.SymDense) {
	var rows []mat.Matrix
	noise := mat.NewSymDense(len(readings), nil)
	for i, r := range readings {
		line := sensors[r.sensor]
		row := rod.Product(s.weights(line[0], line[1]), s.state(r.time))
		row.Scale(1+s.periodAt(r.time).c*(line[0]+line[1])/2, row)
		rows = append(rows, row)
		noise.SetSym(i, i, s.offset*s.offset+r.std*r.std)
		for j, other := range readings[:i] {
			if other.sensor == r.sensor {
				noise.SetSym(j, i, s.offset*s.offset+r.std*other.std*math.Exp(-math.Abs(r.time-other.time)/s.duration))
			}
		}
	}
	g, expected := s.split(rod.Stack(rows...))
	return rod.NewPosterior(g, noise), expected, noise
}
