package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"

	"github.com/postcov/postcov/internal/testkit/accuracy"
)

// spectrum returns the eigenvalues of the last run.
func (b *bench) spectrum() ([]float64, error) {
	rows, err := accuracy.ReadTable[accuracy.Eigenvalue](b.path("out"), "eigenvalues")
	if err == nil && len(rows) == 0 {
		err = fmt.Errorf("the run wrote no eigenvalues")
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row.Value
	}
	return values, err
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

// agreement checks the last run against the peer's files, and words the outcome.
func (b *bench) agreement(ours []float64) (string, error) {
	theirs, err := readDoubles(b.path("eigenvalues"), 0, len(ours))
	if err != nil {
		return "", err
	}
	spectral, missed, err := compareSpectra(ours, theirs)
	if err != nil {
		return "", err
	}
	if missed > 0 {
		return fmt.Sprintf("%.0e; SciPy lacks %d repeated, so the variance is not compared", spectral, missed), nil
	}
	rows, err := accuracy.ReadTable[accuracy.Variance](b.path("out"), "variance")
	if err != nil || len(rows) == 0 {
		return "", fmt.Errorf("reading the variance: %d rows, %v", len(rows), err)
	}
	nodes, reduction, worst := int(rows[len(rows)-1].Node)+1, 0.0, 0.0
	for _, row := range rows {
		reduction = max(reduction, row.Prior-row.Upper)
	}
	for ; len(rows) > 0; rows = rows[nodes:] {
		want, err := readDoubles(b.path("variance"), max(rows[0].Step-1, 0)*int64(nodes), nodes)
		if err != nil {
			return "", err
		}
		for _, row := range rows[:nodes] {
			worst = max(worst, accuracy.VarianceError(row.Upper, want[row.Node], reduction))
		}
	}
	if worst > 1 {
		return "", fmt.Errorf("the variances differ by %.3g times what is allowed", worst)
	}
	return fmt.Sprintf("%.0e, %.0e", spectral, worst), nil
}

// readDoubles returns n little-endian doubles of a file, after the first skip.
func readDoubles(path string, skip int64, n int) ([]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	values := make([]float64, n)
	return values, binary.Read(io.NewSectionReader(file, 8*skip, 8*int64(n)), binary.LittleEndian, values)
}
