package report

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate/decimatetest"
)

func histories() synthetic {
	return synthetic{mesh: square(8), unknown: "rates", pairs: 4, rates: 1, history: 48, readings: 96, rateName: "stack", sensorName: "well"}
}

func TestASiteInWords(t *testing.T) {
	wantWords(t, runReport(t, "", sweepOf(wholeSite(), 0.1)),
		"The initial state peaks at -3",
		// The integral of 2·sin(πt/2) up to 2 is 8/π.
		"“q1” runs between 0 and 2, and is highest on 2016-06-29 at 12:00 UTC+02:00. Its 95 % band is typically ±0.39. Over the run it adds up to 2.55.",
		"“intake” is likeliest to pass its limit of 2 on 2016-06-30 at 12:00 UTC+02:00, with a chance of 50 %; it is then 2 (95 %: 0 to 4).",
		"“total” is 120 (95 %: 118 to 122)",
		"Among 20 candidates, the picks in order are “c0”, “c1” and “c2”. That takes the information gain in nats from 4 to 9. No choice of as many can exceed 9.5.",
		"losing “s1” would cost most (1.5)", "nu = 0.002958 ± 1.7e-5, found in 20 trials, of which 1 failed", "“stack” at its peak from 0.1 to 0.2.",
		"“background” 1.8 ± 0.01", "The log evidence is -10.00", "These ignore the bounds: the column variance of the rates",
		"directions of the initial state and the rates", "“stack” fell from 2 to 0.1, which is the most",
		"Halving the cells' size moves information_gain by 3 %. Halving the step moves rates by 0.4 standard deviations.",
		"The simulation has 96 readings from 2 sensors.")

	steady := histories()
	steady.history, steady.rates, steady.pairs, steady.algorithm = 0, 5, 0, "sequential"
	wantWords(t, runReport(t, "", sweepOf(steady, 0.1)), "The rate “q4” is 5 (95 %: 4.02 to 5.98).", "The table rates has 2 more rates.",
		"The information gain about the rates is 0.5 nats. The sequential algorithm")
	wantWords(t, runReport(t, "", sweepOf(histories(), 0.3, 0.1, 0.15)),
		"likeliest with depth = 0.1: its log evidence of -10.00 is 5.00 above the next", "A rate's variance fell most with depth = 0.3, by 99.75 %")
	wantWords(t, runReport(t, "", sweepOf(synthetic{mesh: square(4), unknown: "initial+source", steps: 4, pairs: 4, readings: 4}, 0.8)),
		"the source's variance fell most at (0.5, 0.5), nearest to sensor 1: by 50 %", "The initial state's variance fell most at (0.5, 0.5), nearest to sensor 1: by 80 %",
		"The source's mean over time peaks at 0.625", "The initial state peaks at -3")
}

// without hides an artifact.
type without struct {
	stage.Loader
	name string
}

func (w without) Has(name string) bool { return name != w.name && w.Loader.Has(name) }

func TestTheVerdict(t *testing.T) {
	const finding = "A reading of “well” is an outlier; remove it, or raise noise_std."
	failing := histories()
	failing.finding = finding
	warned, repeated, mixed := sweepOf(histories(), 0.1), sweepOf(failing, 0.1), sweepOf(histories(), 0.1, 0.2)
	warned.Points[0].Results[1].Warnings = []string{"the step is long"}
	repeated.Points[0].Results[4].Warnings = []string{finding}
	mixed.Points[1].Results = failing.results(1)
	byChi2 := func(depth float64) stage.Sweep {
		sweep := sweepOf(histories(), depth)
		estimate := &sweep.Points[0].Results[4]
		estimate.Loader = without{estimate.Loader, "checks"}
		return sweep
	}
	for _, c := range []struct {
		sweep       stage.Sweep
		grade, text string
	}{
		{sweepOf(synthetic{pairs: 4}, 0.1), "unchecked", "The model has not been checked against readings."},
		{sweepOf(histories(), 0.1), "sound", "The model fits the readings.\nχ² is 96 for 96 readings; a right model gives 96 ± 14."},
		{warned, "doubtful", "The model fits the readings, but the run has 1 warning."},
		{repeated, "unsound", "until this is mended:\n\n" + finding},
		{mixed, "doubtful", "does not fit the readings in 1 of the 2 results."},
		{mixed, "doubtful", "Among those that fit: depth = 0.1.\n\nWith depth = 0.2: " + finding},
		{byChi2(0.05), "sound", "That is low"},
		{byChi2(0.14), "sound", "χ² is 134.4"},
		{byChi2(0.16), "unsound", "further from the model than the noise and the prior allow"},
	} {
		files := runReport(t, "", c.sweep)
		wantWords(t, files, c.text)
		if !bytes.Contains(files["report.html"], []byte("<main>\n"+`<section id="verdict" class="notice `+c.grade+`">`)) {
			t.Errorf("the page with %q does not open with the grade %s", c.text, c.grade)
		}
		if n := bytes.Count(files["report.html"], []byte(finding+"</li>")); n > 1 {
			t.Errorf("a finding is given %d times", n)
		}
	}
}

func TestALongRecordKeepsItsOutlier(t *testing.T) {
	s := histories()
	s.readings, s.sensors = 200_000, 400
	files := runReport(t, "", sweepOf(s, 0.1))
	r := dataOf(t, files)
	fit := r.Table(r.Cases[0], "fit")
	first := fit.Parts[fit.First]
	if first.Name != "41" || first.Of != 500 || slices.Max(first.Columns["left_out"]) != 50 || fit.Omitted+len(fit.Parts) != 400 {
		t.Errorf("the first of %d sensors is %s, with residuals up to %g", len(fit.Parts), first.Name, slices.Max(first.Columns["left_out"]))
	}
	if size := len(files["report.html"]); size > 600_000 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestASimulationNeedsNoPosterior(t *testing.T) {
	s := wholeSite()
	sweep := sweepOf(s, 0.1)
	sweep.Points[0].Results = slices.DeleteFunc(sweep.Points[0].Results, func(r stage.Result) bool {
		return !slices.Contains([]string{"assemble", "solve", "simulate"}, r.Kind)
	})
	files := runReport(t, "", sweep)
	wantWords(t, files, "The simulation has 96 readings", "Simulated readings")
	if r := dataOf(t, files); !slices.Equal(r.Layer(r.Cases[0], "simulated-state").Times, []float64{0.5, 1, 1.5, 2}) {
		t.Error("the state lacks its times")
	}
}

func TestASitesFigureFiles(t *testing.T) {
	s := wholeSite()
	s.mesh = decimatetest.Bricks(2, 8)
	files := runReport(t, "", sweepOf(s, 0.1))
	var names []string
	for _, path := range slices.Sorted(maps.Keys(files)) {
		if name, ok := strings.CutSuffix(path, ".svg"); ok {
			names = append(names, strings.TrimPrefix(name, "figures/"))
		}
	}
	if got, want := strings.Join(names, " "), "average-candidates average-design-information average-picks candidates design-information estimate forecast-1 picks ranks rate-1 rate-2 site spectrum variance"; got != want {
		t.Errorf("the files are %s, want %s", got, want)
	}
	for name, texts := range map[string][]string{
		"rate-1": {"Rate stack", "29 Jun", "Time, from 2016-06-28 12:00 UTC+02:00"}, "forecast-1": {"limit"}, "picks": {"3", "emitters"}, "candidates": {"Gain"},
	} {
		for _, text := range texts {
			if !bytes.Contains(files["figures/"+name+".svg"], []byte(">"+text+"</text>")) {
				t.Errorf("%s.svg lacks the text %q", name, text)
			}
		}
	}
}
