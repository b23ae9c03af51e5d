package ordering

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

func newRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 3)) }

func fill(t testing.TB, p problem) int {
	t.Helper()
	entries, _ := factorSize(t, p, p.order())
	return entries
}

func TestFactorSizeOfABand(t *testing.T) {
	// In the natural order, row i of the factor reaches back to its lower left neighbour.
	const k = 9
	want := 1 + 2*(k-1) + (k-1)*((k+1)+(k-1)*(k+2))
	if got, _ := factorSize(t, grid(k, k, 1), upTo(k*k)); got != want {
		t.Errorf("%d entries, want %d", got, want)
	}
}

func TestGridFillBeatsSuperLU(t *testing.T) {
	const superLU = 2_750_000 // entries of L on the mesh of 256² cells
	p := grid(255, 255, 1)
	for _, q := range []problem{p, p.withoutPositions()} {
		if got := fill(t, q); got > superLU {
			t.Errorf("with %d positions: %d entries", q.coords.Rows, got)
		}
	}
}

// byPlanes returns George's order of a box of nodes: halve the longest side, down to single nodes.
func byPlanes(size, lo, hi [3]int) []int32 {
	axis := 0
	for a := range 3 {
		if hi[a] <= lo[a] {
			return nil
		}
		if hi[a]-lo[a] > hi[axis]-lo[axis] {
			axis = a
		}
	}
	if hi[axis]-lo[axis] == 1 {
		return []int32{int32(lo[0] + size[0]*(lo[1]+size[1]*lo[2]))}
	}
	mid := (lo[axis] + hi[axis]) / 2
	slab := func(from, to int) []int32 {
		l, h := lo, hi
		l[axis], h[axis] = from, to
		return byPlanes(size, l, h)
	}
	return slices.Concat(slab(lo[axis], mid), slab(mid+1, hi[axis]), slab(mid, mid+1))
}

func TestFillIsCloseToGeorgesWhateverThePositions(t *testing.T) {
	for _, size := range [][3]int{{3000, 1, 1}, {100, 37, 1}, {400, 9, 1}, {15, 15, 15}, {30, 12, 7}} {
		p := grid(size[0], size[1], size[2])
		george, _ := factorSize(t, p, byPlanes(size, [3]int{}, size))
		n := len(p.rows)
		turn, _ := dense.QR(dense.Gaussian(3, 3, newRand(1)))
		stretched, broken := p.coords.Clone(), p.coords.Clone()
		stretched.ScaleCols([]float64{1e-3, 1e300, 1})
		broken.Set(5, 0, math.NaN())
		for name, c := range map[string]struct {
			coords dense.Matrix
			bound  float64
		}{
			"true": {p.coords, 1.02}, "none": {dense.Matrix{}, 1.12}, "equal": {dense.New(n, 2), 1.12}, "NaN": {broken, 1.12},
			"turned": {dense.Mul(p.coords, turn), 1.25}, "stretched": {stretched, 1.25}, "random": {dense.Gaussian(n, 2, newRand(2)), 1.25},
		} {
			if got := fill(t, problem{p.rows, c.coords}); !(float64(got) <= c.bound*float64(george)) {
				t.Errorf("%v, positions %s: %d entries against %d", size, name, got, george)
			}
		}
	}
}

func TestTrianglesFillLessThanTheGridThatContainsThem(t *testing.T) {
	size := [3]int{90, 90, 1}
	george, _ := factorSize(t, grid(90, 90, 1), byPlanes(size, [3]int{}, size))
	p := triangles(90, newRand(1))
	for _, q := range []problem{p, p.withoutPositions()} {
		if got := fill(t, q); 10*got > 8*george {
			t.Errorf("with %d positions: %d entries against %d", q.coords.Rows, got, george)
		}
	}
}

func TestSubtreesAreContiguous(t *testing.T) {
	p := grid(63, 63, 1)
	_, parent := factorSize(t, p, p.order())
	first, size := upTo(len(parent)), filled[int32](nil, len(parent), 1)
	for v, up := range parent {
		if int32(v)-first[v]+1 != size[v] {
			t.Fatalf("the %d descendants of %d start at %d", size[v], v, first[v])
		}
		if up >= 0 {
			first[up], size[up] = min(first[up], first[v]), size[up]+size[v]
		}
	}
}

func TestHubsComeAfterTheirSpokes(t *testing.T) {
	for _, c := range []struct{ hubs, spokes int }{{1, 5000}, {1, 70}, {30, 200}} {
		p := problem{rows: make([][]int32, c.hubs*(c.spokes+1))}
		for v := c.hubs; v < len(p.rows); v++ {
			p.join(v, v%c.hubs)
		}
		if got, want := fill(t, p), 2*len(p.rows)-c.hubs; got != want {
			t.Errorf("%+v: %d entries, want %d", c, got, want)
		}
	}
}

func TestADenseRowCostsOneRow(t *testing.T) {
	p := grid(50, 50, 1).withoutPositions()
	alone, n := fill(t, p), len(p.rows)
	p.rows = append(p.rows, nil)
	for v := range n {
		p.join(v, n)
	}
	if got := fill(t, p); got != alone+n+1 {
		t.Errorf("%d entries, want %d", got, alone+n+1)
	}
}

func randomGraph(n, edges int, rng *rand.Rand) problem {
	p := problem{rows: make([][]int32, n)}
	for range edges {
		p.join(rng.IntN(n), rng.IntN(n))
	}
	return p
}

func TestAnyPatternGetsAnOrder(t *testing.T) {
	if order := NestedDissection(nil, nil, dense.Matrix{}); len(order) != 0 {
		t.Errorf("order of nothing: %v", order)
	}
	for seed := range 200 {
		rng := newRand(seed)
		n := rng.IntN(400)
		p := randomGraph(n, int(float64(n)*math.Pow(200, rng.Float64())/5), rng)
		p.coords = dense.Gaussian(n*(seed%2), seed%5, rng)
		both := p.order()
		factorSize(t, p, both)

		// One triangle of the pattern says as much as both.
		lower := problem{make([][]int32, n), p.coords}
		for v, row := range p.rows {
			lower.rows[v] = slices.DeleteFunc(slices.Clone(row), func(u int32) bool { return int(u) > v })
		}
		factorSize(t, p, lower.order())
		a, b := symmetrize(p.pattern()), symmetrize(lower.pattern())
		for v := range int32(n) {
			if !slices.Equal(slices.Sorted(slices.Values(a.neighbours(v))), slices.Sorted(slices.Values(b.neighbours(v)))) {
				t.Fatalf("seed %d: neighbours of %d differ", seed, v)
			}
		}
	}
}

func checkCut(t *testing.T, g graph, c *cut) {
	t.Helper()
	if counted := newCut(&g, c.side).weight; counted != c.weight {
		t.Fatalf("weights %v, counted %v", c.weight, counted)
	}
	if !separates(g, c.side) {
		t.Fatalf("an edge crosses the cut %v", c.side)
	}
}

func separates(g graph, side []uint8) bool {
	for v, s := range side {
		if s == left && slices.ContainsFunc(g.neighbours(int32(v)), func(u int32) bool { return side[u] == right }) {
			return false
		}
	}
	return true
}

// smallestSeparator tries every subset of the band.
func smallestSeparator(g graph, c *cut, band []int32) int32 {
	best := len(band)
	for subset := range uint(1) << len(band) {
		if bits.OnesCount(subset) >= best {
			continue
		}
		label := filled[int32](nil, g.size(), -1)
		for i, v := range band {
			if subset>>i&1 == 1 {
				label[v] = 1
			}
		}
		joined := false
		for _, s := range []uint8{left, right} {
			for v := range int32(g.size()) {
				if c.side[v] != s || slices.Contains(band, v) {
					continue
				}
				if s == left && label[v] < 0 {
					g.flood(v, label, 0, nil)
				}
				joined = joined || s == right && label[v] == 0
			}
		}
		if !joined {
			best = bits.OnesCount(subset)
		}
	}
	return int32(best)
}

func TestFlowFindsTheSmallestSeparatorAndMovesKeepItOne(t *testing.T) {
	var w workspace
	improved := 0
	for seed := range 300 {
		g := symmetrize(randomGraph(18, 18+seed%20, newRand(seed)).pattern())
		c := cutBetween(&g, append(filled(nil, 8, left), filled(nil, 10, right)...))
		if c.weight[right] == 0 {
			continue
		}
		cuts := w.network.minimumCuts(g, c, 0.2)
		want := smallestSeparator(g, c, w.network.band)
		if len(cuts) == 0 && want < c.weight[separator] {
			t.Fatalf("seed %d: missed a separator of %d", seed, want)
		}
		for _, other := range cuts {
			improved++
			checkCut(t, g, other)
			if other.weight[separator] != want {
				t.Fatalf("seed %d: separator of %d, want %d", seed, other.weight[separator], want)
			}
		}
		before := c.cost()
		w.mover.refine(g, c)
		checkCut(t, g, c)
		if !(c.cost() <= before) {
			t.Fatalf("seed %d: moves raised the cost", seed)
		}
	}
	if improved < 100 {
		t.Errorf("only %d cuts were compared", improved)
	}
}

func TestOrderDoesNotDependOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	p := triangles(100, newRand(2))
	for _, q := range []problem{p, p.withoutPositions()} {
		runtime.GOMAXPROCS(1)
		want := q.order()
		runtime.GOMAXPROCS(5)
		if !slices.Equal(q.order(), want) {
			t.Errorf("with %d positions, the orders differ", q.coords.Rows)
		}
	}
}

func BenchmarkNestedDissection(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() problem
	}{
		{"grid255²", func() problem { return grid(255, 255, 1) }},
		{"grid255²-no-positions", func() problem { return grid(255, 255, 1).withoutPositions() }},
		{"grid1023²", func() problem { return grid(1023, 1023, 1) }},
		{"grid31³", func() problem { return grid(31, 31, 31) }},
		{"triangles500²", func() problem { return triangles(500, newRand(1)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := c.make()
			ptr, idx := p.pattern()
			for b.Loop() {
				NestedDissection(ptr, idx, p.coords)
			}
			b.ReportMetric(float64(fill(b, p)), "entries")
		})
	}
}
