// Package oracle writes small problems out as dense matrices, straight from their
// definitions, and factorises them with gonum. Only tests import it.
package oracle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// Check fails a test unless got is want, to that share of want's largest entry.
func Check(t testing.TB, what string, got, want dense.Matrix, tolerance float64) {
	t.Helper()
	off := fixture.Distance(got, want)
	if !(off <= tolerance) {
		t.Errorf("%s is off by %.2g, where %.2g is allowed", what, off, tolerance)
	}
}

// Column returns values as a matrix.
func Column(values ...float64) dense.Matrix { return dense.Of(len(values), 1, values) }

// Diagonal returns that of a, in a column.
func Diagonal(a dense.Matrix) dense.Matrix {
	return Table(a.Rows, 1, func(i, _ int) float64 { return a.At(i, i) })
}

// Random returns a standard normal matrix that depends only on its shape.
func Random(rows, cols int) dense.Matrix {
	return dense.Gaussian(rows, cols, rand.New(rand.NewPCG(uint64(rows), uint64(cols))))
}

// Table returns the matrix with these entries.
func Table(rows, cols int, entry func(i, j int) float64) dense.Matrix {
	a := dense.New(rows, cols)
	for i := range a.Data {
		a.Data[i] = entry(i/cols, i%cols)
	}
	return a
}

// Sum returns a + scale·b.
func Sum(a dense.Matrix, scale float64, b dense.Matrix) dense.Matrix {
	return Table(a.Rows, a.Cols, func(i, j int) float64 { return a.At(i, j) + scale*b.At(i, j) })
}

// Sandwich returns a·b·aᵀ.
func Sandwich(a, b dense.Matrix) dense.Matrix { return dense.MulNT(dense.Mul(a, b), a) }

// InTime returns the covariance of a history whose steps each have the covariance
// space, and the correlation rho with the next. The entries of a step are together.
func InTime(steps int, rho float64, space dense.Matrix) dense.Matrix {
	n := space.Rows
	return Table(steps*n, steps*n, func(i, j int) float64 { return math.Pow(rho, math.Abs(float64(i/n-j/n))) * space.At(i%n, j%n) })
}

func toGonum(a dense.Matrix) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Clone().Data) }

func fromGonum(a mat.Matrix) dense.Matrix {
	rows, cols := a.Dims()
	return Table(rows, cols, a.At)
}

// Inverse returns a⁻¹.
func Inverse(a dense.Matrix) dense.Matrix {
	var inverse mat.Dense
	if err := inverse.Inverse(toGonum(a)); err != nil {
		panic(err)
	}
	return fromGonum(&inverse)
}

// LogDet returns log |det a|.
func LogDet(a dense.Matrix) float64 {
	logDet, _ := mat.LogDet(toGonum(a))
	return logDet
}

// Eigen returns the solutions of k·u = λ·r·u with uᵀ·r·u = 1, largest λ first.
func Eigen(k, r dense.Matrix) (values []float64, vectors dense.Matrix) {
	var cholesky mat.Cholesky
	var root mat.TriDense
	if !cholesky.Factorize(mat.NewSymDense(r.Rows, r.Clone().Data)) {
		panic("oracle: the metric is not positive definite")
	}
	cholesky.LTo(&root)
	whiten := Inverse(fromGonum(&root))
	var eigen mat.EigenSym
	var ascending mat.Dense
	if !eigen.Factorize(mat.NewSymDense(k.Rows, Sandwich(whiten, k).Data), true) {
		panic("oracle: no eigenvalues")
	}
	eigen.VectorsTo(&ascending)
	values = eigen.Values(nil)
	slices.Reverse(values)
	return values, dense.MulTN(whiten, Table(k.Rows, k.Rows, func(i, j int) float64 { return ascending.At(i, k.Rows-1-j) }))
}

// Gaps is a schedule of up to twelve steps for four sensors. It has readings at time
// 0 and between steps, two sensors that are read together, and one that never is.
var Gaps = observe.NewSchedule([][]float64{{0, 0.4, 3, 7.5, 8}, nil, {1, 2, 2.25, 11}, {1, 2, 2.25, 11}})

// Repeats is one in which a sensor is read twice at one time.
var Repeats = observe.NewSchedule([][]float64{{2, 2, 5.5, 5.5, 12}, {0.5, 5.5}})

// Readings returns a row for each reading of a schedule, given for each step from 0
// on a matrix with a row for each sensor.
func Readings(s observe.Schedule, steps []dense.Matrix) dense.Matrix {
	var rows []dense.Matrix
	for _, series := range s.Series() {
		for _, at := range series.At {
			before, after := steps[int(at)], steps[int(math.Ceil(at))]
			rows = append(rows, Sum(before, at-math.Floor(at), Sum(after, -1, before)).RowRange(series.Sensor, series.Sensor+1))
		}
	}
	return dense.VStack(rows...)
}

// Noise returns the covariance R of the readings of a schedule.
func Noise(m noise.Model, s observe.Schedule) dense.Matrix {
	var sensors []int
	var times []float64
	for _, series := range s.Series() {
		sensors, times = append(sensors, slices.Repeat([]int{series.Sensor}, len(series.At))...), append(times, series.At...)
	}
	return Table(len(times), len(times), func(i, j int) float64 {
		sum := m.Background * m.Background
		if sensors[i] == sensors[j] {
			sum += m.Offset * m.Offset
		}
		switch {
		case i == j:
			sum += m.Of(i) * m.Of(i)
		case sensors[i] == sensors[j] && m.Duration > 0:
			sum += m.Of(i) * m.Of(j) * math.Exp(-math.Abs(times[i]-times[j])/m.Duration)
		}
		return sum
	})
}
