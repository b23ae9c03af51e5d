package design

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// AverageKind is the stage that chooses one design for all points of a sweep.
var AverageKind = stage.Kind{
	Name:      "average_design",
	Doc:       "Chooses the one design that is best on average over the sweep, for the candidates and the criterion of a design stage.",
	Version:   2,
	Needs:     []string{Kind.Name},
	Gathers:   true,
	Configure: func(c stage.Config) (stage.Task, error) { return averageTask{c.Settings.Pos}, nil },
}

// averagePrefix starts the names of its tables and its file.
const averagePrefix = "average_"

type averageTask struct{ pos setting.Pos }

func (averageTask) Plan() stage.Plan {
	inputs := append(posterior.Inputs(schema.Problem{}), questionName, schema.SensorsName, schema.PriorName)
	for _, kind := range unknown.Names() {
		inputs = append(inputs, kind+"_"+schema.PriorName)
	}
	return stage.Plan{Inputs: inputs, Memory: 64 << 20}
}

func (t averageTask) Run(ctx context.Context, env stage.Env) error {
	var all []posed
	var keys []string
	var count float64
	for _, point := range env.Sweep().Points {
		for _, result := range point.Results {
			if result.Kind != Kind.Name {
				continue
			}
			count++
			if twin := slices.Index(keys, result.Key); twin >= 0 {
				all[twin].share++
				continue
			}
			if result.Failure != "" {
				return fmt.Errorf("%s has failed at point %d, and an average without it would mislead; mend that first", result.Stage, point.Number)
			}
			p, err := loadPosed(ctx, newUpstream(env, point, result))
			if err != nil {
				return model.Explain(err)
			}
			if len(all) > 0 && p.differs(all[0].question) != "" {
				return t.pos.Errorf("%s has other %s at point %d than at the first, so no one design serves both; sweep only the model, the prior and the noise", result.Stage, p.differs(all[0].question), point.Number)
			}
			p.share = 1
			all, keys = append(all, p), append(keys, result.Key)
		}
	}
	for i := range all {
		all[i].share /= count
	}
	a, err := answer(ctx, env, all)
	crowded, ok := errors.AsType[*design.CrowdedError](err)
	if ok {
		return t.pos.Errorf("%s", a.explain(crowded))
	}
	if err == nil {
		a.put(env, averagePrefix)
	}
	return err
}

// differs names what keeps two questions from having one answer, or returns "".
func (q *question) differs(other *question) string {
	same := func(a, b schema.Sensors) bool {
		return slices.Equal(a.Names, b.Names) && slices.Equal(a.At.Data, b.At.Data) && slices.Equal(a.Ends.Data, b.Ends.Data)
	}
	switch {
	case !same(q.sensors, other.sensors) || !slices.Equal(q.read, other.read):
		return "sensors"
	case !same(q.candidates, other.candidates):
		return "candidates"
	case q.criterion != other.criterion || q.choose != other.choose || q.spacing != other.spacing:
		return "settings of criterion, choose or spacing"
	}
	return ""
}

// upstream is the environment that the design stage had at one point.
type upstream struct {
	stage.Env
	// results are the design's, and then those of the stages before it.
	results []stage.Result
}

func newUpstream(env stage.Env, point stage.Point, from stage.Result) upstream {
	u := upstream{env, []stage.Result{from}}
	for _, result := range slices.Backward(point.Results) {
		if result.Stage == u.results[len(u.results)-1].Needs {
			u.results = append(u.results, result)
		}
	}
	return u
}

func (u upstream) nearest(name string) int {
	return slices.IndexFunc(u.results, func(r stage.Result) bool { return r.Has(name) })
}

func (u upstream) Has(name string) bool { return u.nearest(name) >= 0 }

func (u upstream) Load(name string) (arrays.Set, error) {
	return u.results[max(0, u.nearest(name))].Load(name)
}

func loadPosed(ctx context.Context, env stage.Env) (p posed, err error) {
	p.question, err = stage.Read(env, questionName, readQuestion)
	if err == nil {
		p.sensors, err = readSensors(env)
	}
	if err == nil {
		p.Stored, err = posterior.Load(ctx, env, schema.Problem{})
	}
	if err != nil {
		return p, err
	}
	// A gathering stage is told of no problem. These are the facts that costs follow.
	m := p.Model
	p.Problem = schema.Problem{
		Dim: m.Domain.Mesh.Dim(), Nodes: m.Domain.Nodes, Dofs: len(m.Domain.Node), Wind: !m.Symmetric,
		Steps: m.Steps, End: m.End, Method: m.Method, Scheme: m.Scheme.Name, Unknowns: p.Post.Unknowns, Noise: p.Post.Noise,
	}
	if m.Varying != nil {
		p.Problem.Entries, p.Problem.Periods = int64(len(m.Varying.Mass.Val)), m.Varying.Periods
	} else {
		p.Problem.Entries = int64(len(m.E.Val))
	}
	return p, nil
}
