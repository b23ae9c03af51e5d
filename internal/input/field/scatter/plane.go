package scatter

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Plane returns the linear function that has the given values at the points, if
// there is one to 1e-9 of their range, and if the points are more than it takes to
// fix one. Such data need no caution beyond the outermost points. The function is
// constant in the directions in which the points have no extent.
func Plane(points []mesh.Point, value func(i int) float64) (plane func(mesh.Point) float64, found bool) {
	var centre, reach mesh.Point
	mean, low, high := 0.0, math.Inf(1), math.Inf(-1)
	for i, p := range points {
		v, share := value(i), 1/float64(i+1)
		centre, mean, low, high = centre.Plus(share, p.Sub(centre)), mean+share*(v-mean), min(low, v), max(high, v)
	}
	for _, p := range points {
		for a, x := range p.Sub(centre) {
			reach[a] = max(reach[a], math.Abs(x), 1e-300)
		}
	}
	// The normal equations, with each axis scaled to its extent.
	gram, moments := mat.NewDense(3, 3, nil), mat.NewVecDense(3, nil)
	for i, p := range points {
		d := p.Sub(centre)
		for a := range 3 {
			for b := range 3 {
				gram.Set(a, b, gram.At(a, b)+d[a]/reach[a]*(d[b]/reach[b]))
			}
			moments.SetVec(a, moments.AtVec(a)+d[a]/reach[a]*(value(i)-mean))
		}
	}
	var svd mat.SVD
	if low == high || !svd.Factorize(gram, mat.SVDFull) {
		return nil, false
	}
	rank := svd.Rank(1e-8)
	if rank == 0 || len(points) <= rank+1 {
		return nil, false
	}
	var scaled mat.VecDense
	svd.SolveVecTo(&scaled, moments, rank)
	var slope mesh.Point
	for a := range slope {
		if gram.At(a, a) > 0 {
			slope[a] = scaled.AtVec(a) / reach[a]
		}
	}
	plane = func(p mesh.Point) float64 { return mean + slope.Dot(p.Sub(centre)) }
	for i, p := range points {
		if !(math.Abs(plane(p)-value(i)) <= 1e-9*(high-low)) {
			return nil, false
		}
	}
	return plane, true
}
