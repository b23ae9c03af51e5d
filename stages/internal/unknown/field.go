package unknown

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/varying"
)

// fieldKind is an unknown with an entry for each dof.
type fieldKind struct {
	name string
	// timing checks the problem, and says in the choice when the field acts.
	timing func(c stage.Config, role string, prior setting.Value, choice *Choice) error
}

func needSteps(c stage.Config, name string) error {
	if c.Problem.Steps > 0 {
		return nil
	}
	return c.Settings.Get("unknown").Errorf("unknown: %s needs time steps, and nt is missing; add nt to the solve stage, or set unknown: steady", name)
}

func (k fieldKind) Name() string { return k.name }

func (k fieldKind) Choose(c stage.Config, role string, prior setting.Value) (Choice, error) {
	choice := Choice{Unknown: schema.Unknown{Kind: k.name, Scale: prior.Get("variance").Float(1)}}
	if err := k.timing(c, role, prior, &choice); err != nil {
		return choice, err
	}
	if duration := prior.Get("duration"); duration.Given() && !choice.InTime() {
		return choice, duration.Errorf("duration applies to a source or rates, and the unknown is %s; remove it, or set unknown: source", k.name)
	}
	err := choice.inSpace(c, role, prior)
	return choice, err
}

func (k fieldKind) Drive(m *model.Model, u schema.Unknown, values lowrank.Matrix) (d model.Drive, err error) {
	switch {
	case values.Rank() == 0:
	case m.Varying != nil && u.Timing == spacetime.AtStart:
		d.Causes = []varying.Cause{{Kind: varying.Start, Values: values}}
	case m.Varying != nil:
		d.Causes = []varying.Cause{{Kind: varying.Source, Values: values}}
	case u.Timing == spacetime.AtStart:
		d.Fixed.Start = onNodes(nil, m.Domain, values.Column(0))
	default:
		d.Fixed.Load = lowrank.Matrix{U: m.F.Times(values.U), V: m.Sustain(eachStep(values.V, m.Steps))}
	}
	return d, nil
}

// eachStep repeats a single row for each step.
func eachStep(v dense.Matrix, steps int) dense.Matrix {
	if v.Rows > 1 {
		return v
	}
	return v.RowsAt(make([]int32, max(1, steps)))
}

func (k fieldKind) Observe(m *model.Model, s observe.Schedule, space prior.Prior) Responder {
	design := hessian.NewDesign(observe.Points(m.View.Sensors), s)
	return &fieldResponder{model: m, design: design, space: space, tables: map[float64]fieldTable{}}
}

type fieldResponder struct {
	model  *model.Model
	design *hessian.Design
	space  prior.Prior
	// survey is the one at the solver's own tolerance. tables has one for each
	// result of hessian.Wish.
	survey *linear.Survey
	tables map[float64]fieldTable
}

type fieldTable struct {
	*linear.Table
	work Work
}

func (r *fieldResponder) Block(ctx context.Context, u schema.Unknown, precision float64, reserve func(int64) error) (_ linear.Block, _ Work, err error) {
	if r.survey == nil {
		r.survey, err = linear.NewSurvey(ctx, r.model.Operator, u.Timing, r.design, r.space, 0)
		if err != nil {
			return nil, Work{}, err
		}
	}
	// A correlation in time gathers the variance of that many steps in one direction.
	together := min(float64(max(1, r.model.Steps)), (1+u.Rho)/(1-u.Rho))
	wish := hessian.Wish(r.model.Tolerance, r.survey.Size()*u.Scale*precision*together)
	t, made := r.tables[wish]
	if !made {
		t, err = r.tabulate(ctx, u.Timing, wish, reserve)
		if err != nil {
			return nil, Work{}, err
		}
		r.tables[wish] = t
	}
	return t.Within(2000*r.model.Tolerance/math.Sqrt(precision)).Block(math.Sqrt(u.Scale), u.Rho), t.work, nil
}

func (r *fieldResponder) tabulate(ctx context.Context, timing spacetime.Timing, wish float64, reserve func(int64) error) (t fieldTable, err error) {
	survey, tolerance := r.survey, r.model.Tolerance/2
	if wish > 0 {
		tolerance = max(wish, 1e-15)
	}
	if wish > 0 && !survey.Stepping && timing != spacetime.Steady {
		survey, err = linear.NewSurvey(ctx, r.model.Operator, timing, r.design, r.space, wish)
		if err != nil {
			return t, err
		}
		survey.Solves += r.survey.Solves
	}
	kernel, mix, err := survey.Shorten(tolerance)
	if err == nil {
		t.Table, err = survey.Tabulate(ctx, kernel, mix, reserve)
	}
	if err == nil {
		t.work = Work{Rank: survey.Terms, Solves: t.Solves, Stepping: survey.Stepping, Unreached: survey.Unreached}
	}
	return t, err
}
