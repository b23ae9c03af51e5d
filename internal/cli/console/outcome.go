package console

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// Bounds on what the end of a run shows. The record has it all.
const (
	maxSummaryRows = 24
	maxMessages    = 20
)

// summaryColumns are the figures shown for each point.
var summaryColumns = []string{"kept", "largest_eigenvalue", "information_gain", "max_rank"}

// Faults writes the warnings and errors of a run's nodes. One that many nodes of
// a stage have in common is written once.
func (c *Console) Faults(r *provenance.Record) {
	c.messages(r, yellow, "warning", func(n provenance.Node) []string { return n.Warnings })
	c.messages(r, red, "failed", func(n provenance.Node) []string {
		if n.Status != provenance.Failed {
			return nil
		}
		return []string{n.Error}
	})
}

func (c *Console) messages(r *provenance.Record, s style, word string, of func(provenance.Node) []string) {
	type message struct{ stage, text string }
	var order []message
	labels := map[message][]string{}
	for _, n := range r.Nodes {
		for _, text := range of(n) {
			m := message{n.Stage, text}
			if labels[m] == nil {
				order = append(order, m)
			}
			labels[m] = append(labels[m], r.Label(n.Stage, n.Points))
		}
	}
	for i, m := range order {
		if i == maxMessages {
			c.message(s, word, fmt.Sprintf("%d more like these are in the run's record: runner show %s --json", len(order)-i, r.Run))
			return
		}
		where := labels[m]
		if len(where) > 4 {
			where = append(where[:3], fmt.Sprintf("%d more", len(where)-3))
		}
		c.message(s, word, setting.Join(where, "and")+": "+m.text)
	}
}

// Outcome writes the closing tables of a run, and where its results are.
func (c *Console) Outcome(o *job.Outcome) {
	r := o.Record
	c.stages(r)
	if rows := summary(o); len(rows) > 1 {
		c.Printf("")
		c.Table(rows)
		if more := len(o.Summary) - maxSummaryRows; more > 0 {
			c.Printf("and %d more rows in the summary table", more)
		}
	}
	c.calibration(o)
	c.convergence(o)
	c.Printf("")
	c.Printf("Run %s %s in %s.", r.Run, strings.Replace(string(r.Status), "interrupted", "was interrupted", 1), Duration(r.Seconds))
	if o.Out == "" {
		return
	}
	tables := ""
	if len(o.Tables) > 0 {
		tables = " (" + strings.Join(o.Tables, ", ") + ")"
	}
	c.Printf("Results: %s%s", o.Out, tables)
	for _, file := range o.Files {
		if !strings.HasSuffix(file, ".html") {
			continue
		}
		if strings.Contains(o.Out, "://") {
			c.Printf("Report:  %s/%s", strings.TrimRight(o.Out, "/"), file)
		} else {
			c.Printf("Report:  %s", filepath.Join(o.Out, file))
		}
	}
}

// stages writes the number of each stage's nodes in each state.
func (c *Console) stages(r *provenance.Record) {
	states := []provenance.Status{provenance.Computed, provenance.Cached}
	for _, status := range []provenance.Status{provenance.Failed, provenance.Skipped} {
		if r.Count(status) > 0 {
			states = append(states, status)
		}
	}
	rows := [][]string{{"stage"}}
	for _, status := range states {
		rows[0] = append(rows[0], string(status))
	}
	rows[0] = append(rows[0], "seconds")
	for _, s := range r.Stages {
		counts, seconds := map[provenance.Status]int{}, 0.0
		for _, n := range r.Nodes {
			if n.Stage == s.Name {
				counts[n.Status]++
				seconds += n.Seconds
			}
		}
		row := []string{s.Name}
		for _, status := range states {
			row = append(row, strconv.Itoa(counts[status]))
		}
		rows = append(rows, append(row, fmt.Sprintf("%.2f", seconds)))
	}
	c.Table(rows)
}

func summary(o *job.Outcome) (rows [][]string) {
	r := o.Record
	severalStages := slices.ContainsFunc(o.Summary, func(s job.Rows) bool { return s.Stage != o.Summary[0].Stage })
	for _, s := range o.Summary[:min(len(o.Summary), maxSummaryRows)] {
		var heading, row []string
		if severalStages {
			heading, row = []string{"stage"}, []string{s.Stage}
		}
		for i, name := range r.Variables {
			heading, row = append(heading, name), append(row, setting.Shorten(r.Value(s.Point, i), 30))
		}
		for _, name := range summaryColumns {
			heading, row = append(heading, name), append(row, figure(s.Columns, name))
		}
		if rows == nil {
			rows = [][]string{heading}
		}
		rows = append(rows, row)
	}
	return rows
}

// figure returns the first entry of a column of numbers, or "".
func figure(columns arrays.Set, name string) string {
	for _, a := range columns {
		if a.Name == name && len(a.Int64s) > 0 {
			return strconv.FormatInt(a.Int64s[0], 10)
		} else if a.Name == name && len(a.Float64s) > 0 {
			if math.IsNaN(a.Float64s[0]) {
				return "–"
			}
			return fmt.Sprintf("%#.6g", a.Float64s[0])
		}
	}
	return ""
}
