package clock

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/setting"
)

func text(s string) setting.Value {
	return setting.Value{Pos: setting.Pos{File: "p.yaml"}, Form: setting.IsText, Text: s}
}

func read(start, unit, zone string) (Clock, error) {
	v := setting.Value{Form: setting.IsMap, Keys: []setting.Value{text("start"), text("unit")}, Items: []setting.Value{text(start), text(unit)}}
	if zone != "" {
		v.Keys, v.Items = append(v.Keys, text("zone")), append(v.Items, text(zone))
	}
	return Read(v)
}

func must(t testing.TB, start, unit, zone string) Clock {
	c, err := read(start, unit, zone)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// hours has dates with their hours since 2024-03-09 00:00 in Denver, where the
// clocks went forward the next night.
var hours = map[string]float64{
	"2024-03-09": 0, "2024/3/9 6:30": 6.5, "2024-03-09T06:00:36.0": 6.01, "20240309T0630": 6.5, "2024-03-09 24:00": 24,
	"9 Mar 2024 12:00 AM": 0, "09-MAR-2024 12:30 p.m.": 12.5, "March 9, 2024, 1\u202fPM": 13, "2024-03-09_01:00:00": 1,
	"2024-03-10 01:00": 25, "2024-03-10 03:00": 26, "2024-03-11": 47, "2024-03-08 23:00": -1,
	"2024-03-09T07:00Z": 0, "2024-03-09 13:00:00+05:30": 0.5, "2024-03-09 00:00 -0800": 1, "2024-03-09 08:00 GMT+1": 0,
	"2024-03-10 02:30 MST": 26.5, "2024-03-09 02:00 (EST)": 0, "2024-11-03 01:30 MDT": 239*24 + 0.5, "2024-11-03 01:30 MST": 239*24 + 1.5,
}

func TestDatesInSettings(t *testing.T) {
	c := must(t, "2024-03-09", "h", "America/Denver")
	for date, want := range hours {
		if got, err := c.Time(text(date)); err != nil || !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("%s: got %v, %v; want %v", date, got, err, want)
		}
	}
	for date, want := range map[string]string{
		"2024-03-10 02:30": "does not exist in America/Denver", "2024-11-03 01:30": "as in zone: -07:00",
		"2023-02-29": "not in the calendar", "03/09/2024": "write it as in", "12:30": "is no date", "2024-03-09 25:00": "is no date",
		"2024-03-09 13:00 AM": "is no date", "2024-03-09 12:60": "is no date", "2024-03-09 12:00 XYZ": "is no date", "2024-03-09 12": "is no date",
	} {
		_, err := c.Time(text(date))
		faulttest.Want(t, err, want)
	}
	_, err := Clock{}.Time(text("2024-03-09"))
	faulttest.Want(t, err, "has no clock")
	_, err = must(t, "2024-03-09", "h", "").Time(text("2024-03-09 12:00+01:00"))
	faulttest.Want(t, err, "the clock has none")
}

func TestClocks(t *testing.T) {
	for given, want := range map[[3]string]string{
		{"2024-06-28 12:00", "h", ""}:               "2024-06-28T12:00:00 h",
		{"2024-06-28T12:00+02:00", "s", ""}:         "2024-06-28T12:00:00+02:00 s +02:00",
		{"2024-06-28 12:00", "d", "UTC-3"}:          "2024-06-28T12:00:00-03:00 d -03:00",
		{"2024-06-28 12:00", "d", "CET"}:            "2024-06-28T12:00:00+01:00 d +01:00",
		{"2024-06-28 12:00Z", "min", "Asia/Tokyo"}:  "2024-06-28T21:00:00+09:00 min Asia/Tokyo",
		{"2024-06-28 12:00 CST", "h", "Asia/Macau"}: "2024-06-28T12:00:00+08:00 h Asia/Macau",
	} {
		if got := must(t, given[0], given[1], given[2]).String(); got != want {
			t.Errorf("%q: got %s, want %s", given, got, want)
		}
	}
	for _, zone := range []string{"Local", "Europe/Pariss", "+15", "../../etc/localtime"} {
		_, err := read("2024-06-28", "h", zone)
		faulttest.Want(t, err, "there is no time zone")
	}
}

func TestOrders(t *testing.T) {
	c := must(t, "2016-06-20", "h", "")
	for dates, want := range map[string]string{
		"06/07/2016":                 "[mdy dmy]",
		"06/07/2016 06/13/2016":      "[mdy]",
		"06.07.2016 13.07.2016":      "[dmy]",
		"06/06/2016 07/07/2016":      "[mdy]",
		"06/07/16":                   "[mdy dmy]",
		"15/06/16 16/06/16 17/06/16": "[dmy]",
		"16/06/15 16/06/16 16/06/17": "[ymd]",
		"27-Jun-16":                  "[dmy]",
		"27/06/05":                   "[dmy ymd]",
		// These are from June 2020, and must not pass for the run's days.
		"15/06/20 16/06/20 17/06/20 18/06/20": "[dmy ymd]",
	} {
		var stamps []Stamp
		for _, date := range strings.Fields(dates) {
			stamp, _ := Parse(date)
			stamps = append(stamps, stamp)
		}
		if got := fmt.Sprint(c.Orders(stamps)); got != want {
			t.Errorf("%s: got %s, want %s", dates, got, want)
		}
	}
}

// The standard library writes the dates. One without an offset must be refused just
// if another moment is written the same.
func TestAgainstTheStandardLibrary(t *testing.T) {
	layouts := map[string]Order{"2006-01-02 15:04:05": YMD, "1/2/06 3:04:05 PM": MDY, "02.01.2006 15:04:05.000": DMY, "2-Jan-06 15:04:05": DMY, time.RFC3339: YMD}
	rapid.Check(t, func(r *rapid.T) {
		c := must(t, "2010-01-01", "min", rapid.SampledFrom([]string{"Europe/Dublin", "America/St_Johns", "Australia/Lord_Howe", "Pacific/Auckland", "+05:45"}).Draw(r, "zone"))
		moment := c.Date(float64(rapid.IntRange(-1e7, 1e7).Draw(r, "minutes")))
		if _, shift := moment.ZoneBounds(); !shift.IsZero() && rapid.Bool().Draw(r, "near a shift") {
			moment = shift.Add(time.Duration(rapid.IntRange(-70, 70).Draw(r, "from the shift")) * time.Minute)
		}
		for layout, order := range layouts {
			written, twice := moment.Format(layout), false
			for _, d := range []time.Duration{-60, -30, 30, 60} {
				twice = twice || moment.Add(d*time.Minute).Format(layout) == written
			}
			stamp, ok := Parse(written)
			got, err := c.At(stamp, order)
			_, refused := errors.AsType[*ShiftError](err)
			if !ok || refused != twice || !twice && (err != nil || !c.Date(got).Equal(moment)) {
				r.Fatalf("%s: got %v, %v; want %v", written, c.Date(got), err, moment)
			}
		}
	})
}

func FuzzDates(f *testing.F) {
	for date := range hours {
		faulttest.Seed(f, date)
	}
	faulttest.Seed(f, "6/7/16 1:00:00,5 PM")
	c := must(f, "2024-03-09", "s", "America/Denver")
	f.Fuzz(func(t *testing.T, date string) {
		_, err := c.Time(text(date))
		faulttest.Worded(t, err)
		_, err = read(date, "h", date)
		faulttest.Worded(t, err)
		IsTimeOfDay(date)
		ParseDigits(date)
		stamp, ok := Parse(date)
		if !ok {
			return
		}
		for _, order := range c.Orders([]Stamp{stamp}) {
			at, err := c.At(stamp, order)
			if year := c.Date(at).UTC().Year(); err != nil || year < 0 || year > 9999 {
				continue
			}
			again, err := c.Time(text(c.Date(at).UTC().Format(time.RFC3339Nano)))
			if err != nil || !(math.Abs(again-at) <= 1e-6+1e-15*math.Abs(at)) {
				t.Errorf("%q is at %v, and written again at %v, %v", date, at, again, err)
			}
		}
	})
}
