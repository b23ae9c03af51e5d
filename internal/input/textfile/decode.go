// Package textfile turns text files, as editors and spreadsheets save them,
// into plain UTF-8.
package textfile

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/postcov/postcov/internal/setting"
)

const mark = "\ufeff"

// lookalikes are the binary formats that people take for text, by their first bytes.
var lookalikes = []struct{ magic, msg string }{
	{"PK\x03\x04", "this is a workbook or a zip archive, not text; save it as text, or unpack the archive"},
	{"\xd0\xcf\x11\xe0", "this is an Office document, not text; save it as CSV or plain text"},
	{"\xfd7zXZ\x00", "this file is compressed with xz; unpack it, or compress it with gzip or zstd"},
	{"BZh91AY&SY", "this file is compressed with bzip2; unpack it, or compress it with gzip or zstd"},
	{"CDF\x01", "this is a NetCDF file, not text; write it as text"},
	{"CDF\x02", "this is a NetCDF file, not text; write it as text"},
	{"\x89HDF", "this is an HDF5 file, not text; write it as text"},
	{"MATLAB 5.0 MAT", "this is a MAT-file, not text; write it as text"},
	{`{\rtf`, "this is rich text; save it as plain text"},
}

// Decode returns the text of a file with "\n" for every line ending and without
// a byte-order mark. It reads UTF-8, UTF-16 with or without a mark, and UTF-32
// with one. Text that is none of these is taken as Windows-1252, which includes
// Latin-1. Anything else is a *setting.Error about the file of that name.
// A compressed file is unpacked first.
func Decode(name string, data []byte) (string, error) { return DecodeAs(name, data, "") }

// DecodeAs is Decode for a text in a KnownEncoding. A byte-order mark overrules
// that, and an empty one stands for none.
func DecodeAs(name string, data []byte, stated string) (string, error) {
	pos := setting.Pos{File: name}
	data, err := Unpack(name, data)
	if err != nil {
		return "", err
	}
	for _, l := range lookalikes {
		if bytes.HasPrefix(data, []byte(l.magic)) {
			return "", pos.Errorf("%s", l.msg)
		}
	}
	from, unit := wide(data)
	if from == nil && !bytes.HasPrefix(data, []byte(mark)) {
		from = codePage(stated)
	}
	if from == nil {
		data = bytes.TrimPrefix(data, []byte(mark))
		if !utf8.Valid(data) {
			data = western(data)
		}
	}
	if len(data)%unit != 0 {
		return "", pos.Errorf("the UTF-%d text ends in the middle of a character; save the file again, as UTF-8", 8*unit)
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", pos.Errorf("the text cannot be decoded (%v); save the file as UTF-8", err)
		}
	}
	// DOS tools end a file with Ctrl-Z.
	text := strings.TrimSuffix(strings.TrimLeft(string(data), mark), "\x1a")
	if strings.Contains(text, "\r") {
		// "\r\r\n" is what a CRLF becomes when it is written in text mode on Windows.
		for _, ending := range []string{"\r\r\n", "\r\n", "\r"} {
			text = strings.ReplaceAll(text, ending, "\n")
		}
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		pos.Line = 1 + strings.Count(text[:at], "\n")
		return "", pos.Errorf("this is not a text file, as it holds a zero byte; save it as UTF-8 text")
	}
	return text, nil
}

// western decodes Windows-1252. Text that is UTF-8 for the most part, with a few
// bytes pasted in from such a file, keeps its UTF-8.
func western(data []byte) []byte {
	balance := 0
	for _, r := range string(data) {
		if r == utf8.RuneError {
			balance--
		} else if r >= utf8.RuneSelf {
			balance++
		}
	}
	out := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 || balance < 0 {
			// The five bytes that the code page leaves out stay distinct.
			if r, size = charmap.Windows1252.DecodeByte(data[0]), 1; r == utf8.RuneError {
				r = rune(data[0])
			}
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	return out
}

// Legacy reports whether Decode has to guess the code page of a text.
func Legacy(data []byte) bool {
	from, _ := wide(data)
	return from == nil && !utf8.Valid(data)
}

// Garbled reports whether a word of a Legacy text seems to be in another script
// than the Latin one, by three characters in a row that are not ASCII.
func Garbled(word string) bool {
	run := 0
	for _, r := range word {
		if run++; r < utf8.RuneSelf {
			run = 0
		} else if run == 3 {
			return true
		}
	}
	return false
}

// wide returns the encoding of UTF-16 or UTF-32 text, or nil, and the bytes in
// a code unit.
func wide(data []byte) (from encoding.Encoding, unit int) {
	// Without a mark, UTF-16 shows in the zero half of each ASCII character.
	var zeros [2]int
	head := data[:min(len(data), 1024)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	mostly := func(half int) bool { return 4*zeros[half] > len(head) && 8*zeros[1-half] < zeros[half] }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), 4
	case starts("\xff\xfe"), starts("\xfe\xff"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), 2
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}
