package compare

import (
	"math"
	"testing"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

func TestRowsArePairedByTheirKeys(t *testing.T) {
	coarse := arrays.Set{
		arrays.Texts("name", "a", "a", "b", "b"), arrays.Floats("t", 0.3, 0.6, 0.3, 0.3),
		arrays.Floats("mean", 1, 1, 1, -1), arrays.Floats("variance", 4, 0, 1, 0.25),
	}
	fine := arrays.Set{
		arrays.Texts("name", "b", "b", "a", "a", "a"), arrays.Floats("t", 0.3, 0.3, 0.15, math.Nextafter(0.3, 0), 0.6),
		arrays.Floats("mean", 1, -2, 100, 3, 3),
	}
	keys := []string{"name", "x", "t"}
	if got := Columns(coarse, fine, keys, "mean", "variance", false); got.Size != 2 || got.Coarse != 1 {
		t.Errorf("in standard deviations: %+v", got)
	}
	if got := Columns(coarse, fine, keys, "mean", "", false); !(math.Abs(got.Size-1.5) < 1e-15) {
		t.Errorf("relative: %+v", got)
	}
	fine[2].Float64s[0] = math.NaN()
	for _, other := range []arrays.Set{nil, fine, {arrays.Texts("name", "c"), arrays.Floats("t", 0.3), arrays.Floats("mean", 1)}} {
		if got := Columns(coarse, other, keys, "mean", "variance", false); !math.IsNaN(got.Size) {
			t.Errorf("with %v: %+v", other, got)
		}
	}
}

func TestEachQuantityHasItsOwnScale(t *testing.T) {
	table := func(values ...float64) arrays.Set {
		return arrays.Set{arrays.Texts("name", "total", "intake", "intake"), arrays.Floats("mean", values...), arrays.Floats("variance", 1e6, 1e-40, 0.25)}
	}
	coarse, keys := table(1e4, 1e-18, 1), []string{"name"}
	if got := Columns(coarse, table(1e4, -1e-12, 1.5), keys, "mean", "variance", false); got.Size != 1 {
		t.Errorf("ahead of the front: %+v", got)
	}
	if got := Columns(coarse, table(1e4, 0.01, 1), keys, "mean", "variance", false); !(got.Size > 1e17) {
		t.Errorf("with a front that only the fine table has: %+v", got)
	}
	if got := Columns(coarse, table(1e4, 0, 1.5), keys, "mean", "", true); got.Size != 0.5 {
		t.Errorf("apart: %+v", got)
	}
}
