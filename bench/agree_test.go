package main

import "testing"

func TestOnlyThePeerMayLackACopy(t *testing.T) {
	for _, c := range []struct {
		ours, theirs []float64
		missed       int
		agree        bool
	}{
		{[]float64{3, 2, 2}, []float64{3, 2 + 1e-7, 2}, 0, true},
		{[]float64{3, 2, 2, 1}, []float64{3, 2, 1, 0.5}, 1, true},
		{[]float64{3, 2, 1}, []float64{3, 2, 2}, 0, false},
		{[]float64{3, 2.00001}, []float64{3, 2}, 0, false},
		{[]float64{4, 2}, []float64{3, 2}, 0, false},
		{[]float64{3}, []float64{3, 2}, 0, false},
	} {
		if _, missed, err := compareSpectra(c.ours, c.theirs); missed != c.missed || (err == nil) != c.agree {
			t.Errorf("%v against %v: %d missed, %v", c.ours, c.theirs, missed, err)
		}
	}
}
