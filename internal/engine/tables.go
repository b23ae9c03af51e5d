package pipelines

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// partBytes is the size of the stored rows at which a table starts another file.
var partBytes int64 = 32 << 20

// summaryTable is the table whose rows the command shows at the end of a run.
const summaryTable = "summary"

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
		for point, n := range s.nodes {
			if !x.status(n).OK() {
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
func (p *pipeline) writeRows(w io.Writer, rows []job.Rows, sweepColumns []arrays.Array) error {
	var table *artifacts.TableWriter
	for _, r := range rows {
		constants := arrays.Set{arrays.Texts("stage", r.Stage), arrays.Int64s("point", int64(r.Point))}
		for i, column := range sweepColumns {
			constants = append(constants, entryOf(column, p.sweep[i].index(r.Point)))
		}
		own := slices.DeleteFunc(slices.Clone(r.Columns), func(a arrays.Array) bool {
			return slices.ContainsFunc(constants, func(c arrays.Array) bool { return strings.EqualFold(c.Name, a.Name) })
		})
		if table == nil {
			var columns []artifacts.Column
			for _, a := range slices.Concat(constants, own) {
				columns = append(columns, artifacts.Column{Name: a.Name, Type: a.Type})
			}
			table = artifacts.NewTableWriter(w, columns)
		}
		if err := table.Append(constants, own); err != nil {
			return fmt.Errorf("rows of stage %s: %w", r.Stage, err)
		}
	}
	return table.Close()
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
	case setting.Map:
		return slices.ContainsFunc(s, func(f setting.Field) bool { return standsForReal(name, v.Get(f.Name), f.Spec) })
	case setting.OneOf:
		return slices.ContainsFunc(s, func(alternative setting.Spec) bool { return standsForReal(name, v, alternative) })
	}
	return false
}
