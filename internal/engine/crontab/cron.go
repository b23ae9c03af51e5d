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

var (
	parser     = cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)
	zonePrefix = regexp.MustCompile(`^(?:CRON_)?TZ=(\S*)\s*`)
	// The library knows Sunday only as 0.
	sunday, untilSunday = regexp.MustCompile(`^7$`), regexp.MustCompile(`^([0-6])-7$`)
)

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
	if len(fields) >= 5 {
		days := strings.Split(fields[len(fields)-1], ",")
		for i, day := range days {
			days[i] = untilSunday.ReplaceAllString(sunday.ReplaceAllString(day, "0"), "$1-6,0")
		}
		fields[len(fields)-1] = strings.Join(days, ",")
	}
	if strings.Contains(text, "TZ=") {
		return Cron{}, errors.New("CRON_TZ= comes once, at the start")
	}
	if len(fields) == 2 && fields[0] == "@every" {
		if d, err := time.ParseDuration(fields[1]); err != nil || d < time.Second {
			return Cron{}, errors.New("@every needs a duration of at least a second, such as 90m")
		}
	}
	times, err := parser.Parse(strings.Join(fields, " "))
	if err != nil {
		return Cron{}, fmt.Errorf(`%v: write "minute hour day month weekday", such as "0 2 * * *"`, err)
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
// time if there is none within five years.
//
// A time of day comes once on the day when clocks change: at the change if it is
// skipped, and the first time if it is repeated. An expression for every hour
// follows the time that passes.
func (c Cron) Next(t time.Time) time.Time {
	const everyHour = 1<<24 - 1
	t = t.In(c.zone)
	if spec, ok := c.times.(*cron.SpecSchedule); !ok || spec.Hour&everyHour == everyHour {
		return c.times.Next(t)
	}
	for reading := clockReading(t); ; {
		if reading = c.times.Next(reading); reading.IsZero() {
			return reading
		}
		if tick := c.firstReaches(reading); tick.After(t) {
			return tick
		}
	}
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
