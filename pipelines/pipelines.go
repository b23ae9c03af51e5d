// Package pipelines loads, plans and runs pipeline files, and reads their result
// tables. It does all that the command runner does with a pipeline.
// docs/pipeline.md describes the file, and docs/library.md has a whole program.
package pipelines

import (
	"context"

	"github.com/postcov/postcov/internal/engine"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
)

// Request says what to run, and how. Its fields are the command's flags, and
// only the first is required:
//
//	File     string   // the pipeline file
//	Sets     []string // other values for sweep variables, such as "nt=30,60"
//	Store    string   // a folder or s3://bucket/prefix; by default the pipeline's, or .runner
//	Out      string   // where the results go; by default results/NAME
//	Jobs     int      // the nodes to compute at once; by default the number of cores
//	Memory   int64    // the bytes that the run may use; by default the machine's
//	Executor string   // "local", the default, or "slurm"
//	Converge bool     // also run with half the cells' size and half the step, and compare
type Request = job.Request

// Outcome is what came of a run:
//
//	Record *Record
//	Out    string   // where the results are, or "" if none were written
//	Tables []string // the names that ReadTable takes
//	Files  []string // the other results, as paths within Out
type Outcome = job.Outcome

// Record is the content of run.json. Each of its Nodes has a Stage, the Points
// that share it, a Status such as "computed" or "cached", Warnings and an Error.
type Record = provenance.Record

// Error is a fault in a pipeline or in an input file. It has the fields File,
// Line and Msg, which names the cause and the mend.
type Error = setting.Error

// Inspect loads a pipeline file and returns its Name, Store, Schedule and
// Timezone. It checks the file's structure, but not the stages' settings or the
// files that they name.
func Inspect(request Request) (job.Head, error) { return catalog(request).Inspect(request) }

// Plan checks a pipeline file and its inputs, and returns the record that a run
// would start from: each node is cached, or is pending for a Reason. It writes nothing.
func Plan(ctx context.Context, request Request) (*Record, error) {
	return catalog(request).Plan(ctx, request)
}

// Run runs a pipeline file and writes its results. The outcome is nil only if
// the run never began: points that fail do not stop the others. A fault in the
// user's files is an [*Error].
func Run(ctx context.Context, request Request) (*Outcome, error) {
	return catalog(request).Run(ctx, request)
}

// Reproduce computes a recorded run again from the pipeline and the input files
// in the store, and returns the Differences of the outputs. It uses no cached node
// and does not change the store. Results are written only if the request has an
// Out; its File and Sets are not used.
func Reproduce(ctx context.Context, run string, request Request) (*provenance.Comparison, error) {
	return catalog(request).Reproduce(ctx, run, request)
}

// Work is a cluster's side of Run, which runner's jobs call: it computes one
// task of the plan that Run has stored.
func Work(ctx context.Context, request Request, task job.Task) error {
	return catalog(request).Work(ctx, request, task)
}

// Schema returns the JSON Schema of a pipeline file, to be encoded with
// encoding/json. A file that passes it can still be refused: the schema does not
// look at sweep values, at needs, or at how settings bear on one another.
func Schema() *setting.Schema { return catalog(Request{}).Schema() }

func catalog(request Request) engine.Catalog {
	c := engine.Catalog{Kinds: builtin, Reserved: reserved, Replaced: replaced, Summary: "summary"}
	if request.Kinds != nil {
		c.Kinds = request.Kinds
	}
	return c
}
