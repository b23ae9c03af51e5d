package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// series is the same everywhere, and linear between its times, which ascend.
type series struct {
	times, levels []float64
	// before and after are the faults of the rows at which it was cropped, if any.
	before, after error
}

func (s series) inTime() bool { return true }

func (s series) at(t float64) float64 {
	next, exact := slices.BinarySearch(s.times, t)
	if exact || next == 0 || next == len(s.times) {
		return s.levels[min(next, len(s.times)-1)]
	}
	share := (t - s.times[next-1]) / (s.times[next] - s.times[next-1])
	return s.levels[next-1] + share*(s.levels[next]-s.levels[next-1])
}

func (s series) values(p *places, t float64, out []float64) { constant(s.at(t)).values(p, t, out) }

func (s series) products(p *places, times []float64) (lowrank.Matrix, bool) {
	v := dense.New(len(times), 1)
	for k, t := range times {
		v.Data[k] = s.at(t)
	}
	return lowrank.Matrix{U: ones(p.count), V: v}, true
}

func (s series) arrays(prefix string) arrays.Set {
	return arrays.Set{arrays.Floats(prefix+"times", s.times...), arrays.Floats(prefix+"values", s.levels...)}
}

// covers returns an error unless a series spans [from, to]. Times written to
// seven digits, such as 0.3333333 for 1/3, are close enough.
func (f Field) covers(s series, from, to float64) error {
	first, last := s.times[0], s.times[len(s.times)-1]
	slack := 1e-6 * max(math.Abs(from), math.Abs(to))
	switch {
	case from < first-slack && s.before != nil:
		return s.before
	case to > last+slack && s.after != nil:
		return s.after
	case from < first-slack:
		return f.pos.Errorf("the series for %s does not cover the run: it starts at time %s, and is needed from %s; add a row at or before that time, or start the run later", f.role, f.moment(first), f.moment(from))
	case to > last+slack:
		return f.pos.Errorf("the series for %s does not cover the run: it ends at time %s, and is needed until %s; add a row at or after that time, or shorten the run", f.role, f.moment(last), f.moment(to))
	}
	return nil
}

// readSeries reads the columns of times and values, and leaves out the gaps.
//
// The run's end is not known yet. So with crop the series is the sound stretch of
// rows around time 0, and a faulty row beyond it is an error once the run needs it.
func readSeries(t *table.Table, crop bool, o Options) (Field, error) {
	f, s := Field{clock: o.Clock}, series{}
	from, to := math.Inf(-1), math.Inf(1)
	// cropAt returns a row's fault, unless the series can stop short of the row.
	cropAt := func(row int, fault error) error {
		earliest, latest := t.Between(row, timeColumn)
		switch {
		case !crop || !(latest < 0 || earliest > 0):
			return fault
		case latest < 0 && latest > from:
			from, s.before = latest, fault
		case earliest > 0 && earliest < to:
			to, s.after = earliest, fault
		}
		return nil
	}
	var entries []entry
	for row := range t.Len() {
		if t.Missing(row, valueColumn) {
			continue
		}
		e, fault := readEntry(t, row, o)
		if fault == nil {
			entries = append(entries, e)
		} else if err := cropAt(row, fault); err != nil {
			return Field{}, err
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.time, b.time) })
	for i, e := range entries {
		if i == 0 || e.time != entries[i-1].time || e.level == entries[i-1].level {
			continue
		}
		fault := t.Pos(e.row).Errorf("this row and line %d give %s different values at time %s; remove one, or write a jump as two rows a moment apart",
			t.Pos(entries[i-1].row).Line, o.Role, f.moment(e.time))
		if err := cropAt(e.row, fault); err != nil {
			return Field{}, err
		}
	}
	for i, e := range entries {
		if e.time > from && e.time < to && (i == 0 || e.time != entries[i-1].time) {
			s.times, s.levels = append(s.times, e.time), append(s.levels, e.level)
		}
	}
	if len(s.times) == 0 {
		return Field{}, cmp.Or(s.after, s.before, t.Pos(0).Errorf("every value of the series for %s is missing; choose another column, or fill this one", o.Role))
	}
	f.form = s
	return f, nil
}

// entry is a row of a series.
type entry struct {
	time, level float64
	row         int
}

func readEntry(t *table.Table, row int, o Options) (entry, error) {
	time, err := t.Time(row, timeColumn)
	if err != nil {
		return entry{}, err
	}
	level, err := t.Number(row, valueColumn)
	if err != nil {
		return entry{}, err
	}
	if fault := o.Sign.fault(level); fault != "" {
		return entry{}, t.Pos(row).Errorf("%s is %.6g; %s", o.Role, level, fault)
	}
	return entry{withoutSign(time), withoutSign(level), row}, nil
}

// Outage returns a warning if the field is a logger's series that breaks off within
// [0, end] for over a fiftieth of that time and over ten of its usual intervals. A
// series that is not evenly spaced for the most part is taken to be meant as it is.
func (f Field) Outage(end float64) (warning string, found bool) {
	s, isSeries := f.form.(series)
	if !isSeries || len(s.times) < 20 {
		return "", false
	}
	intervals, longest, at := make([]float64, len(s.times)-1), 0.0, 0
	for i := range intervals {
		intervals[i] = s.times[i+1] - s.times[i]
		inRun := min(s.times[i+1], end) - max(s.times[i], 0)
		if inRun > longest && s.levels[i] != s.levels[i+1] {
			longest, at = inRun, i
		}
	}
	slices.Sort(intervals)
	usual, even := intervals[len(intervals)/4], intervals[3*len(intervals)/4] < 1.1*intervals[len(intervals)/4]
	if !even || longest <= max(10*usual, end/50) {
		return "", false
	}
	return fmt.Sprintf("the series for %s has no values between the times %s and %s, and is taken as a straight line there; fill the gap if it was not",
		f.role, f.moment(s.times[at]), f.moment(s.times[at+1])), true
}
