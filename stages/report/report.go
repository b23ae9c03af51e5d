// Package report gathers a sweep into one self-contained HTML page, and writes
// its main figures as files.
package report

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Kind is the report stage.
var Kind = stage.Kind{
	Name:    "report",
	Doc:     "Gathers every point of the sweep into report.html and figures/.",
	Version: 1,
	Needs:   []string{eigKind, varianceKind, estimateKind},
	Gathers: true,
	Settings: setting.Map{
		{Name: "title", Doc: "The heading of the page; by default the pipeline's name.", Spec: setting.Text{}},
	},
	Configure: func(c stage.Config) (stage.Task, error) {
		return task{title: c.Settings.Get("title").Word("")}, nil
	},
}

// The kinds of stage whose outputs are shown.
const (
	eigKind      = "eig"
	varianceKind = "variance"
	estimateKind = "estimate"
)

type task struct{ title string }

func (t task) Plan() stage.Plan {
	return stage.Plan{
		Settings: []stage.Setting{stage.Set("title", t.title)},
		Inputs: []string{
			schema.DomainName, schema.SensorsName,
			"summary", "eigenvalues", "iterations", schema.EigenvectorsName,
			"variance", "variance_time_mean", "variance_space_mean",
			"estimate", "map", "fit",
		},
		Memory: baseMemory,
		Work:   1e8,
	}
}

// baseMemory holds the page and the figures. Artifacts come on top, one stage's
// at a time.
const baseMemory = 64 << 20

func (t task) Run(ctx context.Context, env stage.Env) error {
	sweep := env.Sweep()
	r := arrange(sweep)
	r.Name, r.Title = sweep.Name, t.title
	if t.title == "" {
		r.Title = sweep.Name
	}
	l := r.loading(env)
	if err := r.load(ctx, l); err != nil {
		return err
	}
	// The files are drawn while the eigenvectors, which only the page needs, are read.
	files := r.figures()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return writeFigures(ctx, env, files) })
	group.Go(func() error { return r.writePage(ctx, l, sweep) })
	return group.Wait()
}

func (r *report) writePage(ctx context.Context, l *loading, sweep stage.Sweep) error {
	if err := each(ctx, l, r, r.Spectra, (*spectrum).loadVectors); err != nil {
		return err
	}
	page, err := r.page(sweep)
	if err == nil {
		l.env.PutFile("report.html", page)
	}
	return err
}
