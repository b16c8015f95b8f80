// Package codetest reads the project's own code, for the tests that hold its structure: that every query
// fits the schema, that each table has one owner, that every message and topic is in its catalogue.
package codetest

import (
	"go/ast"
	"go/types"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"

	"csd/internal/sharedtest"
)

var load = sync.OnceValues(func() ([]*packages.Package, error) {
	config := &packages.Config{Mode: packages.LoadSyntax}
	// With the test's own flags, what it imports is already compiled.
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		config.BuildFlags = []string{"-race"}
	}
	return packages.Load(config, "csd/...")
})

// Load gives the module's packages, type-checked and without their tests.
func Load(t testing.TB) []*packages.Package {
	t.Helper()
	all, err := load()
	require.NoError(t, err)
	for _, p := range all {
		require.Empty(t, p.Errors, p.PkgPath)
	}
	return all
}

// Call is a call of a named function or method.
type Call struct {
	*ast.CallExpr
	Package *packages.Package
	Callee  *types.Func
	// Within is the function that makes the call, or nil at the top level of a file.
	Within *ast.FuncDecl
}

// Calls gives every call of a named function or method in the module.
func Calls(t testing.TB) []Call {
	t.Helper()
	var calls []Call
	for _, p := range Load(t) {
		for _, file := range p.Syntax {
			for _, declaration := range file.Decls {
				within, _ := declaration.(*ast.FuncDecl)
				for node := range ast.Preorder(declaration) {
					call, isCall := node.(*ast.CallExpr)
					if !isCall {
						continue
					}
					if callee, isNamed := typeutil.Callee(p.TypesInfo, call).(*types.Func); isNamed {
						calls = append(calls, Call{call, p, callee.Origin(), within})
					}
				}
			}
		}
	}
	return calls
}

// Place gives the file and line of a node, from the project's root.
func Place(t testing.TB, p *packages.Package, node ast.Node) string {
	t.Helper()
	position := p.Fset.Position(node.Pos())
	name, err := filepath.Rel(sharedtest.Root(t), position.Filename)
	require.NoError(t, err)
	return name + ":" + strconv.Itoa(position.Line)
}
