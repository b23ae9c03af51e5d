package pipelines

// These lists are closed, so that a pipeline that once ran keeps running: a
// column in neither is renamed beside a sweep variable of its name.
var (
	// reserved are the columns that no sweep variable may be named like.
	reserved = []string{
		"stage", "point", "kept", "iterations", "max_rank", "spatial_solves", "information_gain", "largest_eigenvalue",
		"next_eigenvalue", "dof_signal", "index", "eigenvalue", "residual", "rank", "iteration", "basis", "converged",
		"node", "x", "y", "z", "prior_variance", "variance", "variance_lower", "step", "t", "mean", "sample", "value",
		"time", "sensor", "name", "fitted", "standardized",
	}
	// replaced are the columns that repeat a setting, and give way to a variable.
	replaced = []string{"unknown", "method", "nx", "nt", "threshold", "algorithm"}
)
