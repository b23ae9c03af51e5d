package assemble_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/testkit/accuracy"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

func expected(t *testing.T, file, column string) (values []float64) {
	data, err := os.ReadFile(filepath.Join("testdata", file))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := table.Read(file, data, table.Column{Name: column})
	for row := 0; err == nil && row < rows.Len(); row++ {
		var v float64
		v, err = rows.Number(row, 0)
		values = append(values, v)
	}
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestTetrahedraWithWindMatchADenseSolver(t *testing.T) {
	r := pipetest.RunFile(t, "testdata/hall.yaml")
	got, want := r.Table("eigenvalues").Floats("eigenvalue"), expected(t, "hall_eigenvalues.csv", "eigenvalue")
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return accuracy.EigenvalueError(g, w, want[0]) <= 1 }) {
		t.Errorf("got the eigenvalues %v, want %v", got, want)
	}
	fields := r.Table("variance")
	prior, variance := expected(t, "hall_variance.csv", "priorvariance"), expected(t, "hall_variance.csv", "variance")
	for node, exact := range expected(t, "hall_variance.csv", "untruncated") {
		p, upper, lower := fields.Floats("prior_variance")[node], fields.Floats("variance")[node], fields.Floats("variance_lower")[node]
		if !(math.Abs(p/prior[node]-1) < 1e-8 && math.Abs(upper/variance[node]-1) < 1e-6 && lower <= exact && exact <= upper) {
			t.Errorf("node %d: got the prior %v and the bounds %v to %v; want %v, and %v above %v", node, p, lower, upper, prior[node], variance[node], exact)
		}
	}
}

func TestSamplesOnTetrahedraHaveTheVariance(t *testing.T) {
	const samples = 2000
	text, err := os.ReadFile("testdata/hall.yaml")
	here, _ := filepath.Abs("testdata")
	if err != nil {
		t.Fatal(err)
	}
	pipeline := strings.NewReplacer("file: ", "file: '"+here+"/", ".msh", ".msh'", "wind.csv", "wind.csv'").Replace(string(text))
	file := pipetest.Write(t, pipeline+fmt.Sprintf("  estimate: {needs: eig, data: zeros.csv, samples: %d}\n", samples))
	zeros := "time,sensor,value\n"
	for i := range 50 {
		zeros += fmt.Sprintf("%.1f,%d,0\n", 0.2*float64(1+i/5), i%5)
	}
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "zeros.csv"), []byte(zeros), 0o600); err != nil {
		t.Fatal(err)
	}
	drawn, want := pipetest.RunFile(t, file).Table("samples"), expected(t, "hall_variance.csv", "variance")
	squares := make([]float64, len(want))
	for row, v := range drawn.Floats("value") {
		squares[row%len(want)] += v * v / samples
	}
	for node, got := range squares {
		if deviations := (got/want[node] - 1) / math.Sqrt(2.0/samples); !(math.Abs(deviations) < 4.5) {
			t.Errorf("node %d: the samples have the variance %v, %.1f standard errors from %v", node, got, deviations, want[node])
		}
	}
}

// The readings of the site example come from a puff at (62, 82), simulated by
// scripts/site_example.py.
func TestSiteExampleFindsTheRelease(t *testing.T) {
	r := pipetest.RunFile(t, "../../pipelines/examples/site/site.yaml")
	for _, n := range r.Record.Nodes {
		if len(n.Warnings) > 0 {
			t.Errorf("%s warns: %v", n.Stage, n.Warnings)
		}
	}
	estimate := r.Table("estimate")
	mean, x, y := estimate.Floats("mean"), estimate.Floats("x"), estimate.Floats("y")
	if !(slices.Min(mean) >= 0) {
		t.Errorf("the estimate falls to %v", slices.Min(mean))
	}
	if peak := slices.Index(mean, slices.Max(mean)); !(math.Hypot(x[peak]-62, y[peak]-82) <= 4) || !(math.Abs(mean[peak]-8) <= 1) {
		t.Errorf("the estimate peaks with %v at (%v, %v)", mean[peak], x[peak], y[peak])
	}
}
