package mesh

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// Line is the straight line between two points.
type Line struct{ From, To Point }

// at returns the point at a share of the way.
func (l Line) at(share float64) Point { return l.From.Plus(share, l.To.Sub(l.From)) }

// linePoints is the number of Gauss points on a line's way through one cell. Two
// are exact for a simplex or a parallelepiped. The others serve distorted cells,
// whose shape functions are smooth along a line, but no polynomials.
const linePoints = 8

// GaussRule returns the points and weights of the Gauss–Legendre rule on [0, 1],
// which is exact up to the degree 2n − 1.
func GaussRule(n int) (points, weights []float64) {
	points, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(points, weights, 0, 1)
	return points, weights
}

// Along returns the mean of the shape functions along each line, with ascending
// nodes. It has no nodes for a line of which any part is outside the mesh.
//
// Each line is cut wherever it crosses a facet, and each piece is integrated by
// Gauss's rule. So a line that runs along a facet is still counted once.
func (m *Mesh) Along(lines []Line) (means []Location) {
	for batch := range slices.Chunk(lines, linesAtOnce) {
		means = append(means, m.along(batch)...)
	}
	return means
}

// linesAtOnce bounds the memory of the Gauss points. Each batch costs two passes
// over a list of cells.
const linesAtOnce = 64

func (m *Mesh) along(lines []Line) []Location {
	shares, gaussWeights := GaussRule(linePoints)
	var points []Point
	var weights []float64
	first := []int{0}
	for i, cuts := range m.crossings(lines) {
		points, weights = append(points, lines[i].From, lines[i].To), append(weights, 0, 0)
		for k, end := range cuts[1:] {
			length := end - cuts[k]
			for q, share := range shares {
				points = append(points, lines[i].at(cuts[k]+share*length))
				weights = append(weights, gaussWeights[q]*length)
			}
		}
		first = append(first, len(points))
	}
	located, means := m.Locate(points), make([]Location, len(lines))
	for i := range means {
		means[i] = combine(located[first[i]:first[i+1]], weights[first[i]:first[i+1]])
	}
	return means
}

// combine returns a weighted sum of locations, which is outside if one of them is.
func combine(parts []Location, weights []float64) (sum Location) {
	byNode := map[int32]float64{}
	for k, part := range parts {
		if part.Nodes == nil {
			return Location{}
		}
		for j, node := range part.Nodes {
			byNode[node] += weights[k] * part.Weights[j]
		}
	}
	for _, node := range slices.Sorted(maps.Keys(byNode)) {
		if byNode[node] != 0 {
			sum.Nodes, sum.Weights = append(sum.Nodes, node), append(sum.Weights, byNode[node])
		}
	}
	return sum
}

// crossings returns for each line the shares of its way at which it crosses a
// facet, ascending from 0 to 1.
func (m *Mesh) crossings(lines []Line) [][]float64 {
	// The boxes of short stretches hold far fewer cells than that of a slanted line.
	stretches := int(math.Ceil(math.Pow(float64(m.Cells()), 1/float64(m.Dim()))))
	stretches = min(stretches, 1024)
	var boxes []Box
	for _, line := range lines {
		for k := range stretches {
			from, to := line.at(float64(k)/float64(stretches)), line.at(float64(k+1)/float64(stretches))
			var box Box
			for a := range m.Dim() {
				box.Lo[a], box.Hi[a] = min(from[a], to[a]), max(from[a], to[a])
			}
			boxes = append(boxes, box)
		}
	}
	near, cuts := m.Near(boxes), make([][]float64, len(lines))
	for i, line := range lines {
		cells := slices.Concat(near[i*stretches : (i+1)*stretches]...)
		slices.Sort(cells)
		shares := []float64{0, 1}
		for _, cell := range slices.Compact(cells) {
			nodes := m.Cell(int(cell))
			for _, corners := range m.Element(int(cell)).Reference().Facets {
				facet := m.Place(ElementOf(m.Dim()-1, len(corners)), pick(nodes, corners, new([MaxCorners]int32)))
				shares = facet.appendCrossings(shares, line)
			}
		}
		// Both cells at a facet report it.
		slices.Sort(shares)
		cuts[i] = slices.CompactFunc(shares, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 })
	}
	return cuts
}

// appendCrossings appends the shares t in (0, 1) at which a line crosses a facet.
// It solves x(ξ) = From + t·(To − From) by Newton's method. That starts from each
// corner of a facet that may be warped, since a line can cross such a one twice.
func (c *Cell) appendCrossings(shares []float64, line Line) []float64 {
	reference := c.Element.Reference()
	starts := reference.Corners
	if reference.IsSimplex() {
		starts = starts[:1]
	}
	from, direction := line.From.Sub(c.Origin), line.To.Sub(line.From)
	for _, at := range starts {
		for range newtonSteps {
			phi, slope := c.Element.Shape(at)
			columns := c.Tangents(&slope)
			columns[reference.Dim] = direction
			rows, _ := invert(columns, reference.Dim+1)
			// x(ξ) − From = Σₐ −Δξₐ ∂x/∂ξₐ + t·direction, to first order.
			offset := c.Position(&phi).Sub(from)
			share := rows[reference.Dim].Dot(offset)
			var step Point
			for a := range reference.Dim {
				step[a] = -rows[a].Dot(offset)
			}
			at = at.Plus(1, step)
			if step.Dot(step) > 1e-14 {
				continue
			}
			// A line that is parallel to the facet has left NaN, which fails here.
			if share > 0 && share < 1 && slices.Min(phi[:]) > -Slack && !math.IsNaN(step.Norm()) {
				shares = append(shares, share)
			}
			break
		}
	}
	return shares
}
