// Package clock turns dates into model times and back.
package clock

import (
	"math"
	"time"

	"github.com/postcov/postcov/internal/setting"
)

// Clock says which moment is time 0, and how long a unit of time lasts. The zero
// Clock stands for a pipeline without one, which takes no dates.
type Clock struct {
	start time.Time
	unit  string
	// zone is nil if dates are taken as they are written.
	zone *time.Location
}

var unitSeconds = map[string]float64{"s": 1, "min": 60, "h": 3600, "d": 86400}

// Spec is the pipeline's setting clock.
var Spec = setting.Map{
	{Name: "start", Spec: setting.Text{}, Required: true, Doc: "The date of time 0, as in 2024-06-28 12:00."},
	{Name: "unit", Spec: setting.Words{"s", "min", "h", "d"}, Required: true, Doc: "The unit of the model's times."},
	{Name: "zone", Spec: setting.Text{}, Doc: "The zone of dates that name none, such as Europe/Paris, UTC or +01:00. Without it, dates are taken as written."},
}

// TimeSpec is a setting that holds a model time or a date.
var TimeSpec = setting.OneOf{setting.Real, setting.Text{}}

// Read returns the clock of a value that has passed Spec, or none for an absent one.
func Read(v setting.Value) (Clock, error) {
	if !v.Given() {
		return Clock{}, nil
	}
	c := Clock{unit: v.Get("unit").Text}
	if zone := v.Get("zone"); zone.Given() {
		c.zone = loadZone(zone.Text)
		if c.zone == nil {
			return Clock{}, zone.Errorf("there is no time zone %s; give a place such as Europe/Paris or America/Denver, or UTC, or an offset such as +01:00", zone.Quoted())
		}
	}
	start := v.Get("start")
	stamp, err := parseSetting(start)
	if err != nil {
		return Clock{}, err
	}
	if c.zone == nil && stamp.Zone.Given() {
		c.zone = fixedZone(stamp.Zone.offset)
	}
	c.start, err = c.moment(stamp, YMD)
	if err != nil {
		return Clock{}, start.Errorf("clock.start %s %v", start.Quoted(), err)
	}
	return c, nil
}

// Set reports whether there is a clock.
func (c Clock) Set() bool { return c.unit != "" }

// Unit returns s, min, h or d.
func (c Clock) Unit() string { return c.unit }

// Zone returns the name of the clock's zone: a place, UTC or an offset such as
// +01:00. It is empty if dates are taken as they are written.
func (c Clock) Zone() string {
	if c.zone == nil {
		return ""
	}
	return c.zone.String()
}

// String returns a text that is the same for equal clocks, and empty for none.
func (c Clock) String() string {
	switch {
	case !c.Set():
		return ""
	case c.zone == nil:
		return c.start.Format("2006-01-02T15:04:05.999999999") + " " + c.unit
	}
	return c.start.In(c.zone).Format(time.RFC3339Nano) + " " + c.unit + " " + c.Zone()
}

// Time returns the model time of a value that has passed TimeSpec.
func (c Clock) Time(v setting.Value) (float64, error) {
	if v.Form == setting.IsNumber {
		return v.Number, nil
	}
	stamp, err := parseSetting(v)
	if err != nil {
		return 0, err
	}
	if !c.Set() {
		return 0, v.Errorf("%s is a date, but %s", v.Quoted(), NoClock)
	}
	if c.zone == nil && stamp.Zone.offset != 0 {
		return 0, v.Errorf("%s names a time zone, but the clock has none; add zone to the clock, or leave it out here", v.Quoted())
	}
	t, err := c.At(stamp, YMD)
	if err != nil {
		return 0, v.Errorf("%s %v", v.Quoted(), err)
	}
	return t, nil
}

// NoClock ends the message about a date in a pipeline that has no clock.
const NoClock = "the pipeline has no clock; add one at its top, as in clock: {start: 2024-06-28 12:00, unit: h}, or write a plain number"

// parseSetting reads a date in a pipeline, where no other dates tell its order.
func parseSetting(v setting.Value) (Stamp, error) {
	stamp, ok := Parse(v.Text)
	if !ok || stamp.open {
		return stamp, v.Errorf("%s is no date with the year in full and a clear month; write it as in 2024-06-28 12:00", v.Quoted())
	}
	return stamp, nil
}

// At returns the model time of a date. The error's text continues a sentence
// that starts with the date. With a *ShiftError the time is right to within the
// shift, which is enough to tell that a date lies far outside the run.
func (c Clock) At(s Stamp, order Order) (float64, error) {
	moment, err := c.moment(s, order)
	seconds := float64(moment.Unix()-c.start.Unix()) + float64(moment.Nanosecond()-c.start.Nanosecond())/1e9
	return seconds / unitSeconds[c.unit], err
}

// Span returns a duration in the model's unit.
func (c Clock) Span(d time.Duration) float64 { return d.Seconds() / unitSeconds[c.unit] }

// Date returns the moment of a model time, to the microsecond, in the clock's
// zone. Without a zone it is the date as it would be written, labelled UTC.
func (c Clock) Date(t float64) time.Time {
	const limit = 9e12 // seconds, so that microseconds fit 64 bits
	whole, part := math.Modf(max(-limit, min(limit, t*unitSeconds[c.unit])))
	moment := time.Unix(c.start.Unix()+int64(whole), int64(c.start.Nanosecond())+int64(part*1e9)).Round(time.Microsecond)
	if c.zone == nil {
		return moment.UTC()
	}
	return moment.In(c.zone)
}
