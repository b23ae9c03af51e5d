package engine

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// partBytes is the size of the stored rows at which a table starts another file.
var partBytes int64 = 32 << 20

// part is one Parquet file of a result table.
type part struct {
	table  string
	number int
	pieces []piece
	bytes  int64
}

// piece is one stage's rows at one point.
type piece struct {
	stage string
	point int
	out   artifacts.Output
}

func (p *part) path() string { return fmt.Sprintf("%s/part-%05d.parquet", p.table, p.number) }

// parts cuts the result tables into files. Rows go by stage, then by point.
func (x *execution) parts() (parts []*part) {
	last := map[string]*part{}
	for _, s := range x.stages {
		for point, n := range x.nodesOf[s] {
			if !x.status(n).OK() || s.coarse != nil {
				continue
			}
			for _, out := range x.at[n.index].outputs {
				if out.Role != artifacts.Table {
					continue
				}
				p := last[out.Name]
				if p == nil || p.bytes >= partBytes {
					next := &part{table: out.Name}
					if p != nil {
						next.number = p.number + 1
					}
					p, last[out.Name], parts = next, next, append(parts, next)
				}
				p.pieces, p.bytes = append(p.pieces, piece{s.name, point, out}), p.bytes+out.Size
			}
		}
	}
	return parts
}

// loadPart returns the rows of each piece.
func (x *execution) loadPart(ctx context.Context, p *part) ([]job.Rows, error) {
	sets := map[artifacts.Hash]*arrays.Set{}
	var loads errgroup.Group
	loads.SetLimit(maxReads)
	for _, piece := range p.pieces {
		if sets[piece.out.Hash] == nil {
			set := new(arrays.Set)
			sets[piece.out.Hash] = set
			loads.Go(func() error {
				content, err := x.load(ctx, piece.out)
				*set = content.Arrays
				return err
			})
		}
	}
	if err := loads.Wait(); err != nil {
		return nil, err
	}
	rows := make([]job.Rows, len(p.pieces))
	for i, piece := range p.pieces {
		rows[i] = job.Rows{Stage: piece.stage, Point: piece.point, Columns: *sets[piece.out.Hash]}
	}
	return rows, nil
}

// writeRows writes a Parquet file. sweepColumns has each variable's values.
func (x *execution) writeRows(w io.Writer, name string, rows []job.Rows, layout provenance.Layout, sweepColumns []arrays.Array) error {
	constantsOf := func(r job.Rows) arrays.Set {
		constants := arrays.Set{arrays.Texts("stage", r.Stage), arrays.Int64s("point", int64(r.Point))}
		for i, column := range sweepColumns {
			constants = append(constants, entryOf(column, x.sweep[i].index(r.Point)))
		}
		return constants
	}
	var columns []artifacts.Column
	for _, a := range constantsOf(rows[0]) {
		columns = append(columns, artifacts.Column{Name: a.Name, Type: a.Type})
	}
	first := len(columns)
	own := make([]arrays.Set, len(rows))
	for i, r := range rows {
		for _, c := range layout.Columns(r.Stage, r.Columns) {
			own[i] = append(own[i], c.Array)
			if slices.ContainsFunc(columns, func(known artifacts.Column) bool { return known.Name == c.Name }) {
				continue
			}
			columns = append(columns, artifacts.Column{Name: c.Name, Type: c.Type, Timestamp: c.Dates, UTC: c.Dates && x.clock.Zone() != ""})
			if c.RenamedFrom != "" {
				x.warnOnce(fmt.Sprintf("the table %s has a column %s, as the sweep has a variable; the table's own is called %s", name, c.RenamedFrom, c.Name))
			}
		}
	}
	table := artifacts.NewTableWriter(w, columns)
	for i, r := range rows {
		if err := table.Append(constantsOf(r), withGaps(own[i], columns[first:])); err != nil {
			return fmt.Errorf("rows of stage %s: %w", r.Stage, err)
		}
	}
	return table.Close()
}

// withGaps fills in, with NaN or empty texts, the columns that only other rows
// of the table have.
func withGaps(own arrays.Set, columns []artifacts.Column) arrays.Set {
	for _, c := range columns {
		switch {
		case len(own) == 0 || slices.ContainsFunc(own, func(a arrays.Array) bool { return a.Name == c.Name }):
		case c.Type == arrays.Float64:
			own = append(own, arrays.Floats(c.Name, slices.Repeat([]float64{math.NaN()}, own[0].Len())...))
		case c.Type == arrays.Text:
			own = append(own, arrays.Texts(c.Name, make([]string, own[0].Len())...))
		}
	}
	return own
}

func entryOf(column arrays.Array, i int) arrays.Array {
	switch column.Type {
	case arrays.Int64:
		return arrays.Int64s(column.Name, column.Int64s[i])
	case arrays.Float64:
		return arrays.Floats(column.Name, column.Float64s[i])
	}
	return arrays.Texts(column.Name, column.Texts[i])
}

// sweepColumns returns each variable's values in its column's type. That
// follows the settings that it stands for, and not its values' spelling: nt is
// an integer and beta a double. A variable that is not all numbers is text.
func (p *pipeline) sweepColumns() []arrays.Array {
	columns := make([]arrays.Array, len(p.sweep))
	for i, v := range p.sweep {
		name := v.name.Text
		integers, floats, texts := arrays.Int64s(name), arrays.Floats(name), arrays.Texts(name)
		numbers := true
		whole := !slices.ContainsFunc(p.stages, func(s *stageDef) bool { return standsForReal(name, s.settings, s.kind.Settings) })
		for _, value := range v.values {
			numbers = numbers && value.Form == setting.IsNumber
			whole = whole && value.Number == math.Trunc(value.Number) && math.Abs(value.Number) <= 1<<53
			integers.Int64s = append(integers.Int64s, int64(value.Number))
			floats.Float64s = append(floats.Float64s, value.Number)
			texts.Texts = append(texts.Texts, value.Label())
		}
		switch {
		case numbers && whole:
			columns[i] = integers
		case numbers:
			columns[i] = floats
		default:
			columns[i] = texts
		}
	}
	return columns
}

// standsForReal reports whether $name stands somewhere in v where the spec takes
// numbers that need not be whole.
func standsForReal(name string, v setting.Value, spec setting.Spec) bool {
	switch s := spec.(type) {
	case setting.Number:
		return v.Text == "$"+name || v.Text == "${"+name+"}"
	case setting.List:
		return slices.ContainsFunc(v.Items, func(item setting.Value) bool { return standsForReal(name, item, s.Of) })
	case setting.Dict:
		return slices.ContainsFunc(v.Items, func(item setting.Value) bool { return standsForReal(name, item, s.Of) })
	case setting.Map:
		return slices.ContainsFunc(s, func(f setting.Field) bool { return standsForReal(name, v.Get(f.Name), f.Spec) })
	case setting.OneOf:
		return slices.ContainsFunc(s, func(alternative setting.Spec) bool { return standsForReal(name, v, alternative) })
	}
	return false
}
