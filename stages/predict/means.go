package predict

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
	"github.com/postcov/postcov/stages/internal/unknown"
	"github.com/postcov/postcov/stages/internal/varying"
)

// means are what the estimate and the known data lead to.
type means struct {
	// targets has those of each target at its times.
	targets [][]float64
	// states has a row for each time and a column for each node.
	states dense.Matrix
}

// means runs the model forward from the estimate. It returns none if there is no estimate.
func (r *run) means(ctx context.Context) (found means, err error) {
	if !r.env.Has(r.Post.Unknowns[0].Artifact(posterior.MeanName)) {
		return found, nil
	}
	values, drive, err := r.estimate()
	if err != nil {
		return found, err
	}
	var schedule observe.Schedule
	for i, t := range r.targets {
		if t.Parts == nil {
			schedule = append(schedule, observe.Group{First: i, End: i + 1, At: t.At})
		}
	}
	readout := varying.Readout{View: r.View(target.Rows(r.Model.Domain, r.watched()))}
	seen, states, err := r.Model.Follow(ctx, drive, readout, schedule, r.states)
	if err != nil {
		return found, err
	}
	if r.states != nil {
		found.states = states
	}
	for _, t := range r.targets {
		if t.Parts == nil {
			found.targets, seen = append(found.targets, seen[:len(t.At)]), seen[len(t.At):]
			continue
		}
		total := 0.0
		for k, parts := range t.Parts {
			if len(parts) > 0 {
				inSpace, inTime := t.Sum(r.Stored, k)
				total += values[k].Dot(lowrank.Matrix{U: inSpace, V: inTime})
			}
		}
		found.targets = append(found.targets, []float64{total})
	}
	return found, nil
}

// watched returns the targets, and beside states also nodes from all over the mesh,
// since an expansion in time is checked on what is watched.
func (r *run) watched() []target.Target {
	const count = 32
	all, nodes := slices.Clone(r.targets), r.Model.Domain.Node
	for i := 0; i < count && r.states != nil; i++ {
		all = append(all, target.Target{Where: mesh.Location{Nodes: []int32{nodes[i*len(nodes)/count]}, Weights: []float64{1}}})
	}
	return all
}

// estimate returns the most probable value of each unknown, and what these and the
// known data do to the state.
func (r *run) estimate() (values []lowrank.Matrix, drive model.Drive, err error) {
	drive, err = r.Model.Known()
	if err != nil {
		return nil, drive, err
	}
	for _, u := range r.Post.Unknowns {
		mean, err := stage.Read(r.env, u.Artifact(posterior.MeanName), posterior.ReadMean)
		if err != nil {
			return nil, drive, err
		}
		own, err := unknown.Of(u).Drive(r.Model, u, mean)
		if err != nil {
			return nil, drive, err
		}
		values, drive = append(values, mean), drive.Plus(own)
	}
	return values, drive, nil
}
