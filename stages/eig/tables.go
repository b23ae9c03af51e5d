package eig

import (
	"math"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
)

func (t *task) putTables(env stage.Env, p schema.Posterior, dofs int, s answer) {
	var index, ranks []int64
	gain, signal := s.gain, 0.0
	if s.exact != nil {
		signal = math.NaN()
	}
	for i, v := range s.Values {
		index, ranks = append(index, int64(i+1)), append(ranks, int64(s.ranks[i]))
		gain, signal = gain+math.Log1p(v)/2, signal+v/(1+v)
	}
	env.PutTable("eigenvalues", arrays.Set{
		arrays.Int64s("index", index...), arrays.Floats("eigenvalue", s.Values...),
		arrays.Floats("residual", s.Residuals...), arrays.Int64s("rank", ranks...),
	})

	var iteration, rank, basis, converged, solves []int64
	var residual []float64
	var maxRank, allSolves int64
	for i, row := range s.History {
		iteration, rank = append(iteration, int64(i+1)), append(rank, int64(row.Rank))
		basis, converged = append(basis, int64(row.Basis)), append(converged, int64(row.Converged))
		solves, residual = append(solves, int64(row.Solves)), append(residual, row.Residual)
		maxRank, allSolves = max(maxRank, int64(row.Rank)), allSolves+int64(row.Solves)
	}
	env.PutTable("iterations", arrays.Set{
		arrays.Int64s("iteration", iteration...), arrays.Int64s("rank", rank...), arrays.Int64s("basis", basis...),
		arrays.Int64s("converged", converged...), arrays.Int64s("spatial_solves", solves...), arrays.Floats("residual", residual...),
	})

	env.PutTable("summary", arrays.Set{
		arrays.Texts("unknown", p.Unknowns.Name()), arrays.Texts("method", s.Method),
		arrays.Int64s("nx", int64(dofs)), arrays.Int64s("nt", int64(p.Steps)),
		arrays.Int64s("kept", int64(len(s.Values))), arrays.Int64s("iterations", int64(len(s.History))),
		arrays.Int64s("max_rank", maxRank), arrays.Int64s("spatial_solves", allSolves),
		arrays.Floats("information_gain", gain), arrays.Floats("largest_eigenvalue", s.Largest()),
		arrays.Floats("next_eigenvalue", s.Next), arrays.Floats("threshold", t.threshold), arrays.Floats("dof_signal", signal),
		arrays.Texts("algorithm", t.algorithm.name()),
	})
}
