package solve

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// flushes is the number of times that the wind crosses the domain in a step, from which
// each step is a steady state and has no fronts.
const flushes = 10

// warnOfSmearing warns of a step that is too long for the fronts in most of the flow.
func (t *task) warnOfSmearing(env stage.Env, fronts []fem.Front) {
	p := t.problem
	if p.Steps == 0 || len(fronts) == 0 {
		return
	}
	tau := p.End / float64(p.Steps)
	if byFlow(fronts, func(f fem.Front) float64 { return f.Speed * tau / f.Domain }) > flushes {
		return
	}
	// Implicit Euler adds a diffusivity of v²τ/2 along the wind.
	smearing := byFlow(fronts, func(f fem.Front) float64 { return f.Speed * f.Speed * tau / 2 / f.Diffusivity })
	// A front is four of its standard deviations wide at the end of its way, or four cells.
	leap := byFlow(fronts, func(f fem.Front) float64 {
		return f.Speed * tau / (4 * max(f.Cell, math.Sqrt(2*f.Diffusivity*min(p.End, f.Domain/f.Speed))))
	})
	switch euler := p.Scheme == spacetime.Euler.Name; {
	case euler && smearing > 1:
		mend := "use scheme: sdirk2, or "
		if p.Method == spacetime.AMEn {
			mend = "the paper's solver has no other scheme, so "
		}
		env.Warn("the time step smears a front more than diffusion does: implicit Euler adds %.3g times the diffusivity along the wind, so the results depend on nt; %sraise nt well above %.3g",
			smearing, mend, math.Ceil(smearing*float64(p.Steps)))
	case !euler && leap > 1:
		env.Warn("the time step is too long for the wind, which carries a front %.3g times its own width in one, so the results depend on nt; raise nt well above %.3g",
			leap, math.Ceil(leap*float64(p.Steps)))
	}
}

// byFlow returns the median of a quantity, where each front counts as much as its flow.
func byFlow(fronts []fem.Front, of func(fem.Front) float64) float64 {
	slices.SortStableFunc(fronts, func(a, b fem.Front) int { return cmp.Compare(of(a), of(b)) })
	half := 0.0
	for _, f := range fronts {
		half += f.Flow / 2
	}
	for _, f := range fronts {
		if half -= f.Flow; half <= 0 {
			return of(f)
		}
	}
	return math.NaN()
}

// warnOfSmearing judges the periods of a few steps from all over the run.
func (t periodsTask) warnOfSmearing(env stage.Env) error {
	const most = 16
	p := t.problem
	if p.Steps == 0 || !p.Wind {
		return nil
	}
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	conditions, err2 := stage.Read(env, schema.ConditionsName, schema.ReadConditions)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	var fronts []fem.Front
	periods, count := p.Periods.OfSteps(p.Steps, p.End), min(most, p.Steps)
	for i := range count {
		c, err := conditions.Coefficients(domain.Mesh, p.Periods.Variables(periods[i*p.Steps/count]))
		if err != nil {
			return err
		}
		fronts = append(fronts, fem.Fronts(domain.Mesh, c, t.nu)...)
	}
	t.task.warnOfSmearing(env, fronts)
	return nil
}
