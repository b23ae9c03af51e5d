package mtx

import (
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

const (
	banner  = "%%MatrixMarket matrix "
	general = banner + "coordinate real general\n"
)

var samples = map[string][]float64{
	general + "% a comment\n\n2 3 4\n2 3 -1.5\n1 1 1\n1 1 2D0\n 1\t2 4e-1 \n":             {3, 0.4, 0, 0, 0, -1.5},
	"\ufeff%%matrixmarket MATRIX Coordinate Integer Symmetric\r\n2 2 2\r\n1 1 2\r\n2 1 7": {2, 7, 7, 0},
	banner + "coordinate real symmetric\n2 2 1\n1.0e+00 2.0e+00 7\n":                      {0, 7, 7, 0},
	banner + "coordinate real skew-symmetric\n2 2 1\n2 1 7\n":                             {0, -7, 7, 0},
	banner + "coordinate pattern general\n1 2 1\n1 2\n":                                   {0, 1},
	banner + "array real general\n2 3\n1\n2\n3\n0\n5\n6\n":                                {1, 3, 5, 2, 0, 6},
	banner + "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":                              {1, 2, 3, 2, 4, 5, 3, 5, 6},
	banner + "array real skew-symmetric\n3 3\n1\n2\n3\n":                                  {0, -1, -2, 1, 0, -3, 2, 3, 0},
}

func TestEveryKindOfMatrix(t *testing.T) {
	for data, want := range samples {
		a, err := Read("f", []byte(data), 0, 0)
		if err != nil {
			t.Errorf("%q: %v", data, err)
		} else if got := a.Dense().Data; !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", data, got, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for data, want := range map[string]string{
		"1 1 2.0\n":                                                 "f:1: this is not a Matrix Market file",
		banner + "coordinate complex general\n":                     "complex",
		banner + "coordinate real upper\n":                          "unknown",
		general + "2 2\n":                                           "f:2: the size line",
		general + "2 3 0\n":                                         "it must have 2 columns",
		general + "2000000000 2 1\n1 1 1\n":                         "far more than a file of this length",
		general + "2 2 9000000000000\n1 1 1\n":                      "ends after 1 of the 9000000000000 entries",
		general + "2 2 1\n1 1 1\n2 2 1\n":                           "f:4: there are more entries",
		general + "2 2 1\n0 1 1\n":                                  "count from 1",
		general + "2 2 1\n1 3 1\n":                                  "not within the 2 × 2 matrix",
		general + "2 2 1\n1 1 nan\n":                                "f:3: the entry \"nan\" is not a finite number",
		general + "2 2 1\n1 1\n":                                    "row column value",
		banner + "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n": "lists one triangle",
		banner + "coordinate real symmetric\n3 2 0\n":               "square",
		banner + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n":   "zero diagonal",
	} {
		_, err := Read("f", []byte(data), 0, 2)
		faulttest.Want(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	for data := range samples {
		faulttest.Seed(f, []byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := Read("f", data, 0, 0)
		faulttest.Worded(t, err)
		if err == nil && slices.ContainsFunc(a.Idx, func(j int32) bool { return j < 0 || int(j) >= a.Cols }) {
			t.Errorf("a column is out of range in %+v", a)
		}
	})
}

func TestFillValues(t *testing.T) {
	const head = "%%MatrixMarket matrix coordinate real general\n2 2 3\n"
	for _, fill := range []string{"-9999", "9.96921e36"} {
		_, err := Read("f", []byte(head+"1 1 2\n1 2 "+fill+"\n2 2 2\n"), 0, 0)
		faulttest.Want(t, err, "f:4:", "mark for a missing value")
	}
	// A rod of 999 cells, and a boundary condition by penalty.
	for _, entries := range []string{"1 1 1998\n1 2 -999\n2 2 1998\n", "1 1 1e30\n1 2 -1\n2 2 2\n"} {
		_, err := Read("f", []byte(head+entries), 0, 0)
		if err != nil {
			t.Error(err)
		}
	}
}
