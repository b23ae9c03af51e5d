package field

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/field/scatter"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// interpolated returns each component of scattered samples at the field's places.
func (f *file) interpolated(s *samples) ([][]float64, error) {
	err := f.dropRepeats(s)
	if err != nil {
		return nil, err
	}
	m := f.Mesh()
	p := newPlaces(m, f.At, f.Only)
	var targets []mesh.Point
	var indices []int
	for i := range p.count {
		if p.counts(i) {
			targets, indices = append(targets, p.point(i)), append(indices, i)
		}
	}
	components := make([][]float64, s.components)
	for c := range components {
		components[c] = make([]float64, newPlaces(m, f.At, nil).count)
	}
	if len(targets) == 0 {
		return components, nil
	}
	margin := margins(s.points)
	err = f.checkExtents(s, extent(targets), margin)
	if err != nil {
		return nil, err
	}
	cloud, outside := scatter.New(s.points), make([]bool, len(targets))
	par.Range(len(targets), 1024, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			w := cloud.Weights(targets[k])
			outside[k] = w.Distance > margin.Norm()+1e-9*targets[k].Norm()
			for c, values := range components {
				values[p.index(indices[k])] = w.Mean(func(sample int32) float64 { return s.values[sample][c] })
			}
		}
	})
	far := slices.Index(outside, true)
	if far >= 0 {
		return nil, s.file.Errorf("%s is far from the points that give %s; add points in that part of the mesh", p.describe(indices[far]), f.Role)
	}
	for c, values := range components {
		plane, isPlane := scatter.Plane(s.points, func(sample int) float64 { return s.values[sample][c] })
		if isPlane && !slices.ContainsFunc(targets, func(x mesh.Point) bool { return f.Sign.fault(plane(x)) != "" }) {
			for k, x := range targets {
				values[p.index(indices[k])] = plane(x)
			}
		}
	}
	return components, nil
}

// dropRepeats leaves one sample at each point.
func (f *file) dropRepeats(s *samples) error {
	seen, kept := make(map[mesh.Point]int, len(s.points)), 0
	for i, point := range s.points {
		other, repeated := seen[point]
		if repeated && s.values[other] != s.values[i] {
			return s.errorf(i, "this row and %s give different values of %s at %s; remove one, or give their mean", s.name(other), f.Role, point.Format(f.Dim))
		}
		if !repeated {
			seen[point], s.points[kept], s.values[kept], s.rows[kept] = kept, point, s.values[i], s.rows[i]
			kept++
		}
	}
	s.points, s.values, s.rows = s.points[:kept], s.values[:kept], s.rows[:kept]
	return nil
}

// margins returns how far along each axis the points speak for what lies beyond
// them: a quarter of their extent, or one and a half of their usual gap. If they all
// have one coordinate, as the centres of one layer of cells do, it is the largest
// such gap along another axis.
func margins(points []mesh.Point) (margin mesh.Point) {
	along, widest := make([]float64, len(points)), 0.0
	for a := range margin {
		for i, p := range points {
			along[i] = p[a]
		}
		slices.Sort(along)
		// The mean of the gaps weighted by their lengths, since most are 0 in a lattice.
		length, gap := along[len(along)-1]-along[0], 0.0
		for i := 1; i < len(along) && length > 0; i++ {
			gap += (along[i] - along[i-1]) * ((along[i] - along[i-1]) / length)
		}
		margin[a], widest = max(length/4, 1.5*gap), max(widest, gap)
	}
	for a := range margin {
		if margin[a] == 0 {
			margin[a] = widest
		}
	}
	return margin
}

// checkExtents compares where the points are with where the field is needed.
func (f *file) checkExtents(s *samples, needed mesh.Box, margin mesh.Point) error {
	const mend = "check their units, their origin and the order of the columns"
	bounds, given := f.Mesh().Bounds(), extent(s.points)
	size := bounds.Hi.Sub(bounds.Lo).Norm()
	var far []int
	for i, p := range s.points {
		if scatter.Distance(p, bounds) > size {
			far = append(far, i)
		}
	}
	both := fmt.Sprintf("they reach %s, and the mesh %s", describeBox(given, f.Dim), describeBox(bounds, f.Dim))
	near := len(s.points) - len(far)
	if near == 0 || near == 1 && len(far) > 2 {
		return s.errorf(far[0], "this point and most others of %s are far from the mesh: %s; %s", f.Role, both, mend)
	}
	// A larger model has many points beyond the mesh. A few are slips.
	if len(far) > 0 && 10*len(far) < near || len(far) == 1 && scatter.Distance(s.points[far[0]], bounds) > 10*size {
		stray := slices.IndexFunc(far, func(i int) bool { return scatter.Distance(s.points[i], bounds) > 3*size })
		if stray >= 0 {
			return s.errorf(far[stray], "the point %s is far from the mesh, which reaches %s, and from the other points; correct its coordinates, or remove it",
				s.points[far[stray]].Format(f.Dim), describeBox(bounds, f.Dim))
		}
	}
	for a := range f.Dim {
		if math.Max(given.Lo[a]-needed.Lo[a], needed.Hi[a]-given.Hi[a]) > margin[a]+1e-9*size {
			return s.file.Errorf("along %s a part of the mesh is far from the points that give %s: %s; %s, or add points there", axisNames[a], f.Role, both, mend)
		}
	}
	return nil
}
