package scatter

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/postcov/postcov/internal/pde/mesh"
)

func random(r *rand.Rand, dim int) (p mesh.Point) {
	for a := range dim {
		p[a] = r.Float64()
	}
	return p
}

// lattice returns n points along each axis of the unit cube.
func lattice(dim, n int) (points []mesh.Point) {
	m := mesh.NewGrid([]int{n - 1, n - 1, n - 1}[:dim], []float64{1, 1, 1}[:dim])
	for node := range int32(m.Nodes()) {
		points = append(points, m.Point(node))
	}
	return points
}

// Weights that are not negative, add up to 1 and give the place back are exact for
// linear fields and cannot overshoot.
func TestWeightsAreBarycentric(t *testing.T) {
	maps := map[string]func(p mesh.Point) mesh.Point{
		"plain":  func(p mesh.Point) mesh.Point { return p },
		"layers": func(p mesh.Point) mesh.Point { return mesh.Point{5e5 + 2000*p[0], 6e6 + 1000*p[1], 5 * p[2]} },
		"tilted": func(p mesh.Point) mesh.Point {
			return mesh.Point{0.6*p[0] - 0.8*p[1], 0.8*p[0] + 0.6*p[1], p[2] + 0.1*p[0]}.Times(1e-3)
		},
	}
	r := rand.New(rand.NewPCG(1, 1))
	for name, place := range maps {
		for dim := 1; dim <= 3; dim++ {
			for _, jitter := range []float64{0, 0.09} {
				points := lattice(dim, 9)
				for i, p := range points {
					shift := random(r, dim)
					if name == "layers" && dim == 3 { // columns of cells, in layers of varying thickness
						shift[0], shift[1] = 0, 0
					}
					points[i] = place(p.Plus(jitter, shift))
				}
				cloud, size := New(points), place(mesh.Point{1, 1, 1}).Sub(place(mesh.Point{})).Norm()
				for range 300 {
					q := place(mesh.Cube(mesh.Point{}, 0.6, dim).Hi.Plus(0.45, random(r, dim)))
					w := cloud.Weights(q)
					sum, miss := 0.0, mesh.Point{}
					for k, point := range w.points[:w.count] {
						sum, miss = sum+math.Abs(w.weights[k]), miss.Plus(w.weights[k], points[point].Sub(q))
					}
					if !(math.Abs(sum-1) < 1e-12 && miss.Norm() < 1e-11*size && w.Distance < 1e-7*size) {
						t.Fatalf("%s, %d-D, jitter %g: the weights %+v miss %v by %v", name, dim, jitter, w, q, miss)
					}
				}
				for i, p := range points {
					w := cloud.Weights(p)
					if got := w.Mean(func(point int32) float64 { return float64(point) }); got != float64(i) {
						t.Fatalf("%s, %d-D: point %d has the value %v", name, dim, i, got)
					}
				}
			}
		}
	}
}

// The Delaunay triangle is the one of least spread among all that hold the place.
func TestTrianglesAreDelaunays(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	points := lattice(2, 2)
	for range 25 {
		points = append(points, random(r, 2))
	}
	cloud := New(points)
	for range 100 {
		q, least := mesh.Point{0.25, 0.25}.Plus(0.5, random(r, 2)), math.Inf(1)
		for i, a := range points {
			for j, b := range points[:i] {
				for _, c := range points[:j] {
					a, b, c := a.Sub(q), b.Sub(q), c.Sub(q)
					areas := mesh.Point{b.Cross(c)[2], c.Cross(a)[2], a.Cross(b)[2]}
					weights := areas.Times(1 / (areas[0] + areas[1] + areas[2]))
					if min(weights[0], weights[1], weights[2]) >= 0 {
						least = min(least, weights.Dot(mesh.Point{a.Dot(a), b.Dot(b), c.Dot(c)}))
					}
				}
			}
		}
		w := cloud.Weights(q)
		if got := w.Mean(func(i int32) float64 { return points[i].Sub(q).Dot(points[i].Sub(q)) }); !(math.Abs(got-least) < 1e-12) {
			t.Errorf("at %v the spread is %v, want %v", q, got, least)
		}
	}
}

// The hull of jittered points has edges that are as long as the square.
func TestTheRimTakesItsValuesFromNearby(t *testing.T) {
	r, points := rand.New(rand.NewPCG(3, 3)), lattice(2, 51)
	for i, p := range points {
		points[i] = p.Plus(0.01, random(r, 2))
	}
	cloud, wave := New(points), func(p mesh.Point) float64 { return math.Sin(12 * p[0]) }
	for range 2000 {
		q := mesh.Point{r.Float64(), 0.03*r.Float64() - 0.015}
		w := cloud.Weights(q)
		if got := w.Mean(func(i int32) float64 { return wave(points[i]) }); !(math.Abs(got-wave(q)) < 0.2) {
			t.Fatalf("at %v got %v, want %v", q, got, wave(q))
		}
	}
	if w := cloud.Weights(mesh.Point{0.5, -2}); !(math.Abs(w.Distance-2) < 0.01) {
		t.Errorf("the distance is %v, want 2", w.Distance)
	}
}

func BenchmarkWeights(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, dim := range map[string]int{"2-D": 2, "3-D": 3} {
		points := make([]mesh.Point, 100_000)
		for i := range points {
			points[i] = random(r, dim)
		}
		cloud := New(points)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				cloud.Weights(random(r, dim))
			}
		})
	}
}
