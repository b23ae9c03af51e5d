package schema

import "github.com/postcov/postcov/internal/linalg/arrays"

// ReadingsName is the artifact that holds the Readings of a simulate stage.
const ReadingsName = "readings"

// Readings are made-up measurements, ordered by time and then by sensor. Each
// slice has an entry for each reading.
type Readings struct {
	// Time is the model time, or 0 in a steady problem.
	Time []float64
	// Sensor is the row of the sensor.
	Sensor []int32
	// Value is what the sensor reads, with the noise.
	Value []float64
	// Std is the standard deviation of the noise that was added, or 0.
	Std []float64
}

// Arrays returns the artifact.
func (d Readings) Arrays() arrays.Set {
	return arrays.Set{
		arrays.Floats("time", d.Time...), arrays.Int32s("sensor", d.Sensor...),
		arrays.Floats("value", d.Value...), arrays.Floats("std", d.Std...),
	}
}

// ReadReadings is the inverse of Readings.Arrays.
func ReadReadings(r *arrays.Reader) Readings {
	d := Readings{Time: r.Floats("time"), Sensor: r.Int32s("sensor"), Value: r.Floats("value"), Std: r.Floats("std")}
	if n := len(d.Time); len(d.Sensor) != n || len(d.Value) != n || len(d.Std) != n {
		r.Failf("the columns of the readings differ in length")
	}
	return d
}
