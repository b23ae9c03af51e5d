package formula

import (
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/sys/par"
)

// block is the number of values evaluated at once, so that they stay in the cache.
const block = 512

var unary = map[string]func(float64) float64{
	"unary +":   func(a float64) float64 { return a },
	"unary -":   func(a float64) float64 { return -a },
	"unary not": func(a float64) float64 { return truth(a == 0, a, 0) },
	"exp":       math.Exp,
	"log":       math.Log,
	"sqrt":      math.Sqrt,
	"sin":       math.Sin,
	"cos":       math.Cos,
	"tanh":      math.Tanh,
	"abs":       math.Abs,
	"round":     math.Round,
}

// binary has all operations on two operands but + - * /, which have loops of their own.
var binary = map[string]func(a, b float64) float64{
	"^":   power,
	"min": func(a, b float64) float64 { return min(a, b) },
	"max": func(a, b float64) float64 { return max(a, b) },
	"<":   func(a, b float64) float64 { return truth(a < b, a, b) },
	"<=":  func(a, b float64) float64 { return truth(a <= b, a, b) },
	">":   func(a, b float64) float64 { return truth(a > b, a, b) },
	">=":  func(a, b float64) float64 { return truth(a >= b, a, b) },
	"==":  func(a, b float64) float64 { return truth(a == b, a, b) },
	"!=":  func(a, b float64) float64 { return truth(a != b, a, b) },
	"and": func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return truth(true, a, b)
	},
	"or": func(a, b float64) float64 {
		if math.Abs(a) > 0 || math.Abs(b) > 0 {
			return 1
		}
		return truth(false, a, b)
	},
}

// truth returns 1 or 0, or NaN if an operand is NaN.
func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

func power(a, b float64) float64 {
	switch {
	case b == 2:
		return a * a
	case math.IsNaN(a) || math.IsNaN(b): // math.Pow gives 1 for NaN^0 and 1^NaN
		return math.NaN()
	}
	return math.Pow(a, b)
}

// Eval fills out with the formula's values. There is a column for each name given
// to Compile. It is as long as out, or has one entry and is a constant; that of
// an unused name may be nil. No column may overlap out. The values need not be finite.
func (f *Formula) Eval(columns [][]float64, out []float64) {
	if len(out) == 0 {
		return
	}
	root := f.root.fold(columns, len(out))
	par.Range(len(out), 32*block, func(lo, hi int) {
		e := evaluator{columns: columns}
		for e.first = lo; e.first < hi; e.first += block {
			e.eval(root, out[e.first:min(e.first+block, hi)], 0)
		}
	})
}

// fold returns the tree with a number in place of all that is the same in each row.
func (n *node) fold(columns [][]float64, rows int) *node {
	switch {
	case n.op == opNumber:
		return n
	case n.op == opVariable && len(columns[n.column]) == 1:
		return number(columns[n.column][0])
	case n.op == opVariable && len(columns[n.column]) != rows:
		panic(fmt.Sprintf("formula: column %d has %d of %d values", n.column, len(columns[n.column]), rows))
	case n.op == opVariable:
		return n
	}
	out, constant := apply(n.op), true
	for _, arg := range n.args {
		arg = arg.fold(columns, rows)
		out.args = append(out.args, arg)
		constant = constant && arg.op == opNumber
	}
	if !constant {
		return out
	}
	value := make([]float64, 1)
	new(evaluator).eval(out, value, 0)
	return number(value[0])
}

// evaluator computes one block of rows after another.
type evaluator struct {
	columns [][]float64
	first   int
	scratch [][]float64
}

// operand evaluates a tree, if need be into the scratch block of the given level.
func (e *evaluator) operand(n *node, rows, level int) []float64 {
	if n.op == opVariable {
		return e.columns[n.column][e.first:][:rows]
	}
	for len(e.scratch) <= level {
		e.scratch = append(e.scratch, make([]float64, rows)) // no later block is longer
	}
	out := e.scratch[level][:rows]
	e.eval(n, out, level+1)
	return out
}

// eval evaluates a tree into out. The scratch blocks from level on are free.
func (e *evaluator) eval(n *node, out []float64, level int) {
	switch n.op {
	case opNumber:
		for i := range out {
			out[i] = n.value
		}
		return
	case opVariable:
		copy(out, e.columns[n.column][e.first:])
		return
	}
	e.eval(n.args[0], out, level)
	switch len(n.args) {
	case 1:
		function := unary[n.op]
		for i, a := range out {
			out[i] = function(a)
		}
	case 2:
		combine(n.op, out, e.operand(n.args[1], len(out), level))
	default:
		then, otherwise := e.operand(n.args[1], len(out), level), e.operand(n.args[2], len(out), level+1)
		for i, condition := range out {
			if condition == 0 {
				out[i] = otherwise[i]
			} else if !math.IsNaN(condition) {
				out[i] = then[i]
			}
		}
	}
}

// combine sets a to a op b.
func combine(op string, a, b []float64) {
	b = b[:len(a)]
	switch op {
	case "+":
		for i := range a {
			a[i] += b[i]
		}
	case "-":
		for i := range a {
			a[i] -= b[i]
		}
	case "*":
		for i := range a {
			a[i] *= b[i]
		}
	case "/":
		for i := range a {
			a[i] /= b[i]
		}
	default:
		operation := binary[op]
		for i := range a {
			a[i] = operation(a[i], b[i])
		}
	}
}
