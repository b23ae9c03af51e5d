package assemble

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/setting"
)

// isTriangle reports whether a square matrix has entries on just one side of its
// diagonal.
func isTriangle(a *sparse.CSR) bool {
	below, above := false, false
	for i := range a.Rows {
		columns, values := a.Row(i)
		for k, j := range columns {
			below, above = below || values[k] != 0 && int(j) < i, above || values[k] != 0 && int(j) > i
		}
	}
	return below != above
}

// mirrored returns the symmetric matrix of which a is one triangle.
func mirrored(a *sparse.CSR) *sparse.CSR {
	whole := sparse.Sum(1, a, 1, a.Transpose())
	for i := range whole.Rows {
		columns, values := whole.Row(i)
		k, found := slices.BinarySearch(columns, int32(i))
		if found {
			values[k] /= 2
		}
	}
	return whole
}

// balancedRows counts the rows whose entries add up to 0, as those of diffusion and
// convection do away from the boundary.
func balancedRows(a *sparse.CSR) (count int) {
	for i := range a.Rows {
		_, values := a.Row(i)
		sum, size := 0.0, 0.0
		for _, v := range values {
			sum, size = sum+v, size+math.Abs(v)
		}
		if math.Abs(sum) < 1e-6*size {
			count++
		}
	}
	return count
}

// completeTriangles deals with programs that store half of a symmetric matrix, and
// write it under a general header. An upwind scheme is triangular by right, but its
// rows balance as they are. So if the stiffness balances only when it is mirrored,
// the triangles are mirrored. Any other that is in doubt is left, with a warning.
func completeTriangles(e, s *sparse.CSR) (_, _ *sparse.CSR, warnings []string) {
	const mend = "if the file holds half of a symmetric matrix, write symmetric in place of general in its first line"
	halfMass, halfStiffness := isTriangle(e), isTriangle(s)
	if halfStiffness {
		whole := mirrored(s)
		asGiven, asWhole := balancedRows(s), balancedRows(whole)
		switch {
		case asWhole > 2*asGiven && 10*asWhole > s.Rows:
			which := "the stiffness matrix is"
			if halfMass {
				e, which = mirrored(e), "the mass and the stiffness matrix are each"
			}
			return e, whole, []string{which + " triangular, evidently one triangle of a symmetric matrix, and the other was filled in; write symmetric in place of general in the file's first line"}
		case 2*asGiven < s.Rows-1:
			warnings = append(warnings, "the stiffness matrix is triangular, and is used as it is; "+mend)
		}
	}
	if halfMass {
		warnings = append(warnings, "the mass matrix is triangular, and is used as it is; "+mend)
	}
	return e, s, warnings
}

// dirichletRows warns of rows in which a boundary condition has replaced the
// stiffness by its diagonal, but has not cleared the mass. Such a row says
// E ∂y/∂t + ν y = E f, not y = 0, and such a column lets the unknown at the
// node act on its neighbours.
func dirichletRows(e, s *sparse.CSR) (warnings []string) {
	isAlone, diagonal := make([]bool, s.Rows), s.Diagonal()
	for i := range isAlone {
		columns, values := s.Row(i)
		isAlone[i] = diagonal[i] != 0
		for k, j := range columns {
			isAlone[i] = isAlone[i] && (int(j) == i || values[k] == 0)
		}
	}
	// The first row of an upwind scheme is alone too, but there nothing diffuses back.
	if !couplesBothWays(s) {
		return nil
	}
	var rows []int
	transposed := e.Transpose()
	for i, alone := range isAlone {
		_, row := e.Row(i)
		_, column := transposed.Row(i)
		if alone && (slices.ContainsFunc(row, nonzero) || slices.ContainsFunc(column, nonzero)) {
			rows = append(rows, i+1)
		}
	}
	if rows == nil {
		return nil
	}
	return []string{fmt.Sprintf("the stiffness matrix has only its diagonal in %s, the first being row %d, like the identity rows of a Dirichlet condition. The mass matrix is not zero there, so the state is unknown at those nodes, not held at 0; remove those rows and columns from all matrices, or set those rows and columns of the mass matrix to 0",
		setting.Count(len(rows), "row", "rows"), rows[0])}
}

// couplesBothWays reports whether two rows each have an entry in the other's column.
func couplesBothWays(a *sparse.CSR) bool {
	for i := range a.Rows {
		columns, values := a.Row(i)
		for k, j := range columns {
			backColumns, backValues := a.Row(int(j))
			back, found := slices.BinarySearch(backColumns, int32(i))
			if int(j) != i && values[k] != 0 && found && backValues[back] != 0 {
				return true
			}
		}
	}
	return false
}
