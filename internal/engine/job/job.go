// Package job holds what the command asks of the engine, and what it hears back.
package job

import (
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// DefaultStore is the store of a pipeline that names none.
const DefaultStore = ".runner"

// Request says what to run, and how. Only File is required.
type Request struct {
	// File is the pipeline file.
	File string
	// Sets are the arguments of --set.
	Sets []string
	// Store overrides the pipeline's store.
	Store string
	// Out is where the results go. The default is results/<name>.
	Out string
	// Jobs is the number of nodes to compute at once. The default is the number
	// of cores.
	Jobs int
	// Memory is the bytes that the run may use. The default is the machine's.
	Memory int64
	// Executor is "local" or "", or else names a cluster's scheduler.
	Executor string
	// Converge also runs the pipeline with half the cells' size and with half the
	// step, and compares.
	Converge bool
	// Slurm overrides the pipeline's slurm section.
	Slurm    slurm.Options
	Observer Observer
	// Kinds, if not nil, replace the built-in kinds of stage.
	Kinds []stage.Kind
}

// Head is what a pipeline file says of itself.
type Head struct {
	Name string
	// Store is the pipeline's store, or DefaultStore.
	Store              string
	Schedule, Timezone string
}

// Outcome is what came of a run.
type Outcome struct {
	Record *provenance.Record
	// Out is where the results are. It is empty if none were written.
	Out string
	// Files are the results that are no tables, as paths within Out.
	Files []string
	// Tables are the names of the result tables.
	Tables []string
	// Summary, Calibration and Convergence have the rows of the tables of those names.
	Summary, Calibration, Convergence []Rows
	// Notes are sentences for the user.
	Notes []string
}

// Rows are one stage's rows of a table at one point.
type Rows struct {
	Stage   string
	Point   int
	Columns arrays.Set
}

// Observer follows a run. Its methods may be called from several goroutines.
type Observer interface {
	// Begin comes first, with all nodes. It comes again after a calibration, whose
	// own nodes keep their places.
	Begin(nodes []Node)
	// Started says that a node, by its index, is being computed. A node that has
	// finished starts again if its outputs turn out to be damaged.
	Started(node int)
	Progress(node, done, total int, unit string)
	Finished(node int, status provenance.Status, seconds float64)
	// Warn tells of something amiss with the run, as opposed to with a node.
	Warn(text string)
}

// Node is a node as an Observer knows it.
type Node struct {
	Label string
	// Work is an estimate, to compare nodes by.
	Work float64
}

// Unobserved is the Observer that does nothing.
type Unobserved struct{}

// Begin does nothing.
func (Unobserved) Begin([]Node) {}

// Started does nothing.
func (Unobserved) Started(int) {}

// Progress does nothing.
func (Unobserved) Progress(int, int, int, string) {}

// Finished does nothing.
func (Unobserved) Finished(int, provenance.Status, float64) {}

// Warn does nothing.
func (Unobserved) Warn(string) {}
