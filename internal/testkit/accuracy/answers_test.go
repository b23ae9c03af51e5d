package accuracy

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"testing"
)

// answer is the independent solver's result for the points that have the given
// sweep values. testdata/accuracy/README.md describes the fields.
type answer struct {
	Sweep       map[string]json.RawMessage
	Eigenvalues []float64
	Separable   bool
	Reduction   float64
	Fields      []field
	TimeMean    []float64 `json:"time_mean"`
	Rates       *rates
	Offsets     []offset
	Evidence    *evidence
}

type field struct {
	Step                        int64
	Prior                       []float64 `json:"prior_variance"`
	Variance, Untruncated, Mean []float64
}

type estimate struct {
	Point int64   `parquet:"point"`
	Node  int64   `parquet:"node"`
	Step  int64   `parquet:"step"`
	Mean  float64 `parquet:"mean"`
}

// result is what a run wrote for one point.
type result struct {
	eigenvalues        []Eigenvalue
	variance, timeMean []Variance
	estimate           []estimate
	rateVariance       []Variance
	rates              []rate
	offsets            []offset
	evidence           []evidence
	// sequential is set for the algorithm that has exact variances and no eigenvalues.
	sequential bool
}

func readAnswers(t *testing.T, path string) (answers []answer) {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	text, err := gzip.NewReader(file)
	must(t, err)
	decoder := json.NewDecoder(text)
	decoder.DisallowUnknownFields()
	must(t, decoder.Decode(&answers))
	return answers
}

// verdict holds, for each quantity, the worst error as a share of what is allowed.
type verdict map[string]finding

type finding struct {
	share float64
	where string
}

func (v verdict) note(quantity string, share float64, at int64, got, want float64) {
	if share > v[quantity].share {
		v[quantity] = finding{share, fmt.Sprintf("at %d it is %.12g, want %.12g", at, got, want)}
	}
}

func (v verdict) missed() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(v)), func(f finding) bool { return f.share > 1 })
}

func (v verdict) count(quantity string, got, want int) bool {
	if got != want {
		v[quantity] = finding{math.Inf(1), fmt.Sprintf("it is %d, want %d", got, want)}
	}
	return got == want
}

func (a answer) judge(r result) verdict {
	v := verdict{}
	if r.sequential {
		a = a.untruncated()
	}
	a.judgeSpectrum(v, r.eigenvalues)
	a.judgeSite(v, r)
	for _, f := range a.Fields {
		rows := where(r.variance, func(row Variance) bool { return row.Step == f.Step })
		for i, row := range rows {
			v.count("node number", int(row.Node), i)
		}
		f.judgeVariance(v, "", a.Reduction, rows)
		if f.Mean != nil {
			f.judgeMean(v, where(r.estimate, func(row estimate) bool { return row.Step == f.Step }), a.largestMean())
		}
	}
	if v.count("rows of the time mean", len(r.timeMean), len(a.TimeMean)) {
		for _, row := range r.timeMean {
			want := a.TimeMean[row.Node]
			v.note("time mean", VarianceError(row.Upper, want, a.Reduction), row.Node, row.Upper, want)
		}
	}
	return v
}

// judgeSpectrum takes an eigenvalue that one side lacks for zero, so only those
// lost in rounding may be missing.
func (a answer) judgeSpectrum(v verdict, rows []Eigenvalue) {
	if len(a.Eigenvalues) == 0 {
		v.count("eigenvalues kept", len(rows), 0)
		return
	}
	n := max(len(rows), len(a.Eigenvalues))
	got, want := make([]float64, n), make([]float64, n)
	copy(want, a.Eigenvalues)
	for _, row := range rows {
		got[row.Index-1] = row.Value
	}
	for i := range n {
		v.note("eigenvalue", EigenvalueError(got[i], want[i], want[0]), int64(i+1), got[i], want[i])
	}
	for _, row := range rows {
		i := int(row.Index) - 1
		simple := i+1 < n && want[i+1] < 0.999*want[i] && (i == 0 || want[i] < 0.999*want[i-1])
		if a.Separable && simple {
			v.count(fmt.Sprintf("rank of eigenvector %d", row.Index), int(row.Rank), 1)
		}
	}
}

// judgeVariance puts a prefix before the name of each quantity.
func (f field) judgeVariance(v verdict, prefix string, reduction float64, rows []Variance) {
	if !v.count(fmt.Sprintf("%srows of variance at step %d", prefix, f.Step), len(rows), len(f.Variance)) {
		return
	}
	for i, row := range rows {
		at := int64(i)
		v.note(prefix+"prior variance", Share(row.Prior-f.Prior[i], 1e-7*f.Prior[i]), at, row.Prior, f.Prior[i])
		v.note(prefix+"variance", VarianceError(row.Upper, f.Variance[i], reduction), at, row.Upper, f.Variance[i])
		if f.Untruncated != nil {
			exact := f.Untruncated[i]
			v.note(prefix+"upper bound", VarianceError(min(row.Upper, exact), exact, reduction), at, row.Upper, exact)
			v.note(prefix+"lower bound", VarianceError(max(row.Lower, exact), exact, reduction), at, row.Lower, exact)
		}
	}
}

func (f field) judgeMean(v verdict, rows []estimate, largest float64) {
	// The table has only some of a source's steps, but always the first.
	if len(rows) == 0 && f.Step > 1 || !v.count("rows of the estimate", len(rows), len(f.Mean)) {
		return
	}
	for _, row := range rows {
		want := f.Mean[row.Node]
		v.note("MAP point", Share(row.Mean-want, 1e-5*largest), row.Node, row.Mean, want)
		v.note("MAP point in deviations", MeanError(row.Mean, want, f.Untruncated[row.Node]), row.Node, row.Mean, want)
	}
}

func (a answer) largestMean() (largest float64) {
	for _, f := range a.Fields {
		largest = max(largest, slices.Max(f.Mean), -slices.Min(f.Mean))
	}
	return largest
}

func where[Row any](rows []Row, keep func(Row) bool) []Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return !keep(row) })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWrongResultsAreCaught(t *testing.T) {
	a := answer{Eigenvalues: []float64{4, 2, 2}, Separable: true, Reduction: 5, Fields: []field{
		{Prior: []float64{10}, Variance: []float64{5}, Untruncated: []float64{4.9}, Mean: []float64{1}},
	}}
	for name, spoil := range map[string]func(*result){
		"":                  func(*result) {},
		"a lost copy":       func(r *result) { r.eigenvalues = r.eigenvalues[:2] },
		"an eigenvalue off": func(r *result) { r.eigenvalues[1].Value += 3e-6 },
		"NaN":               func(r *result) { r.variance[0].Upper = math.NaN() },
		"a variance off":    func(r *result) { r.variance[0].Upper += 6e-4 },
		"a prior off":       func(r *result) { r.variance[0].Prior += 2e-6 },
		"a false bound":     func(r *result) { r.variance[0].Lower = 4.901 },
		"no variance":       func(r *result) { r.variance = nil },
		"a MAP point off":   func(r *result) { r.estimate[0].Mean += 2e-5 },
		"rank two":          func(r *result) { r.eigenvalues[0].Rank = 2 },
	} {
		r := result{
			eigenvalues: []Eigenvalue{{0, 1, 4, 1}, {0, 2, 2, 2}, {0, 3, 2, 2}},
			variance:    []Variance{{Prior: 10, Upper: 5, Lower: 4}},
			estimate:    []estimate{{Mean: 1}},
		}
		spoil(&r)
		if caught := a.judge(r).missed(); caught != (name != "") {
			t.Errorf("%q: caught is %v", name, caught)
		}
	}
}
