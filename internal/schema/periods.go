package schema

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// The artifacts of a site whose conditions change. The assemble stage makes the first
// two, and the solve stage makes the third in place of all its others.
const (
	PeriodsName    = "period_values"
	ConditionsName = "conditions"
	VaryingName    = "varying_operator"
)

// The tables that count periods: one row for each, and one for each Status.
const (
	PeriodsTable  = "periods"
	CoverageTable = "coverage"
)

// Status says what is known of the conditions at some time.
type Status int32

// The statuses.
const (
	Usable Status = iota
	// Calm is a period without a steady state, or with an infinite gain, for want of wind.
	Calm
	// Gap is a period in which a variable has no value, or a time past a row's hold.
	Gap
	// Outside is a time before the first period.
	Outside
)

// Statuses lists them all.
var Statuses = []Status{Usable, Calm, Gap, Outside}

func (s Status) String() string { return [...]string{"used", "calm", "gap", "outside"}[s] }

// Periods are the stretches of time in which the conditions stay the same.
type Periods struct {
	// Start ascends. A period lasts until the next, but no longer than Hold, which may
	// be infinite.
	Start []float64
	Hold  float64
	// Interval is the usual time between rows that a logger wrote, or 0.
	Interval float64
	// Names are the variables, and Values has a row of them for each period.
	Names  []string
	Values dense.Matrix
	Status []Status
	// Condition is equal for periods with equal coefficients, and -1 in a gap. The
	// numbers count from 0 in the order of time.
	Condition []int32
	// GainVaries is set if the sensors' gain uses a variable.
	GainVaries bool
}

// Variables returns those of a period.
func (p *Periods) Variables(period int) map[string]float64 {
	variables := make(map[string]float64, len(p.Names))
	for i, name := range p.Names {
		variables[name] = p.Values.At(period, i)
	}
	return variables
}

// Describe lists them for a message.
func (p *Periods) Describe(period int) string {
	var values []string
	for i, name := range p.Names {
		values = append(values, fmt.Sprintf("%s = %g", name, p.Values.At(period, i)))
	}
	return cmp.Or(strings.Join(values, ", "), "no variables")
}

// slack is by how much a time may miss a period's start through rounding.
func (p *Periods) slack(t float64) float64 {
	return 1e-14 * max(math.Abs(t), math.Abs(p.Start[0]))
}

// At returns the last period that starts by the time t, or -1, and the status at t.
func (p *Periods) At(t float64) (period int, status Status) {
	t += p.slack(t)
	period = sort.Search(len(p.Start), func(i int) bool { return p.Start[i] > t }) - 1
	switch {
	case period < 0:
		return period, Outside
	case t-p.Start[period] >= p.Hold:
		return period, Gap
	}
	return period, p.Status[period]
}

// Overdue reports whether a logger should have written a newer row by the time t, and
// the user has not said how long a row holds.
func (p *Periods) Overdue(t float64) bool {
	period, _ := p.At(t)
	return period >= 0 && p.Interval > 0 && math.IsInf(p.Hold, 1) && t-p.Start[period] > 1.5*p.Interval
}

// Middle returns the time that picks the period of a step, from 1.
func Middle(step, steps int, end float64) float64 {
	return end * (float64(step) - 0.5) / float64(steps)
}

// OfSteps returns the period of each step: the one in force at its middle, or in a gap
// the last one before that has all its values. It is -1 if there is none.
func (p *Periods) OfSteps(steps int, end float64) []int {
	complete, last := make([]int, len(p.Start)), -1
	for period, status := range p.Status {
		if status != Gap {
			last = period
		}
		complete[period] = last
	}
	periods := make([]int, steps)
	for k := range periods {
		periods[k], _ = p.At(Middle(k+1, steps, end))
		if periods[k] >= 0 {
			periods[k] = complete[periods[k]]
		}
	}
	return periods
}

// UsableStarts returns the start of each period that has a steady state.
func (p *Periods) UsableStarts() (starts []float64) {
	for period, status := range p.Status {
		if status == Usable {
			starts = append(starts, p.Start[period])
		}
	}
	return starts
}

// Conditions returns the number of distinct ones.
func (p *Periods) Conditions() int { return int(slices.Max(p.Condition)) + 1 }

// SteadyPeriods reports whether each period is a steady state of its own. The times of
// a Schedule are then model times, each within a usable period.
func (p Problem) SteadyPeriods() bool {
	return p.Periods != nil && (p.Steps == 0 || p.Unknowns.IsSteady())
}

// StatusOf returns that of a period. A run through time takes a calm one like any other.
func (p Problem) StatusOf(period int) Status {
	if p.Periods.Status[period] == Calm && !p.SteadyPeriods() {
		return Usable
	}
	return p.Periods.Status[period]
}

// StatusAt returns the status at a time of a Schedule.
func (p Problem) StatusAt(at float64) Status {
	if !p.SteadyPeriods() {
		at = Middle(max(1, int(math.Ceil(at))), p.Steps, p.End)
	}
	period, status := p.Periods.At(at)
	if status == Calm {
		return p.StatusOf(period)
	}
	return status
}

// Time returns the model time of a time of a Schedule. A single steady state is at 0.
func (p Problem) Time(at float64) float64 {
	switch {
	case p.SteadyPeriods():
		return at
	case p.Steps == 0 || p.Unknowns.IsSteady():
		return 0
	}
	return p.End * at / float64(p.Steps)
}

// LastTime returns the time of a Schedule at which the state is wanted if none is given:
// the last step, the last usable period, or the step 1 that holds a steady state.
func (p Problem) LastTime() float64 {
	switch {
	case p.SteadyPeriods():
		return slices.Max(p.Periods.UsableStarts())
	case p.Unknowns.IsSteady():
		return 1
	}
	return float64(max(1, p.Steps))
}

// Arrays returns the artifact.
func (p *Periods) Arrays() arrays.Set {
	statuses := make([]int32, len(p.Status))
	for i, s := range p.Status {
		statuses[i] = int32(s)
	}
	return arrays.Set{
		arrays.Floats("start", p.Start...), arrays.Floats("hold", p.Hold), arrays.Floats("interval", p.Interval),
		arrays.Texts("names", p.Names...), arrays.Floats("values", p.Values.Data...),
		arrays.Int32s("status", statuses...), arrays.Int32s("condition", p.Condition...),
	}
}

// ReadPeriods is the inverse of Periods.Arrays, apart from GainVaries.
func ReadPeriods(r *arrays.Reader) *Periods {
	p := &Periods{Start: r.Floats("start"), Hold: r.Float("hold"), Interval: r.Float("interval"), Names: r.Texts("names"), Condition: r.Int32s("condition")}
	for _, s := range r.Int32s("status") {
		p.Status = append(p.Status, Status(s))
	}
	n, values := len(p.Start), r.Floats("values")
	if n == 0 || len(p.Status) != n || len(p.Condition) != n || len(values) != n*len(p.Names) {
		r.Failf("the columns of the periods differ in length")
		return p
	}
	p.Values = dense.Of(n, len(p.Names), values)
	return p
}

// VaryingOperator is what it takes, with Conditions, to build the operator of any period.
type VaryingOperator struct {
	// Matrices has no coefficients.
	Matrices
	Nu            float64
	Stabilization string
	Scheme        spacetime.Scheme
	Tolerance     float64
	// Steps is nt, or 0 for steady periods, and End is T.
	Steps int
	End   float64
}

// Arrays returns the artifact.
func (o VaryingOperator) Arrays() arrays.Set {
	return append(o.Matrices.Arrays(), arrays.Floats("nu", o.Nu), arrays.Texts("stabilization", o.Stabilization), arrays.Texts("scheme", o.Scheme.Name),
		arrays.Floats("tolerance", o.Tolerance), arrays.Int64s("steps", int64(o.Steps)), arrays.Floats("t_end", o.End))
}

// ReadVaryingOperator is the inverse of VaryingOperator.Arrays.
func ReadVaryingOperator(r *arrays.Reader) VaryingOperator {
	scheme, known := spacetime.SchemeNamed(r.Text("scheme"))
	if !known {
		r.Failf("there is no scheme %q", r.Text("scheme"))
	}
	return VaryingOperator{
		Matrices: ReadMatrices(r), Nu: r.Float("nu"), Stabilization: r.Text("stabilization"), Scheme: scheme,
		Tolerance: r.Float("tolerance"), Steps: r.Int("steps"), End: r.Float("t_end"),
	}
}
