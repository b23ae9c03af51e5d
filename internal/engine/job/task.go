package job

import "github.com/postcov/postcov/artifacts"

// Task names the share of a run that one job on a cluster computes.
type Task struct {
	// Plan is the object that lists the nodes of every task.
	Plan          artifacts.Hash
	Array, Number int
}
