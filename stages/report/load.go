package report

import (
	"context"
	"fmt"
	"strconv"

	"github.com/postcov/postcov/internal/arrays"
	"github.com/postcov/postcov/internal/display"
	"github.com/postcov/postcov/internal/stage"
)

// maxStills is the most maps of one field that are written as files.
const maxStills = 16

// load reads every result once, and keeps of it only what is shown.
func (r *report) load(ctx context.Context, env stage.Env) error {
	done, total := 0, len(r.Setups)+len(r.Spectra)+len(r.Variances)+len(r.Estimates)
	after := func(o origin, err error) error {
		if err != nil {
			return fmt.Errorf("reading stage %s at point %d: %w", o.result.Stage, o.first.Point, err)
		}
		done++
		env.Progress(done, total, "results")
		return ctx.Err()
	}
	for _, s := range r.Setups {
		if err := after(s.origin, s.load(r)); err != nil {
			return err
		}
	}
	r.budget = r.divide()
	for _, s := range r.Spectra {
		if err := after(s.origin, s.load(r)); err != nil {
			return err
		}
	}
	for _, i := range display.Spread(len(r.Variances), maxStills) {
		r.Variances[i].still = &still{}
	}
	for _, v := range r.Variances {
		if err := after(v.origin, v.load(r)); err != nil {
			return err
		}
	}
	for _, i := range display.Spread(len(r.Estimates), maxStills) {
		r.Estimates[i].still = &still{}
	}
	for _, e := range r.Estimates {
		if err := after(e.origin, e.load(r)); err != nil {
			return err
		}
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
