package artifacts

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/parquet-go/parquet-go"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Column describes a column of a result table.
type Column struct {
	Name string
	Type arrays.Type
	// Timestamp marks integers that are microseconds since 1970. They are moments
	// if UTC is set, and dates without a time zone if not.
	Timestamp, UTC bool
}

const (
	// groupBytes bounds the memory of a row group, were it not encoded.
	groupBytes = 32 << 20
	// batchRows is how many values go to the library at once.
	batchRows = 1024
)

// TableWriter streams one Parquet file. The bytes depend only on the calls.
type TableWriter struct {
	columns []Column
	file    *parquet.GenericWriter[any]
	// room is the number of rows that the current row group still takes.
	room   int
	values []parquet.Value
}

// NewTableWriter starts a table, whose columns have distinct names. Floats are
// stored plain, integers as differences, and texts in a dictionary.
func NewTableWriter(w io.Writer, columns []Column) *TableWriter {
	group := parquet.Group{}
	for _, c := range columns {
		group[c.Name] = columnNode(c.Type)
		if c.Timestamp {
			group[c.Name] = parquet.Encoded(parquet.TimestampAdjusted(parquet.Microsecond, c.UTC), &parquet.DeltaBinaryPacked)
		}
	}
	if len(group) != len(columns) || len(columns) == 0 {
		panic("artifacts: a table needs columns with distinct names")
	}
	fields := group.Fields()
	position := func(f parquet.Field) int {
		return slices.IndexFunc(columns, func(c Column) bool { return c.Name == f.Name() })
	}
	slices.SortFunc(fields, func(a, b parquet.Field) int { return position(a) - position(b) })
	return &TableWriter{
		columns: columns,
		values:  make([]parquet.Value, batchRows),
		file: parquet.NewGenericWriter[any](w, parquet.NewSchema("table", orderedGroup{group, fields}),
			parquet.CreatedBy("postcov", "1.0.0", "parquet-go"), parquet.DataPageVersion(1), parquet.PageBufferSize(64<<10)),
	}
}

func columnNode(t arrays.Type) parquet.Node {
	switch t {
	case arrays.Int32:
		return parquet.Encoded(parquet.Int(32), &parquet.DeltaBinaryPacked)
	case arrays.Int64:
		return parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)
	case arrays.Text:
		return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
	}
	return parquet.Encoded(parquet.Leaf(parquet.DoubleType), &parquet.Plain)
}

// orderedGroup keeps the order of its fields, where a Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

// Append adds the rows of columns, which have one length. Each of the constants
// has one entry, which is repeated in every row. Between them they have all
// columns of the table; where both have one, the constant is used.
func (t *TableWriter) Append(constants, columns arrays.Set) error {
	sources, rows, err := t.sources(constants, columns)
	if err != nil {
		return err
	}
	for start := 0; start < rows; {
		if t.room == 0 {
			if err := t.file.Flush(); err != nil {
				return err
			}
			t.room = max(batchRows, groupBytes/8/len(t.columns))
		}
		end := min(rows, start+t.room)
		for i, w := range t.file.ColumnWriters() {
			if err := t.writeColumn(w, sources[i], start, end); err != nil {
				return err
			}
		}
		t.room -= end - start
		start = end
	}
	return nil
}

// sources returns the array for each column, and the number of rows.
func (t *TableWriter) sources(constants, columns arrays.Set) (sources arrays.Set, rows int, err error) {
	if len(columns) > 0 {
		rows = columns[0].Len()
	}
	all := slices.Concat(constants, columns)
	for _, c := range t.columns {
		i := slices.IndexFunc(all, func(a arrays.Array) bool { return a.Name == c.Name })
		if i < 0 || all[i].Type != c.Type {
			return nil, 0, fmt.Errorf("the rows have no column %q of the table's type", c.Name)
		}
		want := rows
		if i < len(constants) {
			want = 1
		}
		if all[i].Len() != want {
			return nil, 0, fmt.Errorf("column %q has %d entries, not %d", c.Name, all[i].Len(), want)
		}
		sources = append(sources, all[i])
	}
	return sources, rows, nil
}

func (t *TableWriter) writeColumn(w *parquet.ColumnWriter, a arrays.Array, start, end int) error {
	constant := a.Len() == 1
	if constant {
		fillValues(t.values[:1], a, 0)
		for i := range min(batchRows, end-start) {
			t.values[i] = t.values[0]
		}
	}
	for ; start < end; start += batchRows {
		values := t.values[:min(batchRows, end-start)]
		if !constant {
			fillValues(values, a, start)
		}
		if _, err := w.WriteRowValues(values); err != nil {
			return err
		}
	}
	return nil
}

func fillValues(values []parquet.Value, a arrays.Array, start int) {
	end := start + len(values)
	switch a.Type {
	case arrays.Float64:
		for i, v := range a.Float64s[start:end] {
			values[i] = parquet.DoubleValue(v)
		}
	case arrays.Int32:
		for i, v := range a.Int32s[start:end] {
			values[i] = parquet.Int32Value(v)
		}
	case arrays.Int64:
		for i, v := range a.Int64s[start:end] {
			values[i] = parquet.Int64Value(v)
		}
	case arrays.Text:
		for i, v := range a.Texts[start:end] {
			values[i] = parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(v), len(v)))
		}
	}
}

// Close ends the file. It does not close the underlying writer.
func (t *TableWriter) Close() error { return t.file.Close() }

// ReadTable reads a whole file that a TableWriter wrote.
func ReadTable(r io.ReaderAt, size int64) (arrays.Set, error) {
	file, err := parquet.OpenFile(r, size)
	if err != nil {
		return nil, err
	}
	types := map[parquet.Kind]arrays.Type{
		parquet.Double: arrays.Float64, parquet.Int32: arrays.Int32, parquet.Int64: arrays.Int64, parquet.ByteArray: arrays.Text,
	}
	var set arrays.Set
	for i, field := range file.Schema().Fields() {
		if !field.Leaf() || !field.Required() {
			return nil, fmt.Errorf("column %q may hold nulls or lists", field.Name())
		}
		t, ok := types[field.Type().Kind()]
		if !ok {
			return nil, fmt.Errorf("column %q has the type %s", field.Name(), field.Type())
		}
		a := arrays.Array{Name: field.Name(), Type: t}
		for _, group := range file.RowGroups() {
			if err := readChunk(&a, group.ColumnChunks()[i]); err != nil {
				return nil, fmt.Errorf("column %q: %w", a.Name, err)
			}
		}
		set = append(set, a)
	}
	return set, nil
}

func readChunk(a *arrays.Array, chunk parquet.ColumnChunk) error {
	r := parquet.NewColumnChunkValueReader(chunk)
	defer r.Close()
	values := make([]parquet.Value, batchRows)
	for {
		n, err := r.ReadValues(values)
		for _, v := range values[:n] {
			switch a.Type {
			case arrays.Float64:
				a.Float64s = append(a.Float64s, v.Double())
			case arrays.Int32:
				a.Int32s = append(a.Int32s, v.Int32())
			case arrays.Int64:
				a.Int64s = append(a.Int64s, v.Int64())
			case arrays.Text:
				a.Texts = append(a.Texts, string(v.ByteArray()))
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
