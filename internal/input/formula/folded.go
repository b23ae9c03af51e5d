package formula

import (
	"errors"
	"math"
	"strconv"
)

// Folded returns a text for what is left of the formula once some variables have
// values. Two formulas with the same text have the same values everywhere, so
// "x*round(a/5)" has one text for a = 9 and for a = 11.
func (f *Formula) Folded(values map[string]float64) string {
	const rows = 2
	free, columns := make([]float64, rows), make([][]float64, len(f.names))
	for i, name := range f.names {
		columns[i] = free
		v, given := values[name]
		if given {
			columns[i] = []float64{v}
		}
	}
	return string(f.root.fold(columns, rows).write(nil, f.names))
}

// write appends the tree in prefix form, without the branches that are never taken.
func (n *node) write(text []byte, names []string) []byte {
	switch {
	case n.op == opNumber && n.value == 0:
		return append(text, '0')
	case n.op == opNumber:
		return strconv.AppendFloat(text, n.value, 'g', -1, 64)
	case n.op == opVariable:
		return strconv.AppendQuote(text, names[n.column])
	case n.op == opChoose && n.args[0].op == opNumber && n.args[0].value == 0:
		return n.args[2].write(text, names)
	case n.op == opChoose && n.args[0].op == opNumber && !math.IsNaN(n.args[0].value):
		return n.args[1].write(text, names)
	}
	text = append(append(text, '('), n.op...)
	for _, arg := range n.args {
		text = arg.write(append(text, ' '), names)
	}
	return append(text, ')')
}

// Names returns the variables that a text mentions, up to its first other fault.
func Names(text string) (names []string) {
	const most = 100
	for range most {
		_, err := Compile(text, names)
		unknown, isName := errors.AsType[*NameError](err)
		if !isName {
			break
		}
		names = append(names, unknown.Name)
	}
	return names
}
