package codetest

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"csd/internal/message"
)

// MessageUse is a place where the code names a message.
type MessageUse struct {
	Package *packages.Package
	// Node is the expression that gives the key.
	Node ast.Expr
	// Key is empty if it is not a constant.
	Key message.Key
	// Arguments follow the key, in a call that takes them.
	Arguments []ast.Expr
}

// MessageUses gives each key that is written in the module, and each call that gives arguments to a key.
// It leaves out the functions that only pass on their own key and arguments.
func MessageUses(t testing.TB) []MessageUse {
	t.Helper()
	var uses []MessageUse
	for _, p := range Load(t) {
		for _, file := range p.Syntax {
			uses = append(uses, messageUsesIn(p, file)...)
		}
	}
	return uses
}

func messageUsesIn(p *packages.Package, file *ast.File) (uses []MessageUse) {
	arguments := map[ast.Expr][]ast.Expr{}
	for node := range ast.Preorder(file) {
		expression, isExpression := node.(ast.Expr)
		if !isExpression {
			continue
		}
		if call, isCall := node.(*ast.CallExpr); isCall && !call.Ellipsis.IsValid() {
			if i := keyIndex(p.TypesInfo.TypeOf(call.Fun)); i >= 0 {
				arguments[call.Args[i]] = call.Args[i+1:]
			}
		}
		use := MessageUse{Package: p, Node: expression, Arguments: arguments[expression]}
		typed := p.TypesInfo.Types[expression]
		if _, isLiteral := node.(*ast.BasicLit); isLiteral && isKey(typed.Type) || use.Arguments != nil {
			if typed.Value != nil {
				use.Key = message.Key(constant.StringVal(typed.Value))
			}
			uses = append(uses, use)
		}
	}
	return uses
}

// keyIndex gives the place of the key in a function that ends with a key and its arguments, or else -1.
func keyIndex(function types.Type) int {
	signature, isFunction := function.(*types.Signature)
	if !isFunction || !signature.Variadic() {
		return -1
	}
	i := signature.Params().Len() - 2
	if i < 0 || !isKey(signature.Params().At(i).Type()) {
		return -1
	}
	return i
}

func isKey(t types.Type) bool { return t != nil && t.String() == "csd/internal/message.Key" }

// MessageWords gives the API's words that messages can quote: the constants of each argument of kind word.
func MessageWords(t testing.TB) []string {
	t.Helper()
	var words []string
	wordTypes := map[types.Type]bool{}
	for _, use := range MessageUses(t) {
		parameters := message.Catalogue()[use.Key].Parameters
		for i, argument := range use.Arguments[:min(len(use.Arguments), len(parameters))] {
			named, isNamed := use.Package.TypesInfo.TypeOf(argument).(*types.Named)
			if isNamed && parameters[i].Kind == message.Word {
				wordTypes[named] = true
			}
		}
	}
	for _, p := range Load(t) {
		for _, typed := range p.TypesInfo.Types {
			if wordTypes[typed.Type] && typed.Value != nil && typed.Value.Kind() == constant.String {
				words = append(words, constant.StringVal(typed.Value))
			}
		}
	}
	isTopicPrefix := func(word string) bool { return strings.HasSuffix(word, ".") }
	return slices.DeleteFunc(words, isTopicPrefix)
}
