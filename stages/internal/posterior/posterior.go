// Package posterior rebuilds the posterior that the eig stage has described, for the
// stages that come after it.
package posterior

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// Stored is the forward model with the unknowns, their priors and the noise.
type Stored struct {
	Problem schema.Problem
	Model   *model.Model
	Post    schema.Posterior
	// Priors has each unknown's prior in space, or nil for the identity.
	Priors []prior.Prior
}

// Inputs returns the artifacts that Load, Stored.Linear and Model.Known need.
func Inputs(p schema.Problem) []string {
	return slices.Concat(model.Inputs(), unknown.Artifacts(p.Unknowns, schema.PriorName), []string{schema.PosteriorName, schema.ForcingName, schema.InputsName})
}

// Load reads the artifacts, and factorises the priors.
func Load(ctx context.Context, env stage.Env, p schema.Problem) (s Stored, err error) {
	s.Problem = p
	s.Post, err = stage.Read(env, schema.PosteriorName, schema.ReadPosterior)
	if err == nil {
		s.Model, err = model.Load(env, s.Post.Unknowns.IsSteady())
	}
	s.Priors = make([]prior.Prior, len(s.Post.Unknowns))
	for i := 0; i < len(s.Priors) && err == nil; i++ {
		s.Priors[i], err = unknown.LoadPrior(ctx, env, s.Post.Unknowns[i])
	}
	return s, err
}

// Linear returns the unknowns as the readings see them, and the solver of their
// posterior. The readings have to be one number each, with a noise in Post.Noise.
func (s Stored) Linear(ctx context.Context, reserve func(bytes int64) error) (*linear.Model, linear.Solver, error) {
	m, _, err := unknown.NewObserver(s.Model, s.Post.Schedule, s.Post.Unknowns, s.Priors).Model(ctx, s.Post.Unknowns, s.Post.Noise, reserve)
	if err != nil {
		return nil, nil, err
	}
	solver, err := model.Solver(ctx, s.Problem, s.Post.Schedule, m)
	return m, solver, err
}

// MeanName is the artifact in which the estimate stage keeps the whole of an unknown's
// most probable value, with its prior's mean and within its bounds. Each unknown has
// one, under Unknown.Artifact.
const MeanName = "most_probable"

// MeanArrays returns that artifact.
func MeanArrays(values lowrank.Matrix) arrays.Set {
	return arrays.Set{arrays.Matrix("space", values.U), arrays.Matrix("time", values.V)}
}

// ReadMean is the inverse of MeanArrays. Kind.Drive takes its result.
func ReadMean(r *arrays.Reader) lowrank.Matrix {
	return lowrank.Matrix{U: r.Matrix("space"), V: r.Matrix("time")}
}
