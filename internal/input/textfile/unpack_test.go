package textfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

func packed(t testing.TB, content string) map[string][]byte {
	var gz bytes.Buffer
	w, _ := gzip.NewWriterLevel(&gz, gzip.BestSpeed)
	w.Write([]byte(content))
	w.Close()
	z, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
	if err != nil {
		t.Fatal(err)
	}
	defer z.Close()
	return map[string][]byte{"gzip": gz.Bytes(), "zstd": z.EncodeAll([]byte(content), nil)}
}

func TestUnpack(t *testing.T) {
	for _, content := range []string{"x,y\n1,2\n", strings.Repeat("1,2\n", small/8+1)} {
		for format, data := range packed(t, content) {
			// Files that were packed apart and joined are one file.
			if got, err := Decode("f", bytes.Repeat(data, 2)); got != content+content {
				t.Errorf("%s: got %d bytes, %v; want %d", format, len(got), err, 2*len(content))
			}
			_, err := Unpack("f", data[:len(data)-3])
			faulttest.Want(t, err, format+" file is damaged or cut short")
			_, err = Unpack("f", packed(t, string(data))["gzip"])
			faulttest.Want(t, err, "compressed twice")
		}
	}
}

func TestUnpackStopsAtTheLimitInLittleMemory(t *testing.T) {
	const limit = 96 << 20
	for format, data := range packed(t, strings.Repeat("0", 1<<20)) {
		var before, after runtime.MemStats
		bomb := bytes.Repeat(data, 2000)
		runtime.ReadMemStats(&before)
		_, err := unpack("f", bomb, limit)
		runtime.ReadMemStats(&after)
		faulttest.Want(t, err, "unpacks to more than the limit of 96 MiB")
		if size := after.TotalAlloc - before.TotalAlloc; size > limit/2 {
			t.Errorf("%s: allocated %d bytes", format, size)
		}
		if got, err := unpack("f", data, 1<<20); len(got) != 1<<20 {
			t.Errorf("%s at the limit: got %d bytes, %v", format, len(got), err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, data := range packed(f, strings.Repeat("x,y\n1,2\n", 9)) {
		faulttest.Seed(f, data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := unpack("f", data, 1<<20)
		faulttest.Worded(t, err)
	})
}

func TestStatedEncodings(t *testing.T) {
	for name, c := range map[string][2]string{
		"Windows-1251": {"\xde\xe3", "Юг"}, "cp1250": {"\xa3\xf3d\x9f", "Łódź"}, "cp850": {"S\x81d", "Süd"}, "latin-1": {"\xe9", "é"},
		"cp932": {"\x96\x6b", "北"}, "shift-jis": {"\x96\x6b", "北"}, "gbk": {"\xb1\xb1", "北"}, "koi8_r": {"\ufeffЮг", "Юг"},
	} {
		if got, err := DecodeAs("f", []byte(c[0]), name); got != c[1] || !KnownEncoding(name) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c[1])
		}
	}
}

func TestFortranExponents(t *testing.T) {
	for text, want := range map[string]float64{"0.577-104": 0.577e-104, "-.5+100": -0.5e100, "-1.25-300": -1.25e-300, "1-104": 0, "1.5-10": 0, "10.5-104x": 0, "1.5e1-104": 0} {
		if got, ok := Number(text); ok != (want != 0) || ok && got != want {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
}

func TestFills(t *testing.T) {
	for want, cases := range map[string][][]float64{
		"[{-9999 true}]":       {{1, -9999, 2, -9999, math.NaN()}, {-9999}, {-3, -9999, 40}, {0, 9e4, -9999}},
		"[{9.96921e+36 true}]": {{1, 9.96921e36}},
		"[{9999 false}]":       {{1, 9999, 20}},
		"[]":                   {{-20000, -9999, 0}, {9990, 9999}, {9999}, {0, 5000, 9999}, {1, -9998}, {-990, -999}, nil},
	} {
		for _, values := range cases {
			if got := fmt.Sprint(Fills(values)); got != want {
				t.Errorf("%v: got %s, want %s", values, got, want)
			}
		}
	}
}
