// Package export writes a recorded run for other programs: its tables as CSV, its
// fields as VTK, and its low-rank factors as Arrow. docs/export.md has the layouts.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/publish"
)

// Formats lists the formats. Each goes to a folder of its name.
var Formats = []string{"csv", "vtk", "factors"}

// Options say what to export.
type Options struct {
	// Out is a folder or an S3 prefix, and exports/NAME if empty.
	Out string
	// Formats and Points are all of them if empty.
	Formats []string
	Points  []int
	// Vectors is the number of leading eigenvectors in the VTK files.
	Vectors int
}

// Result tells what was exported.
type Result struct {
	Folders []Folder `json:"folders"`
	// Notes tell what was left out, and of the user's own files in the folders.
	Notes []string `json:"notes,omitempty"`
}

// Folder is the export in one format.
type Folder struct {
	Format   string   `json:"format"`
	Location string   `json:"location"`
	Files    []string `json:"files"`
}

type exporter struct {
	Options
	ctx    context.Context
	store  *artifacts.Store
	record *provenance.Record
	result Result

	// folder is being written by to, which is nil before the first file.
	folder Folder
	to     *publish.Publisher
}

// Run exports a run. Each format replaces the last export in its folder as a
// whole, and never a file that came from elsewhere or was edited since.
func Run(ctx context.Context, store *artifacts.Store, record *provenance.Record, o Options) (Result, error) {
	x := &exporter{Options: o, ctx: ctx, store: store, record: record}
	if err := x.choose(); err != nil {
		return Result{}, err
	}
	writers := []func() error{x.writeTables, x.writeFields, x.writeFactors}
	for i, format := range Formats {
		if len(o.Formats) == 0 || slices.Contains(o.Formats, format) {
			if err := x.publish(format, writers[i]); err != nil {
				return x.result, err
			}
		}
	}
	if len(x.result.Folders) == 0 {
		return x.result, fmt.Errorf("run %s has no results to export in this form", record.Run)
	}
	return x.result, nil
}

// choose checks the options and fills in the defaults.
func (x *exporter) choose() error {
	if x.Out == "" {
		if !filepath.IsLocal(x.record.Name) {
			return setting.Pos{}.Errorf("the run's name %q cannot name a folder; give --out", x.record.Name)
		}
		x.Out = "exports/" + x.record.Name
	}
	commandLine, last := setting.Pos{}, len(x.record.Points)-1
	for _, format := range x.Formats {
		if !slices.Contains(Formats, format) {
			return commandLine.Errorf("there is no format %q; choose from %s", format, strings.Join(Formats, ", "))
		}
	}
	if x.Vectors < 0 {
		return commandLine.Errorf("--vectors is %d; give 0 or more", x.Vectors)
	}
	if x.Points = slices.Compact(slices.Sorted(slices.Values(x.Points))); len(x.Points) == 0 {
		for point := range x.record.Points {
			x.Points = append(x.Points, point)
		}
	}
	for _, point := range x.Points {
		if point < 0 || point > last {
			return commandLine.Errorf("run %s has no point %d; its points run from 0 to %d", x.record.Run, point, last)
		}
	}
	unfinished := 0
	for _, n := range x.record.Nodes {
		if !n.Status.OK() && slices.ContainsFunc(n.Points, func(p int) bool { _, chosen := slices.BinarySearch(x.Points, p); return chosen }) {
			unfinished++
		}
	}
	if unfinished > 0 {
		x.note("%d of the run's nodes failed or never ran, so their results are missing; see runner show %s", unfinished, x.record.Run)
	}
	return nil
}

func (x *exporter) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(x.result.Notes, text) {
		x.result.Notes = append(x.result.Notes, text)
	}
}

// publish commits the files that write gives, if there are any.
func (x *exporter) publish(format string, write func() error) error {
	x.folder, x.to = Folder{Format: format, Location: strings.TrimRight(x.Out, "/") + "/" + format}, nil
	err := write()
	if x.to == nil {
		return err
	}
	if err == nil && format != "csv" && len(x.record.Variables) > 0 {
		err = x.write("points.csv", x.writePoints)
	}
	if err == nil {
		var notes []string
		notes, err = x.to.Commit()
		x.result.Notes = append(x.result.Notes, notes...)
	}
	if err == nil {
		x.result.Folders = append(x.result.Folders, x.folder)
	}
	return errors.Join(err, x.to.Close())
}

func (x *exporter) write(path string, write func(io.Writer) error) error {
	if err := x.ctx.Err(); err != nil {
		return err
	}
	if x.to == nil {
		// A run's results are published in the same way, and would be replaced.
		files, err := backend.Open(x.ctx, x.folder.Location)
		if err != nil {
			return err
		}
		if _, err := files.Stat(x.ctx, "run.json"); err == nil {
			return setting.Pos{}.Errorf("%s holds the results of a run; give another --out", x.folder.Location)
		}
		if x.to, err = publish.Begin(x.ctx, x.folder.Location); err != nil {
			return err
		}
	}
	x.folder.Files = append(x.folder.Files, path)
	return x.to.Write(path, write)
}

// source is one stage at one point that has its outputs.
type source struct {
	provenance.Loader
	node  *provenance.Node
	stage string
	point int
	// label is the stage's name, if that is safe in a file's name on every system.
	label string
}

// stem starts the names of the source's files.
func (s source) stem() string { return fmt.Sprintf("%s-%d", s.label, s.point) }

func (s source) owns(name string) bool {
	_, ok := s.node.Output(name)
	return ok
}

var plainName = regexp.MustCompile(`^[\pL\pN_]([\pL\pN_ .-]{0,48}[\pL\pN_])?$`)

// sources returns the finished stages at the points, stage after stage. Those
// that only repeat another on a finer mesh or with a shorter step are left out.
func (x *exporter) sources(points ...int) (all []source) {
	for i, s := range x.record.Stages {
		if s.Finer != "" {
			continue
		}
		label := s.Name
		if !plainName.MatchString(label) {
			label = fmt.Sprint("stage+", i)
		}
		for _, point := range points {
			if n := x.record.Node(s.Name, point); n != nil && n.Status.OK() {
				all = append(all, source{x.record.Loader(x.ctx, x.store, s.Name, point), n, s.Name, point, label})
			}
		}
	}
	return all
}

// needed returns the stage that a stage needs, or "" unless there is just one.
func (x *exporter) needed(stage string) string {
	for _, s := range x.record.Stages {
		if s.Name == stage && len(s.Needs) == 1 {
			return s.Needs[0]
		}
	}
	return ""
}
