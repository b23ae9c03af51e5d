package ordering

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// problem is a synthetic pattern with positions.
type problem struct {
	rows   [][]int32
	coords dense.Matrix
}

func (p problem) pattern() (ptr, idx []int32) {
	ptr = []int32{0}
	for _, row := range p.rows {
		idx = append(idx, row...)
		ptr = append(ptr, int32(len(idx)))
	}
	return ptr, idx
}

func (p problem) order() []int32 {
	ptr, idx := p.pattern()
	return NestedDissection(ptr, idx, p.coords)
}

func (p problem) withoutPositions() problem { return problem{rows: p.rows} }

func (p problem) join(u, v int) {
	p.rows[u], p.rows[v] = append(p.rows[u], int32(v)), append(p.rows[v], int32(u))
}

// grid returns the pattern of multilinear elements on a box of nodes.
func grid(nx, ny, nz int) problem {
	p := problem{make([][]int32, nx*ny*nz), dense.New(nx*ny*nz, 3)}
	for v := range p.rows {
		x, y, z := v%nx, v/nx%ny, v/(nx*ny)
		copy(p.coords.Row(v), []float64{0.1 * float64(x), 0.1 * float64(y), 0.1 * float64(z)})
		for k := max(z-1, 0); k <= min(z+1, nz-1); k++ {
			for j := max(y-1, 0); j <= min(y+1, ny-1); j++ {
				for i := max(x-1, 0); i <= min(x+1, nx-1); i++ {
					p.rows[v] = append(p.rows[v], int32(i+nx*(j+ny*k)))
				}
			}
		}
	}
	return p
}

// triangles returns a graded, bent mesh of side² nodes with random diagonals.
func triangles(side int, rng *rand.Rand) problem {
	p := problem{make([][]int32, side*side), dense.New(side*side, 2)}
	for v := range p.rows {
		x, y := v%side, v/side
		radius := math.Exp((float64(x) + 0.6*rng.Float64()) * 3 / float64(side))
		sin, cos := math.Sincos((float64(y) + 0.6*rng.Float64()) * 3 / float64(side))
		copy(p.coords.Row(v), []float64{radius * cos, radius * sin})
		if x > 0 {
			p.join(v, v-1)
		}
		if y > 0 {
			p.join(v, v-side)
		}
		if flip := rng.IntN(2); x > 0 && y > 0 {
			p.join(v-flip, v-side-1+flip)
		}
	}
	return p
}

// factorSize returns the number of entries of the Cholesky factor, its diagonal
// included, and its elimination tree. It checks that order is a permutation.
func factorSize(t testing.TB, p problem, order []int32) (entries int, parent []int32) {
	t.Helper()
	n := len(p.rows)
	place := slices.Repeat([]int32{-1}, n)
	for i, v := range order {
		place[v] = int32(i)
	}
	if len(order) != n || slices.Contains(place, -1) {
		t.Fatalf("the order of %d unknowns is no permutation", n)
	}
	parent, seen := slices.Repeat([]int32{-1}, n), make([]int32, n)
	for i := range int32(n) {
		seen[i] = i
		entries++
		for _, u := range p.rows[order[i]] {
			for j := place[u]; j < i && seen[j] != i; j = parent[j] {
				seen[j] = i
				entries++
				if parent[j] < 0 {
					parent[j] = i
				}
			}
		}
	}
	return entries, parent
}
