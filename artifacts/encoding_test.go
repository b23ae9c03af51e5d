package artifacts

import (
	"bytes"
	"crypto/sha256"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func content(b *Blob) []byte { return slices.Concat(b.parts...) }

// sameSets compares floats by their bits.
func sameSets(a, b arrays.Set) bool {
	return slices.EqualFunc(a, b, func(a, b arrays.Array) bool {
		return a.Name == b.Name && a.Type == b.Type && slices.Equal(a.Shape, b.Shape) &&
			bytes.Equal(bytesOf(a.Float64s), bytesOf(b.Float64s)) &&
			slices.Equal(a.Int32s, b.Int32s) && slices.Equal(a.Int64s, b.Int64s) && slices.Equal(a.Texts, b.Texts)
	})
}

func drawArray(t *rapid.T, name string, n int) arrays.Array {
	switch rapid.IntRange(0, 3).Draw(t, "type") {
	case 0:
		anyBits := rapid.Map(rapid.Uint64(), math.Float64frombits)
		return arrays.Floats(name, rapid.SliceOfN(anyBits, n, n).Draw(t, name)...)
	case 1:
		return arrays.Int32s(name, rapid.SliceOfN(rapid.Int32(), n, n).Draw(t, name)...)
	case 2:
		return arrays.Int64s(name, rapid.SliceOfN(rapid.Int64(), n, n).Draw(t, name)...)
	}
	return arrays.Texts(name, rapid.SliceOfN(rapid.String(), n, n).Draw(t, name)...)
}

func drawNames(t *rapid.T, least int) []string {
	return rapid.SliceOfNDistinct(rapid.StringMatching(`[a-zβ][a-z ,."]{0,4}`), least, 6, rapid.ID).Draw(t, "names")
}

func ramp(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Sqrt(float64(i))
	}
	return v
}

func TestArrowRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set arrays.Set
		for _, name := range drawNames(t, 0) {
			rows, cols := rapid.IntRange(0, 9).Draw(t, "rows"), rapid.IntRange(0, 3).Draw(t, "cols")
			a := drawArray(t, name, rows*cols)
			if rapid.Bool().Draw(t, "matrix") {
				a.Shape = []int{rows, cols}
			}
			set = append(set, a)
		}
		data := content(must(encodeArrow(set, rapid.IntRange(0, 30).Draw(t, "limit"))))
		misaligned := append([]byte{0}, data...)[1:]
		for _, data := range [][]byte{data, misaligned} {
			if got := must(DecodeArrow(data)); !sameSets(got, set) {
				t.Fatalf("got %v, want %v", got, set)
			}
		}
	})
}

func TestArrowLibraryReadsArtifacts(t *testing.T) {
	values := ramp(9000)
	set := arrays.Set{arrays.Texts("names", "a", "", "β"), {Name: "m", Shape: []int{3000, 3}, Float64s: values}}
	for _, limit := range []int{0, math.MaxInt32} {
		file := must(ipc.NewFileReader(bytes.NewReader(content(must(encodeArrow(set, limit))))))
		record := must(file.Record(0))
		if got := record.Column(1).(array.ListLike).ListValues().(*array.Float64).Float64Values(); !slices.Equal(got, values) {
			t.Error("the values differ")
		}
		if got := record.Column(0).ValueStr(0); got != `["a","","β"]` {
			t.Errorf("texts: %s", got)
		}
		if shape, _ := record.Schema().Field(1).Metadata.GetValue("shape"); shape != "[3000,3]" {
			t.Errorf("shape: %s", shape)
		}
	}
}

func TestArrowCopiesNoLongArray(t *testing.T) {
	values := ramp(1 << 16)
	blob := must(Arrow(arrays.Set{arrays.Int32s("odd", 1), arrays.Floats("v", values...)}))
	if !slices.ContainsFunc(blob.parts, func(p []byte) bool { return len(p) > 0 && &p[0] == &bytesOf(values)[0] }) {
		t.Error("encoding copied the array")
	}
	data := content(blob)
	if blob.Hash() != sha256.Sum256(data) {
		t.Error("the hash is not that of the content")
	}
	if err := iotest.TestReader(io.NewSectionReader(blob.parts, 0, blob.Size()), data); err != nil {
		t.Error(err)
	}
	decoded := must(DecodeArrow(data))[1].Float64s
	if clear(data); decoded[4] != 0 {
		t.Error("decoding copied the array")
	}
}

func TestArrowIgnoresSpareCapacity(t *testing.T) {
	roomy := arrays.Set{arrays.Int32s("i", []int32{1, 2, 3, 4}[:3]...), arrays.Floats("f", []float64{5}[:0]...)}
	tight := arrays.Set{arrays.Int32s("i", 1, 2, 3), arrays.Floats("f")}
	if must(Arrow(roomy)).Hash() != must(Arrow(tight)).Hash() {
		t.Error("equal sets have different hashes")
	}
}

func TestArrowRefusals(t *testing.T) {
	for _, a := range []arrays.Array{
		{Name: "shape", Shape: []int{2, 2}, Float64s: ramp(3)},
		{Name: "type", Type: arrays.Int32, Float64s: ramp(3)},
	} {
		if _, err := Arrow(arrays.Set{a}); err == nil {
			t.Errorf("a wrong %s was encoded", a.Name)
		}
	}
	data := content(must(Arrow(arrays.Set{arrays.Floats("v", 1, 2)})))
	for n := range len(data) - 10 {
		if _, err := DecodeArrow(data[:n]); err == nil {
			t.Fatalf("the first %d bytes were decoded", n)
		}
	}
}

func columnsOf(set arrays.Set) (columns []Column) {
	for _, a := range set {
		columns = append(columns, Column{Name: a.Name, Type: a.Type})
	}
	return columns
}

func writeTable(w io.Writer, constants []arrays.Set, rows arrays.Set) error {
	table := NewTableWriter(w, columnsOf(slices.Concat(constants[0], rows)))
	for _, c := range constants {
		if err := table.Append(c, rows); err != nil {
			return err
		}
	}
	return table.Close()
}

func TestTableRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 40).Draw(t, "rows")
		var set arrays.Set
		for _, name := range drawNames(t, 1) {
			set = append(set, drawArray(t, name, n))
		}
		var file bytes.Buffer
		if err := writeTable(&file, []arrays.Set{nil}, set); err != nil {
			t.Fatal(err)
		}
		if got := must(ReadTable(bytes.NewReader(file.Bytes()), int64(file.Len()))); !sameSets(got, set) {
			t.Fatalf("got %v, want %v", got, set)
		}
	})
}

func sweepConstants(points int) (constants []arrays.Set) {
	for p := range points {
		constants = append(constants, arrays.Set{
			arrays.Texts("stage", "variance"), arrays.Int64s("point", int64(p)), arrays.Floats("beta", math.Pow10(p)),
		})
	}
	return constants
}

func TestTableWithConstantsOverRowGroups(t *testing.T) {
	const n = 400_001
	rows := arrays.Set{arrays.Floats("a", ramp(n)...)}
	var first, second bytes.Buffer
	for _, file := range []*bytes.Buffer{&first, &second} {
		if err := writeTable(file, sweepConstants(3), rows); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(first.Bytes(), second.Bytes()) {
		t.Error("the same calls gave different bytes")
	}
	got := must(ReadTable(bytes.NewReader(first.Bytes()), int64(first.Len())))
	if want := columnsOf(slices.Concat(sweepConstants(1)[0], rows)); !reflect.DeepEqual(columnsOf(got), want) {
		t.Fatalf("columns %v, want %v", columnsOf(got), want)
	}
	for i := range 3 * n {
		if got[0].Texts[i] != "variance" || got[1].Int64s[i] != int64(i/n) || got[2].Float64s[i] != math.Pow10(i/n) || got[3].Float64s[i] != rows[0].Float64s[i%n] {
			t.Fatalf("row %d is wrong", i)
		}
	}
}

func TestTableRefusesRowsThatDoNotFit(t *testing.T) {
	for name, rows := range map[string]arrays.Set{
		"missing": {arrays.Floats("a", 1)},
		"type":    {arrays.Floats("a", 1), arrays.Int64s("b", 1)},
		"length":  {arrays.Floats("a", 1, 2), arrays.Floats("b", 1)},
	} {
		if NewTableWriter(io.Discard, []Column{{Name: "a"}, {Name: "b"}}).Append(nil, rows) == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkTable(b *testing.B) {
	const n = 1 << 18
	nodes := make([]int64, n)
	for i := range nodes {
		nodes[i] = int64(i)
	}
	rows := arrays.Set{arrays.Int64s("node", nodes...)}
	for _, name := range []string{"x", "y", "z", "prior_variance", "variance", "variance_lower"} {
		rows = append(rows, arrays.Floats(name, ramp(n)...))
	}
	for b.Loop() {
		if err := writeTable(io.Discard, sweepConstants(4), rows); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*4*n), "ns/row")
}
