package engine

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/storage/publish"
)

// recordFile is the run's record among the results.
const recordFile = "run.json"

// maxParts bounds the Parquet files that are in memory at once.
const maxParts = 4

// results are a run's results on their way to --out.
type results struct {
	to      *publish.Publisher
	outcome job.Outcome
	// pages wait for the run's record, which goes into them.
	pages map[string][]byte
}

// resultFiles returns the files that stages gave, by their path in the results.
// Those of the first gathering stage of each kind are at the top, and any other
// node's are in a folder of its own, which is never that of a table.
func (x *execution) resultFiles() map[string]artifacts.Output {
	files := map[string]artifacts.Output{}
	tables := map[string]bool{}
	for _, p := range x.parts() {
		tables[p.table] = true
	}
	for _, n := range x.nodes {
		if !x.status(n).OK() || n.stage.coarse != nil {
			continue
		}
		folder := folderName(n.stage.name)
		if folder != n.stage.name {
			// Another stage's name may come out the same.
			folder += fmt.Sprint("-", slices.Index(x.stages, n.stage))
		}
		if tables[folder] {
			folder += "-files"
		}
		for _, out := range x.at[n.index].outputs {
			if out.Role != artifacts.File {
				continue
			}
			path := out.Name
			if !n.gathers() {
				path = fmt.Sprintf("%s/point-%d/%s", folder, n.points[0], path)
			} else if n.index != slices.IndexFunc(x.nodes, func(other *node) bool { return other.stage.kind.Name == n.stage.kind.Name }) {
				path = folder + "/" + path
			}
			files[path] = out
		}
	}
	return files
}

// stageResults writes all that does not depend on the run's record. The caller
// closes the publisher, unless there is an error.
func (x *execution) stageResults(ctx context.Context, out string) (*results, error) {
	layout, err := x.base.Layout()
	if err != nil {
		return nil, err
	}
	to, err := publish.Begin(ctx, out)
	if err != nil {
		return nil, err
	}
	r := &results{to: to, pages: map[string][]byte{}}
	var mu sync.Mutex
	var tables, files errgroup.Group
	tables.SetLimit(maxParts)
	files.SetLimit(maxReads)
	parts, columns := x.parts(), x.sweepColumns()
	shown := map[string]*[]job.Rows{
		x.catalog.Summary: &r.outcome.Summary, stage.CalibrationTable: &r.outcome.Calibration, stage.ConvergenceTable: &r.outcome.Convergence,
	}
	kept := make([][]job.Rows, len(parts))
	for i, p := range parts {
		if p.number == 0 {
			r.outcome.Tables = append(r.outcome.Tables, p.table)
		}
		tables.Go(func() error {
			rows, err := x.loadPart(ctx, p)
			if err != nil {
				return err
			}
			if shown[p.table] != nil {
				kept[i] = rows
			}
			return to.Write(p.path(), func(w io.Writer) error { return x.writeRows(w, p.table, rows, layout, columns) })
		})
	}
	for path, file := range x.resultFiles() {
		r.outcome.Files = append(r.outcome.Files, path)
		files.Go(func() error {
			content, err := x.load(ctx, file)
			if err != nil {
				return err
			}
			if !strings.HasSuffix(path, ".html") {
				return r.write(path, content.File)
			}
			mu.Lock()
			defer mu.Unlock()
			r.pages[path] = content.File
			return nil
		})
	}
	if err := cmp.Or(tables.Wait(), files.Wait()); err != nil {
		to.Close()
		return nil, err
	}
	slices.Sort(r.outcome.Files)
	for i, p := range parts {
		if rows := shown[p.table]; rows != nil {
			*rows = append(*rows, kept[i]...)
		}
	}
	return r, nil
}

func (r *results) write(path string, pieces ...[]byte) error {
	return r.to.Write(path, func(w io.Writer) error {
		for _, piece := range pieces {
			if _, err := w.Write(piece); err != nil {
				return err
			}
		}
		return nil
	})
}

// writeRecord writes run.json and the pages that show it.
func (r *results) writeRecord(record *provenance.Record) error {
	var writes errgroup.Group
	writes.Go(func() error { return r.write(recordFile, record.Encode()) })
	for path, page := range r.pages {
		writes.Go(func() error {
			at := bytes.LastIndex(page, []byte(stage.RunRecordMark))
			if at < 0 {
				return r.write(path, page)
			}
			return r.write(path, page[:at], record.Slim().Encode(), page[at+len(stage.RunRecordMark):])
		})
	}
	return writes.Wait()
}
