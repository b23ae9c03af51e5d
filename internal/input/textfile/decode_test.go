package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

func TestEveryEncodingAndLineEndingGivesTheSameText(t *testing.T) {
	const want = "name,x\nSüd – 5 €,1\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, ending := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", ending))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", []byte(data)); got != want || err != nil {
				t.Errorf("%v with %q: got %q, %v", e, ending, got, err)
			}
		}
	}
}

func TestAStrayByteLeavesTheRestUTF8(t *testing.T) {
	if got, err := Decode("f", []byte("Süd, Größe, caf\xe9")); got != "Süd, Größe, café" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04\x14\x00":       "a workbook or a zip archive",
		"\x1f\x8b\x08":             "gzip",
		"x,y\n1,2\n3,\x004\n":      "f:3: this is not a text file",
		"\xff\xfex\x00,\x00y\x00z": "middle of a character",
	} {
		_, err := Decode("f", []byte(data))
		faulttest.Want(t, err, want)
	}
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{"1": 1, "-.5": -0.5, "+2.": 2, "1E3": 1000, "2.5D-01": 0.25} {
		if got, ok := Number(text); !ok || got != want {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", "nan", "Inf", "1e999", "0x10", "1_0", "1,5", "1 ", "1d2d3", "e"} {
		if got, ok := Number(text); ok {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xef\xbb\xbfa", "\xff\xfea\x00", "\x00a\x00b", "\xff\xfe\x00\x00a\x00\x00\x00", "\xfc"} {
		faulttest.Seed(f, []byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data)
		faulttest.Worded(t, err)
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Errorf("got %q", text)
		}
	})
}
