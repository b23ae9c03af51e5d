package pipelines

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Table is a result table. docs/results.md describes the tables.
type Table struct {
	Rows int
	// Columns has the names in order. Each is in Numbers or in Texts.
	Columns []string
	// Numbers has whole numbers too, and timestamps as microseconds since 1970.
	Numbers map[string][]float64
	Texts   map[string][]string
}

// ReadTable reads a whole table from the results of a run, which are in a folder
// or at s3://bucket/prefix. If there is no such table, the error is [io/fs.ErrNotExist].
func ReadTable(ctx context.Context, out, name string) (*Table, error) {
	parts, err := engine.ReadParts(ctx, out, name)
	if err != nil {
		return nil, err
	}
	t := &Table{Numbers: map[string][]float64{}, Texts: map[string][]string{}}
	for _, part := range parts {
		for _, a := range part {
			t.add(a)
		}
		t.Rows += part[0].Len()
	}
	for _, name := range t.Columns {
		if _, isText := t.Texts[name]; isText {
			t.add(arrays.Texts(name))
		} else {
			t.add(arrays.Floats(name))
		}
	}
	return t, nil
}

// add puts a column's entries after t.Rows rows. Files that lacked it leave a gap.
func (t *Table) add(a arrays.Array) {
	if !slices.Contains(t.Columns, a.Name) {
		t.Columns = append(t.Columns, a.Name)
	}
	if a.Type == arrays.Text {
		texts := t.Texts[a.Name]
		t.Texts[a.Name] = append(append(texts, make([]string, t.Rows-len(texts))...), a.Texts...)
		return
	}
	numbers := t.Numbers[a.Name]
	numbers = append(append(numbers, slices.Repeat([]float64{math.NaN()}, t.Rows-len(numbers))...), a.Float64s...)
	for _, whole := range a.Int32s {
		numbers = append(numbers, float64(whole))
	}
	for _, whole := range a.Int64s {
		numbers = append(numbers, float64(whole))
	}
	t.Numbers[a.Name] = numbers
}
