package slurm

import "slices"

// Group is a set of nodes that share work, and so belong in one task.
type Group struct {
	Nodes []int
	// Work estimates the floating-point operations.
	Work float64
}

const (
	// taskWork is some seconds of a core's time, which is what it takes to
	// schedule and start a task.
	taskWork = 1e11
	// nodeWork stands for the cost of loading and storing any node.
	nodeWork = taskWork / 250
)

// Pack divides groups among at most limit tasks, in their order, since
// neighbours share inputs. A task takes groups until it has batch nodes or, if
// batch is 0, enough work to be worth starting.
func Pack(groups []Group, batch, limit int) (tasks [][]int) {
	full, load := float64(batch), 0.0
	if batch == 0 {
		full = taskWork
	}
	for _, g := range groups {
		size := float64(len(g.Nodes))
		if batch == 0 {
			size = g.Work + size*nodeWork
		}
		if len(tasks) == 0 || load+size > full {
			tasks, load = append(tasks, nil), 0
		}
		tasks[len(tasks)-1], load = append(tasks[len(tasks)-1], g.Nodes...), load+size
	}
	if len(tasks) <= limit {
		return tasks
	}
	merged := make([][]int, limit)
	for i := range merged {
		merged[i] = slices.Concat(tasks[i*len(tasks)/limit : (i+1)*len(tasks)/limit]...)
	}
	return merged
}
