package console

import (
	"cmp"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// RunJSON is the output of --json for a run, a plan or a reproduction.
type RunJSON struct {
	Run      string            `json:"run"`
	Status   provenance.Status `json:"status"`
	Out      string            `json:"out,omitempty"`
	Nodes    []nodeJSON        `json:"nodes"`
	Warnings []string          `json:"warnings,omitempty"`
	Error    string            `json:"error,omitempty"`
}

type nodeJSON struct {
	Stage    string            `json:"stage"`
	Kind     string            `json:"kind"`
	Key      artifacts.Key     `json:"key"`
	Status   provenance.Status `json:"status"`
	Seconds  float64           `json:"seconds"`
	Points   []int             `json:"points"`
	Warnings []string          `json:"warnings,omitempty"`
	Error    string            `json:"error,omitempty"`
	Reason   string            `json:"reason,omitempty"`
}

// Summarise returns what --json says of an outcome, which may be nil.
func Summarise(outcome *job.Outcome, err error) RunJSON {
	outcome = cmp.Or(outcome, &job.Outcome{})
	out := RunJSON{Status: provenance.Failed, Out: outcome.Out, Nodes: []nodeJSON{}}
	if r := outcome.Record; r != nil {
		out.Run, out.Status, out.Warnings = r.Run, r.Status, r.Warnings
		for _, n := range r.Nodes {
			out.Nodes = append(out.Nodes, nodeJSON{n.Stage, n.Kind, n.Key, n.Status, n.Seconds, n.Points, n.Warnings, n.Error, n.Reason})
		}
	}
	if err != nil {
		out.Error = err.Error()
	}
	return out
}
