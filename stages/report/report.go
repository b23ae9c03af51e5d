// Package report gathers a sweep into one self-contained HTML page, and writes
// its main figures as files.
//
// The work is in four packages under internal: results reads the sweep, words
// puts it into sentences, figures describes what is drawn, and page builds the HTML.
package report

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/figures"
	"github.com/postcov/postcov/stages/report/internal/page"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// Kind is the report stage.
var Kind = stage.Kind{
	Name:    "report",
	Doc:     "Gathers every point of the sweep into report.html and figures/.",
	Version: 5,
	Needs:   results.Kinds,
	Gathers: true,
	Settings: setting.Map{
		{Name: "title", Doc: "The heading of the page; by default the pipeline's name.", Spec: setting.Text{}},
	},
	Configure: func(c stage.Config) (stage.Task, error) {
		return task{title: c.Settings.Get("title").Text}, nil
	},
}

type task struct{ title string }

func (t task) Plan() stage.Plan {
	return stage.Plan{Settings: []stage.Setting{stage.Set("title", t.title)}, Inputs: results.Inputs, Memory: baseMemory, Work: 1e8}
}

// baseMemory holds the page and the figures. Artifacts come on top, one stage's
// at a time.
const baseMemory = 64 << 20

func (t task) Run(ctx context.Context, env stage.Env) error {
	sweep := env.Sweep()
	r := results.Arrange(sweep)
	if err := r.Load(ctx, func(done, total int) { env.Progress(done, total, "results") }); err != nil {
		return err
	}
	// The files are drawn while the eigenvectors, which only the page needs, are read.
	files := figures.Files(r)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return figures.Write(ctx, files, env.PutFile) })
	group.Go(func() error {
		if err := r.LoadVectors(ctx); err != nil {
			return err
		}
		html, err := page.Build(cmp.Or(t.title, sweep.Name), sweep, r)
		if err == nil {
			env.PutFile("report.html", html)
		}
		return err
	})
	return group.Wait()
}
