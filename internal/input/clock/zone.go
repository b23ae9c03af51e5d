package clock

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a static binary may run where the system has no zones
)

// Zone is what a date, or the header above it, says about its offset from UTC.
// The zero Zone says nothing.
type Zone struct {
	given bool
	// offset is in seconds east of Greenwich.
	offset       int
	abbreviation string
}

// Given reports whether a zone was named.
func (z Zone) Given() bool { return z.given }

// Offset returns the seconds east of Greenwich.
func (z Zone) Offset() int { return z.offset }

// String returns the abbreviation, or else UTC or an offset such as +01:00.
func (z Zone) String() string {
	if z.abbreviation != "" {
		return z.abbreviation
	}
	return fixedZone(z.offset).String()
}

// abbreviations are those of the USGS's tz_cd and others that loggers write, with
// their hours. Where one has several meanings, the clock's zone comes first.
var abbreviations = []struct {
	name  string
	hours float64
}{
	{"EST", -5}, {"EDT", -4}, {"CST", -6}, {"CDT", -5}, {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7},
	{"AKST", -9}, {"AKDT", -8}, {"HST", -10}, {"HDT", -9}, {"AST", -4}, {"ADT", -3}, {"NST", -3.5}, {"NDT", -2.5},
	{"WET", 0}, {"WEST", 1}, {"BST", 1}, {"CET", 1}, {"CEST", 2}, {"MEZ", 1}, {"MESZ", 2}, {"EET", 2}, {"EEST", 3},
	{"MSK", 3}, {"SAST", 2}, {"JST", 9}, {"KST", 9}, {"AWST", 8}, {"ACST", 9.5}, {"ACDT", 10.5}, {"AEST", 10},
	{"AEDT", 11}, {"NZST", 12}, {"NZDT", 13},
}

// ParseZone reads Z, UTC, an offset such as +01:00, -0500 or GMT+1, or an
// abbreviation such as EDT.
func ParseZone(text string) (Zone, bool) {
	text = strings.ToUpper(text)
	for _, a := range abbreviations {
		if a.name == text {
			return Zone{true, int(a.hours * 3600), a.name}, true
		}
	}
	if text == "Z" || text == "UTC" || text == "GMT" {
		return Zone{given: true}, true
	}
	s := scanner{strings.TrimPrefix(strings.TrimPrefix(text, "UTC"), "GMT")}
	s.spaces()
	sign := 1
	if s.take("-") || s.take("−") {
		sign = -1
	} else if !s.take("+") {
		return Zone{}, false
	}
	hours, digits := s.number()
	minutes := 0
	if digits == 4 {
		hours, minutes, digits = hours/100, hours%100, 2
	} else if s.take(":") {
		var minuteDigits int
		minutes, minuteDigits = s.number()
		if minuteDigits != 2 {
			return Zone{}, false
		}
	}
	if digits < 1 || digits > 2 || hours > 14 || minutes > 59 || s.rest != "" {
		return Zone{}, false
	}
	return Zone{given: true, offset: sign * (hours*3600 + minutes*60)}, true
}

func fixedZone(offset int) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	sign, size := '+', offset
	if offset < 0 {
		sign, size = '-', -offset
	}
	return time.FixedZone(fmt.Sprintf("%c%02d:%02d", sign, size/3600, size/60%60), offset)
}

// loadZone returns the zone of the setting clock.zone, or nil. An abbreviation is
// a fixed offset. The machine's own zone is none, as results would depend on it.
func loadZone(name string) *time.Location {
	if z, ok := ParseZone(name); ok {
		return fixedZone(z.offset)
	}
	zone, err := time.LoadLocation(name)
	if err != nil || !strings.Contains(name, "/") {
		return nil
	}
	return zone
}

// ShiftError is a local time that daylight saving skips or repeats.
type ShiftError struct {
	zone     *time.Location
	repeated bool
	// standard is the smaller of the offsets on either side of the shift.
	standard int
}

func (e *ShiftError) Error() string {
	if e.repeated {
		return fmt.Sprintf("occurs twice in %s, as the clocks go back; write the offset after such dates, or if the logger kept one offset all year give the clock that, as in zone: %s",
			e.zone, fixedZone(e.standard))
	}
	return fmt.Sprintf("does not exist in %s, as the clocks go forward; if the logger kept one offset all year give the clock that, as in zone: %s",
		e.zone, fixedZone(e.standard))
}

// moment returns the instant that a date stands for. For a clock without a zone
// that is the date as written.
func (c Clock) moment(s Stamp, order Order) (time.Time, error) {
	wall, ok := s.wall(order, c.start.Year())
	if !ok {
		return wall, s.invalid(order)
	}
	if c.zone == nil {
		return wall, nil
	}
	with := func(offset int) time.Time { return wall.Add(-time.Duration(offset) * time.Second).In(c.zone) }
	if s.Zone.given && s.Zone.abbreviation == "" {
		return with(s.Zone.offset), nil
	}
	// No offset reaches a day, so these are the offsets on both sides of any shift nearby.
	_, before := with(86400).Zone()
	_, after := with(-86400).Zone()
	var found []time.Time
	for i, offset := range [2]int{before, after} {
		name, actual := with(offset).Zone()
		if actual != offset || i == 1 && before == after {
			continue
		}
		if name == s.Zone.abbreviation {
			return with(offset), nil
		}
		found = append(found, with(offset))
	}
	switch {
	case s.Zone.given:
		return with(s.Zone.offset), nil
	case len(found) == 1:
		return found[0], nil
	}
	return with(before), &ShiftError{c.zone, len(found) == 2, min(before, after)}
}
