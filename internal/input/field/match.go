package field

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/par"
)

// matched returns each component of samples that lie at the nodes or the cell
// centres of the mesh, or of the mesh before it was refined.
func (f *file) matched(s *samples) ([][]float64, error) {
	fine := f.Mesh()
	var matchers []*matcher
	for _, m := range slices.Compact([]*mesh.Mesh{fine, coarsest(fine)}) {
		for _, on := range s.on {
			matchers = append(matchers, f.newMatcher(s, m, on))
		}
	}
	// The places that are about as many as the samples are tried first. The error to
	// report is that of the places which the most samples are at.
	slices.SortStableFunc(matchers, func(a, b *matcher) int { return a.misfit() - b.misfit() })
	var fault error
	fewestStrays := math.MaxInt
	for _, m := range matchers {
		if fault != nil && len(s.points) < m.wanted/2 {
			continue
		}
		chosen, err := m.match()
		if err == nil {
			return f.spread(s, m.places, chosen), nil
		}
		if m.strays < fewestStrays {
			fault, fewestStrays = err, m.strays
		}
	}
	return nil, fault
}

// spread takes the sample chosen for each place to where the field is wanted.
func (f *file) spread(s *samples, p *places, chosen []int) [][]float64 {
	fine, components := f.Mesh(), make([][]float64, s.components)
	for c := range components {
		values := make([]float64, p.count)
		for i, sample := range chosen {
			if sample >= 0 {
				values[i] = s.values[sample][c]
			}
		}
		if p.mesh != fine && p.at == Cells {
			values = fine.Refined.Cellwise(values)
		} else if p.mesh != fine {
			values = fine.Refined.Nodal(values)
		}
		components[c] = moved(fine, values, p.at, f.At)
	}
	return components
}

// matcher pairs samples with all nodes, or all cells, of a mesh. A sample belongs
// to a place if their coordinates agree to the digits that the file gives.
type matcher struct {
	*samples
	role   string
	places *places
	// needed marks the places that must have a sample, and wanted counts them.
	needed []bool
	wanted int
	// noise is the distance that arithmetic on the coordinates may have added.
	noise float64
	// strays counts the samples that match has found at no place.
	strays int
}

func (f *file) newMatcher(s *samples, m *mesh.Mesh, on Place) *matcher {
	p, bounds := newPlaces(m, on, nil), m.Bounds()
	needed := p.used
	if on == Cells {
		needed = slices.Repeat([]bool{true}, p.count)
	} else if f.Only != nil && f.At == Nodes {
		fine := f.Mesh()
		needed = make([]bool, fine.Nodes())
		for _, node := range f.Only {
			needed[node] = true
		}
		if m != fine {
			onFine := needed
			needed = make([]bool, p.count)
			for node, same := range fine.Refined.Node {
				needed[node] = onFine[same]
			}
		}
	}
	wanted := 0
	for _, is := range needed {
		if is {
			wanted++
		}
	}
	noise := 1e-9 * bounds.Hi.Sub(bounds.Lo).Norm()
	if s.table == nil { // ParaView and VTK write text with 6 to 11 digits
		noise *= 100
	}
	return &matcher{samples: s, role: f.Role, places: p, needed: needed, wanted: wanted, noise: noise}
}

// misfit says how far the number of samples is from that of the places. Tables
// are mostly at the nodes, so cells count only if the numbers are equal.
func (m *matcher) misfit() int {
	n := len(m.points)
	if m.places.at == Cells && len(m.on) > 1 && n != m.wanted {
		return math.MaxInt32
	}
	return min(max(n-m.wanted, m.wanted-n), max(n-m.places.count, m.places.count-n))
}

// match returns the sample of each place. One that is not needed may get -1.
func (m *matcher) match() ([]int, error) {
	const scattered = "for values at other points add interpolate: true"
	noun, dim := m.places.noun(), m.places.mesh.Dim()
	if m.places.at == Cells {
		noun = "cell centre"
	}
	chosen := m.inOrder()
	if chosen != nil {
		return chosen, nil
	}
	if m.places.mesh.Grid != nil && len(m.points) < m.wanted/2 && m.wanted == m.places.count {
		return nil, m.file.Errorf("the file has %s but the grid has %d %ss; give the %s at each %[3]s, or %[5]s", setting.Count(len(m.points), "row", "rows"), m.wanted, noun, m.role, scattered)
	}
	chosen = slices.Repeat([]int{-1}, m.places.count)
	nearest := m.nearest()
	for _, found := range nearest {
		if len(found) == 0 {
			m.strays++
		}
	}
	for sample, found := range nearest {
		if len(found) == 0 {
			return nil, m.errorf(sample, "the mesh has no %s at %s; give the %s at the %[1]ss of this mesh, in its units and with enough digits to tell them apart, or %[4]s",
				noun, m.points[sample].Format(dim), m.role, scattered)
		}
		for _, i := range found {
			other := chosen[i]
			if other >= 0 && m.values[other] != m.values[sample] {
				return nil, m.errorf(sample, "this row and %s give different values of %s for the %s at %s; remove one, or write the coordinates with more digits",
					m.name(other), m.role, noun, m.points[sample].Format(dim))
			}
			chosen[i] = sample
		}
	}
	first, missing := 0, 0
	for i, sample := range slices.Backward(chosen) {
		if sample < 0 && m.needed[i] {
			first, missing = i, missing+1
		}
	}
	if missing > 0 {
		return nil, m.file.Errorf("there is no %s for %s, the first being %s; give a value for each %s, or fill the gaps with interpolate: true",
			m.role, setting.Count(missing, noun, noun+"s"), m.places.describe(first), noun)
	}
	return chosen, nil
}

// agrees reports whether a sample is at a place, to so many units of its last
// digit or to single precision.
func (m *matcher) agrees(sample int, place mesh.Point, units float64) bool {
	for a := range m.places.mesh.Dim() {
		off := math.Abs(m.points[sample][a]-place[a]) - m.noise - 0x1p-23*math.Abs(place[a])
		if off > 0 && off > units*m.unit(sample, a) {
			return false
		}
	}
	return true
}

// inOrder returns the samples if they follow the places, with or without those that
// are not needed. Their coordinates then need not tell neighbours apart. That is not
// granted to a table of cells, which could be one of nodes that lacks a row.
func (m *matcher) inOrder() []int {
	units := 0.5
	if m.places.at == Cells {
		units = 0
	}
	chosen, sample := make([]int, m.places.count), 0
	for i := range chosen {
		if !m.needed[i] && len(m.points) != len(chosen) {
			chosen[i] = -1
			continue
		}
		if sample == len(m.points) || !m.agrees(sample, m.places.point(i), units) {
			return nil
		}
		chosen[i] = sample
		sample++
	}
	if sample < len(m.points) {
		return nil
	}
	return chosen
}

// reaches returns the box in which each place looks for its sample. For a node it
// goes halfway to the farthest neighbour along each axis, and a node outside all
// cells gets the largest. For a cell it is a quarter as long as the cell.
func (m *matcher) reaches() []mesh.Box {
	half, cells := make([]mesh.Point, m.places.count), m.places.mesh.List()
	var widest mesh.Point
	for cell := range cells.Len() {
		b := m.places.mesh.BoxOf(cells.At(cell))
		edges := b.Hi.Sub(b.Lo)
		if m.places.at == Cells {
			half[cell] = edges.Times(1.0 / 8)
			continue
		}
		for a, edge := range edges {
			widest[a] = max(widest[a], edge/2)
			for _, node := range cells.At(cell) {
				half[node][a] = max(half[node][a], edge/2)
			}
		}
	}
	boxes := make([]mesh.Box, len(half))
	for i, h := range half {
		if !m.places.counts(i) {
			h = widest
		}
		p := m.places.point(i)
		boxes[i] = mesh.Box{Lo: p.Sub(h), Hi: p.Plus(1, h)}
	}
	return boxes
}

// nearest returns for each sample the nearest place that it agrees with, and any
// others at the very same point.
func (m *matcher) nearest() [][]int32 {
	index, out := mesh.NewIndex(m.reaches()), make([][]int32, len(m.points))
	par.Range(len(out), 4096, func(lo, hi int) {
		var near []int32
		for sample := lo; sample < hi; sample++ {
			p, least := m.points[sample], math.Inf(1)
			near = index.Meeting(&mesh.Box{Lo: p, Hi: p}, near[:0])
			for _, i := range near {
				at := m.places.point(int(i))
				distance := at.Sub(p).Norm()
				if distance < least && m.agrees(sample, at, 1) {
					out[sample], least = append(out[sample][:0], i), distance
				} else if len(out[sample]) > 0 && at == m.places.point(int(out[sample][0])) {
					out[sample] = append(out[sample], i)
				}
			}
		}
	})
	return out
}
