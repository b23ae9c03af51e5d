package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/xuri/excelize/v2"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/setting"
)

// words returns a map of keys and texts.
func words(pairs ...string) setting.Value {
	v := setting.Value{Form: setting.IsMap}
	for pair := range slices.Chunk(pairs, 2) {
		v.Keys = append(v.Keys, setting.Value{Form: setting.IsText, Text: pair[0]})
		v.Items = append(v.Items, setting.Value{Pos: setting.Pos{File: "p.yaml"}, Form: setting.IsText, Text: pair[1]})
	}
	return v
}

var start = time.Date(2016, time.June, 28, 12, 0, 0, 0, time.UTC)

// series returns the rows of a table as "line: name hours value|", and its warnings.
func series(data string, settings ...string) (string, error) {
	c, _ := clock.Read(words("start", "2016-06-28 12:00", "unit", "h", "zone", "UTC"))
	t, err := Source{"f", []byte(data), words(settings...), c}.Read(
		Column{Name: "name", Text: true, Optional: true}, Column{Name: "time", Time: true}, Column{Name: "value"})
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for row := range t.Len() {
		fmt.Fprint(&out, t.Pos(row).Line, ": ", t.Text(row, 0))
		for column := 1; column <= 2 && !t.Missing(row, column); column++ {
			v, err := t.Number(row, column)
			if err != nil {
				return "", err
			}
			fmt.Fprint(&out, " ", v)
		}
		out.WriteString("|")
	}
	return out.String() + strings.Join(t.Warnings(), "\n"), nil
}

func TestParquetTimesAndIdentifiers(t *testing.T) {
	type millis struct {
		Name  [16]byte `parquet:"name,uuid"`
		Time  int64    `parquet:"timestamp,timestamp(millisecond)"`
		Value float64  `parquet:"value"`
		Good  bool     `parquet:"good"`
	}
	type nanos struct {
		Time  int64 `parquet:"time,timestamp(nanosecond:local)"`
		Value int32 `parquet:"value"`
	}
	type parts struct {
		Date  int32 `parquet:"date,date"`
		Time  int32 `parquet:"time,time(millisecond)"`
		Value int32 `parquet:"value"`
	}
	type spark struct {
		Time  deprecated.Int96 `parquet:"time"`
		Value int32            `parquet:"value"`
	}
	later, sinceMidnight := start.Add(90*time.Minute), int64(810*time.Minute)
	for _, data := range []string{
		parquetOf(t, nanos{later.UnixNano(), 7}),
		parquetOf(t, parts{16980, int32(sinceMidnight / 1e6), 7}),
		parquetOf(t, spark{deprecated.Int96{uint32(sinceMidnight), uint32(sinceMidnight >> 32), 2457568}, 7}),
	} {
		if got, err := series(data); got != "1:  1.5 7|" {
			t.Errorf("got %q, %v", got, err)
		}
	}
	data := parquetOf(t, millis{Value: 9}, millis{[16]byte{0: 0xab, 15: 1}, later.UnixMilli(), 7, true})
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	io.WriteString(w, data)
	w.Close()
	if got, err := series(packed.String(), "where", "good"); got != "2: ab000000-0000-0000-0000-000000000001 1.5 7|" {
		t.Errorf("got %q, %v", got, err)
	}
}

// workbook returns one with a sheet of notes and a sheet Data, after a change.
func workbook(t testing.TB, change func(*excelize.File)) string {
	f := excelize.NewFile()
	defer f.Close()
	f.SetCellValue("Sheet1", "A1", "Notes on the site")
	f.NewSheet("Data")
	for cell, row := range map[string][]any{
		"B1": {"A \"title\"\nof two lines"},
		"B3": {"Name", "Date Time", "Value (K)"},
		"B4": {"a\tb", start.Add(15 * time.Minute)},
		"B6": {7, 42549.75, 1.125},
		"B7": {"c", "2016-06-29 12:00"},
	} {
		f.SetSheetRow("Data", cell, &row)
	}
	date, _ := f.NewStyle(&excelize.Style{CustomNumFmt: new(`[$-407]dd\.mm\.yy`)})
	rounded, _ := f.NewStyle(&excelize.Style{CustomNumFmt: new(`[Red]0.0 "days"`)})
	f.SetCellStyle("Data", "C6", "C6", date)
	f.SetCellStyle("Data", "D4", "D6", rounded)
	f.SetCellDefault("Data", "D4", "0.30000000000000004")
	if change != nil {
		change(f)
	}
	out, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// repacked returns a workbook with the XML of its sheet Data changed.
func repacked(t testing.TB, data string, change func(string) string) string {
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range archive.File {
		if part.Name != "xl/worksheets/sheet2.xml" {
			w.Copy(part)
			continue
		}
		from, _ := part.Open()
		content, _ := io.ReadAll(from)
		to, _ := w.CreateHeader(&zip.FileHeader{Name: part.Name})
		io.WriteString(to, change(string(content)))
	}
	w.Close()
	return out.String()
}

func TestWorkbooks(t *testing.T) {
	const want = "4: a\tb 0.25 0.30000000000000004|6: 7 6 1.125|7: c 24|"
	plain := workbook(t, nil)
	twice := workbook(t, func(f *excelize.File) { f.CopySheet(1, 0) })
	from1904 := workbook(t, func(f *excelize.File) {
		f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
		f.SetCellFloat("Data", "C4", 42549.5+1./96-1462, -1, 64)
		f.SetCellFloat("Data", "C6", 42549.75-1462, -1, 64)
	})
	for i, c := range [][]string{{plain}, {plain, "sheet", "data"}, {twice, "sheet", "2"}, {from1904}} {
		if got, err := series(c[0], c[1:]...); got != want {
			t.Errorf("workbook %d: got %q, %v", i, got, err)
		}
	}
	got, err := series(workbook(t, func(f *excelize.File) { f.SetCellFormula("Data", "D7", "D6*2") }))
	if !strings.Contains(got, "never computed") {
		t.Errorf("a formula without a value: got %q, %v", got, err)
	}
	for want, c := range map[string][]string{
		`has the sheets "Sheet1" and "Data"`: {twice},
		`has no sheet "Date"`:                {plain, "sheet", "Date"},
		"there is no header":                 {plain, "sheet", "1"},
		"workbook is damaged or cut short":   {plain[:len(plain)/2]},
		"workbook is damaged":                {repacked(t, plain, func(sheet string) string { return sheet[:strings.Index(sheet, `<row r="6"`)] })},
	} {
		_, err := series(c[0], c[1:]...)
		faulttest.Want(t, err, want)
	}
}

func TestWorkbookAboveTheLimit(t *testing.T) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range []string{"xl/workbook.xml", "xl/sharedStrings.xml"} {
		w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: maxWorkbook/2 + 1})
	}
	w.Close()
	_, err := series(out.String())
	faulttest.Want(t, err, "unpacks to more than the limit of 256 MiB")
}

// FuzzSheet varies a sheet's XML, which changes to the archive would hardly reach.
func FuzzSheet(f *testing.F) {
	plain := workbook(f, nil)
	repacked(f, plain, func(sheet string) string {
		faulttest.Seed(f, sheet)
		return sheet
	})
	f.Fuzz(func(t *testing.T, sheet string) {
		_, err := series(repacked(t, plain, func(string) string { return sheet }))
		faulttest.Worded(t, err)
	})
}
