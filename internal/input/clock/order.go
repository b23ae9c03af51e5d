package clock

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Order is the order of year, month and day in dates that do not show it.
type Order string

// The orders, as the setting dates names them.
const (
	MDY Order = "mdy"
	DMY Order = "dmy"
	YMD Order = "ymd"
)

// wall returns the date and time as written, labelled UTC, and whether the
// calendar has it. A year of two digits is the one nearest to the given year.
func (s Stamp) wall(order Order, near int) (time.Time, bool) {
	year, month, day := s.date[0], s.date[1], s.date[2]
	switch {
	case !s.open:
	case order == MDY:
		month, day, year = s.date[0], s.date[1], s.date[2]
	case order == DMY:
		day, month, year = s.date[0], s.date[1], s.date[2]
	}
	if s.open && s.named && order == MDY || s.shortFirst && order == YMD || s.shortLast && order != YMD {
		return time.Time{}, false
	}
	if s.open && year < 100 {
		year += 100 * int(math.Round(float64(near-year)/100))
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return midnight.Add(s.sinceMidnight), month >= 1 && month <= 12 && day <= 31 && midnight.Day() == day
}

func (s Stamp) invalid(order Order) error {
	if s.open {
		return fmt.Errorf("is not in the calendar when read as %s; correct it, or the setting dates", order)
	}
	return errors.New("is not in the calendar; correct it")
}

// Orders returns the orders in which all the dates exist. Orders that agree on
// every date count as one. If no order fits, it returns the one that fits longest.
//
// A year of two digits may stand first or last, and the clock settles which: 27/06/16
// is not in 2027 for a run in 2016. It never decides between day and month.
func (c Clock) Orders(stamps []Stamp) []Order {
	var fitting []Order
	extents := map[Order]extent{}
	longest := MDY
	for _, order := range []Order{MDY, DMY, YMD} {
		extents[order] = c.extent(stamps, order)
		if extents[order].count > extents[longest].count {
			longest = order
		}
		if extents[order].count == len(stamps) {
			fitting = append(fitting, order)
		}
	}
	if len(fitting) == 0 {
		return []Order{longest}
	}
	all := slices.Clone(fitting)
	fitting = slices.DeleteFunc(fitting, func(order Order) bool {
		return slices.ContainsFunc(all, func(rival Order) bool {
			return (rival == YMD) != (order == YMD) && extents[rival].beats(extents[order])
		})
	})
	return slices.CompactFunc(fitting, func(a, b Order) bool { return c.Differ(stamps, a, b) < 0 })
}

// extent describes dates as one order reads them.
type extent struct {
	// count is the number of dates before the first that does not exist.
	count int
	// first and last are in years from the clock's start.
	first, last float64
}

func (c Clock) extent(stamps []Stamp, order Order) extent {
	e := extent{first: math.Inf(1), last: math.Inf(-1)}
	for _, s := range stamps {
		if s.open {
			wall, ok := s.wall(order, c.start.Year())
			if !ok {
				break
			}
			years := float64(wall.Unix()-c.start.Unix()) / (365.25 * 86400)
			e.first, e.last = min(e.first, years), max(e.last, years)
		}
		e.count++
	}
	return e
}

// beats reports whether dates lie around the clock's start and far closer to it
// than the same dates with days taken for years.
func (e extent) beats(other extent) bool {
	reach := func(e extent) float64 { return max(-e.first, e.last) }
	return e.first <= 1 && e.last >= -1 && reach(other) > max(0.9, 3*reach(e))
}

// Differ returns the first of the dates that two orders read differently, or -1.
func (c Clock) Differ(stamps []Stamp, a, b Order) int {
	return slices.IndexFunc(stamps, func(s Stamp) bool { return s.open && !c.Day(s, a).Equal(c.Day(s, b)) })
}

// Day returns a date as it is written, for a message.
func (c Clock) Day(s Stamp, order Order) time.Time {
	s.sinceMidnight = 0
	wall, _ := s.wall(order, c.start.Year())
	return wall
}
