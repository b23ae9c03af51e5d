package report

import (
	"context"
	"fmt"
	"strconv"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
)

// maxStills is the most maps of one field that are written as files.
const maxStills = 16

// loading follows the results as they are read.
type loading struct {
	env         stage.Env
	done, total int
}

func (r *report) loading(env stage.Env) *loading {
	return &loading{env: env, total: len(r.Setups) + 2*len(r.Spectra) + len(r.Variances) + len(r.Estimates)}
}

// located is a result that knows where it is from.
type located interface{ place() string }

func (o origin) place() string {
	return fmt.Sprintf("stage %s at point %d", o.result.Stage, o.first.Point)
}

// each loads some results in order, and stops at the first fault.
func each[T located](ctx context.Context, l *loading, r *report, results []T, load func(T, *report) error) error {
	for _, result := range results {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := load(result, r); err != nil {
			return fmt.Errorf("reading %s: %w", result.place(), err)
		}
		l.done++
		l.env.Progress(l.done, l.total, "results")
	}
	return nil
}

// load reads all but the eigenvectors once, and keeps only what is shown.
func (r *report) load(ctx context.Context, l *loading) error {
	if err := each(ctx, l, r, r.Setups, (*setup).load); err != nil {
		return err
	}
	r.budget = r.divide()
	for _, i := range decimate.Spread(len(r.Variances), maxStills) {
		r.Variances[i].still = &still{}
	}
	for _, i := range decimate.Spread(len(r.Estimates), maxStills) {
		r.Estimates[i].still = &still{}
	}
	if err := each(ctx, l, r, r.Spectra, (*spectrum).load); err != nil {
		return err
	}
	if err := each(ctx, l, r, r.Variances, (*variance).load); err != nil {
		return err
	}
	if err := each(ctx, l, r, r.Estimates, (*estimate).load); err != nil {
		return err
	}
	for _, c := range r.Cases {
		r.conclude(c)
	}
	return nil
}

// read loads an artifact and hands it to use, which reports faults through the reader.
func (o origin) read(name string, use func(*arrays.Reader)) error {
	_, err := stage.Read(o.result, name, func(a *arrays.Reader) struct{} {
		use(a)
		return struct{}{}
	})
	return err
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
