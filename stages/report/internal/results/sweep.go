package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// MaxMessage is the most characters in a failure or a warning.
const MaxMessage = 600

// branch names the stages of a case by their kinds.
type branch struct {
	name   string
	stages map[string]string
}

// needing returns the stages of a kind whose main need is the named one.
func needing(results []stage.Result, kind, name string) []stage.Result {
	return slices.DeleteFunc(slices.Clone(results), func(r stage.Result) bool { return r.Kind != kind || r.Needs != name })
}

// branches gives each eig stage a branch with the stages that follow from it,
// or several if it has several of a kind. A simulation joins the branches that
// share its model, and otherwise has its own.
func branches(results []stage.Result) []branch {
	var out []branch
	for _, eig := range results {
		if eig.Kind == eigKind {
			out = append(out, branchesOf(results, eig)...)
		}
	}
	for _, r := range results {
		if r.Kind == simulateKind && !slices.ContainsFunc(out, func(b branch) bool { return b.stages[simulateKind] == r.Stage }) {
			out = append(out, branch{r.Stage, map[string]string{simulateKind: r.Stage}})
		}
	}
	return out
}

func branchesOf(results []stage.Result, eig stage.Result) []branch {
	// A chain is stages that must be shown together, and a choice is chains to choose from.
	type chain []stage.Result
	alone := func(kind string) (choice []chain) {
		for _, r := range needing(results, kind, eig.Stage) {
			choice = append(choice, chain{r})
		}
		return choice
	}
	var estimates []chain
	for _, estimate := range alone(estimateKind) {
		forecasts := needing(results, predictKind, estimate[0].Stage)
		for _, forecast := range forecasts {
			estimates = append(estimates, chain{estimate[0], forecast})
		}
		if len(forecasts) == 0 {
			estimates = append(estimates, estimate)
		}
	}
	choices := [][]chain{alone(varianceKind), estimates, alone(predictKind), alone(designKind)}
	if slices.ContainsFunc(estimates, func(c chain) bool { return len(c) > 1 }) {
		choices[1], choices[2] = append(estimates, choices[2]...), nil
	}
	var out []branch
	for i := range max(1, len(choices[0]), len(choices[1]), len(choices[2]), len(choices[3])) {
		b := branch{eig.Stage, map[string]string{eigKind: eig.Stage}}
		if simulations := needing(results, simulateKind, eig.Needs); len(simulations) == 1 {
			b.stages[simulateKind] = simulations[0].Stage
		}
		var telling []string
		for _, choice := range choices {
			if len(choice) == 0 {
				continue
			}
			chosen := choice[min(i, len(choice)-1)]
			for _, r := range chosen {
				b.stages[r.Kind] = r.Stage
				for _, also := range results {
					if also.Kind == simulateKind && slices.Contains(r.Also, also.Stage) {
						b.stages[simulateKind] = also.Stage
					}
				}
			}
			if len(choice) > 1 {
				telling = append(telling, chosen[len(chosen)-1].Stage)
			}
		}
		for _, r := range results {
			if r.Kind == averageKind && slices.Contains(append([]string{r.Needs}, r.Also...), b.stages[designKind]) {
				b.stages[averageKind] = r.Stage
			}
		}
		if telling != nil {
			b.name = strings.Join(telling, " + ")
		}
		out = append(out, b)
	}
	return out
}

// index returns the place of a value among the variable's, which it joins if new.
func (v *Variable) index(value setting.Value) int {
	label := value.Label()
	if i := slices.Index(v.Values, label); i >= 0 {
		return i
	}
	if value.Form == setting.IsNumber && len(v.Numbers) == len(v.Values) {
		v.Numbers = append(v.Numbers, value.Number)
	} else {
		v.Numbers = v.Numbers[:0]
	}
	v.Values = append(v.Values, label)
	return len(v.Values) - 1
}

// Arrange lists the cases and the distinct results, and loads nothing.
func Arrange(sweep stage.Sweep) *Report {
	r := &Report{Variables: []*Variable{}, Sources: []*Source{}, Views: []*View{}}
	r.setCalendar(sweep)
	if len(sweep.Points) == 0 {
		return r
	}
	all := branches(sweep.Points[0].Results)
	names := slices.Clip(sweep.Variables)
	if len(all) > 1 {
		names = append(names, "stage")
	}
	for _, name := range names {
		r.Variables = append(r.Variables, &Variable{Name: name, Numbers: []float64{}})
	}
	seen := map[string]int{}
	for _, p := range sweep.Points {
		for n, b := range all {
			c := &Case{Point: p.Number, At: []int{}, Sources: []int{}, Branch: n}
			values := append(slices.Clip(p.Values), setting.Value{Form: setting.IsText, Text: b.name})
			for i, v := range r.Variables {
				c.At = append(c.At, v.index(values[i]))
			}
			c.Label = Describe(names, values)
			r.attach(c, p, b, seen)
			r.Cases = append(r.Cases, c)
		}
	}
	return r
}

// Describe returns a text such as "nt = 30, beta = 1e6".
func Describe(names []string, values []setting.Value) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = name + " = " + setting.Shorten(values[i].Label(), 80)
	}
	return strings.Join(parts, ", ")
}

// Chain returns a stage's result after those that it needs.
func Chain(p stage.Point, name string) []stage.Result {
	i := slices.IndexFunc(p.Results, func(r stage.Result) bool { return r.Stage == name })
	if i < 0 || name == "" {
		return nil
	}
	return append(Chain(p, p.Results[i].Needs), p.Results[i])
}

// Failed reports whether a stage has no outputs.
func Failed(r stage.Result) bool { return r.Failure != "" }

// attachment points a case at its results.
type attachment struct {
	*Report
	to *Case
	// on is the key of the case's mesh. Results with one key may still be drawn on
	// different meshes, as with matrices.
	on string
	// seen has the index in Sources of each result so far.
	seen map[string]int
}

// attach returns the last result of a chain, which is fresh if no case has had
// it, or nil if the chain is empty or has failed.
func attach[T result](a attachment, chain []stage.Result, fresh T) (none T) {
	if len(chain) == 0 {
		return none
	}
	for _, r := range chain {
		if Failed(r) {
			a.to.Failure = cmp.Or(a.to.Failure, r.Stage+" failed: "+setting.Shorten(r.Failure, MaxMessage))
			return none
		}
		for _, warning := range r.Warnings {
			if !slices.Contains(a.to.Warnings, warning) {
				a.to.Warnings = append(a.to.Warnings, warning)
			}
		}
	}
	last := chain[len(chain)-1]
	key := last.Kind + "\x00" + last.Key + "\x00" + a.on
	if _, known := a.seen[key]; !known {
		a.seen[key] = len(a.Sources)
		*fresh.source() = Source{Tables: map[string]*Table{}, Layers: map[string]*Layer{}, result: last, first: a.to}
		a.Sources, a.results = append(a.Sources, fresh.source()), append(a.results, fresh)
	}
	a.to.Sources = append(a.to.Sources, a.seen[key])
	return a.results[a.seen[key]].(T)
}

// attach lists a case's results, each after those that it is read with.
func (r *Report) attach(c *Case, p stage.Point, b branch, seen map[string]int) {
	chain := func(kind string) []stage.Result { return Chain(p, b.stages[kind]) }
	own := func(kind string) []stage.Result {
		return slices.DeleteFunc(slices.Clone(p.Results), func(r stage.Result) bool { return r.Kind != kind })
	}
	model := Chain(p, cmp.Or(b.stages[eigKind], b.stages[simulateKind]))
	a, end := attachment{r, c, model[0].Key, seen}, endTime(model)
	c.Calibration = attach(a, own(stage.Calibrate), &Calibration{})
	c.Setup = attach(a, model[:1], &Setup{})
	c.Periods = attachPeriods(a, model)
	if simulation := chain(simulateKind); len(simulation) > 0 {
		// A twin's truth may come from another mesh.
		c.Simulation = attach(a, simulation, &Simulation{assemble: simulation[0]})
	}
	c.Spectrum = attach(a, chain(eigKind), &Spectrum{end: end})
	c.Variance = attach(a, chain(varianceKind), &Variance{})
	c.Estimate = attach(a, chain(estimateKind), &Estimate{})
	c.Forecast = attach(a, chain(predictKind), &Forecast{})
	c.Design = attach(a, chain(designKind), &Design{})
	if average := chain(averageKind); c.Design != nil && average != nil {
		// One average serves all cases, whatever their meshes.
		c.Average = attach(attachment{r, c, "", seen}, average[len(average)-1:], &Design{average: true})
	}
	c.Convergence = attach(a, own(stage.Converge), &Convergence{})
}
