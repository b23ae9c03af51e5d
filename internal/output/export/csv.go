package export

import (
	"bufio"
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

// writeTable writes the columns that any of the stages has. The others get empty cells.
func (x *exporter) writeTable(to io.Writer, name string, owners []source) error {
	layout, err := x.record.Layout()
	if err != nil {
		return err
	}
	var header []string
	var stored arrays.Set
	for _, s := range owners {
		if stored, err = s.Load(name); err != nil {
			return err
		}
		for _, c := range layout.Columns(s.stage, stored) {
			if !slices.Contains(header, c.Name) {
				header = append(header, c.Name)
			}
		}
	}
	w := bufio.NewWriterSize(to, 1<<16)
	w.Write(append(appendTexts(appendTexts([]byte("stage,point"), x.record.Variables), header), '\n'))
	for _, s := range owners {
		if len(owners) > 1 {
			if stored, err = s.Load(name); err != nil {
				return err
			}
		}
		if err := x.writeRows(w, s, header, layout.Texts(s.stage, stored)); err != nil {
			return err
		}
	}
	return w.Flush()
}

func (x *exporter) writeRows(w io.Writer, s source, header []string, table arrays.Set) error {
	rows, columns := 0, make([]*arrays.Array, len(header))
	for i, a := range table {
		rows, columns[slices.Index(header, a.Name)] = a.Len(), &table[i]
	}
	line := x.appendPoint(append(appendText(nil, s.stage), ','), s.point)
	for row, start := 0, len(line); row < rows; row++ {
		line = line[:start]
		for _, column := range columns {
			line = append(line, ',')
			if column != nil {
				line = appendCell(line, column, row)
			}
		}
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
		if row%(1<<16) == 0 && x.ctx.Err() != nil {
			return x.ctx.Err()
		}
	}
	return nil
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
