package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/postcov/postcov/internal/setting"
)

func (r *reader) readParquet(data []byte) (err error) {
	defer func() {
		// The library panics on some damaged files.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if _, worded := errors.AsType[*setting.Error](err); err != nil && !worded {
			err = r.at(0).Errorf("the Parquet file is damaged or cut short (%v); write it again", err)
		}
	}()
	if err := checkFooter(data); err != nil {
		return err
	}
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	if f.NumRows() > int64(expansion*len(data)) {
		return errClaim
	} else if f.NumRows() > maxRows {
		return r.at(0).Errorf("the file claims %d rows, above the limit of %d; thin it out", f.NumRows(), maxRows)
	}
	columns := f.Root().Columns()
	fields := make([]string, len(columns))
	for i, c := range columns {
		fields[i] = c.Name()
	}
	var best header
	for layout, wanted := range r.layouts {
		h := r.matcher(layout, wanted).match(0, slices.Clone(fields))
		if layout == 0 || !best.complete() && (h.complete() || h.found > best.found) {
			best = h
		}
	}
	if err := r.adopt(best); err != nil {
		return err
	}
	cells := map[int][]string{}
	for _, c := range r.present {
		p := r.columns[c].place
		if !readable(columns[p]) {
			return r.at(0).Errorf("column %s has the type %s; store it as numbers, timestamps or text", columns[p].Name(), columns[p].Type())
		}
		if cells[p], err = readColumn(data, f, columns[p]); err != nil {
			return err
		}
	}
	for row := range int(f.NumRows()) {
		for _, c := range r.present {
			p := r.columns[c].place
			fields[p] = cells[p][row]
			r.bytes += len(fields[p])
		}
		if err := r.add(row+1, fields); err != nil {
			return err
		}
	}
	return nil
}

func readable(c *parquet.Column) bool {
	if !c.Leaf() || c.Repeated() {
		return false
	}
	kind, logical := c.Type().Kind(), c.Type().LogicalType()
	if logical == nil {
		return kind != parquet.FixedLenByteArray
	}
	switch logical.Value.(type) {
	case *format.StringType, *format.EnumType, *format.IntType, *format.DecimalType, *format.NullType,
		*format.TimestampType, *format.DateType, *format.TimeType, *format.UUIDType:
		return true
	}
	return false
}

// readColumn returns a text for each row.
func readColumn(data []byte, f *parquet.File, c *parquet.Column) ([]string, error) {
	var cells []string
	text, values := formatter(c.Type()), make([]parquet.Value, 1024)
	for i, group := range f.RowGroups() {
		err := checkPages(data, f.Metadata().RowGroups[i].Columns[c.Index()].MetaData, f.NumRows())
		if err != nil {
			return nil, err
		}
		reader := parquet.NewColumnChunkValueReader(group.ColumnChunks()[c.Index()])
		for n := 0; err == nil && int64(len(cells)) <= f.NumRows(); {
			n, err = reader.ReadValues(values)
			for _, v := range values[:n] {
				if v.IsNull() {
					cells = append(cells, "")
				} else {
					cells = append(cells, text(v))
				}
			}
		}
		reader.Close()
		if err != nil && err != io.EOF {
			return nil, err
		}
	}
	if int64(len(cells)) != f.NumRows() {
		return nil, fmt.Errorf("column %s has %d values for %d rows", c.Name(), len(cells), f.NumRows())
	}
	return cells, nil
}

// formatter writes values as a CSV file would hold them. A float gets the fewest
// digits that identify it, so that a float32 0.1 is read as 0.1.
func formatter(of parquet.Type) func(parquet.Value) string {
	exponent, unsigned := "", false
	if logical := of.LogicalType(); logical != nil {
		switch l := logical.Value.(type) {
		case *format.TimestampType:
			layout := isoTime
			if l.IsAdjustedToUTC {
				layout += "Z"
			}
			return func(v parquet.Value) string { return sinceEpoch(v.Int64(), l.Unit).Format(layout) }
		case *format.DateType:
			return func(v parquet.Value) string { return time.Unix(86400*int64(v.Int32()), 0).UTC().Format(time.DateOnly) }
		case *format.TimeType:
			return func(v parquet.Value) string { return sinceEpoch(v.Int64(), l.Unit).Format(isoTimeOfDay) }
		case *format.UUIDType:
			return func(v parquet.Value) string {
				b := v.ByteArray()
				return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
			}
		case *format.IntType:
			unsigned = !l.IsSigned
		case *format.DecimalType:
			if l.Scale != 0 {
				exponent = "e" + strconv.Itoa(-int(l.Scale))
			}
			if of.Kind() == parquet.ByteArray || of.Kind() == parquet.FixedLenByteArray {
				return func(v parquet.Value) string { return twosComplement(v.ByteArray()) + exponent }
			}
		}
	}
	return func(v parquet.Value) string {
		switch kind := v.Kind(); {
		case kind == parquet.Boolean && v.Boolean():
			return "1"
		case kind == parquet.Boolean:
			return "0"
		case kind == parquet.Int96:
			// Spark's timestamps: nanoseconds of the day, and the Julian day, in UTC.
			const epoch = 2440588
			words := v.Int96()
			return time.Unix(86400*(int64(words[2])-epoch), int64(words[1])<<32|int64(words[0])).UTC().Format(isoTime + "Z")
		case kind == parquet.Double:
			return strconv.FormatFloat(v.Double(), 'g', -1, 64)
		case kind == parquet.Float:
			return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32)
		case kind == parquet.Int32 && unsigned:
			return strconv.FormatUint(uint64(v.Uint32()), 10)
		case kind == parquet.Int32:
			return strconv.Itoa(int(v.Int32())) + exponent
		case kind == parquet.Int64 && unsigned:
			return strconv.FormatUint(v.Uint64(), 10)
		case kind == parquet.Int64:
			return strconv.FormatInt(v.Int64(), 10) + exponent
		}
		return strings.TrimSpace(strings.ToValidUTF8(string(v.ByteArray()), "\ufffd"))
	}
}

func twosComplement(b []byte) string {
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n.String()
}

const (
	isoTimeOfDay = "15:04:05.999999999"
	isoTime      = "2006-01-02 " + isoTimeOfDay
)

func sinceEpoch(count int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(count).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(count).UTC()
	}
	return time.Unix(0, count).UTC()
}
