package eig

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/mtx"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var priorSetting = setting.Field{
	Name: "prior", Required: true,
	Doc: "The prior covariance: {variance}, {std, length}, {gamma, delta, robin}, or with matrices {file, mass}.",
	Spec: setting.Map{
		{Name: "variance", Doc: "s in the white prior s·I.", Spec: positive},
		{Name: "std", Doc: "The marginal standard deviation of a Matérn prior.", Spec: positive},
		{Name: "length", Doc: "The correlation length of a Matérn prior.", Spec: positive},
		{Name: "gamma", Doc: "γ in the Matérn prior A⁻¹MA⁻¹ with A = γK + δM + robin·(the boundary's mass matrix).", Spec: positive},
		{Name: "delta", Doc: "δ in A.", Spec: setting.Number{Max: 1e50}},
		{Name: "robin", Doc: "The boundary's coefficient in A; 0 by default.", Spec: setting.Number{Max: 1e50}},
		{Name: "file", Doc: "A Matrix Market file of A in the prior A⁻¹MA⁻¹.", Spec: setting.Text{}},
		{Name: "mass", Doc: "A Matrix Market file of M in the prior A⁻¹MA⁻¹.", Spec: setting.Text{}},
		{Name: "duration", Doc: "For a source, the correlation time; by default the steps are independent.", Spec: positive},
	},
}

// priorForms lists the keys of each form of prior. The first two are required.
var priorForms = [][]string{{"variance"}, {"std", "length"}, {"gamma", "delta", "robin"}, {"file", "mass"}}

// priorChoice is a checked prior.
type priorChoice struct {
	at setting.Value
	// settings leave out a white prior's variance, which only scales the result.
	settings []stage.Setting
	// scale is that variance, and 1 for any other prior.
	scale, rho          float64
	gamma, delta, robin float64
	// files are the user's matrices, in the order of the nodes.
	files inverse.PriorMatrices
}

func (p priorChoice) white() bool { return p.gamma == 0 && p.files.A == nil }

// priorForm returns the keys of the one form that v has.
func priorForm(v setting.Value) (form []string, err error) {
	first := ""
	for _, key := range v.Keys {
		i := slices.IndexFunc(priorForms, func(keys []string) bool { return slices.Contains(keys, key.Text) })
		if i >= 0 && form == nil {
			form, first = priorForms[i], key.Text
		} else if i >= 0 && priorForms[i][0] != form[0] {
			return nil, key.Errorf("%s and %s belong to different priors; give {variance}, {std, length}, {gamma, delta, robin} or {file, mass}", first, key.Text)
		}
	}
	if form == nil {
		return nil, v.Errorf("the prior has no covariance; give {variance: 10}, or {std, length} for a smooth field")
	}
	for _, key := range form[:min(2, len(form))] {
		if !v.Get(key).Given() {
			return nil, v.Errorf("a prior with %s also needs %s; add it", first, key)
		}
	}
	return form, nil
}

func configurePrior(c stage.Config, problem schema.Problem) (p priorChoice, err error) {
	v := c.Settings.Get("prior")
	p = priorChoice{at: v, scale: v.Get("variance").Float(1)}
	form, err := priorForm(v)
	switch {
	case err != nil:
		return p, err
	case form[0] == "variance":
	case form[0] == "file" && !problem.Matrices:
		return p, v.Errorf("a prior from files goes with the assemble stage's matrices; on a mesh use {std, length} or {gamma, delta, robin}")
	case form[0] == "file":
		if p.files.A, err = readMatrix(c, "file", problem.Nodes); err == nil {
			p.files.M, err = readMatrix(c, "mass", problem.Nodes)
		}
	case problem.Matrices:
		return p, v.Errorf("a prior with %s is assembled on a mesh, and this problem comes as matrices; use {variance} or {file, mass}", form[0])
	default:
		p.gamma, p.delta, p.robin = v.Get("gamma").Float(0), v.Get("delta").Float(0), v.Get("robin").Float(0)
		if form[0] == "std" {
			p.gamma, p.delta, p.robin = prior.Matern(problem.Dim, v.Get("std").Number, v.Get("length").Number)
		}
		for _, key := range form {
			p.settings = append(p.settings, stage.Set("prior."+key, v.Get(key).Float(0)))
		}
	}
	if d := v.Get("duration"); d.Given() && err == nil {
		if problem.Unknown != schema.Source {
			return p, d.Errorf("duration applies to a source, and the unknown is %s; remove it, or set unknown: source", problem.Unknown)
		}
		if p.rho = math.Exp(-problem.End / float64(problem.Steps) / d.Number); p.rho > 1-1e-12 {
			return p, d.Errorf("duration is over 1e12 time steps, too long to tell from a constant source; shorten it")
		}
		p.settings = append(p.settings, stage.Set("prior.duration", d.Number))
	}
	return p, err
}

func readMatrix(c stage.Config, key string, n int) (*sparse.CSR, error) {
	f, err := c.Open("prior."+key, c.Settings.Get("prior").Get(key))
	if err != nil {
		return nil, err
	}
	return mtx.Read(f.Name, f.Data, n, n)
}

// build sets the problem's prior. It returns the prior's artifact, which is nil
// for a white one, and its variance without the scale.
func (p priorChoice) build(ctx context.Context, env stage.Env, d schema.Domain, problem *inverse.Problem) (arrays.Set, []float64, error) {
	if problem.Rho = p.rho; p.white() {
		return nil, slices.Repeat([]float64{1}, len(d.Node)), nil
	}
	m := p.files
	if m.A != nil {
		m.A, m.M = m.A.Permute(d.Node, d.Node), m.M.Permute(d.Node, d.Node)
	} else {
		on, err := stage.Read(env, schema.MatricesName, schema.ReadMatrices)
		if err != nil {
			return nil, nil, err
		}
		m.A, m.M = sparse.Sum(1, sparse.Sum(p.gamma, on.Stiffness, p.delta, on.Mass), p.robin, on.Rim), on.Mass
	}
	if err := problem.SetPrior(ctx, m); err != nil {
		return nil, nil, p.explain(err)
	}
	set := m.Arrays()
	memo, err := env.Memo("prior-variance/1", set, func() (arrays.Set, error) {
		variance, err := problem.Prior.Variance(ctx)
		return arrays.Set{arrays.Floats("variance", variance...)}, err
	})
	if err != nil {
		return nil, nil, err
	}
	r := arrays.Reader{Set: memo}
	variance := r.Floats("variance")
	return set, variance, r.Err()
}

// explain turns a fault of the prior's matrices into one of the setting.
func (p priorChoice) explain(err error) error {
	var fault *prior.MatrixError
	switch {
	case !errors.As(err, &fault):
		return err
	case p.files.A == nil:
		return p.at.Errorf("%v; make delta or robin larger, or the length shorter", err)
	}
	at := p.at.Get("file")
	if fault.Matrix == "M" {
		at = p.at.Get("mass")
	}
	return at.Errorf("%s: %v; the prior needs symmetric positive definite matrices", at.Text, err)
}
