package artifacts

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// arrowMagic starts every Arrow IPC file.
const arrowMagic = "ARROW1\x00\x00"

// DecodeArrow is the inverse of Arrow. The arrays of numbers are views of data.
// Check the hash of data first: Arrow has no checksum of its own.
//
// The library reads the schema. It would copy the record batch twice, so the
// buffers are looked up here.
func DecodeArrow(data []byte) (set arrays.Set, err error) {
	defer func() {
		// Flatbuffers report an offset out of range by a panic.
		if p := recover(); p != nil {
			err = fmt.Errorf("%v", p)
		}
		if err != nil {
			set, err = nil, fmt.Errorf("not an artifact in Arrow form: %w", err)
		}
	}()
	if !bytes.HasPrefix(data, []byte(arrowMagic)) {
		return nil, errors.New("it does not start as an Arrow file does")
	}
	file, err := ipc.NewFileReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if file.NumRecords() != 1 {
		return nil, fmt.Errorf("it has %d record batches", file.NumRecords())
	}
	_, rest := splitMessage(slices.Clip(data)[len(arrowMagic):])
	b, err := openBatch(splitMessage(rest))
	if err != nil {
		return nil, err
	}
	for _, field := range file.Schema().Fields() {
		a, err := b.array(field)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Name, err)
		}
		set = append(set, a)
	}
	return set, nil
}

// splitMessage takes the metadata of one message off a stream.
func splitMessage(stream []byte) (metadata, rest []byte) {
	end := 8 + int(binary.LittleEndian.Uint32(stream[4:]))
	return stream[8:end], stream[end:]
}

// batch hands out the field nodes and buffers of a record batch in order. Each
// is a pair of 64-bit integers.
type batch struct{ nodes, buffers, body []byte }

// Offsets of fields in the tables Message and RecordBatch of Arrow's Message.fbs.
const (
	messageHeader    = 8
	batchLength      = 4
	batchNodes       = 6
	batchBuffers     = 8
	batchCompression = 10
)

func openBatch(metadata, body []byte) (*batch, error) {
	message := flatbuffers.Table{Bytes: metadata, Pos: flatbuffers.GetUOffsetT(metadata)}
	var header flatbuffers.Table
	message.Union(&header, flatbuffers.UOffsetT(message.Offset(messageHeader)))
	if header.GetInt64Slot(batchLength, 0) != 1 || header.Offset(batchCompression) != 0 {
		return nil, errors.New("its record batch is not one uncompressed row")
	}
	pairs := func(field flatbuffers.VOffsetT) []byte {
		at := flatbuffers.UOffsetT(header.Offset(field))
		return metadata[header.Vector(at):][:16*header.VectorLen(at)]
	}
	return &batch{pairs(batchNodes), pairs(batchBuffers), body}, nil
}

func nextPair(pairs *[]byte) (first, second int) {
	p := *pairs
	*pairs = p[16:]
	return int(binary.LittleEndian.Uint64(p)), int(binary.LittleEndian.Uint64(p[8:]))
}

func (b *batch) buffer() []byte {
	offset, length := nextPair(&b.buffers)
	return b.body[offset : offset+length : offset+length]
}

func (b *batch) array(field arrow.Field) (a arrays.Array, err error) {
	if id := field.Type.ID(); id != arrow.LIST && id != arrow.LARGE_LIST {
		return a, errors.New("it is not a list")
	}
	nextPair(&b.nodes)
	n, nulls := nextPair(&b.nodes)
	if nulls != 0 {
		return a, errors.New("it has nulls")
	}
	for range 3 { // the list's validity and offsets, and the entries' validity
		b.buffer()
	}
	switch entry := field.Type.(arrow.ListLikeType).Elem(); entry.ID() {
	case arrow.FLOAT64:
		a = arrays.Floats(field.Name, view[float64](b.buffer(), n)...)
	case arrow.INT32:
		a = arrays.Int32s(field.Name, view[int32](b.buffer(), n)...)
	case arrow.INT64:
		a = arrays.Int64s(field.Name, view[int64](b.buffer(), n)...)
	case arrow.STRING:
		a = arrays.Texts(field.Name, texts(b.buffer(), b.buffer(), n)...)
	default:
		return a, fmt.Errorf("it has entries of type %s", entry)
	}
	if shape, ok := field.Metadata.GetValue(shapeKey); ok {
		if json.Unmarshal([]byte(shape), &a.Shape) != nil || !fitsShape(a) {
			return a, fmt.Errorf("%d entries do not fill the shape %s", n, shape)
		}
	}
	return a, nil
}

// view returns the first n numbers of a buffer, and copies them only if they
// are not aligned.
func view[T number](buffer []byte, n int) []T {
	if n == 0 {
		return nil
	}
	size := int(unsafe.Sizeof(T(0)))
	count := len(buffer) / size
	if start := unsafe.Pointer(&buffer[0]); uintptr(start)%uintptr(size) == 0 {
		return unsafe.Slice((*T)(start), count)[:n:n]
	}
	aligned := make([]T, count)
	copy(bytesOf(aligned), buffer)
	return aligned[:n:n]
}

func texts(offsetBuffer, content []byte, n int) []string {
	if n == 0 {
		return nil
	}
	offsets, all := view[int32](offsetBuffer, n+1), string(content)
	entries := make([]string, n)
	for i := range entries {
		entries[i] = all[offsets[i]:offsets[i+1]]
	}
	return entries
}
