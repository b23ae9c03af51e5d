package figure

import (
	"math"
	"strconv"
	"time"
)

// Calendar turns the values along an axis into dates, at one offset from UTC.
type Calendar struct {
	// Origin is the date of the value 0, in seconds since 1970 at that offset.
	Origin float64 `json:"origin"`
	// Unit is the length of the value 1, in seconds.
	Unit float64 `json:"unit"`
}

// Date returns the date of a value, to the second. Its zone means nothing.
func (c Calendar) Date(v float64) time.Time {
	return time.Unix(int64(math.Round(c.Origin+v*c.Unit)), 0).UTC()
}

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	month  = 30.436875 * day
)

// dateSteps are the distances between ticks up to a year, in seconds.
var dateSteps = []float64{
	1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour,
	day, 2 * day, 3 * day, 7 * day, 14 * day, month, 2 * month, 3 * month, 6 * month, 12 * month,
}

// dateTicks returns at most count+1 ticks at round dates.
func (s scale) dateTicks(count int) []tick {
	c := *s.Dates
	lo, hi := c.Origin+s.lo*c.Unit, c.Origin+s.hi*c.Unit
	years, _ := scale{Axis{Whole: true}, 0, (hi - lo) / (12 * month)}.step(count)
	step := years * 12 * month
	for _, candidate := range dateSteps {
		if candidate*float64(count) >= hi-lo {
			step = candidate
			break
		}
	}
	var out []tick
	for k := math.Floor(lo/step) - 1; k <= hi/step+1; k++ {
		date := time.Unix(int64(k*step), 0).UTC()
		if step >= month {
			date = time.Date(1970, time.Month(1+k*math.Round(step/month)), 1, 0, 0, 0, 0, time.UTC)
		}
		if part := (float64(date.Unix()) - lo) / (hi - lo); part >= 0 && part <= 1 {
			out = append(out, tick{part, label{text: dateLabel(date, step)}})
		}
	}
	return out
}

func dateLabel(date time.Time, step float64) string {
	switch {
	case step >= 12*month:
		return strconv.Itoa(date.Year())
	case step >= month:
		return date.Format("Jan 2006")
	case date.Unix()%day == 0:
		return date.Format("2 Jan")
	case step >= minute:
		return date.Format("15:04")
	}
	return date.Format("15:04:05")
}
