// Package stage is the contract between the engine and the stages.
//
// A stage is a pure function from its settings and input artifacts to output
// artifacts. The same settings and inputs give the same bytes, whatever the
// number of cores and whatever else runs.
package stage

import (
	"context"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Task is a configured stage.
type Task interface {
	Plan() Plan
	Run(ctx context.Context, env Env) error
}

// Plan is what the engine needs to know of a task before it runs.
type Plan struct {
	// Settings are all that determines the outputs, beside input artifacts and
	// files: canonical, with defaults filled in, and without paths.
	Settings []Setting
	// Inputs names the artifacts that Run may load. Each comes from the nearest
	// stage upstream that has one of that name, along the main need, or else from a
	// stage of Kind.Also itself. One that none has is left out.
	// A gathering stage gets them from every stage upstream.
	Inputs []string
	// Problem is Config.Problem with what this stage adds.
	Problem schema.Problem
	// Memory estimates the peak in bytes.
	Memory int64
	// Work estimates the floating-point operations, to compare tasks by.
	Work float64
}

// Setting is one canonical setting. Value is JSON text.
type Setting struct{ Name, Value string }

// Batcher is a task that can share work with others of its kind. The engine
// runs tasks together if their inputs, files and BatchKey are equal.
type Batcher interface {
	Task
	BatchKey() string
	// RunBatch runs all the jobs, whose tasks have the receiver's type, and calls
	// each one's Done. A job's outputs are the bytes that Run alone would give.
	RunBatch(ctx context.Context, jobs []Job)
}

// Divisible is a task that has much of its work in pieces which need nothing of one
// another, and are each kept by Env.Memo. A cluster has several jobs compute them first.
type Divisible interface {
	Task
	// Pieces returns their number, and the floating-point operations of one.
	Pieces() (count int, work float64)
	// RunShare computes one of so many shares of them, from 0. It has no outputs.
	RunShare(ctx context.Context, env Env, share, shares int) error
}

// Job is one task of a batch.
type Job struct {
	Task Task
	Env  Env
	Done func(error)
}

// Loader gives access to stored artifacts.
type Loader interface {
	Has(name string) bool
	// Load returns an artifact whose hash has been checked.
	Load(name string) (arrays.Set, error)
}

// Env is a running task's access to its inputs and outputs. It is safe for
// concurrent use. Outputs are written in the background, and the node fails if
// a write does.
type Env interface {
	Loader
	// Put stores an artifact.
	Put(name string, data arrays.Set)
	// PutTable stores an artifact whose rows also go into the result table of
	// that name.
	PutTable(name string, columns arrays.Set)
	// PutFile stores a file that goes into the results under that relative,
	// slash-separated path.
	PutFile(path string, data []byte)
	// Memo returns what compute returns, and calls it only if the store has no
	// result for this name and these inputs. The name includes a version.
	Memo(name string, inputs arrays.Set, compute func() (arrays.Set, error)) (arrays.Set, error)
	// Warn stores a warning with the node, to be shown in every run that uses it.
	Warn(format string, args ...any)
	// Progress reports how far the task is, such as 12 of 50 "eigenvalues".
	Progress(done, total int, unit string)
	// Reserve raises the task's memory to that many bytes, for a task whose size
	// is not known beforehand. It fails if the machine cannot hold them.
	Reserve(bytes int64) error
	// Sweep is what a gathering stage gathers.
	Sweep() Sweep
}

// Sweep is every point of a pipeline.
type Sweep struct {
	Name      string
	Variables []string
	Clock     clock.Clock
	Points    []Point
}

// Point is one combination of the sweep variables.
type Point struct {
	// Number is the point column of the result tables.
	Number int
	// Values belong to Sweep.Variables.
	Values []setting.Value
	// Results has every stage upstream of the gathering one, each after those
	// that it needs. The result of kind Calibrate, if there is one, is the first.
	Results []Result
}

// Result is what one stage gave at one point.
type Result struct {
	// Loader has this stage's own outputs among Plan.Inputs.
	Loader
	Stage, Kind string
	// Needs is the name of the main needed stage, if any, and Also has the others'.
	Needs string
	Also  []string
	// Key is the same for all points that share the node.
	Key      string
	Settings []Setting
	Warnings []string
	// Failure says why the node has no outputs. It is empty on success.
	Failure string
}

// RunRecordMark stands in an HTML output where the content of run.json belongs.
// The engine puts it there, escaped for a script element, as it writes the
// results, so that the stored page holds no timings.
const RunRecordMark = "/*postcov:run*/null"
