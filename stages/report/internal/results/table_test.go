package results

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/output/decimate"
)

func TestNumbersKeepWhatTellsThemApart(t *testing.T) {
	for want, numbers := range map[string]Numbers{"[9.99999912345,10]": {9.99999912345, 10}, "[5400123.25]": {5400123.25}} {
		if got, _ := json.Marshal(numbers); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestThinningKeepsTheEndsAndTheExtremes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(-9, 9), 1, 300).Draw(t, "values")
		n, limit := len(values), rapid.IntRange(4, 50).Draw(t, "limit")
		rows := extremes(decimate.Spread(n, n), limit, values)
		kept := columns{rows: n, values: map[string][]float64{"v": values}}.part(rows, n).Columns["v"]
		if len(rows) > limit || !slices.IsSorted(rows) || rows[0] != 0 || rows[len(rows)-1] != n-1 ||
			slices.Max(kept) != slices.Max(values) || slices.Min(kept) != slices.Min(values) {
			t.Fatalf("kept the rows %v", rows)
		}
	})
}
