// Package schema defines what the stages hand to one another: the facts that
// are known before any work, and the layout of each artifact.
package schema

import (
	"strconv"

	"github.com/postcov/postcov/internal/bayes/noise"
)

// Problem is what the stages so far have settled. Later stages check their
// settings against it and estimate their cost from it.
type Problem struct {
	// Dim is the number of axes, or 0 for matrices without a mesh.
	Dim int
	// Nodes counts all nodes, and Dofs those that are unknowns.
	Nodes, Dofs int
	// Entries estimates the number of entries in a spatial matrix.
	Entries int64
	// Matrices is set if the user gave E, S and B.
	Matrices bool
	// Wind is set if there is a wind, or if the user's matrices are unsymmetric.
	Wind bool
	// Anchored is set if the steady problem may have a unique solution: there is
	// a Dirichlet boundary, or the user gave the matrices.
	Anchored bool
	// Sensors is PointSensors or RegionSensors.
	Sensors string
	// SensorNames has an entry for each sensor, empty if it has no name.
	SensorNames []string
	// Channels estimates the number of rows of Observation.P.
	Channels int
	Site

	// Steps is nt, or 0 if it is not given.
	Steps int
	// End is the final time.
	End float64
	// Method is the solver that the user asked for, and Scheme the way to step.
	Method, Scheme string

	// Unknowns are what is inferred.
	Unknowns Unknowns
	// Noise has no Std for regions that are observed as fields.
	Noise noise.Model
	// NoiseStd is that of a sensor without one of its own, or 0 if none is given.
	// NoiseRelative is set if the noise grows with the readings.
	NoiseStd      float64
	NoiseRelative bool
	// Pairs estimates the number of eigenpairs.
	Pairs int
	// Schedule says when the sensors are read. It is nil if all are at every step.
	Schedule Schedule
	// Times are those of a list or a range, in units of the step, even without sensors.
	Times []float64
	// Bounded is set if the estimate keeps within bounds.
	Bounded bool
}

// The kinds of sensors. "sensors: all" is one region.
const (
	PointSensors  = "points"
	RegionSensors = "regions"
)

// SensorLabel returns a sensor's name, or its number if it has none.
func (p Problem) SensorLabel(sensor int) string {
	if p.SensorNames[sensor] == "" {
		return strconv.Itoa(sensor)
	}
	return p.SensorNames[sensor]
}
