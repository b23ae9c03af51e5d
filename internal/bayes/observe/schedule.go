package observe

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Schedule says when each sensor is read. Its groups are in the sensors' order,
// and a sensor that is in none is never read. The readings are numbered sensor
// after sensor, and those of one sensor in the order of time.
type Schedule []Group

// Group is a run of sensors that are read at the same times.
type Group struct {
	// The sensors are [First, End).
	First, End int
	// At are the times in units of the step: ascending, in [0, nt], and whole
	// numbers unless they lie between two steps. A time may repeat.
	At []float64
}

// EveryStep returns the schedule that reads all sensors at each step.
func EveryStep(sensors, steps int) Schedule {
	at := make([]float64, steps)
	for k := range at {
		at[k] = float64(k + 1)
	}
	return Schedule{{End: sensors, At: at}}
}

// NewSchedule returns the schedule with a list of times for each sensor.
func NewSchedule(times [][]float64) Schedule {
	var s Schedule
	for sensor, at := range times {
		at = slices.Sorted(slices.Values(at))
		if n := len(s); n > 0 && s[n-1].End == sensor && slices.Equal(s[n-1].At, at) {
			s[n-1].End++
		} else if len(at) > 0 {
			s = append(s, Group{sensor, sensor + 1, at})
		}
	}
	return s
}

// LastStep returns the last step that any reading depends on.
func (s Schedule) LastStep() int {
	last := 0.0
	for _, g := range s {
		last = max(last, g.At[len(g.At)-1])
	}
	return int(math.Ceil(last))
}

// Len returns the number of readings.
func (s Schedule) Len() (n int) {
	for _, g := range s {
		n += (g.End - g.First) * len(g.At)
	}
	return n
}

// Series is the readings of one sensor, which have the numbers [Lo, Hi).
type Series struct {
	Sensor, Lo, Hi int
	At             []float64
}

// Series returns those of all sensors that are read.
func (s Schedule) Series() (all []Series) {
	lo := 0
	for _, g := range s {
		for sensor := g.First; sensor < g.End; sensor++ {
			all = append(all, Series{sensor, lo, lo + len(g.At), g.At})
			lo += len(g.At)
		}
	}
	return all
}

// Times returns the distinct times of all readings, ascending.
func (s Schedule) Times() (at []float64) {
	for _, g := range s {
		at = append(at, g.At...)
	}
	slices.Sort(at)
	return slices.Compact(at)
}

// Interpolation returns the matrix that takes the steps from 0 to last to the
// times at, linearly.
func Interpolation(at []float64, last int) *sparse.CSR {
	var entries []sparse.Triplet
	for i, t := range at {
		step, part := math.Modf(t)
		entries = append(entries, sparse.Triplet{Row: int32(i), Col: int32(step), Val: 1 - part})
		if part > 0 {
			entries = append(entries, sparse.Triplet{Row: int32(i), Col: int32(step) + 1, Val: part})
		}
	}
	return sparse.FromTriplets(len(at), last+1, entries)
}

// Picks returns the matrix that makes the readings from what that many sensors see
// at the steps from 0 to last, with the sensors of one step together.
func (s Schedule) Picks(sensors, last int) *sparse.CSR {
	picks := &sparse.CSR{Rows: s.Len(), Cols: sensors * (last + 1), Ptr: []int32{0}}
	for _, g := range s {
		inTime := Interpolation(g.At, last)
		for sensor := g.First; sensor < g.End; sensor++ {
			for _, end := range inTime.Ptr[1:] {
				picks.Ptr = append(picks.Ptr, int32(len(picks.Idx))+end)
			}
			for _, step := range inTime.Idx {
				picks.Idx = append(picks.Idx, step*int32(sensors)+int32(sensor))
			}
			picks.Val = append(picks.Val, inTime.Val...)
		}
	}
	return picks
}
