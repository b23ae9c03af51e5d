package vtu

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zlib"
	"github.com/pierrec/lz4/v4"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// numberType is the type of an array's entries.
type numberType struct {
	size            int
	integer, signed bool
}

var numberTypes = map[string]numberType{
	"Int8": {1, true, true}, "Int16": {2, true, true}, "Int32": {4, true, true}, "Int64": {8, true, true},
	"UInt8": {1, true, false}, "UInt16": {2, true, false}, "UInt32": {4, true, false}, "UInt64": {8, true, false},
	"Float32": {size: 4}, "Float64": {size: 8},
}

// decoder reads the arrays of a file. After the first fault it returns nothing,
// and err keeps that fault.
type decoder struct {
	file     setting.Pos
	doc      *xmlFile
	appended []byte
	order    binary.ByteOrder
	// headerSize is the width of the lengths that come before binary data.
	headerSize int
	// budget is the number of values that may yet be read.
	budget int
	zlib   io.ReadCloser
	err    error
}

func newDecoder(file setting.Pos, doc *xmlFile, appended []byte, fileBytes int) *decoder {
	d := &decoder{file: file, doc: doc, appended: appended, order: binary.LittleEndian, headerSize: 4}
	d.budget = max(textfile.MaxUnpacked/8, fileBytes)
	if doc.ByteOrder == "BigEndian" {
		d.order = binary.BigEndian
	}
	if doc.HeaderType == "UInt64" {
		d.headerSize = 8
	}
	return d
}

func (d *decoder) failf(format string, args ...any) {
	if d.err == nil {
		d.err = d.file.Errorf(format, args...)
	}
}

// count reads an attribute that counts something.
func (d *decoder) count(text, name string) int {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32)
	if err != nil || n < 0 {
		d.failf("%s is %s, which is no count; %s", name, textfile.Quote(text), damaged)
		return 0
	}
	return int(n)
}

func (d *decoder) array(a xmlArray, tuples int, onCells bool) Array {
	components := 1
	if a.NumberOfComponents != "" {
		components = max(1, d.count(a.NumberOfComponents, "NumberOfComponents"))
	}
	count := int(min(int64(tuples)*int64(components), math.MaxInt32))
	return Array{a.Name, onCells, components, d.numbers(a, count), numberTypes[a.Type].integer}
}

// numbers returns the entries of an array, which must have so many.
func (d *decoder) numbers(a xmlArray, count int) []float64 {
	kind := numberTypes[a.Type]
	if d.err != nil || count == 0 {
		return nil
	}
	if count > d.budget {
		d.failf("the arrays unpack to more than %d MiB; save only those that are needed, or coarsen the mesh", textfile.MaxUnpacked>>20)
		return nil
	}
	d.budget -= count
	var values []float64
	var err error
	switch {
	case kind.size == 0:
		err = errors.New("is missing or holds no numbers")
	case a.Format == "binary" || a.Format == "appended":
		var data []byte
		data, err = d.binary(a, count*kind.size)
		values = d.convert(data, kind)
	default:
		values, err = parseText(a.Text, count)
	}
	if err != nil {
		d.failf("the array %s %v; %s", textfile.Quote(a.Name), err, damaged)
		return nil
	}
	return values
}

var (
	errLength = errors.New("has another length than the points and cells call for")
	errShort  = errors.New("breaks off")
)

func parseText(text []byte, count int) ([]float64, error) {
	values := make([]float64, 0, min(count, len(text)/2+1))
	for word := range bytes.FieldsSeq(text) {
		v, err := strconv.ParseFloat(string(word), 64)
		if string(word) == "-nan" {
			v, err = math.NaN(), nil
		}
		if err != nil && !math.IsInf(v, 0) {
			return nil, errors.New("has " + textfile.Quote(string(word)) + ", which is no number")
		}
		values = append(values, v)
	}
	if len(values) != count {
		return nil, errLength
	}
	return values, nil
}

// unsigned reads an integer of 1, 2, 4 or 8 bytes.
func (d *decoder) unsigned(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(d.order.Uint16(b))
	case 4:
		return uint64(d.order.Uint32(b))
	}
	return d.order.Uint64(b)
}

func (d *decoder) convert(data []byte, kind numberType) []float64 {
	values, unused := make([]float64, len(data)/kind.size), 64-8*kind.size
	for i := range values {
		bits := d.unsigned(data[i*kind.size:][:kind.size])
		switch {
		case kind.signed:
			values[i] = float64(int64(bits<<unused) >> unused)
		case kind.integer:
			values[i] = float64(bits)
		case kind.size == 4:
			values[i] = float64(math.Float32frombits(uint32(bits)))
		default:
			values[i] = math.Float64frombits(bits)
		}
	}
	return values
}

// stream yields the bytes of one array, which are raw or in base64. Writers encode
// the header and the data together or apart, so padding may follow either.
type stream struct {
	rest    []byte
	encoded bool
	decoded []byte
}

func (s *stream) take(n uint64) ([]byte, error) {
	if n > uint64(len(s.rest)+len(s.decoded)) {
		return nil, errShort
	}
	if !s.encoded {
		taken := s.rest[:n]
		s.rest = s.rest[n:]
		return taken, nil
	}
	letters := (max(0, int(n)-len(s.decoded)) + 2) / 3 * 4
	if letters > len(s.rest) {
		return nil, errShort
	}
	decoded, err := base64.StdEncoding.AppendDecode(s.decoded, s.rest[:letters])
	if err != nil || uint64(len(decoded)) < n {
		return nil, errors.New("is not in base64")
	}
	s.rest, s.decoded = s.rest[letters:], decoded[n:]
	return decoded[:n], nil
}

// header reads n lengths.
func (d *decoder) header(s *stream, n uint64) ([]uint64, error) {
	data, err := s.take(min(n, math.MaxUint32) * uint64(d.headerSize))
	lengths := make([]uint64, len(data)/d.headerSize)
	for i := range lengths {
		lengths[i] = d.unsigned(data[i*d.headerSize:][:d.headerSize])
	}
	return lengths, err
}

// binary returns the bytes of an array, which must have the given size.
func (d *decoder) binary(a xmlArray, size int) ([]byte, error) {
	s := &stream{rest: bytes.Join(bytes.Fields(a.Text), nil), encoded: true}
	if a.Format == "appended" {
		offset, err := strconv.Atoi(strings.TrimSpace(a.Offset))
		if err != nil || offset < 0 || offset > len(d.appended) {
			return nil, errors.New("starts outside the appended data")
		}
		s = &stream{rest: d.appended[offset:], encoded: d.doc.Appended.Encoding != "raw"}
	}
	if d.doc.Compressor != "" {
		return d.inflate(s, size)
	}
	length, err := d.header(s, 1)
	if err != nil {
		return nil, err
	}
	if length[0] != uint64(size) {
		return nil, errLength
	}
	return s.take(length[0])
}

// inflate reads compressed blocks. Their header has their number, their size, the
// size of the last one if it is shorter, and the compressed size of each.
func (d *decoder) inflate(s *stream, size int) ([]byte, error) {
	sizes, err := d.header(s, 3)
	if err != nil {
		return nil, err
	}
	packedSizes, err := d.header(s, sizes[0])
	if err != nil {
		return nil, err
	}
	var out []byte
	for i, packedSize := range packedSizes {
		packed, err := s.take(packedSize)
		if err != nil {
			return nil, err
		}
		blockSize := sizes[1]
		if i == len(packedSizes)-1 && sizes[2] > 0 {
			blockSize = sizes[2]
		}
		// Neither method packs better than 1032 to 1.
		if blockSize > uint64(size-len(out)) || blockSize > 1032*packedSize {
			return nil, errLength
		}
		out = append(out, make([]byte, blockSize)...)
		if !d.unpack(packed, out[len(out)-int(blockSize):]) {
			return nil, errors.New("cannot be unpacked")
		}
	}
	if len(out) != size {
		return nil, errLength
	}
	return out, nil
}

// unpack reports whether a compressed block filled out exactly.
func (d *decoder) unpack(packed, out []byte) bool {
	switch d.doc.Compressor {
	case "vtkLZ4DataCompressor":
		n, err := lz4.UncompressBlock(packed, out)
		return err == nil && n == len(out)
	case "vtkZLibDataCompressor":
	default:
		d.failf("the file is compressed with %s, which is not supported; save it with zlib, LZ4 or no compression", textfile.Quote(d.doc.Compressor))
		return false
	}
	var err error
	if d.zlib == nil {
		d.zlib, err = zlib.NewReader(bytes.NewReader(packed))
	} else {
		err = d.zlib.(zlib.Resetter).Reset(bytes.NewReader(packed), nil)
	}
	if err != nil {
		d.zlib = nil
		return false
	}
	_, err = io.ReadFull(d.zlib, out)
	if err != nil {
		return false
	}
	// Reading on to the end checks the checksum.
	_, err = io.ReadFull(d.zlib, make([]byte, 1))
	return err == io.EOF
}
