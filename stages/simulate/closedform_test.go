package simulate_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// closedForm is a problem in one dimension whose solution is known.
type closedForm struct {
	// assemble has that stage's settings, in which $cells stands for the number of cells.
	assemble string
	end      float64
	exact    func(x, t float64) float64
	// fine is a number of cells whose error is far below that of steps and twice as many.
	// coarse is one whose error, like that of twice as many, is far above that of manySteps.
	fine, steps, coarse, manySteps int
}

// ogataBanks is a column with y = 1 at its inlet from time 0 on, with retardation
// and decay (Bear, "Dynamics of Fluids in Porous Media", 1972, section 10.6).
func ogataBanks() closedForm {
	const retardation, speed, dispersion, decay = 2.5, 1.0, 0.02 + 0.08*1.0, 0.4
	v, d := speed/retardation, dispersion/retardation
	u := math.Sqrt(v*v + 4*d*decay/retardation)
	return closedForm{
		assemble: `mesh: {cells: [$cells], size: [4]}, capacity: 2.5, wind: [1], diffusivity: 0.02, dispersivity: [0.08, 0], decay: 0.4,
      boundary: {left: {value: 1}, right: open}`,
		end: 2,
		exact: func(x, t float64) float64 {
			width := 2 * math.Sqrt(d*t)
			return (math.Exp(x*(v-u)/(2*d))*math.Erfc((x-u*t)/width) + math.Exp(x*(v+u)/(2*d))*math.Erfc((x+u*t)/width)) / 2
		},
		fine: 4000, steps: 20, coarse: 100, manySteps: 800,
	}
}

// periodic returns the closed form y = Re(amplitude(x)·exp(2πit)), up to t = 1.
func periodic(assemble string, amplitude func(x float64) complex128) closedForm {
	return closedForm{
		assemble: assemble, end: 1,
		exact: func(x, t float64) float64 { return real(amplitude(x) * cmplx.Exp(complex(0, 2*math.Pi*t))) },
		fine:  2000, steps: 80, coarse: 40, manySteps: 4000,
	}
}

// wave writes Re(a·exp(k·x)) as a formula.
func wave(a, k complex128, x string) string {
	return fmt.Sprintf("%.17g*exp(%.17g*%s)*cos(%.17g*%[3]s + %.17[5]g)", cmplx.Abs(a), real(k), x, imag(k), cmplx.Phase(a))
}

// cycle writes Re(a·exp(2πit)) as a formula.
func cycle(a complex128) string { return wave(a, complex(0, 2*math.Pi), "t") }

// streambed is the daily wave of a surface temperature in a bed that water seeps
// through (Stallman, J. Geophys. Res. 70, 1965). The heat that the wave conducts
// out at the bottom is given as a flux.
func streambed() closedForm {
	const capacity, conductivity, seepage = 1.5, 0.8, 0.6
	k := (seepage - cmplx.Sqrt(complex(seepage*seepage, 8*math.Pi*capacity*conductivity))) / (2 * conductivity)
	return periodic(fmt.Sprintf(`mesh: {cells: [$cells]}, capacity: 1.5, diffusivity: 0.8, wind: [0.6], initial: "%s",
      boundary: {left: {value: "cos(2*pi*t)"}, right: {flux: "%s"}}`, wave(1, k, "x"), cycle(conductivity*k*cmplx.Exp(k))),
		func(x float64) complex128 { return cmplx.Exp(k * complex(x, 0)) })
}

// layeredWall has two layers that meet at x = 0.4, and air on both sides. In each
// layer the amplitude is a·exp(ks) + b·exp(−ks) with s = x − 0.4 and k² = 2πi·c/κ,
// and it is continuous with its flux at s = 0. The air has the temperatures that
// drive those fluxes through the surfaces.
func layeredWall() closedForm {
	capacity, conductivity := [2]complex128{2, 0.5}, [2]complex128{1, 0.25}
	transfer, surface := [2]complex128{8, 3}, [2]complex128{-0.4, 0.6}
	const value, flux = 1, 0.5 + 0.2i
	var k, a, b [2]complex128
	var initial, air [2]string
	for i, outward := range []complex128{-1, 1} {
		k[i] = cmplx.Sqrt(2i * math.Pi * capacity[i] / conductivity[i])
		a[i], b[i] = (value+flux/(conductivity[i]*k[i]))/2, (value-flux/(conductivity[i]*k[i]))/2
		initial[i] = wave(a[i], k[i], "(x-0.4)") + " + " + wave(b[i], -k[i], "(x-0.4)")
		up, down := a[i]*cmplx.Exp(k[i]*surface[i]), b[i]*cmplx.Exp(-k[i]*surface[i])
		air[i] = cycle(up + down + outward*conductivity[i]*k[i]*(up-down)/transfer[i])
	}
	return periodic(fmt.Sprintf(`mesh: {cells: [$cells]}, capacity: "x < 0.4 ? 2 : 0.5", diffusivity: "x < 0.4 ? 1 : 0.25", initial: "x < 0.4 ? %s : %s",
      boundary: {left: {transfer: 8, ambient: "%s"}, right: {transfer: 3, ambient: "%s"}}`, initial[0], initial[1], air[0], air[1]),
		func(x float64) complex128 {
			i, s := 0, complex(x-0.4, 0)
			if x > 0.4 {
				i = 1
			}
			return a[i]*cmplx.Exp(k[i]*s) + b[i]*cmplx.Exp(-k[i]*s)
		})
}

// largestError runs the pipeline and compares its last state with the closed form.
func (c closedForm) largestError(t *testing.T, scheme string, cells, steps int) (largest float64) {
	state := run(t, fmt.Sprintf(`stages:
  assemble: {%s, sensors: none}
  solve: {needs: assemble, t_end: %g, nt: %d, scheme: %s}
  simulate: {needs: solve, state: {}}
`, strings.Replace(c.assemble, "$cells", fmt.Sprint(cells), 1), c.end, steps, scheme)).Table("simulated_state")
	for node, value := range state.Floats("value") {
		largest = max(largest, math.Abs(value-c.exact(state.Floats("x")[node], c.end)))
	}
	return largest
}

func TestOrdersOfConvergence(t *testing.T) {
	for name, c := range map[string]closedForm{"Ogata-Banks": ogataBanks(), "streambed": streambed(), "layered wall": layeredWall()} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check := func(what string, order, coarse, fine float64) {
				got := math.Log2(coarse / fine)
				t.Logf("%s: errors %.2e and %.2e, order %.2f", what, coarse, fine, got)
				if !(math.Abs(got-order) <= 0.15) {
					t.Errorf("%s: the order should be %g", what, order)
				}
			}
			check("euler", 1, c.largestError(t, "euler", c.fine, c.steps), c.largestError(t, "euler", c.fine, 2*c.steps))
			check("sdirk2", 2, c.largestError(t, "sdirk2", c.fine, c.steps), c.largestError(t, "sdirk2", c.fine, 2*c.steps))
			check("space", 2, c.largestError(t, "sdirk2", c.coarse, c.manySteps), c.largestError(t, "sdirk2", 2*c.coarse, c.manySteps))
		})
	}
}

// Linear elements are exact at the nodes for resistances in series.
func TestASteadyWallHasItsResistances(t *testing.T) {
	got := run(t, `stages:
  assemble:
    mesh: {axes: [[0, 0.1, 0.2, 0.25, 0.3]]}
    diffusivity: "x < 0.2 ? 0.8 : 0.04"
    boundary: {left: {transfer: 8, ambient: 20}, right: {transfer: 25, ambient: -5}}
    sensors: {at: [0, 0.2, 0.3]}
  solve: {needs: assemble}
  simulate: {needs: solve}
`).Table("simulated").Floats("value")
	flux := 25 / (1.0/8 + 0.2/0.8 + 0.1/0.04 + 1.0/25)
	wantNear(t, "the temperatures", got, []float64{20 - flux/8, 20 - flux/8 - flux/4, -5 + flux/25}, 1e-10)
}

// A shear flow comes in at the left and the bottom, and leaves at the right and the
// top. In each implicit Euler step the mass changes by what the emitter, the source
// and the inflow bring, less what decays and flows out at the step's end.
func TestMassBalancesWithOpenBoundaries(t *testing.T) {
	for _, stabilization := range []string{"supg", "none"} {
		const tau, area, capacity, decay = 0.25, 2.0, 0.3, 0.2
		// The balance holds however much the steps smear.
		r := pipetest.RunText(t, `stages:
  assemble:
    mesh: {cells: [16, 8], size: [2, 1]}
    capacity: 0.3
    decay: 0.2
    dispersivity: [0.02, 0.005]
    wind: ["1 + y", 0.25]
    source: 0.1
    initial: "x*y"
    boundary: {left: {open: "2*t"}, bottom: {open: unknown}, right: open, top: {open: 1000}}
    emitters: {at: [[0.7, 0.4]], names: [well]}
  solve: {needs: assemble, nu: 0.001, t_end: 2, nt: 8, stabilization: `+stabilization+`}
  simulate: {needs: solve, rates: {well: "t < 1.1 ? 3 : 0", bottom: 0.5}, times: {from: 0, every: 0.25}, state: {times: {every: 0.25}}}
`)
		means, states := r.Table("simulated").Floats("value"), r.Table("simulated_state").Floats("value")
		var change, budget []float64
		for k := 1; k <= 8; k++ {
			time, y := tau*float64(k), states[(k-1)*17*9:]
			in, out := 0.1*area+1.5*2*time+0.25*2*0.5, decay*area*means[k]
			if time < 1.1 {
				in += 3
			}
			for j := range 8 { // Simpson's rule is exact for the product of two linear functions.
				low, high, speed := y[17*j+16], y[17*j+33], 1+float64(j)/8
				out += (speed*low + 4*(speed+1.0/16)*(low+high)/2 + (speed+1.0/8)*high) / 6 / 8
			}
			for i := range 16 {
				out += 0.25 * (y[17*8+i] + y[17*8+i+1]) / 2 / 8
			}
			change, budget = append(change, capacity*area*(means[k]-means[k-1])), append(budget, tau*(in-out))
		}
		wantNear(t, stabilization, change, budget, 1e-10)
	}
}

// run runs a pipeline that must give no warning.
func run(t *testing.T, pipeline string) pipetest.Result {
	t.Helper()
	return quiet(t, pipetest.RunText(t, pipeline))
}

func quiet(t *testing.T, r pipetest.Result) pipetest.Result {
	t.Helper()
	for _, n := range r.Record.Nodes {
		if len(n.Warnings) > 0 {
			t.Errorf("%s warns: %v", n.Stage, n.Warnings)
		}
	}
	return r
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: value %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}
