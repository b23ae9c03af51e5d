package table

import (
	"math"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/postcov/postcov/internal/input/textfile"
)

// dateMark starts a cell that markDates has formatted.
const dateMark = "§"

var (
	literalInFormat = pattern(`"[^"]*"|\\.|[_*].|\[[^\]]*\]`)
	dateInFormat    = pattern(`(?i)[ymdhs]`)
)

// markDates changes the workbook's number formats in memory, so that a formatted
// cell starts with dateMark just if it is a date. The library's stream of rows
// tells a cell's style in no other way. It reports whether there is such a format.
func markDates(f *excelize.File) (some bool, err error) {
	if f.Styles == nil || f.Styles.CellXfs == nil {
		return false, nil
	}
	custom := map[int]string{}
	if f.Styles.NumFmts != nil {
		for _, format := range f.Styles.NumFmts.NumFmt {
			custom[format.NumFmtID] = format.FormatCode
		}
	}
	marked, err := f.NewStyle(&excelize.Style{CustomNumFmt: new(`"` + dateMark + `"0`)})
	if err != nil {
		return false, err
	}
	styles := f.Styles.CellXfs.Xf
	for i := range styles {
		if i == marked || styles[i].NumFmtID == nil {
			continue
		}
		id := *styles[i].NumFmtID
		isDate := id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
		if code, isCustom := custom[id]; isCustom {
			isDate = code == `"`+dateMark+`"0` || dateInFormat().MatchString(literalInFormat().ReplaceAllString(code, ""))
		}
		styles[i].NumFmtID = new(0)
		if isDate {
			styles[i].NumFmtID, some = styles[marked].NumFmtID, true
		}
	}
	return some, nil
}

// writeRows writes the first rows of a sheet. Numbers are as stored, not as shown.
func (r *reader) writeRows(f *excelize.File, name string, count int) (string, error) {
	dated, err := markDates(f)
	if err != nil {
		return "", err
	}
	properties, err := f.GetWorkbookProps()
	if err != nil {
		return "", err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	var streams [2]*excelize.Rows
	for i := range streams {
		streams[i], err = f.Rows(name)
		if err != nil {
			return "", err
		}
		defer streams[i].Close()
	}
	stored, shown := streams[0], streams[1]
	var text strings.Builder
	oneLine := strings.NewReplacer(`"`, `""`, "\r", " ", "\n", " ")
	for line := 1; line <= count && stored.Next(); line++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		var formatted []string
		if dated && err == nil && shown.Next() {
			formatted, err = shown.Columns()
		}
		if err != nil {
			return "", err
		}
		for i, cell := range cells {
			if look := cellAt(formatted, i); look != cell && strings.Contains(look, dateMark) {
				cell = serialDate(cell, from1904)
			}
			if strings.ContainsAny(cell, "\"\t\r\n") {
				cell = `"` + oneLine.Replace(cell) + `"`
			}
			if i > 0 {
				text.WriteByte('\t')
			}
			text.WriteString(cell)
			if text.Len() > maxWorkbook {
				return "", r.at(line).Errorf("the sheet's cells pass the limit of %d MiB; save it as CSV", maxWorkbook>>20)
			}
		}
		text.WriteByte('\n')
	}
	return text.String(), stored.Error()
}

// serialDate writes a spreadsheet's count of days as a date, or below 1 as a time
// of day, to the millisecond that spreadsheets keep.
func serialDate(cell string, from1904 bool) string {
	days, ok := textfile.Number(cell)
	if !ok || days < 0 || days > 3e6 {
		return cell
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := time.UnixMilli(epoch.UnixMilli() + int64(math.Round(days*86400e3))).UTC()
	if days < 1 {
		return moment.Format(isoTimeOfDay)
	}
	return moment.Format(isoTime)
}
