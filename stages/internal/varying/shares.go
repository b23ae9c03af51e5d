package varying

import (
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/schema"
)

// Needed numbers from 0 the conditions of steady periods that a schedule has readings in.
func Needed(p *schema.Periods, s schema.Schedule) map[int32]int {
	numbers := map[int32]int{}
	for _, at := range s.Times() {
		period, _ := p.At(at)
		_, known := numbers[p.Condition[period]]
		if !known {
			numbers[p.Condition[period]] = len(numbers)
		}
	}
	return numbers
}

// assemblyFlops is what an entry of a condition's matrices costs, in the floating-point
// operations of a product that takes as long.
const assemblyFlops = 4000

// Work estimates the floating-point operations that it takes to build one condition.
func Work(p schema.Problem) float64 {
	_, flops := ldu.Estimate(p.Dofs, p.Dim, false)
	return flops + assemblyFlops*float64(p.Entries)
}

// Pieces is stage.Divisible.Pieces for a task that reads a schedule, and keeps so many
// numbers for each sensor in each condition. Steps follow one another, so they have none.
func Pieces(p schema.Problem, s schema.Schedule, each int) (count int, work float64) {
	if !p.SteadyPeriods() || len(p.SensorNames)*each > mostKept {
		return 0, 0
	}
	return len(Needed(p.Periods, s)), Work(p)
}

// Share returns the readings of a schedule that are in one of so many shares of its
// conditions. These take turns, so that new ones are spread over all shares.
func (m *Model) Share(s schema.Schedule, share, shares int) schema.Schedule {
	numbers, times := Needed(m.Periods, s), make([][]float64, m.Sensors.Sensors.Rows)
	for _, series := range s.Series() {
		for _, at := range series.At {
			if numbers[m.Periods.Condition[m.periodAt(at)]]%shares == share {
				times[series.Sensor] = append(times[series.Sensor], at)
			}
		}
	}
	return observe.NewSchedule(times)
}
