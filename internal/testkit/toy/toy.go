// Package toy has small kinds of stage for tests of the engine. They form a
// chain: seed gives numbers, scale multiplies them, pick makes tables of the
// first few in batches, and page gathers those.
package toy

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// Lab makes kinds of stage, and logs what they are asked to do.
type Lab struct {
	// Hook, if not nil, runs at the start of each task, which its error fails.
	// A call is a kind and its main setting, such as "scale 2".
	Hook func(ctx context.Context, call string, env stage.Env) error
	// Version is that of the kind scale.
	Version int
	// Drift is added to the outputs of scale, as another CPU might.
	Drift float64

	mu  sync.Mutex
	log []string
}

func (l *Lab) note(call string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.log = append(l.log, call)
}

// Calls empties the log, and returns the entries that start with any of the
// prefixes, sorted. Beside the tasks' calls there are "configure KIND", "memo"
// and "batch of N".
func (l *Lab) Calls(prefixes ...string) []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	calls := slices.DeleteFunc(l.log, func(call string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(call, prefix) })
	})
	l.log = nil
	slices.Sort(calls)
	return calls
}

// Tasks empties the log, and returns the tasks that ran.
func (l *Lab) Tasks() []string { return l.Calls("seed", "scale", "pick", "page") }

type task struct {
	lab  *Lab
	call string
	plan stage.Plan
	run  func(stage.Env) error
}

func (t task) Plan() stage.Plan { return t.plan }

func (t task) Run(ctx context.Context, env stage.Env) error {
	if t.lab.note(t.call); t.lab.Hook != nil {
		if err := t.lab.Hook(ctx, t.call, env); err != nil {
			return err
		}
	}
	return t.run(env)
}

type batcher struct{ task }

func (batcher) BatchKey() string { return "" }

func (b batcher) RunBatch(ctx context.Context, jobs []stage.Job) {
	b.lab.note(fmt.Sprint("batch of ", len(jobs)))
	for _, job := range jobs {
		job.Done(job.Task.Run(ctx, job.Env))
	}
}

var whole = setting.Integer{Min: 1, Max: 1 << 50}

// Kinds returns seed, scale, pick and page, and line and fit.
func (l *Lab) Kinds() []stage.Kind {
	kinds := []stage.Kind{
		{Name: "seed", Configure: l.seed, Settings: setting.Map{
			{Name: "size", Spec: whole}, {Name: "note", Spec: setting.Text{}}, {Name: "file", Spec: setting.Text{}},
			{Name: "shape", Spec: setting.OneOf{setting.Words{"flat", "round"}, setting.List{Of: setting.Real, Max: 3}, setting.Map{{Name: "w", Spec: setting.Real, Required: true}}}},
		}},
		{Name: "scale", Configure: l.scale, Needs: []string{"seed"}, Version: l.Version, Settings: setting.Map{
			{Name: "by", Spec: setting.Positive}, {Name: "memory", Spec: whole},
		}},
		{Name: "pick", Configure: l.pick, Needs: []string{"scale"}, Settings: setting.Map{{Name: "count", Spec: whole}}},
		{Name: "page", Configure: l.page, Needs: []string{"scale", "pick", "fit"}, Gathers: true, Settings: setting.Map{{Name: "title", Spec: setting.Text{}}}},
	}
	kinds = append(kinds, l.studyKinds()...)
	for i, kind := range kinds {
		kinds[i].Configure = func(c stage.Config) (stage.Task, error) {
			l.note("configure " + kind.Name)
			return kind.Configure(c)
		}
	}
	return kinds
}

func values(r *arrays.Reader) []float64 { return r.Floats("values") }

// seed gives 1, 2, … size, each plus the length of its file. The note and the
// shape go only into an artifact that nothing loads.
func (l *Lab) seed(c stage.Config) (stage.Task, error) {
	size, note := c.Settings.Get("size").Int(4), c.Settings.Get("note").Word("")+c.Settings.Get("shape").JSON()
	var file stage.File
	if path := c.Settings.Get("file"); path.Given() {
		var err error
		if file, err = c.Open("data", path); err != nil {
			return nil, err
		}
	}
	plan := stage.Plan{Settings: []stage.Setting{stage.Set("size", size), stage.Set("note", note)}}
	plan.Problem.Nodes = size
	return task{l, fmt.Sprint("seed ", size), plan, func(env stage.Env) error {
		base := make([]float64, size)
		for i := range base {
			base[i] = float64(i + 1 + len(file.Data))
		}
		env.Put("base", arrays.Set{arrays.Floats("values", base...)})
		env.Put("note", arrays.Set{arrays.Texts("note", note)})
		return nil
	}}, nil
}

func (l *Lab) scale(c stage.Config) (stage.Task, error) {
	by := c.Settings.Get("by").Float(1)
	plan := stage.Plan{
		Settings: []stage.Setting{stage.Set("by", by)}, Inputs: []string{"base", "absent"},
		Problem: c.Problem, Memory: int64(c.Settings.Get("memory").Int(0)),
	}
	return task{l, fmt.Sprint("scale ", by), plan, func(env stage.Env) error {
		if env.Has("absent") || env.Has("note") {
			return errors.New("the task is offered an artifact that it should not be")
		}
		base, err := stage.Read(env, "base", values)
		if err != nil {
			return err
		}
		// The memo is the base in two parts.
		apart, err := env.Memo("apart 1", arrays.Set{arrays.Floats("values", base...)}, func() (arrays.Set, error) {
			l.note("memo")
			return arrays.Set{arrays.Floats("first", base[0]), arrays.Floats("rest", base[1:]...)}, nil
		})
		if err != nil {
			return err
		}
		scaled := slices.Concat(apart[0].Float64s, apart[1].Float64s)
		for i := range scaled {
			scaled[i] = scaled[i]*by + l.Drift
		}
		env.Put("scaled", arrays.Set{arrays.Floats("values", scaled...), arrays.Floats("by", by)})
		return nil
	}}, nil
}

func (l *Lab) pick(c stage.Config) (stage.Task, error) {
	count := c.Settings.Get("count").Int(1)
	if count > c.Problem.Nodes {
		return nil, c.Settings.Get("count").Errorf("count is above the size; lower it")
	}
	plan := stage.Plan{Settings: []stage.Setting{stage.Set("count", count)}, Inputs: []string{"scaled"}}
	return batcher{task{l, fmt.Sprint("pick ", count), plan, func(env stage.Env) error {
		scaled, err := stage.Read(env, "scaled", values)
		if err != nil {
			return err
		}
		env.PutTable("rows", arrays.Set{arrays.Floats("values", slices.Clone(scaled[:count])...)})
		env.PutTable("summary", arrays.Set{arrays.Int64s("kept", int64(count)), arrays.Int64s("nt", -1), arrays.Floats("last", scaled[count-1])})
		return nil
	}}}, nil
}

// page writes a line for each stage at each point.
func (l *Lab) page(c stage.Config) (stage.Task, error) {
	title := c.Settings.Get("title").Word("")
	plan := stage.Plan{Settings: []stage.Setting{stage.Set("title", title)}, Inputs: []string{"summary"}}
	return task{l, "page", plan, func(env stage.Env) error {
		text := fmt.Appendln(nil, title, env.Sweep().Name, env.Sweep().Variables)
		for _, point := range env.Sweep().Points {
			for _, result := range point.Results {
				text = fmt.Appendf(text, "%d %s %q %q", point.Number, result.Stage, result.Warnings, result.Failure)
				if result.Has("summary") {
					last, err := stage.Read(result, "summary", func(r *arrays.Reader) float64 { return r.Float("last") })
					if err != nil {
						return err
					}
					text = fmt.Append(text, " ", last)
				}
				text = append(text, '\n')
			}
		}
		env.PutFile("figures/page.txt", text)
		env.PutFile("page.html", []byte("<script>"+stage.RunRecordMark+"</script>"))
		return nil
	}}, nil
}
