package pipelines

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
		Inputs: g.inputs.listed, Variables: g.sweep.names(), Points: make([][]json.RawMessage, g.sweep.points()),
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
		r.Stages = append(r.Stages, provenance.Stage{Name: s.name, Kind: s.kind.Name, Needs: stageNames(s.needs)})
	}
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
// have turned out to have one key are one node in it.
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
	for _, n := range x.nodes {
		id := identity{n.stage, x.key(n)}
		if _, seen := places[id]; !seen {
			places[id] = len(r.Nodes)
			r.Nodes = append(r.Nodes, x.describe(n, status))
		}
		place[n.index] = places[id]
		entry := &r.Nodes[places[id]]
		entry.Points = append(entry.Points, n.points...)
		if n.parent != nil {
			entry.Needs = append(entry.Needs, place[n.parent.index])
		} else if n.gathers() {
			for _, need := range n.stage.needs {
				for _, above := range need.nodes {
					entry.Needs = append(entry.Needs, place[above.index])
				}
			}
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
		entry.Status, entry.Error = provenance.Skipped, x.failure(n)
	}
	return entry
}

// saveRecord puts a record of this run in the store, even after an interrupt.
func (x *execution) saveRecord(ctx context.Context, r *provenance.Record) error {
	return provenance.Save(context.WithoutCancel(ctx), x.store, r, x.memos.keys())
}
