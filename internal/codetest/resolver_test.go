package codetest_test

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"

	"csd/internal/codetest"
)

// resolver works out the texts that a string expression can have. It follows constants, sums, local
// variables, calls of functions that only return, and parameters back to each caller.
type resolver struct {
	callers map[*types.Func][]codetest.Call
	bodies  map[*types.Func]scope
}

// scope is a function, and the call by which it was entered once that matters.
type scope struct {
	p        *packages.Package
	function *ast.FuncDecl
	call     *ast.CallExpr
	caller   *scope
}

// unknown stands for text that is decided at run time, and unbound for a parameter whose caller is not yet chosen.
const unknown, unbound = "\x00", "\x01"

// texts gives each text once, and an empty one for what is unknown.
func (r resolver) texts(s scope, e ast.Expr) []string {
	texts := r.fromEachCaller(&s, &s, e)
	for i, text := range texts {
		if strings.Contains(text, unknown) {
			texts[i] = ""
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

// fromEachCaller lengthens the chain of callers, at its outer end, until no parameter is left unbound.
func (r resolver) fromEachCaller(s, outermost *scope, e ast.Expr) []string {
	texts := r.evaluate(s, e)
	if !strings.Contains(strings.Join(texts, ""), unbound) {
		return texts
	}
	texts = nil
	for _, call := range r.callers[outermost.p.TypesInfo.Defs[outermost.function.Name].(*types.Func)] {
		outermost.call, outermost.caller = call.CallExpr, &scope{p: call.Package, function: call.Within}
		texts = append(texts, r.fromEachCaller(s, outermost.caller, e)...)
	}
	if texts == nil {
		return []string{unknown}
	}
	return texts
}

func (r resolver) evaluate(s *scope, e ast.Expr) []string {
	if value := s.p.TypesInfo.Types[e].Value; value != nil && value.Kind() == constant.String {
		return []string{constant.StringVal(value)}
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.BinaryExpr:
		return sums(r.evaluate(s, e.X), r.evaluate(s, e.Y))
	case *ast.Ident:
		return r.variable(s, s.p.TypesInfo.Uses[e])
	case *ast.CallExpr:
		return r.result(s, e)
	}
	return []string{unknown}
}

func sums(lefts, rights []string) (texts []string) {
	for _, left := range lefts {
		for _, right := range rights {
			texts = append(texts, left+right)
		}
	}
	return texts
}

func (r resolver) result(s *scope, call *ast.CallExpr) (texts []string) {
	if s.p.TypesInfo.Types[call.Fun].IsType() {
		return r.evaluate(s, call.Args[0])
	}
	callee := typeutil.StaticCallee(s.p.TypesInfo, call)
	if callee != nil && callee.FullName() == "csd/internal/store.Window" {
		return []string{"WHERE cursor > 0 ORDER BY cursor LIMIT 1"}
	}
	body, known := r.bodies[callee]
	if !known {
		return []string{unknown}
	}
	body.call, body.caller = call, s
	for node := range ast.Preorder(body.function) {
		if statement, is := node.(*ast.ReturnStmt); is {
			texts = append(texts, r.evaluate(&body, statement.Results[0])...)
		}
	}
	return texts
}

// variable gives every value that a parameter or a local variable is given. A += may or may not happen.
func (r resolver) variable(s *scope, v types.Object) (texts []string) {
	if s.function == nil {
		return []string{unknown}
	}
	parameters := s.p.TypesInfo.Defs[s.function.Name].(*types.Func).Signature().Params()
	if i := slices.Index(slices.Collect(parameters.Variables()), v.(*types.Var)); i >= 0 {
		if s.call == nil {
			return []string{unbound}
		}
		return r.evaluate(s.caller, s.call.Args[i])
	}
	for node := range ast.Preorder(s.function) {
		assignment, is := node.(*ast.AssignStmt)
		if !is {
			continue
		}
		for i, target := range assignment.Lhs {
			if name, is := target.(*ast.Ident); !is || s.p.TypesInfo.ObjectOf(name) != v {
				continue
			}
			values := r.evaluate(s, assignment.Rhs[min(i, len(assignment.Rhs)-1)])
			if assignment.Tok == token.ADD_ASSIGN {
				values = sums(texts, values)
			}
			texts = append(texts, values...)
		}
	}
	if texts == nil {
		return []string{unknown}
	}
	return texts
}
