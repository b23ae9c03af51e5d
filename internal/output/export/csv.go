package export

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// writeTables writes each table as one file, with the rows and columns of its
// Parquet files.
func (x *exporter) writeTables() error {
	var names []string
	owners := map[string][]source{}
	for _, s := range x.sources(x.Points...) {
		for _, out := range s.node.Outputs {
			if out.Role != artifacts.Table {
				continue
			}
			if owners[out.Name] == nil {
				names = append(names, out.Name)
			}
			owners[out.Name] = append(owners[out.Name], s)
		}
	}
	for _, name := range names {
		if err := x.write(name+".csv", func(w io.Writer) error { return x.writeTable(w, name, owners[name]) }); err != nil {
			return err
		}
	}
	return nil
}

func (x *exporter) writeTable(to io.Writer, name string, owners []source) error {
	w, constants := bufio.NewWriterSize(to, 1<<16), append([]string{"stage", "point"}, x.record.Variables...)
	var header []string
	for i, s := range owners {
		columns, err := s.Load(name)
		if err != nil {
			return err
		}
		rows, names := 0, slices.Clone(constants)
		columns = slices.DeleteFunc(slices.Clone(columns), func(a arrays.Array) bool {
			rows = a.Len()
			return slices.ContainsFunc(constants, func(c string) bool { return strings.EqualFold(c, a.Name) })
		})
		for _, a := range columns {
			names = append(names, a.Name)
		}
		if i == 0 {
			header = names
			w.Write(append(appendTexts(nil, header)[1:], '\n'))
		} else if !slices.Equal(names, header) {
			return fmt.Errorf("stage %s has other columns in the table %s than stage %s", s.stage, name, owners[0].stage)
		}
		line := x.appendPoint(append(appendText(nil, s.stage), ','), s.point)
		for row, start := 0, len(line); row < rows; row++ {
			line = line[:start]
			for c := range columns {
				line = appendCell(append(line, ','), &columns[c], row)
			}
			line = append(line, '\n')
			if _, err := w.Write(line); err != nil {
				return err
			}
			if row%(1<<16) == 0 && x.ctx.Err() != nil {
				return x.ctx.Err()
			}
		}
	}
	return w.Flush()
}

// writePoints writes the sweep's values at each point.
func (x *exporter) writePoints(w io.Writer) error {
	text := appendTexts([]byte("point"), x.record.Variables)
	for _, point := range x.Points {
		text = x.appendPoint(append(text, '\n'), point)
	}
	_, err := w.Write(append(text, '\n'))
	return err
}

func (x *exporter) appendPoint(line []byte, point int) []byte {
	line = strconv.AppendInt(line, int64(point), 10)
	for i, value := range x.record.Points[point] {
		text := string(value)
		if strings.HasPrefix(text, `"`) {
			text = x.record.Value(point, i)
		}
		line = appendText(append(line, ','), text)
	}
	return line
}

func appendCell(line []byte, a *arrays.Array, row int) []byte {
	switch a.Type {
	case arrays.Float64:
		return strconv.AppendFloat(line, a.Float64s[row], 'g', -1, 64)
	case arrays.Int32:
		return strconv.AppendInt(line, int64(a.Int32s[row]), 10)
	case arrays.Int64:
		return strconv.AppendInt(line, a.Int64s[row], 10)
	}
	return appendText(line, a.Texts[row])
}

// appendTexts puts a comma before each text.
func appendTexts(line []byte, texts []string) []byte {
	for _, text := range texts {
		line = appendText(append(line, ','), text)
	}
	return line
}

// appendText writes a cell. An apostrophe goes before a text that a spreadsheet
// would run as a formula, but not before a signed number.
func appendText(line []byte, text string) []byte {
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
		if _, number := textfile.Number(start); !number || strings.ContainsAny(start, "dD") {
			text = "'" + text
		}
	}
	if strings.ContainsAny(text, "\",;\t\r\n") || text != strings.TrimSpace(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(line, text...)
}
