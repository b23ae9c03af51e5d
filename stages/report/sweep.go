package report

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// report is all that is shown. Its exported fields are the page's data, whose
// types web/types.js repeats.
type report struct {
	Name      string      `json:"name"`
	Title     string      `json:"title"`
	Variables []*variable `json:"variables"`
	Cases     []*showcase `json:"cases"`
	Setups    []*setup    `json:"setups"`
	Spectra   []*spectrum `json:"spectra"`
	Variances []*variance `json:"variances"`
	Estimates []*estimate `json:"estimates"`
	Views     []*view     `json:"views"`
	Measures  []measure   `json:"measures"`
	Colors    colors      `json:"colors"`

	domains []*domain
	budget  budget
}

// variable is a sweep variable, or the choice among a pipeline's branches.
type variable struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
	// Numbers is empty unless every value is a number.
	Numbers []float64 `json:"numbers"`
}

// showcase is one branch of the pipeline at one point: an eig stage, with at
// most one variance and one estimate stage.
type showcase struct {
	Point int    `json:"point"`
	Label string `json:"label"`
	// At has an index into each variable's values.
	At []int `json:"at"`
	// Setup, Spectrum, Variance and Estimate are indices, or none.
	Setup    int `json:"setup"`
	Spectrum int `json:"spectrum"`
	Variance int `json:"variance"`
	Estimate int `json:"estimate"`
	// Failure says why results are missing.
	Failure string    `json:"failure,omitempty"`
	Words   []finding `json:"words"`
	// Measures belong to report.Measures.
	Measures numbers `json:"measures"`

	branch int
}

const none = -1

// origin is the result that something is read from, and the first case that has it.
type origin struct {
	result stage.Result
	first  *showcase
}

// branch names the stages of a case. The last two may be empty.
type branch struct{ name, eig, variance, estimate string }

// branches pairs each eig stage with the stages that need it. One that several
// variance or estimate stages need gives a branch for each of them.
func branches(results []stage.Result) []branch {
	var out []branch
	for _, eig := range results {
		if eig.Kind != eigKind {
			continue
		}
		below := map[string][]string{}
		for _, r := range results {
			if r.Needs == eig.Stage {
				below[r.Kind] = append(below[r.Kind], r.Stage)
			}
		}
		for i := range max(1, len(below[varianceKind]), len(below[estimateKind])) {
			var telling []string
			pick := func(names []string) string {
				if len(names) == 0 {
					return ""
				}
				name := names[min(i, len(names)-1)]
				if len(names) > 1 {
					telling = append(telling, name)
				}
				return name
			}
			b := branch{eig.Stage, eig.Stage, pick(below[varianceKind]), pick(below[estimateKind])}
			if telling != nil {
				b.name = strings.Join(telling, " + ")
			}
			out = append(out, b)
		}
	}
	return out
}

// index returns the place of a value among the variable's, which it joins if new.
func (v *variable) index(value setting.Value) int {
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

// arrange lists the cases and the distinct results, and loads nothing.
func arrange(sweep stage.Sweep) *report {
	r := &report{
		Variables: []*variable{}, Cases: []*showcase{}, Setups: []*setup{}, Spectra: []*spectrum{},
		Variances: []*variance{}, Estimates: []*estimate{}, Views: []*view{}, Measures: measures, Colors: pageColors(),
	}
	if len(sweep.Points) == 0 {
		return r
	}
	all := branches(sweep.Points[0].Results)
	names := slices.Clip(sweep.Variables)
	if len(all) > 1 {
		names = append(names, "stage")
	}
	for _, name := range names {
		r.Variables = append(r.Variables, &variable{Name: name, Numbers: []float64{}})
	}
	seen := map[string]int{}
	for _, p := range sweep.Points {
		for n, b := range all {
			c := &showcase{Point: p.Number, At: []int{}, branch: n}
			values := append(slices.Clip(p.Values), setting.Value{Form: setting.IsText, Text: b.name})
			for i, v := range r.Variables {
				c.At = append(c.At, v.index(values[i]))
			}
			c.Label = describe(names, values)
			r.attach(c, p, b, seen)
			r.Cases = append(r.Cases, c)
		}
	}
	return r
}

// describe returns a text such as "nt = 30, beta = 1e6".
func describe(names []string, values []setting.Value) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = name + " = " + setting.Shorten(values[i].Label(), 80)
	}
	return strings.Join(parts, ", ")
}

// chain returns a stage's result after those that it needs.
func chain(p stage.Point, name string) []stage.Result {
	i := slices.IndexFunc(p.Results, func(r stage.Result) bool { return r.Stage == name })
	if i < 0 || name == "" {
		return nil
	}
	return append(chain(p, p.Results[i].Needs), p.Results[i])
}

// attach points a case at its results, and lists those that are new.
func (r *report) attach(c *showcase, p stage.Point, b branch, seen map[string]int) {
	place := func(results []stage.Result, identity string, next int, add func(origin)) int {
		if len(results) == 0 {
			return none
		}
		if i := slices.IndexFunc(results, failed); i >= 0 {
			if c.Failure == "" {
				c.Failure = results[i].Stage + " failed: " + setting.Shorten(results[i].Failure, maxMessage)
			}
			return none
		}
		last := results[len(results)-1]
		key := last.Kind + "\x00" + last.Key + "\x00" + identity
		if _, ok := seen[key]; !ok {
			seen[key] = next
			add(origin{last, c})
		}
		return seen[key]
	}
	eig := chain(p, b.eig)
	end := endTime(eig)
	c.Setup = place(eig[:1], "", len(r.Setups), func(o origin) { r.Setups = append(r.Setups, &setup{origin: o}) })
	// Results with one key may still be drawn on different meshes, as with matrices.
	on := eig[0].Key
	c.Spectrum = place(eig, on, len(r.Spectra), func(o origin) { r.Spectra = append(r.Spectra, &spectrum{origin: o, end: end}) })
	c.Variance = place(chain(p, b.variance), on, len(r.Variances), func(o origin) { r.Variances = append(r.Variances, &variance{origin: o}) })
	c.Estimate = place(chain(p, b.estimate), on, len(r.Estimates), func(o origin) { r.Estimates = append(r.Estimates, &estimate{origin: o, end: end}) })
}
