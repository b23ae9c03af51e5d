package accuracy

import (
	"math"
	"slices"
	"testing"
)

// rates has its entries in the order of the tables: rate after rate, step after step.
type rates struct {
	field
	Reduction float64
}

type rate struct {
	Point    int64   `parquet:"point"`
	Mean     float64 `parquet:"mean"`
	Variance float64 `parquet:"variance"`
}

type offset struct {
	Point    int64   `parquet:"point"`
	Name     string  `parquet:"name"`
	Mean     float64 `parquet:"mean"`
	Variance float64 `parquet:"variance"`
}

type evidence struct {
	Point    int64   `parquet:"point"`
	Readings int64   `parquet:"readings"`
	Chi2     float64 `parquet:"chi2"`
	Log      float64 `parquet:"log_evidence" json:"log_evidence"`
}

// exact returns the field without truncation, and its largest reduction.
func (f field) exact() (_ field, reduction float64) {
	f.Variance = f.Untruncated
	for i, variance := range f.Variance {
		reduction = max(reduction, f.Prior[i]-variance)
	}
	return f, reduction
}

// untruncated returns the answer of an algorithm without eigenpairs. That infers
// rates, beside at most one field without a history.
func (a answer) untruncated() answer {
	a.Eigenvalues, a.Fields = nil, slices.Clone(a.Fields)
	for i, f := range a.Fields {
		a.Fields[i], a.Reduction = f.exact()
	}
	exact, reduction := a.Rates.exact()
	a.Rates = &rates{exact, reduction}
	return a
}

// judgeSite judges the rates, the offsets and the evidence.
func (a answer) judgeSite(v verdict, r result) {
	if a.Rates != nil {
		a.Rates.judgeVariance(v, "rates: ", a.Rates.Reduction, r.rateVariance)
		exact, reduction := a.Rates.exact()
		v.count("rows of rates", len(r.rates), len(exact.Mean))
		for i, row := range r.rates[:min(len(r.rates), len(exact.Mean))] {
			v.note("rates: mean", MeanError(row.Mean, exact.Mean[i], exact.Variance[i]), int64(i), row.Mean, exact.Mean[i])
			v.note("rates: exact variance", VarianceError(row.Variance, exact.Variance[i], reduction), int64(i), row.Variance, exact.Variance[i])
		}
	}
	v.count("rows of offsets", len(r.offsets), len(a.Offsets))
	for i, want := range a.Offsets {
		got := offset{Mean: math.NaN()}
		if row := slices.IndexFunc(r.offsets, func(o offset) bool { return o.Name == want.Name }); row >= 0 {
			got = r.offsets[row]
		}
		v.note("offset: mean", MeanError(got.Mean, want.Mean, want.Variance), int64(i), got.Mean, want.Mean)
		v.note("offset: variance", Share(got.Variance-want.Variance, 1e-4*want.Variance), int64(i), got.Variance, want.Variance)
	}
	if a.Evidence != nil && v.count("rows of evidence", len(r.evidence), 1) {
		got, want := r.evidence[0], a.Evidence
		v.count("readings", int(got.Readings), int(want.Readings))
		v.note("chi2", Share(got.Chi2-want.Chi2, 0.01), 0, got.Chi2, want.Chi2)
		v.note("log evidence", Share(got.Log-want.Log, 0.01), 0, got.Log, want.Log)
	}
}

func TestWrongResultsOfASiteAreCaught(t *testing.T) {
	a := answer{
		Rates:   &rates{field{Prior: []float64{10}, Variance: []float64{5}, Untruncated: []float64{4}, Mean: []float64{1}}, 5},
		Offsets: []offset{{Name: "a", Mean: 1, Variance: 1}}, Evidence: &evidence{Readings: 3, Chi2: 2, Log: -7},
	}
	for name, spoil := range map[string]func(*result){
		"":                       func(*result) {},
		"a rate off":             func(r *result) { r.rates[0].Mean += 3e-3 },
		"a truncated variance":   func(r *result) { r.rates[0].Variance = 5 },
		"a truncating filter":    func(r *result) { r.sequential = true },
		"a false bound":          func(r *result) { r.rateVariance[0].Lower = 4.001 },
		"no rates":               func(r *result) { r.rates = nil },
		"another offset":         func(r *result) { r.offsets[0].Name = "b" },
		"an offset's variance":   func(r *result) { r.offsets[0].Variance += 2e-4 },
		"chi2 off":               func(r *result) { r.evidence[0].Chi2 += 0.02 },
		"an evidence that's NaN": func(r *result) { r.evidence[0].Log = math.NaN() },
	} {
		r := result{
			rateVariance: []Variance{{Prior: 10, Upper: 5, Lower: 3}}, rates: []rate{{Mean: 1, Variance: 4}},
			offsets: slices.Clone(a.Offsets), evidence: []evidence{*a.Evidence},
		}
		spoil(&r)
		if caught := a.judge(r).missed(); caught != (name != "") {
			t.Errorf("%q: caught is %v", name, caught)
		}
	}
}
