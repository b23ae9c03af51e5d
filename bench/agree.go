package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/testkit/accuracy"
)

// spectrum returns the eigenvalues of the last run. The algorithm sequential has none.
func (b *bench) spectrum() ([]float64, error) {
	rows, err := accuracy.ReadTable[accuracy.Eigenvalue](b.path("out"), "eigenvalues")
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row.Value
	}
	return values, err
}

// outcome is what a peer must agree with.
type outcome struct {
	spectrum []float64
	// variances are those of a field, or else of the rates.
	variances []accuracy.Variance
	field     bool
}

// outcome reads that of the last run.
func (b *bench) outcome() (o outcome, err error) {
	if o.spectrum, err = b.spectrum(); err != nil {
		return o, err
	}
	o.variances, err = accuracy.ReadTable[accuracy.Variance](b.path("out"), "variance")
	if o.field = len(o.variances) > 0; err == nil && !o.field {
		o.variances, err = accuracy.ReadTable[accuracy.Variance](b.path("out"), "rate_variance")
	}
	if err == nil && len(o.variances) == 0 {
		err = errors.New("the run wrote no variances")
	}
	return o, err
}

// steps returns those at which a field's variance was written.
func (o outcome) steps() (steps []string) {
	if !o.field {
		return []string{"0"}
	}
	for _, row := range o.variances {
		if row.Node == 0 {
			steps = append(steps, strconv.FormatInt(row.Step, 10))
		}
	}
	return steps
}

// compareSpectra returns the worst error of ours as a share of what is allowed,
// for spectra of one length. One-vector Lanczos can miss a copy of a repeated
// eigenvalue, so a value that ours repeats and theirs does not is counted as missed.
func compareSpectra(ours, theirs []float64) (worst float64, missed int, err error) {
	if len(ours) != len(theirs) {
		return 0, 0, fmt.Errorf("%d eigenvalues against %d", len(ours), len(theirs))
	}
	for i, value := range ours {
		share := accuracy.EigenvalueError(value, theirs[i-missed], theirs[0])
		switch {
		case share <= 1:
			worst = max(worst, share)
		case i > 0 && accuracy.EigenvalueError(value, theirs[i-missed-1], theirs[0]) <= 1:
			missed++
		default:
			return 0, 0, fmt.Errorf("eigenvalue %d is %.10g against %.10g", i+1, value, theirs[i-missed])
		}
	}
	return worst, missed, nil
}

// agreement checks an outcome against the peer's files, and words the result.
func (b *bench) agreement(ours outcome) (string, error) {
	spectrum, err := readDoubles(b.path("eigenvalues"))
	if err != nil {
		return "", err
	}
	spectral, missed, err := compareSpectra(ours.spectrum, spectrum)
	if err != nil {
		return "", err
	}
	if missed > 0 {
		return fmt.Sprintf("%.0e; ARPACK lacks %d repeated, so the variance is not compared", spectral, missed), nil
	}
	reduction, err := readDoubles(b.path("reduction"))
	if err != nil {
		return "", err
	}
	if len(reduction) != len(ours.variances) {
		return "", fmt.Errorf("%d variances against %d", len(ours.variances), len(reduction))
	}
	largest, worst := slices.Max(reduction), 0.0
	for i, row := range ours.variances {
		worst = max(worst, accuracy.VarianceError(row.Upper, row.Prior-reduction[i], largest))
	}
	if worst > 1 {
		return "", fmt.Errorf("the variances differ by %.3g times what is allowed", worst)
	}
	if len(spectrum) == 0 {
		return fmt.Sprintf("none, %.0e", worst), nil
	}
	return fmt.Sprintf("%.0e, %.0e", spectral, worst), nil
}

// readDoubles returns the little-endian doubles of a file.
func readDoubles(path string) ([]float64, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(data)/8)
	_, err = binary.Decode(data, binary.LittleEndian, values)
	return values, err
}
