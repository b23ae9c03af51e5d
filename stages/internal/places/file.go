package places

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

var axisNames = []string{"x", "y", "z"}

// The columns of a table of places. The first two stand for three axes each.
const (
	fromColumns = 0
	toColumns   = 3
	nameColumn  = 6
	stdColumn   = 7
)

type placesKey struct {
	noun, name, options, clock string
	dim                        int
}

var placeFiles parsed.Cache[placesKey, List]

// fromFile returns p with the places of the table that v names.
func (p List) fromFile(c stage.Config, v setting.Value) (List, error) {
	var data []byte
	source, err := table.Open(func(role string, path setting.Value) (string, []byte, error) {
		f, err := c.Open(role, path)
		data = f.Data
		return f.Name, f.Data, err
	}, p.Noun+"s", v, c.Clock)
	if err != nil {
		return p, err
	}
	p.Written = []stage.Setting{stage.Set(p.Noun+"s", "file")}
	if source.Key() != "" {
		p.Written = append(p.Written, stage.Setting{Name: p.Noun + "s.table", Value: source.Key()})
	}
	return placeFiles.Get(data, placesKey{p.Noun, source.Name(), source.Key(), c.Clock.String(), p.Dim}, func() (List, error) {
		t, err := source.Read(p.columns()...)
		if err == nil {
			err = p.readRows(t)
		}
		return p, err
	})
}

func (p List) columns() (columns []table.Column) {
	for a, axis := range axisNames {
		columns = append(columns, table.Column{Name: axis, Optional: a >= p.Dim, Also: []string{axis + "1"}})
	}
	for _, axis := range axisNames {
		columns = append(columns, table.Column{Name: axis + "2", Optional: true})
	}
	// Names go by many headers. Ignoring one would turn sensors that are numbered
	// from 1 into the wrong rows.
	name := table.Column{Name: "name", Optional: true, Text: true, Also: table.NameHeaders}
	if p.Noun == "emitter" {
		name.Also = slices.Concat([]string{p.Noun, "source"}, name.Also)
		return append(columns, name)
	}
	return append(columns, name, table.Column{Name: "std", Optional: true, Also: []string{"noise_std"}})
}

func (p *List) readRows(t *table.Table) error {
	index, unnamed := map[string]int{}, map[mesh.Line]bool{}
	for row := range t.Len() {
		line, err := p.readLine(t, row)
		if err != nil {
			return err
		}
		std, err := p.readStd(t, row)
		if err != nil {
			return err
		}
		name := strings.Clone(t.Text(row, nameColumn))
		earlier, repeated := index[name]
		if repeated && name != "" {
			if line == p.Lines[earlier] && std == p.Std[earlier] {
				continue
			}
			return t.Pos(row).Errorf("the name %s is on line %d too, with other numbers; give each %s a name of its own", textfile.Quote(name), p.origin[earlier].Line, p.Noun)
		}
		// Two sensors in one place read twice, but no reading tells two such emitters apart.
		if name == "" && p.Noun == "emitter" {
			if unnamed[line] {
				continue
			}
			unnamed[line] = true
		}
		if len(p.Lines) == Most {
			return t.Pos(row).Errorf("the file has more than %d %ss, which is the limit; use fewer", Most, p.Noun)
		}
		index[name] = len(p.Lines)
		p.Lines, p.Names, p.Std, p.origin = append(p.Lines, line), append(p.Names, name), append(p.Std, std), append(p.origin, t.Pos(row))
	}
	if !slices.ContainsFunc(p.Std, func(std float64) bool { return std != 0 }) {
		p.Std = nil
	}
	p.Warnings = slices.Concat(p.ignoredAxes(t), t.Warnings())
	return nil
}

// readLine returns a row's point, or its line if it has an x2. Without z2 a line is level.
func (p List) readLine(t *table.Table, row int) (l mesh.Line, err error) {
	for a := range p.Dim {
		l.From[a], err = t.Number(row, fromColumns+a)
		if err != nil {
			return l, err
		}
	}
	l.To = l.From
	has := func(a int) bool { return t.Has(toColumns+a) && !t.Missing(row, toColumns+a) }
	isLine := has(0) || p.Dim > 1 && has(1) || p.Dim > 2 && has(2)
	for a := 0; isLine && a < p.Dim && err == nil; a++ {
		if has(a) {
			l.To[a], err = t.Number(row, toColumns+a)
		} else if a < 2 {
			err = t.Pos(row).Errorf("the row has a line's other end, but not its %s2; add that, or leave the whole end out for a point", axisNames[a])
		}
	}
	return l, err
}

// readStd returns a sensor's own noise, or 0 if it has none.
func (p List) readStd(t *table.Table, row int) (float64, error) {
	if p.Noun == "emitter" || !t.Has(stdColumn) || t.Missing(row, stdColumn) {
		return 0, nil
	}
	std, err := t.Number(row, stdColumn)
	if err == nil && !(std >= 1e-100 && std <= 1e100) {
		err = t.Pos(row).Errorf("the sensor's std is %g, but a standard deviation is positive; correct it, or leave the cell empty to use noise_std", std)
	}
	return std, err
}

// ignoredAxes warns of each coordinate beyond the mesh's that is not always 0.
func (p List) ignoredAxes(t *table.Table) (warnings []string) {
	for a := p.Dim; a < len(axisNames); a++ {
		for row := 0; row < t.Len() && t.Has(fromColumns+a); row++ {
			v, err := t.Number(row, fromColumns+a)
			if err == nil && v != 0 {
				warnings = append(warnings, fmt.Sprintf("the column %s of the %ss file is ignored, as the mesh is %d-D", axisNames[a], p.Noun, p.Dim))
				break
			}
		}
	}
	return warnings
}
