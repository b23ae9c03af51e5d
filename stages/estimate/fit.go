package estimate

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// addFit adds the table of the readings that were used, in the file's order.
func (r *run) addFit(s solution) {
	order := make([]int, len(r.rows))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return r.rows[a] - r.rows[b] })
	var times, values, fits, residuals, standardized, std, leftOut []float64
	var sensors []int64
	var names []string
	for _, i := range order {
		reading, fit := r.readings.Rows[r.rows[i]], s.fitted[i]
		times, sensors, names = append(times, reading.Time), append(sensors, int64(reading.Sensor)), append(names, r.problem.SensorNames[reading.Sensor])
		values, fits, residuals = append(values, reading.Value), append(fits, fit), append(residuals, reading.Value-fit)
		standardized, std = append(standardized, (reading.Value-fit)/s.std[i]), append(std, s.std[i])
		leftOut = append(leftOut, s.found.LeftOut[i])
	}
	r.tables.Add("fit", arrays.Set{
		arrays.Floats("time", times...), arrays.Int64s("sensor", sensors...), arrays.Texts("name", names...),
		arrays.Floats("value", values...), arrays.Floats("fitted", fits...), arrays.Floats("residual", residuals...),
		arrays.Floats("standardized", standardized...), arrays.Floats("std", std...), arrays.Floats("left_out", leftOut...),
	})
	if unused := len(r.readings.Rows) - len(r.rows); unused > 0 && r.readings.Name != "" {
		r.env.Warn("%d readings are at times or sensors that the eig stage does not count on, and were left out; "+
			"to use them, set times: {file: …} to the data file in the eig stage", unused)
	}
}

// addSensorFit adds the table of each sensor that is read.
func (r *run) addSensorFit(s solution) {
	series := r.Post.Schedule.Series()
	var names []string
	var counts []int64
	var rms, leftOut, correlations []float64
	for i, fit := range s.found.Describe(r.standardized(s), series) {
		names, counts = append(names, r.problem.SensorLabel(series[i].Sensor)), append(counts, int64(len(series[i].At)))
		rms, leftOut, correlations = append(rms, fit.RMS), append(leftOut, fit.LeftOut), append(correlations, fit.Correlation)
	}
	r.tables.Add("sensor_fit", arrays.Set{
		arrays.Texts("name", names...), arrays.Int64s("readings", counts...), arrays.Floats("rms", rms...),
		arrays.Floats("left_out", leftOut...), arrays.Floats("correlation", correlations...),
	})
}

// values returns the readings of the schedule.
func (r *run) values() []float64 {
	values := make([]float64, len(r.rows))
	for i, row := range r.rows {
		values[i] = r.readings.Rows[row].Value
	}
	return values
}

// standardized returns their residuals in units of the noise.
func (r *run) standardized(s solution) []float64 {
	residuals := r.values()
	for i := range residuals {
		residuals[i] = (residuals[i] - s.fitted[i]) / s.std[i]
	}
	return residuals
}
