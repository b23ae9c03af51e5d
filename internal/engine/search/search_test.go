package search

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
)

func maximise(t *testing.T, variables []Variable, objective func(v []float64) float64) Result {
	t.Helper()
	r, err := Maximise(variables, func(trials []Trial) error {
		for i, trial := range trials {
			for j, v := range variables {
				if !(trial.Values[j] >= v.From && trial.Values[j] <= v.To) {
					t.Errorf("a trial has %s = %g", v.Name, trial.Values[j])
				}
			}
			trials[i].Objective = objective(trial.Values)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

func warns(t *testing.T, r Result, parts ...string) {
	t.Helper()
	all := strings.Join(r.Warnings, "\n")
	for _, part := range parts {
		if !strings.Contains(all, part) {
			t.Errorf("no warning has %q: %q", part, r.Warnings)
		}
	}
	if len(r.Warnings) > len(parts) {
		t.Errorf("further warnings: %q", r.Warnings)
	}
}

func square(x float64) float64 { return x * x }

// A straight line with unknown noise has its estimates and their errors in closed form.
func TestRegression(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		n := 30 + random.IntN(2000)
		noise, size := math.Pow(10, -2*random.Float64()), float64(n)
		x, y := make([]float64, n), make([]float64, n)
		var sx, sy, sxx, sxy float64
		for i := range x {
			x[i] = 2 * random.Float64()
			y[i] = 1 - 2*x[i] + noise*random.NormFloat64()
			sx, sy, sxx, sxy = sx+x[i], sy+y[i], sxx+x[i]*x[i], sxy+x[i]*y[i]
		}
		misfit := func(a, b float64) (sum float64) {
			for i := range x {
				sum += square(y[i] - a - b*x[i])
			}
			return sum
		}
		det := size*sxx - sx*sx
		a, b := (sxx*sy-sx*sxy)/det, (size*sxy-sx*sy)/det
		sigma := math.Sqrt(misfit(a, b) / size)
		r := maximise(t, []Variable{{"a", -10, 10}, {"b", -5, 20}, {"sigma", 1e-3, 10}}, func(v []float64) float64 {
			return -misfit(v[0], v[1])/2/square(v[2]) - size*math.Log(v[2])
		})
		for i, std := range []float64{sigma * math.Sqrt(sxx/det), sigma * math.Sqrt(size/det), sigma / math.Sqrt(2*size)} {
			near(t, "a value", r.Values[i], []float64{a, b, sigma}[i], 0.06*std)
			near(t, "a std", r.Std[i], std, 0.02*std)
		}
		near(t, "the correlation", r.Correlation(0, 1), -sx/math.Sqrt(size*sxx), 0.01)
		warns(t, r)
	}
}

// Waves of temperature in a river bed (Stallman, 1965), with an objective that is
// only good to 0.002.
func TestRoughObjective(t *testing.T) {
	waves := func(nu, w float64) (out []float64) {
		for _, omega := range []float64{0.03, 0.26} {
			rate := (complex(w, 0) - cmplx.Sqrt(complex(w*w, 4*nu*omega))) / complex(2*nu, 0)
			for _, depth := range []complex128{0.1, 0.2} {
				out = append(out, real(cmplx.Exp(rate*depth)), imag(cmplx.Exp(rate*depth)))
			}
		}
		return out
	}
	const n = 1000
	truth, random := waves(3e-3, -1e-3), rand.New(rand.NewPCG(1, 2))
	r := maximise(t, []Variable{{"nu", 1e-4, 0.1}, {"w", -0.02, 0.02}, {"noise", 1e-3, 1}}, func(v []float64) float64 {
		misfit := 1e-4
		for i, value := range waves(v[0], v[1]) {
			misfit += square(value-truth[i]) / 8
		}
		return -n*(misfit/2/square(v[2])+math.Log(v[2])) + 0.002*random.Float64()
	})
	for i, want := range []float64{3e-3, -1e-3, 0.01} {
		near(t, "a value", r.Values[i], want, 0.2*r.Std[i])
	}
	near(t, "the noise's std", r.Std[2], 0.01/math.Sqrt(2*n), 1e-5)
	warns(t, r)
	t.Log(len(r.Trials), "trials")
}

func TestWarnings(t *testing.T) {
	box := []Variable{{"a", 0.1, 10}, {"b", 0.1, 10}}
	r := maximise(t, box, func(v []float64) float64 { return -100*square(v[0]-12) - 100*square(v[1]-v[0]/5) })
	warns(t, r, "a is at its bound 10")
	near(t, "b", r.Values[1], 2, 0.005)

	r = maximise(t, box, func(v []float64) float64 { return -1000 * square(v[0]*v[1]-2) })
	warns(t, r, "cannot tell a and b apart")
	near(t, "the product", r.Values[0]*r.Values[1], 2, 0.002)

	r = maximise(t, box, func(v []float64) float64 { return -1000 * square(v[0]-2) })
	warns(t, r, "hardly determine b")
	r = maximise(t, box, func(v []float64) float64 { return -1000*square(v[0]-2) + math.Log(v[1])/5 })
	warns(t, r, "hardly determine b")

	r = maximise(t, []Variable{{"a", -3, 4}, {"b", 0.1, 10}}, func(v []float64) float64 { return -100*square(v[0]*v[0]-4) - 100*square(v[1]-1) - v[0]/2 })
	warns(t, r, "second optimum at a=")
	near(t, "a", r.Values[0], -2, 0.002)
}

func TestFailedTrials(t *testing.T) {
	box := []Variable{{"a", 0, 1}, {"b", 0, 1}}
	within := func(limit float64) func(v []float64) float64 {
		return func(v []float64) float64 {
			if v[0] > limit {
				return math.NaN()
			}
			return -(square(v[0]-0.3) + square(v[1]-0.6)) / 2e-4
		}
	}
	for _, limit := range []float64{0.5, 0.302} {
		r := maximise(t, box, within(limit))
		warns(t, r, "trials failed")
		near(t, "a", r.Values[0], 0.3, 5e-4)
		near(t, "its std", r.Std[0], 0.01, 1e-4)
	}
	warns(t, maximise(t, box, within(0.2)), "trials failed", "has not settled")

	failure := errors.New("no")
	_, err := Maximise(box, func(trials []Trial) error {
		for i := range trials {
			trials[i].Failure = failure
		}
		return nil
	})
	if !errors.Is(err, ErrNoTrial) {
		t.Errorf("got %v", err)
	}
	for fatal := range 12 {
		calls := 0
		_, err := Maximise(box, func(trials []Trial) error {
			for i := range trials {
				trials[i].Objective = math.Log(1 / (1 - within(1)(trials[i].Values)))
			}
			if calls++; calls > fatal {
				return failure
			}
			return nil
		})
		if !errors.Is(err, failure) || calls != fatal+1 {
			t.Errorf("after %d calls: %v", calls, err)
		}
	}
}

func TestManyVariables(t *testing.T) {
	var box []Variable
	for range 7 {
		box = append(box, Variable{"v", 0.01, 100})
	}
	r := maximise(t, box, func(v []float64) (sum float64) {
		for i := range v {
			sum -= 200 * square(math.Log(v[i])+0.3*math.Tanh(v[(i+1)%7]-1))
		}
		return sum
	})
	for i := range box {
		near(t, "a value", r.Values[i], 1, 0.05*r.Std[i])
	}
	warns(t, r)
}

// The sign of w does not matter, as the speed of a wind between two like sensors.
// The noise is unknown too, and each problem has other ranges.
func TestSecondOptimumIsFound(t *testing.T) {
	const problems = 100
	missed, trials := 0, 0
	for seed := range uint64(problems) {
		random := rand.New(rand.NewPCG(seed, 3))
		w, nu := 0.15+0.7*random.Float64(), math.Pow(10, 2*random.Float64()-1)
		box := []Variable{{"nu", 0.01, 100}, {"w", -1 - random.Float64(), 1 + random.Float64()}, {"noise", 1e-3, 1}}
		r := maximise(t, box, func(v []float64) float64 {
			misfit := 1e-4 + square(math.Tanh(math.Log(v[0]/nu)/2)) + square(v[1]*v[1]-w*w+0.05*math.Log(v[0]/nu))
			return -200 * (misfit/2/square(v[2]) + math.Log(v[2]))
		})
		near(t, "the size of w", math.Abs(r.Values[1]), w, 0.1*r.Std[1])
		if !strings.Contains(strings.Join(r.Warnings, ""), "second optimum") {
			missed++
		}
		trials += len(r.Trials)
	}
	if t.Log(missed, "missed, with", trials/problems, "trials each"); missed > problems/10 {
		t.Error("too many")
	}
}
