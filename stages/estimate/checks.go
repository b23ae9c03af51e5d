package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/stages/internal/data"
)

// check is a row of the checks table. Its finding is a warning if it has failed.
type check struct {
	kind      string
	failed    bool
	statistic float64
	// name is that of the sensor or the rate to look at, if any.
	name, finding string
}

func (r *run) addChecks(checks []check) {
	var kinds, names, findings []string
	var passed []int64
	var statistics []float64
	for _, c := range checks {
		kinds, names, findings = append(kinds, c.kind), append(names, c.name), append(findings, c.finding)
		statistics, passed = append(statistics, c.statistic), append(passed, 1)
		if c.failed {
			passed[len(passed)-1] = 0
			r.env.Warn("%s", c.finding)
		}
	}
	r.tables.Add("checks", arrays.Set{
		arrays.Texts("check", kinds...), arrays.Int64s("passed", passed...), arrays.Floats("statistic", statistics...),
		arrays.Texts("name", names...), arrays.Texts("finding", findings...),
	})
}

// word puts the outcome of a test in words.
func (r *run) word(t diagnose.Test) check {
	c := check{kind: string(t.Fault), failed: t.Failed, statistic: t.Statistic}
	sensor := ""
	if t.Series >= 0 {
		number := r.Post.Schedule.Series()[t.Series].Sensor
		c.name, sensor = r.problem.SensorLabel(number), data.SensorName(r.problem, number)
	}
	if !t.Failed {
		c.finding = r.remark(t, sensor)
		return c
	}
	c.finding = r.fault(t, sensor)
	if t.Partial {
		c.finding += ". That does not explain all of the misfit, so check again once it is mended"
	}
	return c
}

// remark words a test that has passed.
func (r *run) remark(t diagnose.Test, sensor string) string {
	const smaller = 0.5
	size := math.Abs(t.Statistic)
	switch t.Fault {
	case diagnose.Misfit:
		return fmt.Sprintf("chi2 is %.3g for each reading, where the prior and the noise lead one to expect 1", size)
	case diagnose.Noise:
		text := fmt.Sprintf("the residuals are %.3g times as large as expected from %s", size, r.noiseName())
		if size < smaller && !r.byHessian {
			text += "; if a smaller noise is right, the variance is larger than it need be"
		}
		return text
	case diagnose.Prior:
		text := fmt.Sprintf("the estimate is %.3g times as far from prior_mean as the prior leads one to expect", size)
		if size < smaller {
			text += "; a prior that is too wide errs on the safe side"
		}
		return text
	case diagnose.Correlation:
		return fmt.Sprintf("one residual has a correlation of %.2f with the next; with their size, that would make the error bars %.2g times as wide", t.Statistic, t.Size)
	case diagnose.Outlier:
		return fmt.Sprintf("no single reading distorts the estimate; %s fits worst, at %.3g standard deviations", r.readingName(t.Reading), size)
	case diagnose.Sensor:
		return fmt.Sprintf("no sensor fits much worse than its noise allows; %s fits worst, at %.3g times that", sensor, size)
	case diagnose.Units:
		return "no sensor seems to read in other units"
	case diagnose.Offset:
		return "no sensor has an offset that matters and is not allowed for"
	}
	return "the sensors share no background that matters and is not allowed for"
}

// fault words a test that has failed, with the setting that would mend it.
func (r *run) fault(t diagnose.Test, sensor string) string {
	size, noise := math.Abs(t.Statistic), r.Post.Noise
	switch t.Fault {
	case diagnose.Noise:
		mend := "raise it by that factor, or calibrate it"
		if len(noise.Std) == 0 {
			mend = "divide that setting by the square of the factor"
		}
		return fmt.Sprintf("the model does not fit: the misfit is %.3g times as large as expected from %s, so the variance is too small; %s, "+
			"unless the fault is in the model or in %s, which fits worst", size, r.noiseName(), mend, r.readingName(t.Reading))
	case diagnose.Prior:
		return fmt.Sprintf("the prior is too tight: the readings need unknowns about %.3g times as far from prior_mean as it allows, so the estimate is pulled "+
			"towards prior_mean and the variance is too small; raise the prior's std by that factor (a variance by its square), or correct prior_mean", size)
	case diagnose.Correlation:
		return fmt.Sprintf("the model does not fit: the residuals are %.3g times as large as expected from %s and correlated in time (%.2f from one reading to the next), "+
			"so the error bars may be %.3g times too narrow; %s", t.Ratio, r.noiseName(), t.Statistic, t.Size, r.correlationMend(t))
	case diagnose.Outlier:
		return fmt.Sprintf("%s is an outlier: it is %.3g standard deviations %s what the other readings predict; "+
			"check it and its units, and leave it out (missing, where) or give it a larger std", r.readingName(t.Reading), size, side(t.Statistic))
	case diagnose.Sensor:
		return fmt.Sprintf("%s does not fit the other sensors: it misses by %.3g times as much as expected; "+
			"check its units, its position and its clock, and leave it out or give it a larger std", sensor, size)
	case diagnose.Units:
		if t.Flat {
			return fmt.Sprintf("%s seems to be in other units, or dead: its readings vary by %.2g times their noise, which the other sensors do have; "+
				"convert them, leave it out, or give it a std of its own", sensor, t.Ratio)
		}
		return fmt.Sprintf("%s seems to be in other units: it reads about %.3g times what the other sensors predict; "+
			"convert its readings in data or leave them out (where), unless its position in sensors is wrong", sensor, t.Statistic)
	case diagnose.Offset:
		if t.Several {
			return fmt.Sprintf("the sensors have offsets that are not allowed for, the clearest being %.3g at %s; correct them, or %s",
				t.Size, sensor, setOrRaise("offset_std", noise.Offset, t.Size))
		}
		return fmt.Sprintf("%s has an offset: it reads about %.3g %s what the other sensors predict; check its zero and its units, or %s",
			sensor, math.Abs(t.Size), side(t.Size), setOrRaise("offset_std", noise.Offset, t.Size))
	case diagnose.Background:
		return fmt.Sprintf("the readings share a background of about %.3g that the model lacks, and the estimate has absorbed what it could of it; subtract it, or %s",
			t.Size, setOrRaise("background_std", noise.Background, t.Size))
	}
	return fmt.Sprintf("the model does not fit: chi2 is %.3g for each reading in place of 1, so the variance is too small; check noise_std, the prior and prior_mean", size)
}

func side(miss float64) string {
	if miss < 0 {
		return "below"
	}
	return "above"
}

func setOrRaise(name string, now, size float64) string {
	if now > 0 {
		return fmt.Sprintf("raise %s to about %.2g", name, max(math.Abs(size), 2*now))
	}
	return fmt.Sprintf("set %s to about %.2g in the eig stage", name, math.Abs(size))
}

// correlationMend says what allows for a correlation between one residual and the next.
func (r *run) correlationMend(t diagnose.Test) string {
	if len(r.Post.Noise.Std) == 0 {
		return fmt.Sprintf("check the model, or divide beta or beta_noise by %.2g", t.Size*t.Size)
	}
	if r.Post.Noise.Duration > 0 {
		return "check the model, or raise noise_duration and noise_std, best by calibrating both"
	}
	var gaps []float64
	for _, g := range r.Post.Schedule {
		for i := 1; i < len(g.At); i++ {
			if gap := g.At[i] - g.At[i-1]; gap > 0 {
				gaps = append(gaps, r.problem.Time(gap))
			}
		}
	}
	slices.Sort(gaps)
	return fmt.Sprintf("check the model, or set noise_duration to about %.2g and check noise_std, best by calibrating both", -gaps[len(gaps)/2]/math.Log(t.Statistic))
}

func (r *run) noiseName() string {
	if len(r.Post.Noise.Std) == 0 {
		return "beta or beta_noise"
	}
	return "noise_std"
}

// readingName names a reading of the schedule.
func (r *run) readingName(number int) string {
	reading := r.readings.Rows[r.rows[number]]
	if reading.Line == 0 {
		return fmt.Sprintf("the reading of %s at time %.10g", data.SensorName(r.problem, reading.Sensor), reading.Time)
	}
	return fmt.Sprintf("the reading of %s on line %d", data.SensorName(r.problem, reading.Sensor), reading.Line)
}
