package assemble

import (
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/linalg/sparse"
)

// banded returns a tridiagonal matrix of 8 rows. Its first and last rows are
// replaced by the identity's times ends, if that is given.
func banded(below, diagonal, above float64, ends ...float64) *sparse.CSR {
	const n = 8
	var entries []sparse.Triplet
	for i := range int32(n) {
		row := [3]float64{below, diagonal, above}
		if ends != nil && (i == 0 || i == n-1) {
			row = [3]float64{1: ends[0]}
		}
		for k, v := range row {
			j := i + int32(k) - 1
			if j >= 0 && j < n {
				entries = append(entries, sparse.Triplet{Row: i, Col: j, Val: v})
			}
		}
	}
	return sparse.FromTriplets(n, n, entries)
}

func TestOneTriangleUnderAGeneralHeader(t *testing.T) {
	mass, stiffness, lumped, upwind := banded(1, 4, 1), banded(-1, 2, -1), banded(0, 6, 0), banded(-1, 1, 0)
	for name, c := range map[string]struct {
		e, s, wantE, wantS *sparse.CSR
		warning            string
	}{
		"whole":      {mass, stiffness, mass, stiffness, ""},
		"upwind":     {lumped, upwind, lumped, upwind, ""},
		"upper":      {banded(0, 4, 1), banded(0, 2, -1), mass, stiffness, "the other was filled in"},
		"lower":      {lumped, banded(-1, 2, 0), lumped, stiffness, "the other was filled in"},
		"mass alone": {banded(0, 4, 1), stiffness, banded(0, 4, 1), stiffness, "the mass matrix is triangular"},
		"with decay": {lumped, banded(0, 3, -1), lumped, banded(0, 3, -1), "the stiffness matrix is triangular"},
	} {
		e, s, warnings := completeTriangles(c.e, c.s)
		if slices.ContainsFunc(slices.Concat(sparse.Sum(1, e, -1, c.wantE).Val, sparse.Sum(1, s, -1, c.wantS).Val), nonzero) {
			t.Errorf("%s: got the matrices %v and %v", name, e, s)
		}
		if text := strings.Join(warnings, "\n"); !strings.Contains(text, c.warning) || (text == "") != (c.warning == "") {
			t.Errorf("%s: got the warnings %q, want %q", name, warnings, c.warning)
		}
	}
}

func TestDirichletRowsLeftInTheMatrices(t *testing.T) {
	for name, c := range map[string]struct {
		e, s  *sparse.CSR
		warns bool
	}{
		"removed":           {banded(1, 4, 1), banded(-1, 2, -1), false},
		"mass rows cleared": {banded(1, 4, 1, 0), banded(-1, 2, -1, 1), true},
		"mass cleared":      {banded(0, 6, 0, 0), banded(-1, 2, -1, 1), false},
		"upwind":            {banded(0, 1, 0), banded(-1, 1, 0), false},
		"identity in both":  {banded(1, 4, 1, 1), banded(-1, 2, -1, 1), true},
		"mass untouched":    {banded(1, 4, 1), banded(-1, 2, -1, 2), true},
	} {
		warnings := dirichletRows(c.e, c.s)
		if strings.Contains(strings.Join(warnings, ""), "in 2 rows, the first being row 1,") != c.warns {
			t.Errorf("%s: got %q", name, warnings)
		}
	}
}
