package results

import (
	"math"
	"strconv"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Setup is an assemble stage's result. Its tables are sensors and emitters, and
// its layer site is the bare mesh.
type Setup struct {
	Source
	// emitters has the names of the rates that are emitters.
	emitters map[string]bool
	sensors  schema.Sensors
	domain   *domain
}

// Axes names the coordinates.
var Axes = []string{"x", "y", "z"}

func (s *Setup) wants() shares { return shares{} }

func (s *Setup) loadDomain(r *Report) (err error) {
	s.domain, err = r.domainOf(s.result)
	return err
}

func (s *Setup) load(r *Report) (err error) {
	s.sensors, err = stage.Read(s.result, schema.SensorsName, schema.ReadSensors)
	if err != nil {
		return err
	}
	limit := r.budget.places
	if s.result.Has(schema.InputsName) {
		limit /= 2
		err = s.read(schema.InputsName, func(a *arrays.Reader) {
			in := schema.ReadInputs(a)
			s.emitters = map[string]bool{}
			for _, name := range in.Names[:min(in.At.Rows, len(in.Names))] {
				s.emitters[name] = true
			}
			s.put("emitters", places(schema.Sensors{At: in.At, Names: in.Names}, limit))
		})
	}
	s.put("sensors", places(s.sensors, limit))
	if s.Tables["emitters"] != nil {
		s.showSite(r)
	}
	return err
}

// siteNodes is enough to show the outline of a mesh.
const siteNodes = 4000

// showSite adds the layer site, which has no values.
func (s *Setup) showSite(r *Report) {
	if s.domain.Mesh == nil || s.Layers["site"] != nil {
		return
	}
	view, m := r.view(s.domain, siteNodes)
	s.Layers["site"] = &Layer{View: view}
	if s.stills {
		s.Layers["site"].Still = &Still{Mesh: m, Cut: (m.Lo[m.Dim-1] + m.Hi[m.Dim-1]) / 2}
	}
}

// places returns a table with the columns x, y, z and size, and the ends x1, y1 …
// z2 of lines, as far as they apply.
func places(s schema.Sensors, limit int) *Table {
	at, names, size := s.At, s.Names, s.Size
	c := columns{rows: at.Rows, values: map[string][]float64{}}
	for axis := range at.Cols {
		c.derive(Axes[axis], func(row int) float64 { return at.At(row, axis) })
		if s.Ends.Rows > 0 {
			c.derive(Axes[axis]+"1", func(row int) float64 { return s.Ends.At(row, axis) })
			c.derive(Axes[axis]+"2", func(row int) float64 { return s.Ends.At(row, at.Cols+axis) })
		}
	}
	if size > 0 {
		c.derive("size", func(int) float64 { return size })
	}
	for row := range c.rows {
		c.names = append(c.names, nameOf(names, row))
	}
	if s.Ends.Rows > 0 {
		limit /= 2
	}
	return c.table(decimate.Spread(c.rows, limit))
}

// nameOf returns a sensor's name, or its row if it has none.
func nameOf(names []string, i int) string {
	if i >= 0 && i < len(names) && names[i] != "" {
		return setting.Shorten(names[i], maxName)
	}
	return strconv.Itoa(i)
}

// Place says where a node is.
type Place struct {
	Node int
	// At has its coordinates, and Extent the mesh's length along each axis. Both
	// are empty without a mesh.
	At, Extent []float64
	// Sensor is the nearest one, if any has a place. Named is false if that is its row.
	Sensor string
	Named  bool
}

func (s *Setup) place(node int) Place {
	p, m := Place{Node: node}, s.domain.Mesh
	if m == nil {
		return p
	}
	p.At = m.Coords.Row(node)
	for a := range p.At {
		p.Extent = append(p.Extent, s.domain.bounds.Hi[a]-s.domain.bounds.Lo[a])
	}
	nearest, least := none, math.Inf(1)
	for i := range s.sensors.At.Rows {
		distance := 0.0
		for a, x := range s.sensors.At.Row(i) {
			distance = math.Hypot(distance, x-p.At[a])
		}
		if distance < least {
			nearest, least = i, distance
		}
	}
	if nearest != none {
		p.Sensor, p.Named = nameOf(s.sensors.Names, nearest), s.sensors.Names[nearest] != ""
	}
	return p
}
