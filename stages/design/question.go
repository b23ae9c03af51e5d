package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/places"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
)

// questionName is the artifact that holds a question, for the stage that joins those
// of a sweep.
const questionName = "design_question"

// question is a design problem, with its candidates located on the mesh.
type question struct {
	criterion design.Criterion
	choose    int
	spacing   float64
	targets   []target.Target
	// sensors are the installed ones, and candidates those that are on the mesh. The
	// Std of these is 0 where it is the eig stage's. skipped counts the others.
	sensors, candidates schema.Sensors
	skipped             int
	// sites has the sensors that are read, whose numbers are in read, and then the
	// candidates. view has their rows.
	sites []design.Site
	read  []int32
	view  spacetime.View
	// afresh is set if each choice is to be evaluated from nothing.
	afresh bool
}

// mostChannels bounds the nodes of a region that is observed as a field.
const mostChannels = 2000

// pose locates the candidates.
func (t *task) pose(env stage.Env, s posterior.Stored) (q *question, err error) {
	q = &question{criterion: t.criterion, choose: t.choose, spacing: t.settings.Get("spacing").Number, targets: t.targets, afresh: t.afresh()}
	q.sensors, err = readSensors(env)
	if err != nil {
		return nil, err
	}
	var free, held rows
	for _, series := range s.Post.Schedule.Series() {
		site := design.Site{Lo: free.count, At: series.At, Std: stdOf(s.Post, series)}
		if t.regions() {
			o := s.Model.Observation
			channels := sight.Span(int(o.First[series.Sensor]), int(o.First[series.Sensor+1]))
			err = free.addRegion(o.W.Permute(channels, channels), o.P.Permute(channels, nil))
		} else {
			free.add(s.Model.View.Sensors, series.Sensor, 1)
			held.add(s.Model.View.Held, series.Sensor, 1)
		}
		if err != nil {
			return nil, t.settings.Errorf("sensor %s %v", textfile.Quote(q.sensors.Names[series.Sensor]), err)
		}
		site.Hi = free.count
		q.sites, q.read = append(q.sites, site), append(q.read, int32(series.Sensor))
	}
	err = t.locate(q, s, &free, &held)
	if err != nil {
		return nil, err
	}
	d := s.Model.Domain
	q.view = spacetime.View{Sensors: sparse.FromTriplets(free.count, len(d.Node), free.entries), Held: sparse.FromTriplets(free.count, d.Nodes, held.entries)}
	for _, warning := range t.candidates.Warnings {
		env.Warn("%s", warning)
	}
	kept := len(q.candidates.Names)
	if kept < t.choose {
		return nil, t.settings.Get("choose").Errorf("choose is %d, but only %d of the %d candidates are on the mesh; choose fewer, or move the others inside", t.choose, kept, kept+q.skipped)
	}
	if q.skipped > 0 {
		env.Warn("skipped %s outside the mesh, which leaves %d", setting.Count(q.skipped, "candidate", "candidates"), kept)
	}
	return q, nil
}

// readSensors returns the installed ones. Those without a name get their number.
func readSensors(from stage.Loader) (schema.Sensors, error) {
	s, err := stage.Read(from, schema.SensorsName, schema.ReadSensors)
	s.Names = slices.Clone(s.Names)
	for i, name := range s.Names {
		s.Names[i] = cmp.Or(name, strconv.Itoa(i))
	}
	return s, err
}

// stdOf returns the noise of a series' readings, or one number if that is all the same.
func stdOf(p schema.Posterior, series observe.Series) []float64 {
	if len(p.Noise.Std) == 0 {
		return []float64{1 / math.Sqrt(p.Weight)}
	}
	var std []float64
	for reading := series.Lo; reading < series.Hi; reading++ {
		std = append(std, p.Noise.Of(reading))
	}
	if slices.Min(std) == slices.Max(std) {
		return std[:1]
	}
	return std
}

// locate adds the candidates that are on the mesh.
func (t *task) locate(q *question, s posterior.Stored, free, held *rows) (err error) {
	d, list := s.Model.Domain, t.candidates
	var regions []fem.Region
	var located []mesh.Location
	if list.Size > 0 {
		regions = fem.NewSpace(d.Mesh, nil, d.Node).Regions(list.Boxes())
		located = places.RegionMeans(regions)
	} else {
		located = list.Locate(d.Mesh)
	}
	view, dofs := s.View(posterior.Rows(d, located)), sparse.Identity(len(d.Node))
	var kept []int32
	for i, l := range located {
		if len(l.Nodes) == 0 || regions != nil && !(regions[i].Measure > 0) {
			q.skipped++
			continue
		}
		site, gain, own := design.Site{Lo: free.count, At: t.at}, 1.0, 0.0
		if t.gains != nil {
			gain = t.gains[i]
		}
		if t.regions() {
			site.Std = []float64{1 / math.Sqrt(s.Post.Weight) / math.Abs(gain)}
			err = free.addRegion(regions[i].Mass, dofs.Permute(append([]int32{}, regions[i].Dofs...), nil))
		} else {
			site.Std = t.std[i : i+1]
			free.add(view.Sensors, i, gain)
			held.add(view.Held, i, gain)
		}
		if err != nil {
			return list.Position(i).Errorf("%s %v", list.Label(i), err)
		}
		if !t.regions() && t.std[i] != t.problem.NoiseStd {
			own = t.std[i]
		}
		site.Hi = free.count
		q.sites, kept = append(q.sites, site), append(kept, int32(i))
		q.candidates.Names, q.candidates.Std = append(q.candidates.Names, cmp.Or(list.Names[i], strconv.Itoa(i))), append(q.candidates.Std, own)
	}
	q.candidates.At, q.candidates.Size = list.Middles().RowsAt(kept), list.Size
	if list.Ends().Rows > 0 {
		q.candidates.Ends = list.Ends().RowsAt(kept)
	}
	return nil
}

// rows gathers those of a sparse matrix.
type rows struct {
	count   int
	entries []sparse.Triplet
}

// add appends a multiple of a row of a matrix, or zeros if that is nil.
func (r *rows) add(from *sparse.CSR, row int, factor float64) {
	if from != nil {
		columns, values := from.Row(row)
		for k, column := range columns {
			r.entries = append(r.entries, sparse.Triplet{Row: int32(r.count), Col: column, Val: factor * values[k]})
		}
	}
	r.count++
}

// addRegion appends the rows of √W·P. The misfit of a region is that of so many points.
func (r *rows) addRegion(w, p *sparse.CSR) error {
	if w.Rows == 0 {
		r.add(nil, 0, 0)
		return nil
	}
	if w.Rows > mostChannels {
		return fmt.Errorf("observes %d nodes, and a design takes regions of up to %d; use smaller boxes, or points", w.Rows, mostChannels)
	}
	values, vectors, err := dense.SymEig(w.Dense())
	if err != nil {
		return err
	}
	for i, value := range values {
		if i > 0 && value <= 1e-15*values[0] {
			break
		}
		for channel := range p.Rows {
			r.add(p, channel, math.Sqrt(max(value, 0))*vectors.At(channel, i))
			r.count--
		}
		r.count++
	}
	return nil
}

// request returns the constraints of the search.
func (q *question) request() design.Request {
	at := q.candidates.At
	r := design.Request{Choose: q.choose, Barred: make([]bool, at.Rows)}
	if q.spacing == 0 {
		return r
	}
	// Points of a grid whose step is the spacing do not clash by their rounding.
	near := func(a, b []float64) bool {
		square := 0.0
		for axis := range a {
			square += (a[axis] - b[axis]) * (a[axis] - b[axis])
		}
		return math.Sqrt(square) < q.spacing*(1-1e-9)
	}
	r.Clash = func(a, b int) bool { return near(at.Row(a), at.Row(b)) }
	for c := range at.Rows {
		r.Sweep = append(r.Sweep, c)
		for sensor := range q.sensors.At.Rows {
			r.Barred[c] = r.Barred[c] || near(at.Row(c), q.sensors.At.Row(sensor))
		}
	}
	slices.SortStableFunc(r.Sweep, func(a, b int) int { return slices.Compare(at.Row(a), at.Row(b)) })
	return r
}

// explain says that the spacing cannot be kept.
func (q *question) explain(e *design.CrowdedError) string {
	most := "at most %d do"
	if !e.Proven {
		most = "a long search found room for %d"
	}
	return fmt.Sprintf("%d of the candidates would have to lie %g from each other and from the installed sensors, and "+most+"; lower spacing or choose, or add candidates", q.choose, q.spacing, e.Most)
}
