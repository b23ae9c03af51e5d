package assemble

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var sensorsSpec = setting.OneOf{setting.Words{"all", "none"}, append(placesSpec("sensor", "name, std, and x2, y2, z2 for a line"),
	setting.Field{Name: "gain", Doc: "A factor on what every sensor reads: a number, or a formula in the sensor's x, y and z.",
		Spec: setting.OneOf{setting.Real, setting.Text{}}, Default: "1"})}

// sensors are places, or one sensor that sees everywhere.
type sensors struct {
	places
	everywhere bool
	// gains has a factor for each sensor, or is nil if all are 1.
	gains []float64
}

func readSensors(c stage.Config, g geometry) (s sensors, err error) {
	v := c.Settings.Get("sensors")
	if v.Form != setting.IsMap {
		s.places = places{noun: "sensor", dim: g.dim, written: []stage.Setting{stage.Set("sensors", v.Text)}}
		if v.Text == "all" {
			s.everywhere, s.names = true, []string{""}
		}
		return s, nil
	}
	s.places, err = readPlaces(c, "sensor", g)
	if err != nil {
		return s, err
	}
	return s, s.readGain(v.Get("gain"))
}

func (s *sensors) readGain(v setting.Value) error {
	gains := slices.Repeat([]float64{v.Number}, len(s.lines))
	written := stage.Set("sensors.gain", v.Number)
	if v.Form == setting.IsText {
		f, err := formula.Compile(v.Text, axisNames)
		if err != nil {
			return v.Errorf("gain: %v", err)
		}
		columns := make([][]float64, len(axisNames))
		for i := range s.lines {
			for a, x := range s.middle(i) {
				columns[a] = append(columns[a], x)
			}
		}
		f.Eval(columns, gains)
		written = stage.Set("sensors.gain", v.Text)
	}
	for i, gain := range gains {
		if !(math.Abs(gain) >= 1e-50 && math.Abs(gain) <= 1e50) {
			return v.Errorf("the gain of %s is %g; it must be a finite number other than 0", s.label(i), gain)
		}
	}
	if slices.ContainsFunc(gains, func(gain float64) bool { return gain != 1 }) {
		s.gains, s.written = gains, append(slices.Clip(s.written), written)
	}
	return nil
}

// kind returns schema.PointSensors if each sensor reads one number.
func (s sensors) kind() string {
	if s.everywhere || s.size > 0 {
		return schema.RegionSensors
	}
	return schema.PointSensors
}

// channels estimates the rows of the observation operator.
func (s sensors) channels(g geometry, dofs int) int {
	if s.everywhere {
		return dofs
	} else if s.size == 0 {
		return len(s.lines)
	}
	edges, volume := g.bounds.Hi.Sub(g.bounds.Lo), 1.0
	for _, edge := range edges[:g.dim] {
		volume *= edge
	}
	each := 1.0
	for a, edge := range edges[:g.dim] {
		h := math.Pow(volume/float64(g.nodes), 1/float64(g.dim))
		if g.grid != nil {
			h = edge / float64(g.grid[a])
		}
		each *= min(s.size, edge)/h + 2
	}
	return len(s.lines) * min(dofs, int(each))
}

func (s sensors) artifact() schema.Sensors {
	out := schema.Sensors{Names: s.names, At: s.middles(), Size: s.size, Std: s.std}
	if slices.ContainsFunc(s.lines, hasLength) {
		out.Ends = dense.New(len(s.lines), 2*s.dim)
		for i, l := range s.lines {
			copy(out.Ends.Row(i), slices.Concat(l.From[:s.dim], l.To[:s.dim]))
		}
	}
	return out
}

// observe returns what the sensors see of the dofs, and the weights of all nodes in
// the mean over each, without the gains.
func (s sensors) observe(d schema.Domain, space *fem.Space, mass *sparse.CSR) (o schema.Observation, means []mesh.Location) {
	switch {
	case s.everywhere:
		loads, measure := space.Loads()
		o = schema.Observation{P: sparse.Identity(len(d.Node)), W: mass, First: []int32{0, int32(len(d.Node))}, Measure: []float64{measure}}
		for _, node := range d.Node {
			o.Load = append(o.Load, loads[node])
		}
		means = []mesh.Location{{Nodes: sparse.Identity(d.Nodes).Idx, Weights: d.Weight}}
	case s.size > 0:
		regions := space.Regions(s.boxes())
		o, means = regionObservation(regions, len(d.Node)), regionMeans(regions)
	default:
		means = s.locate(d.Mesh)
		o = pointObservation(space.Interpolation(means))
	}
	for sensor, gain := range s.gains {
		scaleRows(o.P, int(o.First[sensor]), int(o.First[sensor+1]), gain)
	}
	return o, means
}

// observeHeld returns what the sensors see of the held nodes.
func (s sensors) observeHeld(space *fem.Space, means []mesh.Location) *sparse.CSR {
	held := space.HeldInterpolation(means)
	for sensor, gain := range s.gains {
		scaleRows(held, sensor, sensor+1, gain)
	}
	return held
}

func scaleRows(a *sparse.CSR, first, end int, factor float64) {
	for k := a.Ptr[first]; k < a.Ptr[end]; k++ {
		a.Val[k] *= factor
	}
}

// pointObservation observes the rows of b.
func pointObservation(b *sparse.CSR) schema.Observation {
	w := sparse.Identity(b.Rows)
	return schema.Observation{P: b, W: w, First: w.Ptr, Load: w.Val, Measure: w.Val}
}

// regionObservation gives each region a channel for each of its dofs.
func regionObservation(regions []fem.Region, dofs int) schema.Observation {
	o := schema.Observation{First: []int32{0}, W: &sparse.CSR{Ptr: []int32{0}}}
	var seen []int32
	for _, r := range regions {
		channel, entry := int32(len(seen)), int32(len(o.W.Idx))
		for _, end := range r.Mass.Ptr[1:] {
			o.W.Ptr = append(o.W.Ptr, entry+end)
		}
		for _, j := range r.Mass.Idx {
			o.W.Idx = append(o.W.Idx, channel+j)
		}
		o.W.Val, seen = append(o.W.Val, r.Mass.Val...), append(seen, r.Dofs...)
		o.First, o.Load, o.Measure = append(o.First, int32(len(seen))), append(o.Load, r.Load...), append(o.Measure, r.Measure)
	}
	o.W.Rows, o.W.Cols = len(seen), len(seen)
	ones := sparse.Identity(len(seen))
	o.P = &sparse.CSR{Rows: len(seen), Cols: dofs, Ptr: ones.Ptr, Idx: seen, Val: ones.Val}
	return o
}

// seesDof reports whether a sensor sees any dof.
func seesDof(o schema.Observation, sensor int) bool {
	return slices.ContainsFunc(o.P.Val[o.P.Ptr[o.First[sensor]]:o.P.Ptr[o.First[sensor+1]]], nonzero)
}

// blindSensors lists the sensors that see no dof and have a label, or returns "".
func blindSensors(o schema.Observation, label func(sensor int) string) string {
	var blind []string
	for s := range o.Measure {
		if !seesDof(o, s) && label(s) != "" {
			blind = append(blind, label(s))
		}
	}
	return some(blind, 5)
}
