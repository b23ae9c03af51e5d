package table

import (
	"encoding/binary"
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The Parquet library allocates whatever a header claims. So the headers are
// checked against the length of the file before it sees them.

var errClaim = errors.New("a header claims more than the file holds")

// expansion bounds the rows, and the decompressed bytes, for each byte of a file.
const expansion = 4096

func checkFooter(data []byte) error {
	end := len(data) - 8
	if end < 4 || string(data[end+4:]) != "PAR1" {
		return errors.New("it has no footer")
	}
	length := int(binary.LittleEndian.Uint32(data[end:]))
	if length > end {
		return errClaim
	}
	if _, ok := skipThrift(data[end-length:end], thrift.STRUCT, 0); !ok {
		return errClaim
	}
	return nil
}

// checkPages checks the pages of one column of a row group.
func checkPages(data []byte, chunk format.ColumnMetaData, rows int64) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > int64(len(data))-start {
		return errClaim
	}
	limit := int64(expansion * len(data))
	for pages := data[start : start+chunk.TotalCompressedSize]; len(pages) > 0; {
		body, ok := skipThrift(pages, thrift.STRUCT, 0)
		if !ok {
			return errClaim
		}
		var h format.PageHeader
		if err := thrift.Unmarshal(new(thrift.CompactProtocol), pages[:len(pages)-len(body)], &h); err != nil {
			return err
		}
		if h.CompressedPageSize < 0 || int(h.CompressedPageSize) > len(body) || int64(h.UncompressedPageSize) > limit ||
			int64(max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues)) > rows || h.DictionaryPageHeader.V.NumValues > h.UncompressedPageSize {
			return errClaim
		}
		pages = body[h.CompressedPageSize:]
	}
	return nil
}

// skipThrift returns what follows one value in Thrift's compact protocol, and
// whether the data holds all of the value.
func skipThrift(data []byte, t thrift.Type, depth int) (rest []byte, ok bool) {
	if len(data) == 0 || depth > 32 {
		return nil, false
	}
	switch t {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		return data[1:], true
	case thrift.DOUBLE:
		return data[min(8, len(data)):], len(data) >= 8
	case thrift.I16, thrift.I32, thrift.I64, thrift.BINARY:
		n, width := binary.Uvarint(data)
		if t != thrift.BINARY {
			n = 0
		}
		if width <= 0 || n > uint64(len(data)-width) {
			return nil, false
		}
		return data[width+int(n):], true
	case thrift.LIST, thrift.SET:
		n, of, width := uint64(data[0]>>4), thrift.Type(data[0]&15), 0
		if n == 15 {
			n, width = binary.Uvarint(data[1:])
		}
		for data, ok = data[1+max(0, width):], width >= 0; ok && n > 0; n-- {
			data, ok = skipThrift(data, of, depth+1)
		}
		return data, ok
	case thrift.STRUCT:
		for ok = true; ok && len(data) > 0; {
			head, of := data[0], thrift.Type(data[0]&15)
			if data = data[1:]; head == 0 {
				return data, true
			}
			if head>>4 == 0 { // the field's number follows
				data, ok = skipThrift(data, thrift.I16, depth)
			}
			if ok && of != thrift.TRUE && of != thrift.FALSE {
				data, ok = skipThrift(data, of, depth+1)
			}
		}
	}
	return nil, false
}
