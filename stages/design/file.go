package design

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// sensorsFile has the installed sensors and then the picks, as the assemble stage reads them.
const sensorsFile = "sensors.csv"

// file returns its content. The name comes last, where no sign makes a comment of the row.
func (a chosen) file() []byte {
	dim, lines := a.candidates.At.Cols, a.sensors.Ends.Rows > 0 || a.candidates.Ends.Rows > 0
	stds := a.sensors.Std != nil || slices.ContainsFunc(a.Picks, func(c int) bool { return a.candidates.Std[c] > 0 })
	header := []string{"x", "y", "z"}[:dim]
	if lines {
		header = append(header, []string{"x2", "y2", "z2"}[:dim]...)
	}
	if stds {
		header = append(header, "std")
	}
	records, taken := [][]string{append(header, "name")}, map[string]bool{}
	add := func(from schema.Sensors, i int) {
		numbers := from.At.Row(i)
		if from.Ends.Rows > 0 {
			numbers = from.Ends.Row(i)
		} else if lines {
			numbers = slices.Repeat(numbers, 2)
		}
		record := make([]string, len(header), len(header)+1)
		for k, x := range numbers {
			record[k] = setting.FormatNumber(x)
		}
		if from.Std != nil && from.Std[i] > 0 {
			record[len(header)-1] = setting.FormatNumber(from.Std[i])
		}
		name := from.Names[i]
		for taken[name] {
			name = "new-" + name
		}
		records, taken[name] = append(records, append(record, asText(name))), true
	}
	for sensor := range a.sensors.At.Rows {
		add(a.sensors, sensor)
	}
	for _, pick := range a.Picks {
		add(a.candidates, pick)
	}
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(records)
	if err != nil {
		panic("design: " + err.Error())
	}
	return text.Bytes()
}

// asText puts an apostrophe before a name that a spreadsheet would run as a formula.
func asText(name string) string {
	_, number := setting.ParseNumber(name)
	if !number && strings.IndexAny(name, "=+-@＝＋－＠") == 0 {
		return "'" + name
	}
	return name
}
