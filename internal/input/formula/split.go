package formula

import (
	"math"
	"slices"
)

// maxTerms bounds the number of products that Split returns.
const maxTerms = 64

// Product is a product of two formulas in the names of the one that was split.
type Product struct{ First, Second *Formula }

// Split rewrites the formula as Σ Firstₖ·Secondₖ, where no First uses a variable
// of second and no Second one of first. Other variables may stand in both. It
// multiplies out sums, quotients, whole powers and conditions, and knows
//
//	exp(a + b) = exp(a)·exp(b)
//	sin(a + b) = sin(a)·cos(b) + cos(a)·sin(b), and likewise for cos.
//
// It returns nil if that does not do. The identity is one of real numbers: the
// caller must see to it that the factors neither overflow nor cancel.
func (f *Formula) Split(first, second []string) []Product {
	s := splitter{sides: make([]side, len(f.names))}
	for column, name := range f.names {
		if slices.Contains(first, name) {
			s.sides[column] = onFirst
		} else if slices.Contains(second, name) {
			s.sides[column] = onSecond
		}
	}
	var products []Product
	for _, t := range s.split(f.root) {
		products = append(products, Product{&Formula{t.first, f.names}, &Formula{t.second, f.names}})
	}
	return products
}

// side tells which of the two sets of variables a tree uses.
type side uint8

const (
	onFirst side = 1 << iota
	onSecond
	onBoth = onFirst | onSecond
)

// term is first·second.
type term struct{ first, second *node }

// sum is a sum of terms. It is nil for a tree that could not be split.
type sum []term

var one = number(1)

type splitter struct{ sides []side }

func (s splitter) side(n *node) (used side) {
	if n.op == opVariable {
		return s.sides[n.column]
	}
	for _, arg := range n.args {
		used |= s.side(arg)
	}
	return used
}

func (s splitter) split(n *node) sum {
	switch s.side(n) {
	case onSecond:
		return sum{{one, n}}
	case 0, onFirst:
		return sum{{n, one}}
	}
	a := n.args[0]
	switch n.op {
	case "unary +":
		return s.split(a)
	case "unary -":
		return s.split(a).negated()
	case "+":
		return add(s.split(a), s.split(n.args[1]))
	case "-":
		return add(s.split(a), s.split(n.args[1]).negated())
	case "*":
		return multiply("*", s.split(a), s.split(n.args[1]))
	case "/":
		return multiply("/", s.split(a), s.split(n.args[1]).single())
	case "^":
		return s.split(a).power(n.args[1])
	case "abs", "sqrt":
		return s.split(a).single().each(func(factor *node) *node { return apply(n.op, factor) })
	case "exp", "sin", "cos":
		return s.ofSum(n.op, s.split(a))
	case "and", "or", "unary not":
		return s.where(n, true)
	case opChoose:
		return add(multiply(opChoose, s.where(a, true), s.split(n.args[1])), multiply(opChoose, s.where(a, false), s.split(n.args[2])))
	}
	return nil
}

// where returns terms that are 0 or 1 and never 1 together, and whose sum is 1
// where a condition has the given truth.
func (s splitter) where(n *node, holds bool) sum {
	switch {
	case s.side(n) != onBoth && holds:
		return s.split(apply("!=", n, number(0)))
	case s.side(n) != onBoth:
		return s.split(apply("==", n, number(0)))
	case n.op == "unary not":
		return s.where(n.args[0], !holds)
	case n.op != "and" && n.op != "or":
		return nil
	}
	// The left operand settles the matter if it has the decisive truth.
	decisive := n.op == "or"
	open := multiply("and", s.where(n.args[0], !decisive), s.where(n.args[1], holds))
	if holds != decisive || open == nil {
		return open
	}
	return add(s.where(n.args[0], decisive), open)
}

// bounded returns the sum, or nil if it has grown too large to be of use.
func (a sum) bounded() sum {
	const largest = 4 * MaxLength
	size := 0
	for _, t := range a {
		size += t.first.size(largest-size) + t.second.size(largest-size)
	}
	if len(a) > maxTerms || size > largest {
		return nil
	}
	return a
}

func add(a, b sum) sum {
	if a == nil || b == nil {
		return nil
	}
	out := slices.Clone(a)
	for _, t := range b {
		// Terms in one set of variables alone are gathered.
		i := slices.IndexFunc(out, func(u term) bool { return u.first == one && t.first == one || u.second == one && t.second == one })
		switch {
		case i < 0:
			out = append(out, t)
		case t.second == one && out[i].second == one:
			out[i].first = apply("+", out[i].first, t.first)
		default:
			out[i].second = apply("+", out[i].second, t.second)
		}
	}
	return out.bounded()
}

// multiply combines each term of a with each of b, factor by factor. With
// opChoose, a masks b, which need not be finite where a is 0.
func multiply(op string, a, b sum) (out sum) {
	combined := func(x, y *node) *node {
		switch {
		case y == one:
			return x
		case x == one && op != "/":
			return y
		case op == opChoose:
			return apply(op, x, y, number(0))
		}
		return apply(op, x, y)
	}
	for _, s := range a {
		for _, t := range b {
			out = append(out, term{combined(s.first, t.first), combined(s.second, t.second)})
		}
	}
	return out.bounded()
}

func (a sum) negated() (out sum) {
	for _, t := range a {
		if t.first == one {
			t.second = apply("unary -", t.second)
		} else {
			t.first = apply("unary -", t.first)
		}
		out = append(out, t)
	}
	return out
}

// single returns the sum if it is one product, or else nil.
func (a sum) single() sum {
	if len(a) != 1 {
		return nil
	}
	return a
}

// each applies a function to every factor.
func (a sum) each(function func(*node) *node) (out sum) {
	for _, t := range a {
		out = append(out, term{function(t.first), function(t.second)})
	}
	return out
}

func (a sum) power(exponent *node) sum {
	p := exponent.value
	switch {
	case exponent.op != opNumber:
		return nil
	case len(a) == 1:
		return a.each(func(factor *node) *node { return apply("^", factor, exponent) })
	case p < 1 || p > 6 || p != math.Trunc(p):
		return nil
	}
	out := a
	for range int(p) - 1 {
		out = multiply("*", out, a)
	}
	return out
}

// ofSum returns exp, sin or cos of an argument of the form a(first) + b(second).
func (s splitter) ofSum(function string, argument sum) sum {
	if argument == nil {
		return nil
	}
	a, b := number(0), number(0)
	for _, t := range argument {
		switch {
		case s.side(t.second) == 0:
			a = apply("+", a, apply("*", t.first, t.second))
		case s.side(t.first) == 0:
			b = apply("+", b, apply("*", t.first, t.second))
		default:
			return nil
		}
	}
	switch function {
	case "sin":
		return sum{{apply("sin", a), apply("cos", b)}, {apply("cos", a), apply("sin", b)}}
	case "cos":
		return sum{{apply("cos", a), apply("cos", b)}, {apply("unary -", apply("sin", a)), apply("sin", b)}}
	}
	return sum{{apply("exp", a), apply("exp", b)}}
}
