package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/machine"
)

// Plan writes what a run would do with each node, and why.
func (c *Console) Plan(r *provenance.Record) {
	rows := [][]string{{"node", "plan", "why"}}
	for _, n := range r.Nodes {
		plan := "compute"
		if n.Status.OK() {
			plan = "cached"
		}
		rows = append(rows, []string{r.Label(n.Stage, n.Points), plan, n.Reason})
	}
	c.Table(rows)
	c.Printf("")
	for _, text := range r.Warnings {
		c.Warning(text)
	}
	c.Printf("%s: %s, %d cached, %d to compute.", r.Name, setting.Count(len(r.Points), "point", "points"),
		r.Count(provenance.Cached), r.Count(provenance.Pending))
}

// Runs writes a line for each run.
func (c *Console) Runs(runs []provenance.Brief) {
	rows := [][]string{{"run", "name", "started", "status", "seconds", "points", "computed", "cached", "failed"}}
	for _, r := range runs {
		rows = append(rows, []string{
			r.Run, r.Name, r.Started.Local().Format("2006-01-02 15:04"), string(r.Status), fmt.Sprintf("%.2f", r.Seconds),
			strconv.Itoa(r.Points), strconv.Itoa(r.Computed), strconv.Itoa(r.Cached), strconv.Itoa(r.Failed),
		})
	}
	c.Table(rows)
}

func program(p provenance.Program) string {
	return fmt.Sprintf("runner %s (%s, %s/%s)", p.Version, p.Go, p.OS, p.Arch)
}

func processor(p provenance.Program) string {
	return fmt.Sprintf("%s, %s, %s kernels", cmp.Or(p.CPU, "unknown processor"), setting.Count(p.Cores, "core", "cores"), p.Kernels)
}

// Version writes the program's version and what it runs on.
func (c *Console) Version(p provenance.Program) {
	c.Printf("%s", program(p))
	c.Printf("%s", processor(p))
}

// Record writes a run's record.
func (c *Console) Record(r *provenance.Record) {
	c.Printf("run        %s", r.Run)
	c.Printf("pipeline   %s, from %s", r.Name, r.File)
	c.Printf("status     %s, %s", r.Status, Duration(r.Seconds))
	c.Printf("started    %s", r.Started.Local().Format(time.DateTime+" MST"))
	c.Printf("program    %s", program(r.Program))
	c.Printf("CPU        %s", processor(r.Program))
	c.Printf("reproduce  %s", r.Command)
	c.Printf("")
	for line := range strings.Lines(r.Pipeline) {
		c.Printf("  %s", strings.TrimSuffix(line, "\n"))
	}
	if len(r.Inputs) > 0 {
		rows := [][]string{{"input", "size", "sha256"}}
		for _, in := range r.Inputs {
			rows = append(rows, []string{in.Path, machine.FormatBytes(in.Size), in.Hash.String()})
		}
		c.Printf("")
		c.Table(rows)
	}
	rows := [][]string{{"node", "status", "seconds", "key"}}
	for _, n := range r.Nodes {
		rows = append(rows, []string{r.Label(n.Stage, n.Points), string(n.Status), fmt.Sprintf("%.3f", n.Seconds), n.Key.String()[:16]})
	}
	c.Printf("")
	c.Table(rows)
	for _, text := range r.Warnings {
		c.Warning(text)
	}
	c.Faults(r)
}

// Comparison writes whether a run was reproduced, or how far the tables differ.
func (c *Console) Comparison(result *provenance.Comparison) {
	then, now := result.Original, result.Again
	if len(result.Differences) == 0 {
		c.Printf("Run %s is reproduced: all %d outputs are identical.", then.Run, result.Outputs)
		return
	}
	// Each column of a table is shown where it differs most. The arrays of other
	// artifacts are not, as an eigenvector may change sign and mean the same.
	var worst []provenance.Difference
	others := map[[2]string]bool{}
	for _, d := range result.Differences {
		at := slices.IndexFunc(worst, func(w provenance.Difference) bool {
			return w.Output == d.Output && w.Array == d.Array && (w.Note == "") == (d.Note == "") && (d.Output != "" || w.Note == d.Note)
		})
		switch {
		case d.Role == artifacts.Artifact || d.Role == artifacts.File:
			others[[2]string{d.Node, d.Output}] = true
		case at < 0:
			worst = append(worst, d)
		case d.Relative > worst[at].Relative:
			worst[at] = d
		}
	}
	c.Printf("Run %s differs from its reproduction.", then.Run)
	c.Printf("then  %s on %s", program(then.Program), processor(then.Program))
	c.Printf("now   %s on %s", program(now.Program), processor(now.Program))
	c.Printf("")
	if len(worst) == 0 {
		c.Printf("The result tables are the same.")
	} else {
		rows := [][]string{{"table", "column", "largest difference", "at"}}
		for _, d := range worst {
			size := cmp.Or(setting.Shorten(d.Note, 200), fmt.Sprintf("%.1e (%.1e of the largest entry)", d.Absolute, d.Relative))
			rows = append(rows, []string{d.Output, d.Array, size, d.Node})
		}
		c.Table(rows)
	}
	if len(others) > 0 {
		c.Printf("Other outputs that differ: %d; --json lists them.", len(others))
	}
}
