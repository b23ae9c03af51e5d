package figures

import (
	"slices"
	"testing"
)

func TestMapFilesShareAScaleUnlessItWouldHideThem(t *testing.T) {
	got := sharedRanges([][]float64{{9.8, 10}, {2, 10}, {9.9, 10}, {5, 11}, {10, 10}})
	if want := [][2]float64{{9.8, 10}, {2, 11}, {9.8, 10}, {2, 11}, {2, 11}}; !slices.Equal(got, want) {
		t.Errorf("the scales are %v, want %v", got, want)
	}
}
