package unknown

import (
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/mtx"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// priorForms lists the keys of each form of a field's prior. The first two are required.
var priorForms = [][]string{{"variance"}, {"std", "length"}, {"gamma", "delta", "robin"}, {"file", "mass"}}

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

// inSpace reads a field's prior in space.
func (choice *Choice) inSpace(c stage.Config, role string, v setting.Value) error {
	form, err := priorForm(v)
	switch {
	case err != nil:
		return err
	case form[0] == "variance":
		choice.Own = append(choice.Own, stage.Set(role+".variance", choice.Scale))
		return nil
	case form[0] == "file" && !c.Problem.Matrices:
		return v.Errorf("a prior from files goes with the assemble stage's matrices; on a mesh use {std, length} or {gamma, delta, robin}")
	case form[0] == "file":
		return choice.fromFiles(c, role, v)
	case c.Problem.Matrices:
		return v.Errorf("a prior with %s is assembled on a mesh, and this problem comes as matrices; use {variance} or {file, mass}", form[0])
	}
	gamma, delta, robin := v.Get("gamma").Number, v.Get("delta").Number, v.Get("robin").Number
	if form[0] == "std" {
		std := v.Get("std")
		if std.Form != setting.IsNumber || std.Number < positive.Min {
			return std.Errorf("the std of a field is one number above 0; only that of rates can be 0 or a map")
		}
		gamma, delta, robin = prior.Matern(c.Problem.Dim, std.Number, v.Get("length").Number)
	}
	for _, key := range form {
		choice.Shared = append(choice.Shared, stage.Set(role+"."+key, v.Get(key).Number))
	}
	choice.Inputs, choice.Length = []string{schema.MatricesName}, prior.MaternLength(c.Problem.Dim, gamma, delta)
	choice.Matrices = func(from stage.Loader, _ schema.Domain) (schema.PriorMatrices, error) {
		on, err := stage.Read(from, schema.MatricesName, schema.ReadMatrices)
		if err != nil {
			return schema.PriorMatrices{}, err
		}
		return schema.PriorMatrices{A: sparse.Sum(1, sparse.Sum(gamma, on.Stiffness, delta, on.Mass), robin, on.Rim), M: on.Mass}, nil
	}
	choice.Explain = func(err error) error {
		if errors.As(err, new(*prior.MatrixError)) {
			return v.Errorf("%v; make delta or robin larger, or the length shorter", err)
		}
		return err
	}
	return nil
}

// fromFiles reads the user's matrices, which are in the order of the nodes.
func (choice *Choice) fromFiles(c stage.Config, role string, v setting.Value) error {
	var matrices []*sparse.CSR
	for _, key := range []string{"file", "mass"} {
		f, err := c.Open(role+"."+key, v.Get(key))
		if err != nil {
			return err
		}
		matrix, err := mtx.Read(f.Name, f.Data, c.Problem.Nodes, c.Problem.Nodes)
		if err != nil {
			return err
		}
		matrices = append(matrices, matrix)
	}
	choice.Matrices = func(_ stage.Loader, d schema.Domain) (schema.PriorMatrices, error) {
		return schema.PriorMatrices{A: matrices[0].Permute(d.Node, d.Node), M: matrices[1].Permute(d.Node, d.Node)}, nil
	}
	choice.Explain = func(err error) error {
		var fault *prior.MatrixError
		if !errors.As(err, &fault) {
			return err
		}
		at := v.Get("file")
		if fault.Matrix == "M" {
			at = v.Get("mass")
		}
		return at.Errorf("%s: %v; the prior needs symmetric positive definite matrices", at.Text, err)
	}
	return nil
}
