package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile"
)

// Time returns a cell of a Time column as a model time.
func (t *Table) Time(row, column int) (float64, error) { return t.Number(row, column) }

// Dated reports whether a Time column holds dates.
func (t *Table) Dated(column int) bool { return t.columns[column].dated }

// Between returns bounds on a time, which are NaN if it cannot be read. It has them
// also for a date that Time refuses for a shift of daylight saving.
func (t *Table) Between(row, column int) (earliest, latest float64) {
	c, slack := &t.columns[column], 0.0
	if c.faults[t.lines[row]] != nil {
		slack = t.clock.Span(time.Hour)
	}
	return c.numbers[row] - slack, c.numbers[row] + slack
}

// findDateParts adds the columns that hold the days and the zones of the times.
func (r *reader) findDateParts() error {
	if !slices.ContainsFunc(r.present, func(c int) bool { return r.columns[c].Time }) {
		return nil
	}
	date, err := r.locate("date", dateHeaders)
	if err != nil {
		return err
	}
	zone, err := r.locate("zone", zoneHeaders)
	if err != nil {
		return err
	}
	if date >= 0 {
		r.date = r.need(Column{Name: "date", Text: true}, date)
	}
	if zone >= 0 {
		r.zone = r.need(Column{Name: "zone", Text: true}, zone)
	}
	return nil
}

// readDates turns the dates of a Time column, if it has any, into model times.
func (r *reader) readDates(c int) error {
	col := &r.columns[c]
	order := clock.Order(r.source.Setting("dates").Text)
	var stamps []clock.Stamp
	var rows []int
	number := -1
	for row, text := range col.cells {
		stamp, ok := clock.Stamp{}, false
		switch {
		case !math.IsNaN(col.numbers[row]):
			if order == clock.YMD && c < r.asked {
				stamp, ok = clock.ParseDigits(text)
			}
			if !ok {
				number = row
			}
		case r.date >= 0 && clock.IsTimeOfDay(text):
			col.cells[row] = strings.TrimSuffix(r.Text(row, r.date), " 00:00:00") + " " + text
			stamp, ok = clock.Parse(col.cells[row])
		default:
			stamp, ok = clock.Parse(text)
		}
		if ok && !r.isMarked(text) {
			if rows == nil {
				stamps, rows = make([]clock.Stamp, 0, r.Len()-row), make([]int, 0, r.Len()-row)
			}
			stamps, rows = append(stamps, stamp), append(rows, row)
		}
	}
	if len(rows) == 0 {
		r.checkUnit(c)
		return nil
	}
	first := textfile.Quote(col.cells[rows[0]])
	switch {
	case !r.clock.Set():
		return r.Pos(rows[0]).Errorf("%s is %s, a date, but %s", col.label(), first, clock.NoClock)
	case number >= 0:
		return r.Pos(number).Errorf("%s is the number %s, but line %d has the date %s; write dates throughout", col.label(), col.cells[number], r.lines[rows[0]], first)
	}
	if err := r.readZones(c, stamps, rows); err != nil {
		return err
	}
	if order == "" {
		orders := r.clock.Orders(stamps)
		order = orders[0]
		if len(orders) > 1 {
			i := r.clock.Differ(stamps, order, orders[1])
			reading := func(o clock.Order) string { return r.clock.Day(stamps[i], o).Format("2 January 2006") }
			return r.Pos(rows[i]).Errorf("%s is %s, which is ambiguous: it could be %s or %s, and no other date in the file tells which; add dates: %s or dates: %s beside file",
				col.label(), textfile.Quote(col.cells[rows[i]]), reading(order), reading(orders[1]), order, orders[1])
		}
	}
	col.dated = true
	for i, row := range rows {
		var err error
		col.numbers[row], err = r.clock.At(stamps[i], order)
		if err != nil {
			col.fault(r.lines[row], err)
		}
		if _, shift := errors.AsType[*clock.ShiftError](err); err != nil && !shift {
			col.numbers[row] = math.NaN()
		}
	}
	r.checkHours(c)
	return nil
}

var zoneInHeader = pattern(`(?i)(?:^|[^a-z])((?:GMT|UTC)(?: ?[-+−]\d\d?(?::?\d\d)?)?)(?:$|[^a-z])|[(\[]([a-z]{3,4}|[-+]\d\d:?\d\d)[)\]]`)

// readZones gives the dates that name no zone that of their row or their header.
// A clock without a zone takes dates as written, which is right only if they all
// have one offset.
func (r *reader) readZones(c int, stamps []clock.Stamp, rows []int) error {
	var general clock.Zone
	if found := zoneInHeader().FindStringSubmatch(r.Header(c)); found != nil {
		general, _ = clock.ParseZone(found[1] + found[2])
	}
	col, first, own := &r.columns[c], -1, stamps[0].Zone
	for i, row := range rows {
		zone := &stamps[i].Zone
		if !zone.Given() && r.zone >= 0 && !r.Missing(row, r.zone) {
			var ok bool
			*zone, ok = clock.ParseZone(r.Text(row, r.zone))
			if !ok && r.Text(row, r.zone) != r.clock.Zone() {
				return r.Pos(row).Errorf("the time zone %s is neither the clock's nor a known abbreviation; give the clock that zone, or write an offset such as -05:00", textfile.Quote(r.Text(row, r.zone)))
			}
		} else if !zone.Given() {
			*zone = general
		}
		if !zone.Given() || r.clock.Zone() != "" {
			continue
		}
		if first < 0 {
			first = i
		}
		if other := stamps[first].Zone; other.Offset() != zone.Offset() {
			return r.Pos(row).Errorf("%s is in the zone %s, but line %d is in %s and the clock has no zone; add the one that its start is in, as in zone: UTC or zone: America/Denver",
				col.label(), zone, r.lines[rows[first]], other)
		}
	}
	if r.clock.Zone() == "" && own.Offset() != 0 {
		r.warn(int(r.lines[rows[0]]), "the dates are in the zone %s and the clock has none, so its start is taken to be in %[1]s too; add zone to the clock to settle it", own)
	}
	return nil
}

// checkUnit warns of plain times whose header names another unit than the clock's.
func (r *reader) checkUnit(c int) {
	header := r.Header(c)
	stated := strings.ToLower(strings.Trim(header[len(withoutUnit(header)):], "()[] "))
	for unit, spellings := range map[string]string{"s": "s sec second seconds", "min": "min minute minutes", "h": "h hr hour hours", "d": "d day days"} {
		if c < r.asked && r.clock.Set() && unit != r.clock.Unit() && slices.Contains(strings.Fields(spellings), stated) {
			r.warn(0, "the column %s is read in the clock's unit, %s; no unit is converted, so convert the times or write dates", textfile.Quote(header), r.clock.Unit())
		}
	}
}

// checkHours warns of dates without a time of day beside a column that seems to hold it.
func (r *reader) checkHours(c int) {
	if c >= r.asked || slices.ContainsFunc(r.columns[c].cells, func(cell string) bool { return strings.ContainsAny(cell, ":T") }) {
		return
	}
	for _, header := range r.Unused() {
		if slices.Contains([]string{"hour", "hr", "hh", "hhmm", "hh:mm", "localtime", "clock"}, heading(header)) {
			r.warn(0, "the column %s is ignored, so every time is midnight; write it as in 12:30, and add %s", textfile.Quote(header),
				fmt.Sprintf("columns: {date: %q, time: %q}", r.Header(c), header))
		}
	}
}
