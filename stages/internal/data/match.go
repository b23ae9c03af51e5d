package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// slack is how far, in steps, the time of a reading may be from the one that the
// schedule has, as when a spreadsheet has rounded it.
const slack = 0.01

// near reports whether a reading may stand for one at another time. Steady periods have
// no step to measure by, so there it has to be in the same period.
func near(p schema.Problem, a, b float64) bool {
	if !p.SteadyPeriods() {
		return math.Abs(a-b) <= slack
	}
	first, _ := p.Periods.At(a)
	second, _ := p.Periods.At(b)
	return first == second
}

// Match returns the row of the file for each reading of a schedule. The covariance
// is that of the schedule, so a reading that the file lacks would make it too
// small: that is an error. The file may have more.
func (f File) Match(s observe.Schedule, p schema.Problem) ([]int, error) {
	bySensor := make([][]int, len(p.SensorNames))
	for i, r := range f.Rows {
		bySensor[r.Sensor] = append(bySensor[r.Sensor], i)
	}
	rows, missing, first := slices.Repeat([]int{-1}, s.Len()), 0, ""
	for _, series := range s.Series() {
		slots, own := rows[series.Lo:series.Hi], bySensor[series.Sensor]
		distance := func(row int) float64 { return math.Abs(f.Rows[row].At - series.At[nearest(series.At, f.Rows[row].At)]) }
		slices.SortStableFunc(own, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
		// taken counts the readings of a time that repeats.
		taken := make([]int, len(slots))
		for _, row := range own {
			at := nearest(series.At, f.Rows[row].At)
			slot := at + taken[at]
			if near(p, f.Rows[row].At, series.At[at]) && slot < len(slots) && series.At[slot] == series.At[at] {
				slots[slot] = row
				taken[at]++
			}
		}
		for slot, row := range slots {
			if row >= 0 {
				continue
			}
			if missing++; missing == 1 {
				first = describe(p, series.Sensor, series.At[slot])
			}
		}
	}
	if missing > 0 {
		mend := "to use just the readings in this file, set times: {file: …} to it in the eig stage"
		if f.Name == "" {
			mend = "give the simulate stage the times of the eig stage"
		}
		return nil, setting.Pos{File: f.Name}.Errorf("%d of the %d readings that the eig stage counts on are missing, first %s; %s", missing, len(rows), first, mend)
	}
	return rows, nil
}

// nearest returns the first of the entries that are nearest to at.
func nearest(sorted []float64, at float64) int {
	i, _ := slices.BinarySearch(sorted, at)
	if i == len(sorted) || i > 0 && at-sorted[i-1] < sorted[i]-at {
		i, _ = slices.BinarySearch(sorted, sorted[i-1])
	}
	return i
}

func describe(p schema.Problem, sensor int, at float64) string {
	if p.Unknowns.IsSteady() && p.Periods == nil {
		return SensorName(p, sensor)
	}
	return fmt.Sprintf("%s at time %.10g", SensorName(p, sensor), p.Time(at))
}
