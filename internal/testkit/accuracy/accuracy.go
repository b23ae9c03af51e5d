// Package accuracy states the accuracy that results must have at the default
// tolerance, and reads result tables to check it. Its tests run whole pipelines
// against answers from an independent solver; the benchmark applies the same
// rules to its peer.
package accuracy

import (
	"fmt"
	"math"
	"path/filepath"

	"github.com/parquet-go/parquet-go"
)

// Eigenvalue is a row of the table "eigenvalues".
type Eigenvalue struct {
	Point int64   `parquet:"point"`
	Index int64   `parquet:"index"`
	Value float64 `parquet:"eigenvalue"`
	Rank  int64   `parquet:"rank"`
}

// Variance is a row of the table "variance", "variance_time_mean" or "rate_variance".
type Variance struct {
	Point int64   `parquet:"point"`
	Node  int64   `parquet:"node"`
	Step  int64   `parquet:"step"`
	Prior float64 `parquet:"prior_variance"`
	Upper float64 `parquet:"variance"`
	Lower float64 `parquet:"variance_lower"`
}

// ReadTable returns the rows of a table in a folder of results. A table with no
// files has no rows.
func ReadTable[Row any](results, table string) ([]Row, error) {
	files, err := filepath.Glob(filepath.Join(results, table, "*.parquet"))
	if err != nil {
		return nil, err
	}
	var all []Row
	for _, file := range files {
		rows, err := parquet.ReadFile[Row](file)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		all = append(all, rows...)
	}
	return all, nil
}

// EigenvalueError returns the error of an eigenvalue as a share of what is
// allowed, 1e-6·λ + 1e-9·λ₁.
func EigenvalueError(got, want, largest float64) float64 {
	return Share(got-want, 1e-6*want+1e-9*largest)
}

// VarianceError returns the error of a variance as a share of what is allowed:
// 1e-4 of the smaller of itself and the field's largest reduction from the prior.
// A reduction of next to nothing asks for no more than ten digits.
func VarianceError(got, want, reduction float64) float64 {
	return Share(got-want, max(1e-4*min(want, reduction), 1e-10*want))
}

// MeanError returns the error of a posterior mean as a share of what is allowed: a
// thousandth of its standard deviation. It asks for no more than ten digits.
func MeanError(got, want, variance float64) float64 {
	return Share(got-want, max(1e-3*math.Sqrt(variance), 1e-10*math.Abs(want)))
}

// Share returns |off| / allowed, with 0 for no error at all and +Inf for NaN.
func Share(off, allowed float64) float64 {
	if off == 0 {
		return 0
	}
	if share := math.Abs(off) / allowed; share >= 0 {
		return share
	}
	return math.Inf(1)
}
