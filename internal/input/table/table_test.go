package table

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

// read returns the rows of a table of sensors as "name x y|".
func read(data string) (string, error) {
	t, err := Read("f", []byte(data), Column{Name: "name", Optional: true, Text: true}, Column{Name: "x"}, Column{Name: "y"})
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for row := range t.Len() {
		out.WriteString(t.Text(row, 0))
		for column := 1; column <= 2; column++ {
			v, err := t.Number(row, column)
			if err != nil {
				return "", err
			}
			fmt.Fprint(&out, " ", v)
		}
		out.WriteString("|")
	}
	return out.String(), nil
}

const clean = "a 0.5 1250.25|b -2 1.125|"

var forms = map[string]string{
	"clean":              "name,x,y\na,0.5,1250.25\nb,-2,1.125\n",
	"no last newline":    "name,x,y\r\na,0.5,1250.25\r\nb,-2,1.125",
	"semicolons":         "name;x;y\na;0,5;1250,25\nb;-2;1,125\n",
	"semicolons, points": "name;x;y\na;0.5;1250.25\nb;-2;1.125\n",
	"thousands":          "name;x;y\na;0,5;1.250,25\nb;-2;1,125\n",
	"narrow spaces":      "name;x;y\na;0,5;1\u202f250,25\nb;−2;1,125\n",
	"quoted commas":      "name,x,y\na,\"0,5\",\"1250,25\"\nb,-2,\"1,125\"\n",
	"quoted thousands":   "name,x,y\na,0.5,\"1,250.25\"\nb,-2,1.125\n",
	"tabs":               "name\tx\ty\na\t0,5\t1250,25\nb\t-2\t1,125\n",
	"aligned":            "# name   x     y\n  a      0.5   1250.25 \n  b\t-2    1.125\n\n",
	"bars":               "name|x|y\na|0.5|1250.25\nb|-2|1.125\n",
	"case and units":     "Name,X (m),Y [m]\na,5E-1,1.25025D+03\nb,-2.,+1.125\n",
	"title":              "sep=;\nPositions x y of 2024\n;;\nname;x;y\n;;\na;0,5;1250,25\n\nb;-2;1,125\n;;\n",
	"title with x, y":    "Positions, x, y\nname,x,y\na,0.5,1250.25\nb,-2,1.125\n",
	"padding":            " \"name\" , x , y,\n \"a\" , 0.5 ,1250.25,\nb,-2 ,\u00a01.125,,,\n",
	"other columns":      ",y,note,x,name\n0,1250.25,\"two\nlines, \"\"quoted\"\"\",0.5,a\n1,1.125,5\" pipe,-2,b\n",
	"comments":           "# by hand\nx,y,name\n0.5,1250.25,a\n#3,3,gone\n# it's \"late\n-2,1.125,b\n",
	"row of units":       "name,x,y\n-,m,[km]\na,0.5,1250.25\nb,-2,1.125\n",
	"joined files":       "name,x,y\na,0.5,1250.25\nname,x,y\nb,-2,1.125\n",
}

func TestFormsOfOneTable(t *testing.T) {
	for name, data := range forms {
		if got, err := read(data); got != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestMarksFollowTheRestOfTheFile(t *testing.T) {
	for data, want := range map[string]string{
		"x;y\n1,250;2\n":           " 1.25 2|",
		"x,y\n\"1,250\",0.5\n":     " 1250 0.5|",
		"x;y\n1.250;2\n":           " 1.25 2|",
		"x;y\n1.250;2.000,5\n":     " 1250 2000.5|",
		"x\ty\n1,250\t1,000,000\n": " 1250 1e+06|",
		"name,x,y\n#1,1,2\n":       "#1 1 2|",
	} {
		if got, err := read(data); got != want {
			t.Errorf("%q: got %q, %v; want %q", data, got, err, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for data, want := range map[string]string{
		"":                           "f: the file is empty",
		"x,y\n\n":                    "no rows",
		"1,2\n3,4\n":                 "f:1: there is no header",
		"title\nx,why\n1,2\n":        `f:2: the header "x,why" has no column y`,
		"x,y,X\n1,2,3\n":             "two columns are headed x",
		"x,y\n0,5,0,25\n":            "f:2: the row has 4 cells but the header has 2; if the numbers have decimal commas",
		"name x y\nmast 1 2 3\n":     "f:2: the row has 4 cells",
		"name x y\n1 2\n":            "f:2: the row has 2 cells",
		"x\ty\n1,250\t2\n":           "f:2: x is 1,250, which is ambiguous",
		"x;y\n0,5;1\n1.250;2\n":      "f:3: x is 1.250, which is ambiguous",
		"x;y\n1,250;1.250\n":         "ambiguous",
		"x,y,name\n1,2,\"a\n3,4,b\n": "f:2: a quote opens a cell",
		"x,y\n\"1,2\n":               "f:2: a quote opens a cell",
		"x,y\n1,2\n\n3\n":            "f:4: y is empty",
		"x,y\n1,NaN\n":               `y is "NaN", not a finite number`,
		"x,y\n#REF!,2\n":             `x is "#REF!"`,
		"x,y\n1,1e200\n":             "too large",
		"x,y\n2024-01-02,2\n":        "a date",
		"x,y,n\n1,2,\"a\nb\"\n3m,4":  `f:4: x is "3m"`,
		"PAR1\x29\xfc\xff\xff\xff\xff\x07\x07\x00\x00\x00PAR1": "claims more than the file holds",
		"PAR1 cut short": "Parquet file is damaged",
	} {
		_, err := read(data)
		faulttest.Want(t, err, want)
	}
}

func TestNumbersSurviveAnyLocale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		form := rapid.SampledFrom([]string{",.", ";,", ";.", "\t.", " ."}).Draw(t, "delimiter and mark")
		data, want := "x"+form[:1]+"y\n", ""
		for range rapid.IntRange(1, 5).Draw(t, "rows") {
			for _, end := range []string{form[:1], "\n"} {
				v := float64(rapid.IntRange(-1e7, 1e7).Draw(t, "digits")) / math.Pow10(rapid.IntRange(0, 9).Draw(t, "decimals"))
				data += strings.Replace(strconv.FormatFloat(v, 'g', -1, 64), ".", form[1:], 1) + end
				want += fmt.Sprint(" ", v)
			}
			want += "|"
		}
		if got, err := read(data); got != want {
			t.Fatalf("%q: got %q, %v; want %q", data, got, err, want)
		}
	})
}

func parquetOf[T any](t testing.TB, rows ...T) string {
	var b bytes.Buffer
	if err := parquet.Write(&b, rows, parquet.MaxRowsPerRowGroup(1)); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func parquetSamples(t testing.TB) []string {
	type floats struct {
		Name string   `parquet:"Name,dict"`
		X    *float32 `parquet:"X,optional"`
		Tags []int32  `parquet:"tags,list"`
		Y    float64  `parquet:"y,snappy"`
	}
	type decimals struct {
		Name string  `parquet:"name"`
		X    [2]byte `parquet:"x,decimal(1:4)"`
		Y    int64   `parquet:"y,decimal(3:12)"`
	}
	return []string{
		parquetOf(t, floats{"a", new(float32(0.5)), []int32{1, 2}, 1250.25}, floats{"b", new(float32(-2)), nil, 1.125}),
		parquetOf(t, decimals{"a", [2]byte{0, 5}, 1250250}, decimals{"b", [2]byte{0xff, 0xec}, 1125}),
	}
}

func TestParquet(t *testing.T) {
	for i, data := range parquetSamples(t) {
		if got, err := read(data); got != clean {
			t.Errorf("sample %d: got %q, %v", i, got, err)
		}
	}
	type stamped struct {
		X int64 `parquet:"x,timestamp"`
		Y int32 `parquet:"y"`
	}
	_, err := read(parquetOf(t, stamped{1, 2}))
	faulttest.Want(t, err, `f:1: x is "1970-01-01 00:00:00.001Z", a date`)
}

func TestDamagedParquetAllocatesLittle(t *testing.T) {
	for _, sample := range parquetSamples(t) {
		for at := range len(sample) {
			for _, damage := range []string{"\xff\xff\xff\x7f", "\xfe\xff\xff\x7f", "\x00"} {
				data := []byte(sample)
				copy(data[at:], damage)
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				_, err := read(string(data))
				runtime.ReadMemStats(&after)
				faulttest.Worded(t, err)
				if size := after.TotalAlloc - before.TotalAlloc; size > 32<<20 {
					t.Errorf("%q at byte %d of %d makes the reader allocate %d bytes", damage, at, len(data), size)
				}
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range forms {
		faulttest.Seed(f, data)
	}
	fuzzRead(f)
}

func FuzzParquet(f *testing.F) {
	for _, data := range parquetSamples(f) {
		faulttest.Seed(f, data)
	}
	fuzzRead(f)
}

func fuzzRead(f *testing.F) {
	f.Fuzz(func(t *testing.T, data string) {
		_, err := read(data)
		faulttest.Worded(t, err)
	})
}
