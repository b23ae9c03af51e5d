// Package formula evaluates the formulas of a pipeline, such as
// "1 + 0.2*exp(-z/30)". A formula can compute and do nothing else.
//
// Every value is a float64: 1/2 is 0.5, a comparison gives 1 or 0, and any
// number but 0 counts as true. NaN stands for "not known" and passes through
// comparisons, so it cannot turn into a plausible number unseen. It stops only
// where the answer does not depend on it: in "0 and NaN", in "1 or NaN" and in
// the branch of "a ? b : c" that is not taken.
//
// The grammar is that of expr-lang/expr, whose lexer and parser read the text.
// Its virtual machine is not used, because a field has millions of values:
// evaluating the tree on whole columns takes a twentieth of the time (BenchmarkEval).
package formula

import (
	"slices"
)

// Limits on a formula's length in bytes, and on the depth of its tree.
const (
	MaxLength = 8192
	MaxDepth  = 200
)

// Formula is a checked formula. It is safe for concurrent use.
type Formula struct {
	root  *node
	names []string
}

// node is a number, a variable, or an operator or function with its operands.
type node struct {
	op     string
	args   []*node
	value  float64
	column int
}

// The ops that are no key of unary or binary.
const (
	opNumber   = "number"
	opVariable = "variable"
	opChoose   = "?"
)

func number(v float64) *node { return &node{op: opNumber, value: v} }

func apply(op string, args ...*node) *node { return &node{op: op, args: args} }

// Compile checks a formula in the variables of the given names. A name that is
// no identifier is written between backquotes: `wind speed`. An error gives the
// cause and the mend, and leaves it to the caller to say where the formula stands.
func Compile(text string, names []string) (*Formula, error) {
	root, err := parse(text, names)
	if err != nil {
		return nil, err
	}
	return &Formula{root: root, names: slices.Clone(names)}, nil
}

// Uses reports whether the formula mentions a variable.
func (f *Formula) Uses(name string) bool {
	return f.root.uses(slices.Index(f.names, name))
}

func (n *node) uses(column int) bool {
	if n.op == opVariable {
		return n.column == column
	}
	return slices.ContainsFunc(n.args, func(arg *node) bool { return arg.uses(column) })
}
