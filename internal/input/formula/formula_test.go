package formula

import (
	"math"
	"strings"
	"testing"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

var testNames = []string{"x", "t", "wind speed", "in", "count", "gap"}

func testColumns() [][]float64 { return [][]float64{{3}, {0.5}, {7}, {2}, {4}, {math.NaN()}} }

var values = map[string]float64{
	"1/2": 0.5, "-x^2": -9, "2^3^2": 512, "2^-1": 0.5, "2^-1*4": 2, "1 - 2 - 3": -4, "8/4/2": 1, "--x": 3, "x*-2": -6,
	"100000000000000000000/1e20": 1, ".5 + 1.": 1.5, "010": 10, "1_000": 1000, "x\n+ 1": 4,
	"x > 2": 1, "(x > 2) + (x <= 2)": 1, "1 < x < 2": 0, "1 < x <= 3": 1, "x == 3 and t != 1": 1, "0 or 0 and 1": 0, "1 or 0 and 0": 1,
	"not x > 5": 1, "not x - 3": 1, "not x > 5 and t > 1": 0, "not not x": 1, "max(not x < 1, 0.5)": 1, "not x > 1 ? 4 : 5": 5,
	"x > 5 ? 1 : x > 2 ? 2 : 3": 2, "x>2?0.5:1": 0.5, "x < 0 ? log(-x) : 1": 1, "x < 0 and log(-x) > 1": 0, "x > 0 or gap > 1": 1,
	"exp(log(x))": 3, "sqrt(16)": 4, "sin(pi/6)": 0.5, "cos(pi)": -1, "tanh(log(3))": 0.8, "abs(-x)": 3,
	"min(x, t, 2)": 0.5, "max(1, x)": 3, "round(2.5) + round(-0.4)": 3, "`wind speed` * in + count": 18,
	"gap > 1": math.NaN(), "not gap": math.NaN(), "gap ? 1 : 2": math.NaN(), "gap^0": math.NaN(), "min(gap, 1)": math.NaN(), "1 and gap": math.NaN(),
}

func TestValues(t *testing.T) {
	for text, want := range values {
		f, err := Compile(text, testNames)
		if err != nil {
			t.Error(err)
			continue
		}
		got := make([]float64, 1)
		f.Eval(testColumns(), got)
		if !(math.Abs(got[0]-want) <= 1e-15) && !(math.IsNaN(want) && math.IsNaN(got[0])) {
			t.Errorf("%s = %v, want %v", text, got[0], want)
		}
	}
}

var refusals = map[string]string{
	" ": "is empty", "cuont + 1": `unknown name "cuont"; did you mean "count"?`, "q": "the names are x, t,", "X": `did you mean "x"?`, "e^x": "write exp",
	"tan(x)": `unknown function "tan"`, "len(x)": "unknown function", "now()": "unknown function", "$env": "unknown name", "true": "unknown name",
	"x % 2": `has "%"`, "7 // 2": "divide with /", "7 /* 2 */ + 1": "divide with /", "x ** 2": "write ^", "x = 1": "write ==", "x && t": "write and",
	"1..9": `has ".."`, "[1]": `has "["`, "x.y": `has "."`, "let a = 1; a": `has "let"`, "x | abs()": "write or", `"a"`: "numbers only", "x ?: 1": "cannot be read",
	"2x": "products with *", "2(x)": "products with *", "2 x": `"x" out of place at character 3`, "1,5": "decimals with a point", "x +": "ends too early", "x ? 1": "ends too early",
	"(x": "bracket", "x)(": "bracket", "exp": "without brackets", "exp(1, 2)": "takes one", "min(1)": "two or more", "1e999": "no finite", "0x10": "no finite", "x²": "cannot be read",
	strings.Repeat("-", 300) + "x":                              "within one another",
	strings.Repeat("0<(", 60) + "x" + strings.Repeat(")<1", 60): "within one another",
	strings.Repeat("x+", MaxLength) + "x":                       "longer than",
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		_, err := Compile(text, testNames)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
}

const plume = "x > 0.1 ? 1 + 0.2*exp(-(x - 0.5)^2/0.02)*(1 + t) : 3*x - t"

func ramp(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i) / float64(n)
	}
	return x
}

func TestColumnsAgreeWithExpr(t *testing.T) {
	f, err := Compile(plume, []string{"x", "y", "t"})
	if err != nil || !f.Uses("t") || f.Uses("y") || f.Uses("z") {
		t.Fatal("wrong variables", err)
	}
	x := ramp(70*block + 3)
	got := make([]float64, len(x))
	f.Eval([][]float64{x, nil, {2}}, got)
	for i, want := range withExpr(t, x) {
		if !(math.Abs(got[i]-want) <= 1e-14) {
			t.Fatalf("row %d is %v, want %v", i, got[i], want)
		}
	}
}

func withExpr(t testing.TB, x []float64) []float64 {
	type variables struct {
		X float64 `expr:"x"`
		T float64 `expr:"t"`
	}
	env := &variables{T: 2}
	exp := expr.Function("exp", func(a ...any) (any, error) { return math.Exp(a[0].(float64)), nil }, math.Exp)
	program, err := expr.Compile(plume, expr.Env(env), exp)
	if err != nil {
		t.Fatal(err)
	}
	var machine vm.VM
	out := make([]float64, len(x))
	for i := range x {
		env.X = x[i]
		v, err := machine.Run(program, env)
		if err != nil {
			t.Fatal(err)
		}
		out[i] = v.(float64)
	}
	return out
}

func BenchmarkEval(b *testing.B) {
	x := ramp(100_000)
	b.Run("columns", func(b *testing.B) {
		f, _ := Compile(plume, []string{"x", "t"})
		for b.Loop() {
			f.Eval([][]float64{x, {2}}, make([]float64, len(x)))
		}
	})
	b.Run("expr", func(b *testing.B) {
		for b.Loop() {
			withExpr(b, x)
		}
	})
}

// FuzzCompile checks that whole columns give what single rows give.
func FuzzCompile(f *testing.F) {
	for text := range values {
		faulttest.Seed(f, text)
	}
	for text := range refusals {
		faulttest.Seed(f, text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		compiled, err := Compile(text, testNames)
		if err != nil {
			return
		}
		compiled.Split([]string{"x"}, []string{"t"})
		columns, one, two := testColumns(), make([]float64, 1), make([]float64, 2)
		compiled.Eval(columns, one)
		columns[0] = []float64{-1, columns[0][0]}
		compiled.Eval(columns, two)
		if one[0] != two[1] && !(math.IsNaN(one[0]) && math.IsNaN(two[1])) {
			t.Errorf("%q is %v alone and %v in a column", text, one[0], two[1])
		}
	})
}
