package assemble

import (
	"fmt"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/pde/mesh"
)

const axisNames = "xyz"

// vectorColumns asks for prefix+x, y and z, of which the first dim are required.
func vectorColumns(prefix string, dim int) (columns []table.Column) {
	for a, axis := range axisNames {
		columns = append(columns, table.Column{Name: prefix + string(axis), Optional: a >= dim})
	}
	return columns
}

// readVectors returns each row's vector from the vectorColumns that start at
// first. It warns of a column beyond dim that holds more than zeros.
func readVectors(t *table.Table, first, dim int, prefix, owner string) (vectors []mesh.Point, warnings []string, err error) {
	vectors = make([]mesh.Point, t.Len())
	for row := range vectors {
		for a := range dim {
			if vectors[row][a], err = t.Number(row, first+a); err != nil {
				return nil, nil, err
			}
		}
	}
	for a := dim; a < 3; a++ {
		for row := 0; row < t.Len() && t.Has(first+a); row++ {
			if v, err := t.Number(row, first+a); err == nil && v != 0 {
				warnings = append(warnings, fmt.Sprintf("the column %s%c of the %s file is ignored, as the mesh is %d-D", prefix, axisNames[a], owner, dim))
				break
			}
		}
	}
	return vectors, warnings, nil
}
