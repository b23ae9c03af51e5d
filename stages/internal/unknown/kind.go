// Package unknown holds the kinds of things that can be inferred. The stages know
// a kind only through the Kind interface.
package unknown

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
)

// kinds lists all kinds, fields first. A new one is a file and an entry here.
var kinds = []Kind{initial, steady, source, rates{}}

// Kind is one kind of unknown. Its values are a lowrank.Matrix, whose V has a row
// for each step if the timing is EachStep, and else one.
type Kind interface {
	Name() string
	// Choose checks that the problem can have this unknown, and reads its prior.
	// Settings and files go into the key under role.
	Choose(c stage.Config, role string, prior setting.Value) (Choice, error)
	// Mean reads a prior's mean.
	Mean(c stage.Config, role string, u schema.Unknown, v setting.Value) (Mean, error)
	// Drive returns what values of the unknown do to the state.
	Drive(m *model.Model, u schema.Unknown, values lowrank.Matrix) (model.Drive, error)
	// Observe returns the forward map to the readings of a schedule, and its adjoint.
	// space is the prior of a field in space, or nil for the identity.
	Observe(m *model.Model, s observe.Schedule, space prior.Prior) Responder

	// AddVariances, AddEstimate and AddSamples add its rows to the result tables.
	AddVariances(t *Tables, u schema.Unknown, p eigen.Posterior)
	AddEstimate(t *Tables, u schema.Unknown, e Estimate) error
	// The samples have a column for each of Tables.Steps.
	AddSamples(t *Tables, u schema.Unknown, samples []dense.Matrix)
}

// Responder makes the blocks of an unknown. It solves only once for all that differ
// in their scale, their prior in time or their noise.
type Responder interface {
	// Block returns the unknown as readings with that noise.Precision see it.
	Block(ctx context.Context, u schema.Unknown, precision float64, reserve func(bytes int64) error) (linear.Block, Work, error)
}

// Work is what it took to make a block.
type Work struct {
	// Rank is the number of terms of a trajectory.
	Rank, Solves int
	// Stepping and Unreached are as in hessian.Choice.
	Stepping, Unreached bool
}

// Choice is an unknown with a checked prior.
type Choice struct {
	schema.Unknown
	// Shared are the settings that its Responder depends on, and Own the others.
	Shared, Own []stage.Setting
	// Length and Duration are those of the prior's correlation, or 0 if it has none or they
	// are not known.
	Length, Duration float64
	// Inputs names the artifacts that Matrices and the Responder load.
	Inputs []string
	// Matrices returns those of the prior. It is nil for a prior without any.
	Matrices func(from stage.Loader, d schema.Domain) (schema.PriorMatrices, error)
	// Explain turns a fault of those matrices into one of the setting.
	Explain func(error) error
}

// Mean is a checked mean of a prior.
type Mean struct {
	Settings []stage.Setting
	Warnings []string
	// Values has rank 0 for a mean of zero.
	Values func(m *model.Model) (lowrank.Matrix, error)
}

// Estimate is what is known of an unknown after the readings.
type Estimate struct {
	Mean lowrank.Matrix
	// Exact returns the variance of each entry, for a linear.Plain block.
	Exact func() []float64
	// Lower and Upper are set for rates whose intervals are not those of a Gaussian.
	Lower, Upper []float64
	// Truncated returns the eigenpairs. It is nil unless a field's table is to
	// have variances.
	Truncated func() (eigen.Posterior, error)
}

// Names returns those of all kinds.
func Names() (names setting.Words) {
	for _, k := range kinds {
		names = append(names, k.Name())
	}
	return names
}

// Of returns the kind of an unknown.
func Of(u schema.Unknown) Kind { return kinds[slices.Index(Names(), u.Kind)] }

// Size returns the number of entries of an unknown at one step, and the number of
// steps at which they may differ.
func Size(u schema.Unknown, p schema.Problem) (entries, steps int) {
	entries, steps = len(u.Names), len(valueTimes(u, p.Steps, p.End))
	if u.IsField() {
		entries = p.Dofs
	}
	return entries, steps
}
