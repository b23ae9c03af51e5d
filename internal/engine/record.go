package engine

import (
	"context"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/yamlfile"
)

func (g *graph) baseRecord(store string, started time.Time) provenance.Record {
	r := provenance.Record{
		Format: provenance.Format, Run: artifacts.NewRunID(started), Name: g.name, Started: started,
		Program: provenance.ThisProgram(), File: g.file, Pipeline: yamlfile.Format(g.resolved),
		Converge: g.converge, Inputs: g.inputs.listed, Variables: g.sweep.names(), Points: make([][]json.RawMessage, g.sweep.points()),
	}
	r.Command = "runner reproduce " + r.Run + " --store " + shellWord(store)
	for point := range r.Points {
		r.Points[point] = make([]json.RawMessage, len(g.sweep))
	}
	for i, v := range g.sweep {
		texts := make([]json.RawMessage, len(v.values))
		for j, value := range v.values {
			texts[j] = json.RawMessage(value.JSON())
		}
		for point := range r.Points {
			r.Points[point][i] = texts[v.index(point)]
		}
	}
	for _, s := range g.stages {
		entry := provenance.Stage{Name: s.name, Kind: s.kind.Name, Needs: stageNames(s.needs), Finer: string(s.along)}
		if len(s.needs) > 1 && !s.kind.Gathers && s.own == nil {
			entry.Needs, entry.Also = entry.Needs[:1], entry.Needs[1:]
		}
		if g.clock.Set() {
			entry.Times, r.Clock = s.kind.Times, json.RawMessage(g.head.Get("clock").JSON())
		}
		r.Stages = append(r.Stages, entry)
	}
	r.Beside = slices.DeleteFunc(g.sweep.names(), func(name string) bool {
		return slices.Contains(g.catalog.Replaced, strings.ToLower(name))
	})
	return r
}

var plainWord = regexp.MustCompile(`^[\w./:@+=,-]+$`)

// shellWord returns text as one word of a POSIX shell's command.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// record returns the run's record as things stand. Nodes of one stage that
// have turned out to have one key are one node in it, and in a plan so are those
// that are forecast to.
func (x *execution) record(status provenance.Status) *provenance.Record {
	r := x.base
	r.Status, r.Seconds = status, roundSeconds(time.Since(r.Started).Seconds())
	r.Started = r.Started.UTC().Truncate(time.Millisecond)
	x.mu.Lock()
	r.Warnings = slices.Clone(x.warnings)
	x.mu.Unlock()

	type identity struct {
		stage *stageDef
		key   artifacts.Key
	}
	places, place := map[identity]int{}, make([]int, len(x.nodes))
	shownAs := func(n *node) *node { return n }
	if status == provenance.Planned || status == provenance.Running {
		shownAs = x.likeliest()
	}
	for _, n := range x.nodes {
		id := identity{n.stage, x.key(shownAs(n))}
		if _, seen := places[id]; !seen {
			places[id] = len(r.Nodes)
			r.Nodes = append(r.Nodes, x.describe(shownAs(n), status))
		}
		place[n.index] = places[id]
		entry := &r.Nodes[places[id]]
		entry.Points = append(entry.Points, n.points...)
		for _, need := range x.needsOf(n) {
			entry.Needs = append(entry.Needs, place[need.index])
		}
	}
	for i := range r.Nodes {
		entry := &r.Nodes[i]
		slices.Sort(entry.Points)
		slices.Sort(entry.Needs)
		entry.Needs = slices.Compact(entry.Needs)
	}
	return &r
}

func roundSeconds(seconds float64) float64 { return math.Round(seconds*1e6) / 1e6 }

func (x *execution) describe(n *node, run provenance.Status) provenance.Node {
	entry := provenance.Node{
		Stage: n.stage.name, Kind: n.stage.kind.Name, Key: x.key(n), Status: x.status(n),
		Version: n.stage.kind.Version, Settings: map[string]json.RawMessage{}, Files: n.files,
	}
	for _, s := range n.plan.Settings {
		entry.Settings[s.Name] = json.RawMessage(s.Value)
	}
	a := x.at[n.index]
	if search := x.searchAt(n.points[0]); n.varies && a == nil && !x.status(search).OK() {
		// Its settings have only the reference values.
		entry.Settings, entry.Reason = nil, "it waits for the calibrated values"
	}
	if a != nil {
		entry.Inputs = hashesOf(a.inputs)
		if entry.Status != provenance.Cached {
			entry.Seconds = roundSeconds(a.seconds)
		}
	}
	switch {
	case entry.Status.OK():
		entry.Outputs, entry.Warnings = a.outputs, a.warnings
	case entry.Status == provenance.Failed:
		entry.Error = x.failure(n)
	case run == provenance.Planned || run == provenance.Running:
		if entry.Status = provenance.Pending; a != nil && a.damage != nil {
			entry.Reason = a.damage.Error()
		}
	default:
		entry.Status, entry.Error, entry.Reason = provenance.Skipped, x.failure(n), ""
	}
	return entry
}

// saveRecord puts a record of this run in the store, even after an interrupt.
func (x *execution) saveRecord(ctx context.Context, r *provenance.Record) error {
	return provenance.Save(context.WithoutCancel(ctx), x.store, r, x.memos.keys())
}
