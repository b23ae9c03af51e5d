package eig

import (
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// PackAll has every table on a large enough mesh packed, until the test ends.
func PackAll(t *testing.T) {
	usual := packedBytes
	t.Cleanup(func() { packedBytes = usual })
	packedBytes = 0
}

// Packing needs the one operator that periods do not have.
func TestALargeFieldIsNotPackedUnderPeriods(t *testing.T) {
	large := &task{problem: schema.Problem{
		Dim: 2, Dofs: 1e6, SensorNames: slices.Repeat([]string{""}, 1000), Unknowns: schema.Unknowns{{Kind: schema.Steady, Timing: spacetime.Steady}},
	}}
	if large.byReadings() != (byPacking{}) {
		t.Fatal("the field is too small to be packed")
	}
	large.problem.Periods = &schema.Periods{Start: []float64{0}, Hold: math.Inf(1), Status: []schema.Status{schema.Usable}, Condition: []int32{0}}
	if large.byReadings() == (byPacking{}) {
		t.Error("it is packed")
	}
}
