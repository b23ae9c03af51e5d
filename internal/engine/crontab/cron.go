// Package crontab runs jobs at the times of cron expressions.
package crontab

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // zones must not depend on what the host has installed

	"github.com/robfig/cron/v3"
)

// Cron is a parsed expression.
type Cron struct {
	times cron.Schedule
	zone  *time.Location
}

var zonePrefix = regexp.MustCompile(`^(?:CRON_)?TZ=(\S*)\s*`)

// Parse reads five cron fields, six with seconds first, or a word such as @daily
// or "@every 6h". The times are in zone, unless the text starts with
// CRON_TZ=Area/City.
func Parse(text string, zone *time.Location) (Cron, error) {
	text = strings.TrimSpace(text)
	if m := zonePrefix.FindStringSubmatch(text); m != nil {
		var err error
		if zone, err = Zone(m[1]); err != nil {
			return Cron{}, err
		}
		text = text[len(m[0]):]
	}
	fields := strings.Fields(text)
	if strings.Contains(text, "TZ=") {
		return Cron{}, errors.New("CRON_TZ= comes once, at the start")
	}
	if len(fields) == 2 && fields[0] == "@every" {
		if d, err := time.ParseDuration(fields[1]); err != nil || d < time.Second {
			return Cron{}, errors.New("@every needs a duration of at least a second, such as 90m")
		}
	}
	times, err := parseFields(fields)
	if err != nil {
		return Cron{}, err
	}
	c := Cron{times, zone}
	if c.Next(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return Cron{}, errors.New("no such date ever comes: check the day and the month")
	}
	return c, nil
}

// Zone returns the time zone of a name such as Europe/Berlin.
func Zone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" {
		return nil, fmt.Errorf("%q is not a time zone: write a name such as Europe/Berlin or UTC", name)
	}
	return zone, nil
}

// Next returns the first tick after t, in the expression's zone, or the zero
// time if there never is one.
//
// A time of day comes once on the day when clocks change: at the change if it is
// skipped, and the first time if it is repeated. An expression for every hour
// follows the time that passes.
func (c Cron) Next(t time.Time) time.Time {
	const everyHour = 1<<24 - 1
	t = t.In(c.zone)
	if spec, ok := c.times.(*cron.SpecSchedule); !ok || spec.Hour&everyHour == everyHour {
		return c.search(t)
	}
	for reading := clockReading(t); ; {
		if reading = c.search(reading); reading.IsZero() {
			return reading
		}
		if tick := c.firstReaches(reading); tick.After(t) {
			return tick
		}
	}
}

// search looks further than the library's five years: a date such as 29 February
// may take 40 years to fall on a weekday again.
func (c Cron) search(t time.Time) time.Time {
	for range 11 {
		if tick := c.times.Next(t); !tick.IsZero() {
			return tick
		}
		t = t.AddDate(4, 0, 0)
	}
	return time.Time{}
}

// clockReading returns what a clock in t's zone shows, as a time in UTC.
func clockReading(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// firstReaches returns the first moment at which the zone's clocks show a
// reading or a later one.
func (c Cron) firstReaches(reading time.Time) time.Time {
	for t := reading.Add(-24 * time.Hour).In(c.zone); ; {
		moment := t.Add(max(0, reading.Sub(clockReading(t))))
		_, change := t.ZoneBounds()
		if !change.After(t) || moment.Before(change) {
			return moment
		}
		t = change
	}
}
