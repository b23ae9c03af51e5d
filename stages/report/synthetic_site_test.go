package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// wholeSite has every stage and table.
func wholeSite() synthetic {
	return synthetic{mesh: square(8), unknown: "initial+rates", pairs: 4, rates: 2, history: 48, readings: 96, rateName: "stack", sensorName: "well", whole: true}
}

// parisClock counts days from 2016-06-28 12:00, at UTC+02:00.
func parisClock() clock.Clock {
	var v setting.Value
	v.Form = setting.IsMap
	for key, text := range map[string]string{"start": "2016-06-28 12:00", "unit": "d", "zone": "Europe/Paris"} {
		v = v.With(key, setting.Value{Form: setting.IsText, Text: text})
	}
	c, err := clock.Read(v)
	if err != nil {
		panic(err)
	}
	return c
}

// table builds a table of so many rows from a function for each column.
type table struct {
	rows int
	arrays.Set
}

func (t table) with(name string, f func(row int) float64) table {
	t.Set = append(t.Set, arrays.Floats(name, series(t.rows, f)...))
	return t
}

func (t table) flat(name string, v float64) table {
	return t.with(name, func(int) float64 { return v })
}

func (t table) texts(name string, f func(row int) string) table {
	texts := make([]string, t.rows)
	for row := range texts {
		texts[row] = f(row)
	}
	t.Set = append(t.Set, arrays.Texts(name, texts...))
	return t
}

func numbered(prefix string) func(int) string {
	return func(i int) string { return fmt.Sprint(prefix, i) }
}

func (s synthetic) rate(j int) string {
	if j == 0 && s.rateName != "" {
		return s.rateName
	}
	return fmt.Sprint("q", j)
}

// rateTables has (j + 1)·sin(πt/2) for rate j, or j + 1 if it is steady. Its
// variance falls from 4 to 0.01·(j + 1)².
func (s synthetic) rateTables() table {
	steps := max(s.history, 1)
	size := func(row int) float64 { return float64(row/steps + 1) }
	time := func(row int) float64 { return 2 * float64(row%steps+1) / float64(steps) * float64(min(s.history, 1)) }
	mean := func(row int) float64 { return size(row) * cmp.Or(math.Sin(math.Pi*time(row)/2), 1) }
	variance := func(row int) float64 { return 0.01 * size(row) * size(row) }
	t := table{rows: s.rates * steps}.texts("name", func(row int) string { return s.rate(row / steps) }).with("t", time).
		with("step", func(row int) float64 { return time(row) * float64(steps) / 2 }).
		with("mean", mean).flat("prior_variance", 4).with("variance", variance).with("variance_lower", variance).
		with("lower", func(row int) float64 { return mean(row) - 0.196*size(row) }).with("upper", func(row int) float64 { return mean(row) + 0.196*size(row) })
	if s.whole {
		t = t.with(stage.TotalVariance, func(row int) float64 { return 4 * variance(row) })
	}
	return t
}

// outlierRow is the reading whose residual is 50 when it is left out.
const outlierRow = 41

func (s synthetic) readingTables() table {
	sensors := cmp.Or(s.sensors, 2)
	time := func(row int) float64 {
		return 2 * float64(row/sensors+1) / math.Ceil(float64(s.readings)/float64(sensors))
	}
	fitted := func(row int) float64 { return float64(row%sensors+1) * time(row) }
	residual := func(row int) float64 { return math.Sin(float64(row * row)) }
	return table{rows: s.readings}.with("time", time).with("sensor", func(row int) float64 { return float64(row % sensors) }).
		with("fitted", fitted).with("value", func(row int) float64 { return fitted(row) + 0.1*residual(row) }).with("standardized", residual).
		with("left_out", func(row int) float64 {
			if row == outlierRow {
				return 50
			}
			return 1.2 * residual(row)
		})
}

// predictions has a target that rises as t, with a limit of 2, and a total.
func predictions() table {
	const times = 8
	time := func(row int) float64 { return float64(row%times+1) / 4 }
	ofIntake := func(intake func(int) float64, total float64) func(int) float64 {
		return func(row int) float64 {
			if row == times {
				return total
			}
			return intake(row)
		}
	}
	return table{rows: times + 1}.texts("name", func(row int) string { return []string{"intake", "total"}[row/times] }).
		with("t", ofIntake(time, 2)).with("mean", ofIntake(time, 120)).flat("prior_variance", 9).flat("variance", 0.25).
		with("limit", ofIntake(func(int) float64 { return 2 }, math.NaN())).
		with("exceedance", ofIntake(func(row int) float64 { return math.Erfc((2-time(row))/0.5/math.Sqrt2) / 2 }, math.NaN())).
		flat(stage.TotalVariance, 1).with("exceedance_total", ofIntake(func(row int) float64 { return math.Erfc((2-time(row))/math.Sqrt2) / 2 }, math.NaN()))
}

// places are spread over the unit square.
func places(n int, prefix string) table {
	return table{rows: n}.texts("name", numbered(prefix)).with("x", func(i int) float64 { return 0.9 - 0.2*float64(i%5) }).
		with("y", func(i int) float64 { return 0.85 - 0.2*float64(i/5) }).flat("z", 0.5)
}

func (s synthetic) siteTable(name string) (arrays.Set, error) {
	n, from := s.nodes(), func(values ...float64) func(int) float64 { return func(i int) float64 { return values[i] } }
	switch strings.TrimPrefix(name, "average_") {
	case schema.InputsName:
		in := schema.Inputs{Load: sparse.Identity(s.rates), Held: sparse.Identity(s.rates)}
		for j := range s.rates {
			in.Names, in.Kind = append(in.Names, s.rate(j)), append(in.Kind, schema.EmitterInput)
		}
		in.At = matrix(s.rates, s.mesh.Dim(), func(j, _ int) float64 { return 0.25 + 0.5*float64(j)/float64(s.rates) })
		return in.Arrays(), nil
	case "rates", "rate_variance":
		return s.rateTables().Set, nil
	case "fit", "simulated":
		return s.readingTables().Set, nil
	case "offsets":
		return table{rows: 2}.texts("name", func(i int) string { return []string{"background", s.sensorName}[i] }).with("mean", from(1.8, -0.05)).flat("variance", 1e-4).Set, nil
	case "evidence":
		return table{rows: 1}.flat("chi2", 10*s.depth*float64(s.readings)).flat("log_evidence", -100*s.depth).Set, nil
	case "checks":
		return table{rows: 2}.texts("check", numbered("check")).with("passed", from(1, 1-float64(min(len(s.finding), 1)))).
			texts("finding", func(i int) string { return []string{"The residuals are not correlated.", s.finding}[i] }).Set, nil
	case "sensor_fit":
		return table{rows: cmp.Or(s.sensors, 2)}.texts("name", numbered("s")).flat("readings", 48).flat("rms", 0.7).flat("left_out", 0.85).flat("correlation", 0.125).Set, nil
	case "simulated_state", "state":
		time := func(row int) float64 { return float64(row/n+1) / 2 }
		value := func(row int) float64 { return time(row) * s.bump(row%n) }
		return table{rows: 4 * n}.with("t", time).with("value", value).with("mean", value).with("exceedance", func(row int) float64 { return value(row) / 2 }).
			with("variance", func(row int) float64 { return 4 * value(row) * value(row) }).Set, nil
	case "predictions":
		return predictions().Set, nil
	case "design":
		return places(3, "c").with("pick", from(1, 2, 3)).with("criterion", from(6, 8, 9)).Set, nil
	case "design_summary":
		return table{rows: 1}.flat("installed", 4).flat("bound", 9.5).Set, nil
	case "candidates":
		return places(20, "c").with("gain", func(i int) float64 { return 2 - float64(i)/10 }).Set, nil
	case "worth":
		return table{rows: 2}.texts("name", numbered("s")).with("loss", from(0.25, 1.5)).Set, nil
	case stage.CalibrationTable:
		return table{rows: 1}.texts("name", func(int) string { return "nu" }).flat("value", 0.00295812).flat("std", 1.7e-5).flat("from", 1e-4).flat("to", 0.1).Set, nil
	case stage.TrialsTable:
		offset := func(i int) float64 { return 3 * math.Pow(-0.7, float64(i)) }
		return table{rows: 20}.with("trial", func(i int) float64 { return float64(i + 1) }).with("nu", func(i int) float64 { return 0.003 * math.Exp(offset(i)) }).
			with("log_evidence", func(i int) float64 { return -1e4 * offset(i) * offset(i) * float64(i) / float64(i) }).Set, nil
	case stage.ConvergenceTable:
		return table{rows: 2}.texts("quantity", func(i int) string { return []string{"information_gain", "rates"}[i] }).with("value", from(5, 1)).
			with("change_space", from(-0.03, 0.1)).with("change_time", from(0.01, 0.4)).texts("unit", func(i int) string { return []string{"relative", "std"}[i] }).Set, nil
	}
	return nil, errors.New("no artifact " + name)
}
