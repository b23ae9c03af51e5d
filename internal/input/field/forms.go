package field

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/setting"
)

// constant is the same everywhere and always.
type constant float64

func (c constant) inTime() bool { return false }

func (c constant) values(_ *places, _ float64, out []float64) {
	for i := range out {
		out[i] = float64(c)
	}
}

func (c constant) products(p *places, times []float64) (lowrank.Matrix, bool) {
	return steady(c, p, times), true
}

func (c constant) arrays(prefix string) arrays.Set {
	return arrays.Set{arrays.Floats(prefix+"constant", float64(c))}
}

// steady returns the one product of a form that does not change in time.
func steady(f form, p *places, times []float64) lowrank.Matrix {
	u := dense.New(p.count, 1)
	f.values(p, 0, u.Data)
	return lowrank.Matrix{U: u, V: ones(len(times))}
}

// listed has a value for each node or cell. Regions and files come to this.
type listed []float64

func (l listed) inTime() bool { return false }

func (l listed) values(p *places, _ float64, out []float64) {
	for i := range out {
		out[i] = l[p.index(i)]
	}
}

func (l listed) products(p *places, times []float64) (lowrank.Matrix, bool) {
	return steady(l, p, times), true
}

func (l listed) arrays(prefix string) arrays.Set {
	return arrays.Set{arrays.Floats(prefix+"values", l...)}
}

var axisNames = []string{"x", "y", "z"}

const timeName = "t"

// expression is a formula. Its names are any of x, y, z and t, and then others
// whose values are in variables.
type expression struct {
	text      string
	formula   *formula.Formula
	names     []string
	variables []float64
}

func newExpression(text string, names []string, variables []float64) (*expression, error) {
	if len(variables) > len(names) {
		return nil, errors.New("there are more values than names")
	}
	f, err := formula.Compile(text, names)
	return &expression{strings.TrimSpace(text), f, names, variables}, err
}

// extra returns the names of the variables.
func (e *expression) extra() []string { return e.names[len(e.names)-len(e.variables):] }

// columns returns the columns for Eval.
func (e *expression) columns(axes [][]float64, times []float64) (columns [][]float64) {
	for _, name := range e.names[:len(e.names)-len(e.variables)] {
		axis := slices.Index(axisNames, name)
		if axis >= 0 {
			columns = append(columns, axes[axis])
		} else {
			columns = append(columns, times)
		}
	}
	return slices.AppendSeq(columns, slices.Chunk(e.variables, 1))
}

func (e *expression) inSpace() bool { return slices.ContainsFunc(axisNames, e.formula.Uses) }

func (e *expression) inTime() bool { return e.formula.Uses(timeName) }

func (e *expression) constant() (float64, bool) {
	if e.inSpace() || e.inTime() || e.varies() {
		return 0, false
	}
	out := make([]float64, 1)
	e.formula.Eval(e.columns(make([][]float64, 3), nil), out)
	return withoutSign(out[0]), true
}

func (e *expression) key() string {
	used := map[string]string{}
	for i, name := range e.extra() {
		if e.formula.Uses(name) && !math.IsNaN(e.variables[i]) {
			used[name] = setting.FormatNumber(e.variables[i])
		}
	}
	if len(used) == 0 {
		return toJSON(e.text)
	}
	return toJSON(map[string]any{"formula": e.text, "variables": used})
}

func toJSON(v any) string {
	text, err := json.Marshal(v)
	if err != nil {
		panic("field: " + err.Error())
	}
	return string(text)
}

func (e *expression) values(p *places, t float64, out []float64) {
	e.formula.Eval(e.columns(p.coordinates(), []float64{t}), out)
}

func (e *expression) products(p *places, times []float64) (lowrank.Matrix, bool) {
	products := e.formula.Split(axisNames, []string{timeName})
	u, v := dense.New(len(products), p.count), dense.New(len(products), len(times))
	columns := e.columns(p.coordinates(), times)
	for k, product := range products {
		product.First.Eval(columns, u.Row(k))
		product.Second.Eval(columns, v.Row(k))
	}
	return lowrank.Matrix{U: u.Transpose(), V: v.Transpose()}, products != nil
}

func (e *expression) arrays(prefix string) arrays.Set {
	return arrays.Set{arrays.Texts(prefix+"formula", e.text), arrays.Texts(prefix+"names", e.names...), arrays.Floats(prefix+"variables", e.variables...)}
}
