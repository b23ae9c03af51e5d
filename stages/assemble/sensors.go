package assemble

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/places"
)

var sensorsSpec = setting.OneOf{setting.Words{"all", "none"}, append(places.Spec("sensor", "name, std, and x2, y2, z2 for a line"),
	setting.Field{Name: "gain", Doc: "A factor on what every sensor reads: a number, or a formula in the sensor's x, y and z and the columns of periods.",
		Spec: setting.OneOf{setting.Real, setting.Text{}}, Default: "1"})}

// sensors are places, or one sensor that sees everywhere.
type sensors struct {
	places.List
	everywhere bool
	// gains has a factor for each sensor, or is nil if all are 1 or depend on the period.
	gains []float64
	gain  setting.Value
}

func readSensors(c stage.Config, g geometry, w *weather) (s sensors, err error) {
	v := c.Settings.Get("sensors")
	if v.Form != setting.IsMap {
		s.List = places.List{Noun: "sensor", Dim: g.dim, Written: []stage.Setting{stage.Set("sensors", v.Text)}}
		if v.Text == "all" {
			s.everywhere, s.Names = true, []string{""}
		}
		return s, nil
	}
	s.List, err = readPlaces(c, "sensor", g)
	if err != nil {
		return s, err
	}
	s.gain = v.Get("gain")
	if !w.varies(s.gain) {
		s.gains, err = s.ReadGain(s.gain)
	}
	return s, err
}

// kind returns schema.PointSensors if each sensor reads one number.
func (s sensors) kind() string {
	if s.everywhere || s.Size > 0 {
		return schema.RegionSensors
	}
	return schema.PointSensors
}

// channels estimates the rows of the observation operator.
func (s sensors) channels(g geometry, dofs int) int {
	if s.everywhere {
		return dofs
	} else if s.Size == 0 {
		return len(s.Lines)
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
		each *= min(s.Size, edge)/h + 2
	}
	return len(s.Lines) * min(dofs, int(each))
}

func (s sensors) artifact() schema.Sensors {
	return schema.Sensors{Names: s.Names, At: s.Middles(), Ends: s.Ends(), Size: s.Size, Std: s.Std}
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
	case s.Size > 0:
		regions := space.Regions(s.Boxes())
		o, means = regionObservation(regions, len(d.Node)), places.RegionMeans(regions)
	default:
		means = s.Locate(d.Mesh)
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
