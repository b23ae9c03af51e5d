package export

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
)

// frame is the fields at one time. Its name is that of its file.
type frame struct {
	name   string
	time   float64
	fields func() []field
}

// seriesFile is the file of a frame.
type seriesFile struct {
	path string
	time float64
}

// writeSeries writes a file for each frame, and a collection of them with their times.
func (x *exporter) writeSeries(s source, g grid, frames []frame) (err error) {
	files := make([]seriesFile, len(frames))
	for i, f := range frames {
		files[i], err = x.writeFrame(s, g, f)
		if err != nil {
			return err
		}
	}
	return x.writeCollection(s, files)
}

func (x *exporter) writeFrame(s source, g grid, f frame) (seriesFile, error) {
	file := seriesFile{s.stem() + "/" + f.name + ".vtu", f.time}
	return file, x.writeGrid(file.path, g, f.fields(), []field{{"TimeValue", 1, []float64{f.time}}})
}

func (x *exporter) writeCollection(s source, files []seriesFile) error {
	collection := xmlHead + "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n"
	for _, f := range files {
		collection += fmt.Sprintf("<DataSet timestep=\"%v\" file=\"%s\"/>\n", f.time, f.path)
	}
	return x.write(s.stem()+".pvd", func(w io.Writer) error {
		_, err := io.WriteString(w, collection+"</Collection>\n</VTKFile>\n")
		return err
	})
}

// states returns the writer of a table that has all the nodes at each time t. Of
// the columns, it writes those that have numbers.
func (x *exporter) states(table string, columns ...string) func(source, schema.Domain) error {
	return func(s source, d schema.Domain) error {
		frames, err := stage.Read(s, table, func(r *arrays.Reader) (frames []frame) {
			times := r.Floats("t")
			given := slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
				return !r.Has(name) || len(r.Floats(name)) != len(times) || len(times) == 0 || math.IsNaN(r.Floats(name)[0])
			})
			if len(times)%d.Nodes != 0 || len(given) == 0 {
				r.Failf("its %d rows are no fields on %d nodes", len(times), d.Nodes)
			}
			for row := 0; row < len(times) && r.Err() == nil; row += d.Nodes {
				var fields []field
				for _, name := range given {
					fields = append(fields, field{name, 1, r.Floats(name)[row:][:d.Nodes]})
				}
				frames = append(frames, frame{fmt.Sprint("time-", len(frames)+1), times[row], func() []field { return fields }})
			}
			return frames
		})
		if err != nil {
			return err
		}
		return x.writeSeries(s, gridOf(d.Mesh), frames)
	}
}
