package figures

import (
	"context"

	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/internal/sys/par"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// File is a figure with the name that it is written under. No user's text goes
// into a name.
type File struct {
	name   string
	figure figure.Figure
}

// Files returns the figures that are written as files. They no longer refer to r.
func Files(r *results.Report) []File {
	var maps, charts []File
	for _, s := range Sections(r) {
		for _, f := range s.Fields {
			if f.File {
				maps = append(maps, f.files(r)...)
			}
		}
		for _, f := range s.Figures {
			switch {
			case f.File && f.Chart != nil:
				charts = append(charts, f.chartFiles(r, s.Parts)...)
			case f.File && f.Plan != nil:
				maps = append(maps, f.planFiles(r)...)
			}
		}
	}
	// Maps take longest, and so go first.
	return append(maps, charts...)
}

// Write draws the files, and hands each to put under its path.
func Write(ctx context.Context, files []File, put func(path string, data []byte)) error {
	formats := []struct {
		extension string
		encode    func(figure.Figure) []byte
	}{{".png", figure.PNG}, {".svg", figure.SVG}}
	data := make([][]byte, len(files)*len(formats))
	par.For(len(data), func(i int) {
		if ctx.Err() == nil {
			data[i] = formats[i%len(formats)].encode(files[i/len(formats)].figure)
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	for i := range data {
		put("figures/"+files[i/len(formats)].name+formats[i%len(formats)].extension, data[i])
	}
	return nil
}
