package inverse

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// example is a small problem on a line.
type example struct {
	unknown       spacetime.Timing
	dofs, steps   int
	wind          float64
	regions       bool
	schedule      observe.Schedule
	smooth        bool
	rho           float64
	weight, scale float64
}

func (x example) system() (e, s *sparse.CSR) { return fixture.Transport(x.dofs, 0.03, x.wind, 0) }

// observation has three sensors: points between nodes, or regions of which the
// first touches the boundary.
func (x example) observation() observe.Observation {
	var p, w []sparse.Triplet
	o := observe.Observation{First: []int32{0}}
	for _, at := range []int32{0, int32(x.dofs / 2), int32(x.dofs - 4)} {
		c := int32(len(o.Load))
		if x.regions {
			p = append(p, sparse.Triplet{Row: c, Col: at, Val: 1}, sparse.Triplet{Row: c + 1, Col: at + 1, Val: 1})
			w = append(w, sparse.Triplet{Row: c, Col: c, Val: 2}, sparse.Triplet{Row: c, Col: c + 1, Val: 1},
				sparse.Triplet{Row: c + 1, Col: c, Val: 1}, sparse.Triplet{Row: c + 1, Col: c + 1, Val: 2})
			o.Load, o.Measure = append(o.Load, 3, 3), append(o.Measure, 6)
			if at == 0 {
				w[0].Val, o.Load[0], o.Measure[0] = 4, 6, 12
			}
		} else {
			p = append(p, sparse.Triplet{Row: c, Col: at, Val: 0.3}, sparse.Triplet{Row: c, Col: at + 1, Val: 0.7})
			w = append(w, sparse.Triplet{Row: c, Col: c, Val: 1})
			o.Load, o.Measure = append(o.Load, 1), append(o.Measure, 1)
		}
		o.First = append(o.First, int32(len(o.Load)))
	}
	o.P, o.W = sparse.FromTriplets(len(o.Load), x.dofs, p), sparse.FromTriplets(len(o.Load), len(o.Load), w)
	return o
}

func (x example) priorMatrices() (matrices struct{ A, M *sparse.CSR }) {
	matrices.M, matrices.A = fixture.Transport(x.dofs, 0.02, 0, 1)
	return matrices
}

func (x example) problem(t *testing.T, method string) *Problem {
	t.Helper()
	e, s := x.system()
	design := hessian.NewDesign(x.observation(), x.schedule)
	operator := &spacetime.Operator{System: spacetime.NewSystem(equation.Equation{E: e, S: s}, spacetime.Euler, x.steps, 1), Method: method, Tolerance: 1e-8}
	p := &Problem{Timing: x.unknown, Operator: operator, Design: design, Rho: x.rho, Reserve: func(int64) error { return nil }}
	var err error
	if x.smooth {
		p.Prior, err = prior.NewElliptic(t.Context(), x.priorMatrices().A, x.priorMatrices().M)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func toMat(a *sparse.CSR) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Dense().Data) }

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverted(a mat.Matrix) *mat.Dense {
	var inverse mat.Dense
	if err := inverse.Inverse(a); err != nil {
		panic(err)
	}
	return &inverse
}

// oracle is the same problem in gonum's dense matrices. A source has the dofs of
// one step together.
type oracle struct {
	prior, hessian *mat.Dense
	// reads has the functional ∫ y of each reading, by group, time and sensor.
	reads [][][]*mat.Dense
}

func (x example) oracle() oracle {
	e, s := x.system()
	n, tau := x.dofs, 1/float64(x.steps)
	identity := mat.NewDense(n, n, dense.Identity(n).Data)
	o, states := oracle{prior: mat.DenseCopyOf(identity)}, []*mat.Dense{identity}
	if x.smooth {
		root := inverted(toMat(x.priorMatrices().A))
		o.prior = product(root, toMat(x.priorMatrices().M), root)
	}
	o.prior.Scale(x.scale, o.prior)
	switch x.unknown {
	case spacetime.Steady:
		states = append(states, product(inverted(toMat(s)), toMat(e)))
	case spacetime.EachStep:
		inTime := mat.NewDense(x.steps, x.steps, nil)
		inTime.Apply(func(k, l int, _ float64) float64 { return math.Pow(x.rho, math.Abs(float64(k-l))) }, inTime)
		space := o.prior
		o.prior, states[0] = new(mat.Dense), mat.NewDense(n, n*x.steps, nil)
		o.prior.Kronecker(inTime, space)
	}
	for k := 0; k < x.steps && x.unknown != spacetime.Steady; k++ {
		before := mat.DenseCopyOf(states[k])
		for i := 0; i < n && x.unknown == spacetime.EachStep; i++ {
			before.Set(i, k*n+i, tau)
		}
		states = append(states, product(inverted(toMat(sparse.Sum(1, e, tau, s))), toMat(e), before))
	}

	size, _ := o.prior.Dims()
	o.hessian = mat.NewDense(size, size, nil)
	seen := x.observation()
	for _, g := range x.schedule {
		var byTime [][]*mat.Dense
		for _, at := range g.At {
			var early, late mat.Dense
			early.Scale(math.Floor(at)+1-at, states[int(at)])
			late.Scale(at-math.Floor(at), states[int(math.Ceil(at))])
			early.Add(&early, &late)
			var bySensor []*mat.Dense
			for sensor := g.First; sensor < g.End; sensor++ {
				lo, hi := int(seen.First[sensor]), int(seen.First[sensor+1])
				f := product(toMat(seen.P).Slice(lo, hi, 0, n), &early)
				o.hessian.Add(o.hessian, product(f.T(), toMat(seen.W).Slice(lo, hi, lo, hi), f))
				bySensor = append(bySensor, product(mat.NewDense(1, hi-lo, seen.Load[lo:hi]), f))
			}
			byTime = append(byTime, bySensor)
		}
		o.reads = append(o.reads, byTime)
	}
	o.hessian.Scale(x.weight, o.hessian)
	return o
}

// eigen returns the eigenvalues, largest first, and the eigenvectors.
func (o oracle) eigen() ([]float64, *mat.Dense) {
	n, _ := o.prior.Dims()
	var cholesky mat.Cholesky
	var root mat.TriDense
	var eigen mat.EigenSym
	var vectors mat.Dense
	cholesky.Factorize(mat.NewSymDense(n, o.prior.RawMatrix().Data))
	cholesky.LTo(&root)
	whitened := product(root.T(), o.hessian, &root)
	whitened.Scale(-1, whitened)
	eigen.Factorize(mat.NewSymDense(n, whitened.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	dense.Of(1, n, values).Scale(-1)
	return values, product(&root, &vectors)
}

// flat returns eigenvector i as the oracle lays it out.
func flat(v eigen.Vectors, i int) []float64 {
	if !v.Factored() {
		return v.Space.ColRange(i, i+1).Clone().Data
	}
	return dense.MulNT(v.Time, dense.Mul(v.Space, v.Core(i))).Data
}

var gaps = observe.NewSchedule([][]float64{{0.4, 3, 7.5, 8}, nil, {2, 2.25, 11}})

func examples() map[string]example {
	all := map[string]example{
		"steady":         {unknown: spacetime.Steady, dofs: 30, wind: 1, regions: true, schedule: observe.EveryStep(3, 1)},
		"steady, smooth": {unknown: spacetime.Steady, dofs: 30, steps: 5, smooth: true, schedule: observe.EveryStep(2, 1)},
	}
	for unknown, size := range map[spacetime.Timing][2]int{spacetime.AtStart: {120, 60}, spacetime.EachStep: {12, 24}} {
		for name, x := range map[string]example{
			"heat":         {regions: true, schedule: observe.EveryStep(3, size[1])},
			"wind":         {wind: 1, smooth: true, rho: 0.8, schedule: observe.EveryStep(3, size[1])},
			"gaps":         {wind: 1, regions: true, rho: 0.5, schedule: gaps},
			"some sensors": {regions: true, smooth: true, schedule: observe.Schedule{{First: 1, End: 3, At: []float64{0.5, 4, 5, 19.25}}}},
		} {
			x.unknown, x.dofs, x.steps = unknown, size[0], size[1]
			if unknown != spacetime.EachStep {
				x.rho = 0
			}
			all[string(unknown)+", "+name] = x
		}
	}
	for name, x := range all {
		if x.weight, x.scale = 2e4, 1; !x.smooth {
			x.scale = 3
		}
		all[name] = x
	}
	return all
}

func (x example) solve(t *testing.T, p *Problem, threshold float64) (Posterior, Spectrum) {
	t.Helper()
	var s Spectrum
	p.Eigen(t.Context(), 0, 0, []Question{{
		Weight: x.weight, PriorScale: x.scale, Threshold: threshold, Progress: func(int, int) {},
		Done: func(answer Spectrum, err error) {
			if s = answer; err != nil {
				t.Fatal(err)
			}
		},
	}})
	return Posterior{Vectors: s.Vectors, Values: slices.Clone(s.Values), Next: s.Next, PriorScale: x.scale, Weight: x.weight}, s
}
