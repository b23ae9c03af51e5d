// Package engine reads a pipeline file, expands its sweep into a graph of nodes,
// and computes those that the store does not have. It knows the stages only by
// what their kinds declare. docs/pipeline.md describes the file.
//
// In the order of the data's flow:
//
//	file, stages, needs, sweep, substitute   the pipeline as it is written
//	graph, node, keys, forecast              its nodes
//	execution, pass, compute, env            their lookup and computation
//	record, results, tables                  what a run leaves
//	calibration, searchtask, trials, spread  the stage that calibrates
//	converge, comparison                     the stage that compares with finer runs
//	slurm*                                   the same on a cluster
package engine

import "github.com/postcov/postcov/internal/engine/stage"

// Catalog is all that the engine is told of the stages and their tables.
type Catalog struct {
	Kinds []stage.Kind
	// Reserved are the columns that no sweep variable may be named like.
	Reserved []string
	// Replaced are the columns that only repeat a setting, so that a sweep variable
	// of the same name takes their place. Any other column is renamed beside one.
	Replaced []string
	// Summary is the table whose rows come back in the outcome of a run.
	Summary string
}
