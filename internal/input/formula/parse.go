package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/lexer"

	"github.com/postcov/postcov/internal/setting"
)

var (
	functions = []string{"exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "min", "max", "round"}
	operators = strings.Fields("+ - * / ^ < <= > >= == != and or not ? : , ( )")
	// foreign gives our spelling of the operators of other languages.
	foreign = map[string]string{"**": "^", "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "=": "==", "if": "a ? b : c", "?.": "a space after the ?"}
)

// reader turns a formula into a tree. It lets only the allowed tokens reach the
// parser, and hands it each name and number as the identifier "a" followed by the
// token's index. So nothing else of expr's language can be reached, and its
// keywords and its integers mean nothing.
type reader struct {
	text   []rune
	names  []string
	tokens []lexer.Token
}

func parse(text string, names []string) (*node, error) {
	switch {
	case strings.TrimSpace(text) == "":
		return nil, errors.New("the formula is empty; write a number or a formula")
	case len(text) > MaxLength:
		return nil, fmt.Errorf("the formula is longer than %d characters; give the values in a file", MaxLength)
	}
	r := reader{text: []rune(text), names: names}
	tokens, err := lexer.Lex(file.NewSource(text))
	if err != nil {
		return nil, r.unreadable(err)
	}
	r.tokens = tokens[:len(tokens)-1] // without the end mark
	err = r.checkTokens()
	if err != nil {
		return nil, err
	}
	source, starts := r.source()
	tree, err := parser.Parse(source)
	if err != nil {
		return nil, r.misplaced(err, starts)
	}
	return r.convert(tree.Node, 1)
}

func (r *reader) errorf(format string, args ...any) error {
	return fmt.Errorf("the formula %q %s", setting.Shorten(string(r.text), 60), fmt.Sprintf(format, args...))
}

// unreadable words an error of the lexer.
func (r *reader) unreadable(err error) error {
	cause := "cannot be read"
	var at *file.Error
	if errors.As(err, &at) {
		cause = fmt.Sprintf("cannot be read (%s)", setting.Shorten(at.Message, 60))
	}
	return r.errorf("%s; write products with *, powers with ^, and numbers like 2.5e-3", cause)
}

// written returns a token as it stands in the formula.
func (r *reader) written(t lexer.Token) string {
	return string(r.text[min(t.From, len(r.text)):min(t.To, len(r.text))])
}

// isOperand reports whether a token is a number or a name. A variable may be
// called like one of expr's keywords.
func (r *reader) isOperand(t lexer.Token) bool {
	switch t.Kind {
	case lexer.Number, lexer.Identifier:
		return true
	case lexer.String:
		return strings.HasPrefix(r.written(t), "`")
	}
	return t.Kind == lexer.Operator && !slices.Contains(operators, t.Value) && slices.Contains(r.names, t.Value)
}

func (r *reader) checkTokens() error {
	end, open := 0, 0
	for _, t := range append(slices.Clone(r.tokens), lexer.Token{Location: file.Location{From: len(r.text)}, Kind: lexer.EOF}) {
		// The lexer drops comments, which would make 7 of "7 // 2".
		if end < t.From && strings.TrimSpace(string(r.text[end:t.From])) != "" {
			return r.errorf("has // or /*, which a formula does not know; divide with /")
		}
		end = t.To
		switch {
		case t.Kind == lexer.EOF || r.isOperand(t):
		case t.Kind == lexer.String || t.Kind == lexer.Bytes:
			return r.errorf("has the text %s, but computes with numbers only; write a name with spaces between backquotes", setting.Shorten(r.written(t), 30))
		case foreign[t.Value] != "":
			return r.errorf("has %q, which a formula does not know; write %s", t.Value, foreign[t.Value])
		case !slices.Contains(operators, t.Value):
			return r.errorf("has %q, which a formula does not know; it has + - * / ^, comparisons, and, or, not and a ? b : c", t.Value)
		case t.Value == "(":
			open++
		case t.Value == ")":
			open--
		}
		if open < 0 || open > 0 && t.Kind == lexer.EOF {
			return r.errorf("has a bracket without its partner; close each ( with a )")
		}
	}
	return nil
}

// source returns the text for the parser, and where each token starts in it.
// In expr "not" binds more tightly than a comparison, so "not x > 1" would be 0
// everywhere. Brackets give it all up to the next "and" or "or", as in Python.
func (r *reader) source() (text string, starts []int) {
	var b strings.Builder
	pending := []int{0} // the open "not"s at each depth of brackets
	for i, t := range r.tokens {
		word, depth := t.Value, len(pending)-1
		if r.isOperand(t) {
			word = "a" + strconv.Itoa(i)
		}
		starts = append(starts, b.Len())
		if slices.Contains([]string{"and", "or", "?", ":", ",", ")"}, word) {
			b.WriteString(strings.Repeat(")", pending[depth]))
			pending[depth] = 0
		}
		b.WriteString(word + " ")
		switch word {
		case "not":
			b.WriteString("(")
			pending[depth]++
		case "(":
			pending = append(pending, 0)
		case ")":
			pending = pending[:depth]
		}
	}
	starts = append(starts, b.Len())
	return b.String() + strings.Repeat(")", pending[0]), starts
}

// misplaced words an error of the parser.
func (r *reader) misplaced(err error, starts []int) error {
	var at *file.Error
	if !errors.As(err, &at) || strings.Contains(at.Message, "exceeds") {
		return r.tooDeep()
	}
	i, exact := slices.BinarySearch(starts, at.From)
	if !exact {
		i--
	}
	if i < 0 || i >= len(r.tokens) || strings.Contains(at.Message, "EOF") {
		return r.errorf("ends too early; complete it")
	}
	t := r.tokens[i]
	mend := "look for a missing operand or operator"
	if t.Value == "," {
		mend = "write decimals with a point"
	}
	return r.errorf("has %q out of place at character %d; %s", r.written(t), t.From+1, mend)
}

func (r *reader) tooDeep() error {
	return r.errorf("has more than %d operations within one another; give the values in a file", MaxDepth)
}

// token returns the token that an identifier of the parser stands for.
func (r *reader) token(id *ast.IdentifierNode) lexer.Token {
	i, _ := strconv.Atoi(id.Value[1:])
	return r.tokens[i]
}

func (r *reader) convert(n ast.Node, depth int) (*node, error) {
	if depth > MaxDepth {
		return nil, r.tooDeep()
	}
	switch n := n.(type) {
	case *ast.IdentifierNode:
		return r.operand(r.token(n))
	case *ast.UnaryNode:
		return r.operation("unary "+n.Operator, depth, n.Node)
	case *ast.BinaryNode:
		if n.Operator == "&&" { // from "a < b < c"
			n.Operator = "and"
		}
		return r.operation(n.Operator, depth, n.Left, n.Right)
	case *ast.ConditionalNode:
		if n.Cond != n.Exp1 { // "a ?: b" has them equal
			return r.operation(opChoose, depth, n.Cond, n.Exp1, n.Exp2)
		}
	case *ast.CallNode:
		id, ok := n.Callee.(*ast.IdentifierNode)
		if ok {
			return r.call(r.token(id), depth, n.Arguments)
		}
	}
	return nil, r.errorf("cannot be read; look for a missing operand or operator")
}

func (r *reader) operation(op string, depth int, operands ...ast.Node) (*node, error) {
	out := apply(op)
	for _, operand := range operands {
		arg, err := r.convert(operand, depth+1)
		if err != nil {
			return nil, err
		}
		out.args = append(out.args, arg)
	}
	if out.size(4*MaxLength) > 4*MaxLength { // "a < b < c" holds b twice, and may do so at each level
		return nil, r.tooDeep()
	}
	return out, nil
}

// size counts the nodes of a tree, and may stop once it has passed the limit.
func (n *node) size(limit int) int {
	count := 1
	for _, arg := range n.args {
		if count <= limit {
			count += arg.size(limit - count)
		}
	}
	return count
}

func (r *reader) operand(t lexer.Token) (*node, error) {
	column := slices.Index(r.names, t.Value)
	switch {
	case t.Kind == lexer.Number:
		v, ok := setting.ParseNumber(t.Value)
		if !ok {
			return nil, r.errorf("has %s, which is no finite decimal number; write numbers like 2.5e-3", setting.Shorten(t.Value, 30))
		}
		return number(v), nil
	case column >= 0:
		return &node{op: opVariable, column: column}, nil
	case t.Value == "pi":
		return number(math.Pi), nil
	case slices.Contains(functions, t.Value):
		return nil, r.errorf("has the function %s without brackets; write %[1]s(…)", t.Value)
	}
	return nil, &NameError{Name: t.Value, error: r.errorf("has the unknown name %q; %s", setting.Shorten(t.Value, 40), r.suggest(t.Value))}
}

// NameError is the error for a name that is no variable.
type NameError struct {
	error
	Name string
}

func (r *reader) suggest(name string) string {
	known := append(slices.Clone(r.names), "pi")
	switch {
	case name == "e":
		return "write exp(…) for powers of e"
	case len(name) <= 2 && !slices.Contains(known, strings.ToLower(name)): // any short name is near any other
		return "the names are " + setting.Join(known, "and")
	}
	return setting.Suggest(name, known, "names")
}

func (r *reader) call(t lexer.Token, depth int, args []ast.Node) (*node, error) {
	name := t.Value
	switch {
	case t.Kind == lexer.Number || name == "pi" || slices.Contains(r.names, name) && !slices.Contains(functions, name):
		return nil, r.errorf("has a bracket right after %s; write products with *", setting.Shorten(name, 40))
	case !slices.Contains(functions, name):
		return nil, r.errorf("has the unknown function %q; the functions are %s", setting.Shorten(name, 40), setting.Join(functions, "and"))
	case name != "min" && name != "max":
		if len(args) != 1 {
			return nil, r.errorf("gives %s %s; it takes one", name, setting.Count(len(args), "argument", "arguments"))
		}
		return r.operation(name, depth, args...)
	case len(args) < 2:
		return nil, r.errorf("gives %s %s; it takes two or more", name, setting.Count(len(args), "argument", "arguments"))
	}
	all, err := r.operation(name, depth+len(args)-2, args...)
	if err != nil {
		return nil, err
	}
	out := all.args[0]
	for _, arg := range all.args[1:] {
		out = apply(name, out, arg)
	}
	return out, nil
}
