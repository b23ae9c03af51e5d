package formula

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

var splitNames = []string{"x", "t", "k"}

func at(f *Formula, x, t float64) float64 {
	out := make([]float64, 1)
	f.Eval([][]float64{{x}, {t}, {1.5}}, out)
	return out[0]
}

// split returns the number of products, having compared their sum with the
// formula wherever the factors are of moderate size.
func split(t *testing.T, text string) (terms, compared int) {
	t.Helper()
	f, err := Compile(text, splitNames)
	if err != nil {
		t.Fatal(err)
	}
	products := f.Split([]string{"x"}, []string{"t"})
	for i := 0; i < 16 && products != nil; i++ {
		x, time := float64(i%4)*0.71-0.6, float64(i/4)*0.53+0.1
		got, size := 0.0, 0.0
		for _, p := range products {
			if p.First.Uses("t") || p.Second.Uses("x") {
				t.Fatalf("%s: a factor has the other's variable", text)
			}
			term := at(p.First, x, time) * at(p.Second, x, time)
			got, size = got+term, size+math.Abs(term)
		}
		want := at(f, x, time)
		if size < 1e3 && math.Abs(want) < 1e3 {
			compared++
			if !(math.Abs(got-want) <= 1e-9) {
				t.Fatalf("%s at x = %g, t = %g: the products give %v, want %v", text, x, time, got, want)
			}
		}
	}
	return len(products), compared
}

func TestSplit(t *testing.T) {
	for text, want := range map[string]int{
		"x": 1, "t": 1, "k": 1, "2*x*sin(t)*exp(x)/(1 + t)": 1, "1 + x + t + x^2 - t^2": 2, "exp(-x^2 - k*t)": 1, "abs(x*t)^3": 1,
		"10 + 5*exp(-x/k)*sin(2*pi*t - x/k)": 3, "cos(k*(x - t))": 2, "(x - t)^2": 4, "x > 0 ? log(x)*t : 2": 2,
		"x > 0 and t < 1": 1, "x > 0 or not t < 1 ? x : t": 3, "exp(-(x - t)^2)": 0, "x > t": 0, "1/(1 + x + t)": 0, "max(x, t)": 0,
	} {
		terms, compared := split(t, text)
		if terms != want || terms > 0 && compared != 16 {
			t.Errorf("%s has %d products, want %d; %d values were compared", text, terms, want, compared)
		}
	}
}

func randomFormula(r *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"x", "t", "k", "2", "(x > 0)", "(t < 1)"}[r.IntN(6)]
	}
	forms := strings.Split("@+@,@-@,@*@,@*@,@/(2+@^2),-@,@^2,exp(@),sin(@),cos(@),abs(@),sqrt(@),x>0 and t<1 ? @ : @,not (x>1 or t>1) ? @ : @", ",")
	text := forms[r.IntN(len(forms))]
	for strings.Contains(text, "@") {
		text = strings.Replace(text, "@", randomFormula(r, r.IntN(depth)), 1)
	}
	return "(" + text + ")"
}

func TestSplitOfRandomFormulas(t *testing.T) {
	r, sums := rand.New(rand.NewPCG(1, 2)), 0
	for range 500 {
		terms, _ := split(t, randomFormula(r, 4))
		if terms > 1 {
			sums++
		}
	}
	if sums < 100 {
		t.Errorf("only %d formulas gave sums", sums)
	}
}
