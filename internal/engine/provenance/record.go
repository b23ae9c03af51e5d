// Package provenance defines the record of a run, which is run.json in the
// results and is kept in the store.
package provenance

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/postcov/postcov/artifacts"
)

// Format is the version of the record's layout.
const Format = 1

// Record is all that is known of a run.
type Record struct {
	Format int    `json:"format"`
	Run    string `json:"run"`
	// Name is the pipeline's.
	Name    string    `json:"name"`
	Status  Status    `json:"status"`
	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"`
	// Command reproduces the run.
	Command string  `json:"command"`
	Program Program `json:"program"`
	// File is the pipeline file, as it was named on the command line.
	File string `json:"file"`
	// Pipeline is YAML with aliases written out and --set applied.
	Pipeline string  `json:"pipeline"`
	Inputs   []Input `json:"inputs"`
	// Variables are the sweep's, and Points[p][i] is the value of Variables[i]
	// at point p.
	Variables []string            `json:"variables"`
	Points    [][]json.RawMessage `json:"points"`
	// Converge says that the run was compared with finer ones.
	Converge bool `json:"converge,omitempty"`
	// Beside are the variables beside which a table's column of the same name is
	// renamed. Any other variable takes that column's place.
	Beside []string `json:"beside,omitempty"`
	// Clock is the pipeline's setting of that name.
	Clock json.RawMessage `json:"clock,omitempty"`
	// Stages and Nodes each come after those that they need.
	Stages []Stage `json:"stages"`
	Nodes  []Node  `json:"nodes"`
	// Warnings are the run's own, such as of damage in the store.
	Warnings []string `json:"warnings,omitempty"`
}

// Status is the state of a run or of a node.
type Status string

// The states of a run are Planned, Running, Succeeded, Failed and Interrupted. Those of
// a node are Pending (only in a plan, or while the run is Running), Computed, Cached, Failed
// and Skipped.
const (
	Planned     Status = "planned"
	Running     Status = "running"
	Succeeded   Status = "succeeded"
	Interrupted Status = "interrupted"
	Pending     Status = "pending"
	Computed    Status = "computed"
	Cached      Status = "cached"
	Failed      Status = "failed"
	Skipped     Status = "skipped"
)

// OK reports whether a node in this state has outputs.
func (s Status) OK() bool { return s == Computed || s == Cached }

// Input is a file that the pipeline names. Its content is in the store.
type Input struct {
	// Path is as the pipeline has it.
	Path string         `json:"path"`
	Hash artifacts.Hash `json:"hash"`
	Size int64          `json:"size"`
}

// Stage is a stage of the pipeline.
type Stage struct {
	Name  string   `json:"name"`
	Kind  string   `json:"kind"`
	Needs []string `json:"needs,omitempty"`
	// Also are the stages that it needs beside the main one.
	Also []string `json:"also,omitempty"`
	// Times are the columns of its tables that hold model times, if there is a clock.
	Times []string `json:"times,omitempty"`
	// Finer is space or time in a stage that repeats another for a study of
	// convergence. Its tables are no part of the results.
	Finer string `json:"finer,omitempty"`
}

// Node is one stage with one set of settings and inputs.
type Node struct {
	Stage string `json:"stage"`
	Kind  string `json:"kind"`
	// Key names the node in the store. A node that never got its inputs has a
	// stand-in, which names nothing there.
	Key     artifacts.Key `json:"key"`
	Status  Status        `json:"status"`
	Seconds float64       `json:"seconds"`
	// Needs are indices into Record.Nodes.
	Needs []int `json:"needs,omitempty"`
	// Points are those that share the node.
	Points   []int                      `json:"points"`
	Version  int                        `json:"version"`
	Settings map[string]json.RawMessage `json:"settings,omitempty"`
	// Files and Inputs are the hashes of input files by role, and of input
	// artifacts by name. A gathering node lists no Inputs.
	Files    map[string]artifacts.Hash `json:"files,omitempty"`
	Inputs   map[string]artifacts.Hash `json:"inputs,omitempty"`
	Outputs  []artifacts.Output        `json:"outputs,omitempty"`
	Warnings []string                  `json:"warnings,omitempty"`
	// Error says why the node failed or was skipped.
	Error string `json:"error,omitempty"`
	// Reason says, in a plan, why the node is not cached.
	Reason string `json:"reason,omitempty"`
}

// Encode returns the record as JSON that is safe inside an HTML script element.
func (r *Record) Encode() []byte {
	data, err := json.Marshal(r)
	if err != nil {
		panic("provenance: " + err.Error())
	}
	return append(data, '\n')
}

// Slim returns a copy without the nodes' settings, inputs and outputs.
func (r *Record) Slim() *Record {
	slim := *r
	slim.Nodes = slices.Clone(r.Nodes)
	for i := range slim.Nodes {
		n := &slim.Nodes[i]
		n.Settings, n.Files, n.Inputs, n.Outputs = nil, nil, nil, nil
	}
	return &slim
}

// Decode reads a record and checks that its indices are in range.
func Decode(data []byte) (*Record, error) {
	var r Record
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("the run record cannot be read: %w", err)
	}
	if r.Format != Format {
		return nil, fmt.Errorf("run %s has a record of format %d, and this program reads format %d; upgrade it", r.Run, r.Format, Format)
	}
	valid := true
	for i, n := range r.Nodes {
		valid = valid && within(n.Needs, i) && within(n.Points, len(r.Points))
	}
	for _, point := range r.Points {
		valid = valid && len(point) == len(r.Variables)
	}
	if !valid {
		return nil, fmt.Errorf("the record of run %s is inconsistent", r.Run)
	}
	return &r, nil
}

func within(indices []int, n int) bool {
	for _, i := range indices {
		if i < 0 || i >= n {
			return false
		}
	}
	return true
}
