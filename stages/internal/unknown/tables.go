package unknown

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/schema"
)

// Tables gathers the result tables of a stage, as several unknowns may share one.
type Tables struct {
	Env stage.Env
	// Context cuts the work short. Put then stores nothing.
	Context   context.Context
	Domain    schema.Domain
	Posterior schema.Posterior
	// FieldSteps are the steps at which a field in time is written out.
	FieldSteps []int

	names []string
	rows  map[string]arrays.Set
}

// Steps returns the steps at which an unknown is written out. That is the one step
// 0 unless it has a value at each.
func (t *Tables) Steps(u schema.Unknown) []int {
	switch {
	case !u.InTime():
		return []int{0}
	case u.IsField():
		return t.FieldSteps
	}
	return t.allSteps()
}

func (t *Tables) allSteps() []int {
	steps := make([]int, t.Posterior.Steps)
	for k := range steps {
		steps[k] = k + 1
	}
	return steps
}

// Add appends rows to a table, whose columns are always the same.
func (t *Tables) Add(name string, columns ...arrays.Set) {
	more := slices.Concat(columns...)
	rows, started := t.rows[name]
	if !started {
		if t.rows == nil {
			t.rows = map[string]arrays.Set{}
		}
		t.names, t.rows[name] = append(t.names, name), more
		return
	}
	for i, column := range more {
		to := &rows[i]
		to.Float64s, to.Int64s, to.Texts = slices.Concat(to.Float64s, column.Float64s), slices.Concat(to.Int64s, column.Int64s), slices.Concat(to.Texts, column.Texts)
	}
}

// Put stores all tables.
func (t *Tables) Put() error {
	if err := t.Context.Err(); err != nil {
		return err
	}
	for _, name := range t.names {
		t.Env.PutTable(name, t.rows[name])
	}
	return nil
}

// At returns the values of an unknown at some steps, in columns.
func At(values lowrank.Matrix, steps []int) dense.Matrix {
	rows := make([]int32, len(steps))
	for i, step := range steps {
		rows[i] = int32(min(max(step, 1), values.V.Rows) - 1)
	}
	return dense.MulNT(values.U, values.V.RowsAt(rows))
}

// repeatEach returns each value that many times.
func repeatEach[T any](values []T, times int) []T {
	column := make([]T, len(values)*times)
	for row := range column {
		column[row] = values[row/times]
	}
	return column
}
