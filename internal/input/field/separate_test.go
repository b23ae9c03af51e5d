package field

import (
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

func evenTimes(n int) []float64 { return mesh.EvenAxis(0, 2, n-1) }

// counted is a form that counts how often it is evaluated at all places.
type counted struct {
	form
	calls *int
}

func (c counted) values(p *places, t float64, out []float64) {
	*c.calls++
	c.form.values(p, t, out)
}

func TestSeparate(t *testing.T) {
	m, times := grid(30, 4), evenTimes(201)
	for _, c := range []struct {
		text string
		// rank is the most that may come out, and quick is set for a sum of products.
		rank  int
		quick bool
	}{
		{"0", 1, true}, {"2", 1, true}, {"x*y", 1, true}, {"{file: f.csv}", 1, true}, {"x*sin(t)/(1 + y)", 1, true},
		{"10 + 5*exp(-x)*sin(7*t - x)", 3, true}, {"x*t + y*t", 1, true}, {"'x < 1 and t > 0.5 ? y : 0'", 1, true},
		{"exp(-(x - t)^2/0.1)", 31, false}, {"x > t", 31, false}, {"x > t + 5", 0, false}, {"1/(3 + x + t)", 9, false},
		// A pulse at one node and one time.
		{"max(1, 9 - 1e4*(abs(x - 1) + abs(y - 0.5) + abs(t - 1.37)))", 2, false},
		// Products that overflow or cancel.
		{"exp((x + 800) - (t + 800))", 31, false}, {"((x + 1e4) - (t + 1e4))^2", 31, false},
	} {
		f, calls := must(read(c.text, on(m, Nodes, "time,value\n0,1\n1,5\n2,2\n"))), 0
		for _, nodes := range [][]int32{nil, {77, 3}} {
			spied := f
			spied.form = counted{f.form, &calls}
			sum := must(spied.Separate(m, nodes, times))
			exact := dense.New(len(times), sum.U.Rows)
			for k, time := range times {
				copy(exact.Row(k), must(f.Values(m, nodes, time)))
			}
			size := exact.Norm()
			exact.AddScaled(-1, dense.MulNT(sum.V, sum.U))
			if !(exact.Norm() <= accuracy*size) || sum.Rank() > c.rank || (calls == 0) != c.quick {
				t.Errorf("%s: rank %d, error %g of %g, after %d evaluations", c.text, sum.Rank(), exact.Norm(), size, calls)
			}
		}
	}
}

func TestSeparateNamesThePlaceOfAFault(t *testing.T) {
	o := on(grid(4), Nodes, "")
	_, err := must(read("x/(t - 1)", o)).Separate(o.Mesh(), []int32{2}, evenTimes(5))
	faulttest.Want(t, err, "k is +Inf for node 2 at (1) when t is 1;")
	o.Sign = NonNegative
	_, err = must(read("2.9 - x - t", o)).Separate(o.Mesh(), nil, evenTimes(5))
	faulttest.Want(t, err, "k is -0.1 for node 4 at (2) when t is 1;")
}

func BenchmarkSeparate(b *testing.B) {
	m, times := grid(200, 100), evenTimes(1000)
	for name, text := range map[string]string{"products": "10 + 5*exp(-x)*sin(7*t - x)", "moving": "exp(-((x - t)^2 + y^2)/0.1)"} {
		f := must(read(text, on(m, Nodes, "")))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(f.Separate(m, nil, times))
			}
		})
	}
}
