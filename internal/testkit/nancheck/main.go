// Nancheck finds the comparisons in tests that let NaN pass. Every ordered comparison
// with NaN is false, so a test must fail on !(off <= allowed), and not on off > allowed.
//
//	go run ./internal/testkit/nancheck ./...
package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/singlechecker"
	"golang.org/x/tools/go/types/typeutil"
)

var analyzer = &analysis.Analyzer{Name: "nancheck", Doc: "find comparisons in tests that let NaN pass", Run: run}

func main() { singlechecker.Main(analyzer) }

func run(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		for node := range ast.Preorder(file) {
			branch, ok := node.(*ast.IfStmt)
			if ok && slices.ContainsFunc(branch.Body.List, func(s ast.Stmt) bool { return failsTest(pass.TypesInfo, s) }) {
				inspect(pass, branch.Cond, false)
			}
		}
	}
	return nil, nil
}

// failsTest reports whether a statement is a call such as t.Errorf.
func failsTest(info *types.Info, s ast.Stmt) bool {
	statement, ok := s.(*ast.ExprStmt)
	if !ok {
		return false
	}
	call, ok := statement.X.(*ast.CallExpr)
	if !ok {
		return false
	}
	callee := typeutil.Callee(info, call)
	return callee != nil && slices.Contains([]string{"Error", "Errorf", "Fatal", "Fatalf", "Fail", "FailNow"}, callee.Name())
}

// inspect reports the ordered comparisons of floats that a condition needs to be true.
func inspect(pass *analysis.Pass, condition ast.Expr, negated bool) {
	switch e := ast.Unparen(condition).(type) {
	case *ast.UnaryExpr:
		inspect(pass, e.X, !negated)
	case *ast.BinaryExpr:
		switch e.Op {
		case token.LAND, token.LOR:
			inspect(pass, e.X, negated)
			inspect(pass, e.Y, negated)
		case token.LSS, token.LEQ, token.GTR, token.GEQ:
			basic, ok := pass.TypesInfo.TypeOf(e.X).Underlying().(*types.Basic)
			if ok && basic.Info()&types.IsFloat != 0 && !negated {
				pass.Reportf(e.Pos(), "NaN passes %s; negate the opposite comparison", types.ExprString(e))
			}
		}
	}
}
