package artifacts

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// shapeKey is the field metadata that holds a matrix's [rows,columns].
const shapeKey = "shape"

var entryTypes = [...]arrow.DataType{
	arrays.Float64: arrow.PrimitiveTypes.Float64,
	arrays.Int32:   arrow.PrimitiveTypes.Int32,
	arrays.Int64:   arrow.PrimitiveTypes.Int64,
	arrays.Text:    arrow.BinaryTypes.String,
}

// Arrow encodes a set as an Arrow IPC file: one record batch of one row, with a
// list column for each array. Long arrays of numbers are not copied.
func Arrow(set arrays.Set) (*Blob, error) { return encodeArrow(set, math.MaxInt32) }

// encodeArrow uses LargeList, which fewer readers know, only for arrays of more
// than listLimit entries.
func encodeArrow(set arrays.Set, listLimit int) (*Blob, error) {
	fields := make([]arrow.Field, len(set))
	columns := make([]arrow.Array, len(set))
	out := &collector{borrowed: map[*byte]bool{}}
	for i, a := range set {
		entries, err := entriesOf(a)
		if err != nil {
			return nil, fmt.Errorf("array %q: %w", a.Name, err)
		}
		out.borrowed[unsafe.SliceData(entries.Buffers()[1].Bytes())] = true
		item := arrow.Field{Name: "item", Type: entries.DataType()}
		var list arrow.DataType = arrow.ListOfField(item)
		offsets := arrow.GetBytes([]int32{0, int32(a.Len())})
		if a.Len() > listLimit {
			list, offsets = arrow.LargeListOfField(item), arrow.GetBytes([]int64{0, int64(a.Len())})
		}
		fields[i] = arrow.Field{Name: a.Name, Type: list}
		if a.Shape != nil {
			shape, _ := json.Marshal(a.Shape) // integers always encode
			fields[i].Metadata = arrow.NewMetadata([]string{shapeKey}, []string{string(shape)})
		}
		columns[i] = array.MakeFromData(array.NewData(list, 1, buffers(offsets), []arrow.ArrayData{entries}, 0, 0))
	}
	schema := arrow.NewSchema(fields, nil)
	w, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	if err == nil {
		err = errors.Join(w.Write(array.NewRecord(schema, columns, 1)), w.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("encode as Arrow: %w", err)
	}
	return &Blob{parts: append(out.parts, out.tail)}, nil
}

// buffers returns the buffers of an array without nulls.
func buffers(contents ...[]byte) []*memory.Buffer {
	all := []*memory.Buffer{nil}
	for _, content := range contents {
		all = append(all, memory.NewBufferBytes(content))
	}
	return all
}

func entriesOf(a arrays.Array) (*array.Data, error) {
	var content []*memory.Buffer
	var n int
	switch a.Type {
	case arrays.Float64:
		n, content = len(a.Float64s), buffers(bytesOf(a.Float64s))
	case arrays.Int32:
		n, content = len(a.Int32s), buffers(bytesOf(a.Int32s))
	case arrays.Int64:
		n, content = len(a.Int64s), buffers(bytesOf(a.Int64s))
	case arrays.Text:
		offsets := make([]int32, 1, len(a.Texts)+1)
		var text []byte
		for _, s := range a.Texts {
			if text = append(text, s...); len(text) > math.MaxInt32 {
				return nil, errors.New("it holds more than 2 GiB of text")
			}
			offsets = append(offsets, int32(len(text)))
		}
		n, content = len(a.Texts), buffers(bytesOf(offsets), text)
	}
	if content == nil || n != a.Len() {
		return nil, errors.New("its entries are not of its type")
	}
	if !fitsShape(a) {
		return nil, fmt.Errorf("%d entries do not fill the shape %v", n, a.Shape)
	}
	return array.NewData(entryTypes[a.Type], n, content, nil, 0, 0), nil
}

func fitsShape(a arrays.Array) bool {
	size := 1.0
	for _, n := range a.Shape {
		if n < 0 {
			return false
		}
		size *= float64(n)
	}
	return a.Shape == nil || size == float64(a.Len())
}

type number interface{ float64 | int32 | int64 }

// bytesOf ignores spare capacity, which must not reach the file.
func bytesOf[T number](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(v[0])))
}

// collector keeps what is written to it. It refers to long slices that start at
// a borrowed address, and copies the rest.
type collector struct {
	borrowed map[*byte]bool
	parts    pieces
	tail     []byte
}

func (c *collector) Write(p []byte) (int, error) {
	if len(p) >= 32<<10 && c.borrowed[&p[0]] {
		c.parts, c.tail = append(c.parts, c.tail, p), nil
	} else {
		c.tail = append(c.tail, p...)
	}
	return len(p), nil
}

// Seek only tells the position, which is all that the Arrow writer asks.
func (c *collector) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return c.parts.Size() + int64(len(c.tail)), nil
}
