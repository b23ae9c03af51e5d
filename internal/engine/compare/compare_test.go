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
	if got := Columns(coarse, fine, keys, "mean", "variance"); got.Size != 2 || got.Coarse != 1 {
		t.Errorf("in standard deviations: %+v", got)
	}
	if got := Columns(coarse, fine, keys, "mean", ""); !(math.Abs(got.Size-1.5) < 1e-15) {
		t.Errorf("relative: %+v", got)
	}
	fine[2].Float64s[0] = math.NaN()
	for _, other := range []arrays.Set{nil, fine, {arrays.Texts("name", "c"), arrays.Floats("t", 0.3), arrays.Floats("mean", 1)}} {
		if got := Columns(coarse, other, keys, "mean", "variance"); !math.IsNaN(got.Size) {
			t.Errorf("with %v: %+v", other, got)
		}
	}
}
