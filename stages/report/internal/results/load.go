package results

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
)

// maxStills is the most maps of one field that are written as files.
const maxStills = 16

// Progress is told how many of the results have been read.
type Progress func(done, total int)

// ofType returns the results of one type.
func ofType[T result](r *Report) []T {
	var out []T
	for _, result := range r.results {
		if typed, ok := result.(T); ok {
			out = append(out, typed)
		}
	}
	return out
}

// each calls load for some results in order, and stops at the first fault.
func each[T result](ctx context.Context, results []T, load func(int, T) error) error {
	for i, result := range results {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := load(i, result); err != nil {
			s := result.source()
			return fmt.Errorf("reading stage %s at point %d: %w", s.result.Stage, s.first.Point, err)
		}
	}
	return nil
}

func chooseStills[T result](r *Report) {
	results := ofType[T](r)
	for _, i := range decimate.Spread(len(results), maxStills) {
		results[i].source().stills = true
	}
}

// Load reads all but the eigenvectors once, and keeps only what is shown.
func (r *Report) Load(ctx context.Context, progress Progress) error {
	// The page is shared out once the meshes are known.
	setups := ofType[*Setup](r)
	r.budget.places = max(sensorBytes/80/max(len(setups), 1), 9)
	err := each(ctx, setups, func(_ int, s *Setup) error { return s.loadDomain(r) })
	if err == nil {
		err = each(ctx, ofType[*Simulation](r), func(_ int, s *Simulation) error { return s.loadDomain(r) })
	}
	if err != nil {
		return err
	}
	r.budget = r.divide()
	chooseStills[*Setup](r)
	chooseStills[*Variance](r)
	chooseStills[*Estimate](r)
	return each(ctx, r.results, func(i int, result result) error {
		progress(i, len(r.results))
		return result.load(r)
	})
}

// LoadVectors adds the layers of the eigenvectors. Nothing may look up a layer meanwhile.
func (r *Report) LoadVectors(ctx context.Context) error {
	return each(ctx, ofType[*Spectrum](r), func(_ int, s *Spectrum) error { return s.loadVectors(r) })
}

// read loads an artifact and hands it to use, which reports faults through the reader.
func (s *Source) read(name string, use func(*arrays.Reader)) error {
	_, err := stage.Read(s.result, name, func(a *arrays.Reader) struct{} {
		use(a)
		return struct{}{}
	})
	return err
}

// readTable hands columns of a table to use, if the result has that table.
func (s *Source) readTable(name string, names []string, use func(columns) error) error {
	if !s.result.Has(name) {
		return nil
	}
	c, err := stage.Read(s.result, name, func(a *arrays.Reader) columns { return readColumns(a, names...) })
	if err != nil {
		return err
	}
	return use(c)
}

// put keeps a table unless it is nil.
func (s *Source) put(name string, t *Table) {
	if t != nil {
		s.Tables[name] = t
	}
}

// ifHas returns n if the result has one of the tables, and otherwise 0.
func (s *Source) ifHas(n int, tables ...string) int {
	if slices.ContainsFunc(tables, s.result.Has) {
		return n
	}
	return 0
}

// word returns one of the stage's settings that is a text, or "".
func (s *Source) word(name string) (text string) {
	for _, setting := range s.result.Settings {
		if setting.Name == name && json.Unmarshal([]byte(setting.Value), &text) == nil {
			break
		}
	}
	return text
}

// endTime returns the final time that a chain of stages was solved to.
func endTime(results []stage.Result) float64 {
	for _, r := range results {
		for _, s := range r.Settings {
			if end, err := strconv.ParseFloat(s.Value, 64); s.Name == "t_end" && err == nil {
				return end
			}
		}
	}
	return 1
}
