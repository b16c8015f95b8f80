package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Import lets the packages of a made-up module import each other.
func (code goCode) Import(path string) (*types.Package, error) { return code[path], nil }

// compile type-checks a made-up module. Each source is a package's path, a colon and its declarations.
func compile(t *testing.T, sources ...string) goCode {
	t.Helper()
	code, files := goCode{}, token.NewFileSet()
	for _, source := range sources {
		packagePath, declarations, _ := strings.Cut(source, ":")
		file, err := parser.ParseFile(files, packagePath, "package "+path.Base(packagePath)+";"+declarations, 0)
		require.NoError(t, err)
		code[packagePath], err = (&types.Config{Importer: code}).Check(packagePath, files, []*ast.File{file}, nil)
		require.NoError(t, err)
	}
	return code
}

func TestABrokenGoNameIsToldFromOneThatHasMoved(t *testing.T) {
	t.Parallel()
	const source = `csd/p: const A = 1; type ID = int64; type Code string; type I interface{ Do() }
		type T struct{ X ID; Y Code; z int }; type U struct{ T }; type List[E any] []E
		func (T) M() {}; func (*T) N() {}; func F(a, b int) (l List[T]) { return }`
	released := parseSurface(compile(t, source).surface().text())
	for _, c := range []struct{ from, to, broken string }{
		{"a, b int", "first int, second int", ""},
		{"X ID", "X int64; W bool", ""},
		{"z int", "", ""},
		{"(*T) N", "(T) N", ""},
		{"const A = 1;", "", "A"},
		{"A = 1", "A = 2", "A"},
		{"a, b int", "a int, b int64", "F"},
		{"a, b int", "a int, b ...int", "F"},
		{"Y Code", "Y string", "T.Y U.Y"},
		{"Y Code", "y Code", "T.Y U.Y"},
		{"ID = int64", "ID int64", "ID T.X U.X"},
		{"Code string", "Code int", "Code"},
		{"(T) M", "(*T) M", "T.M U.M"},
		{"Do()", "Do(); Undo()", "I"},
		{"type T struct{ X ID;", "type in struct{ X ID }; type T struct{ in;", "T.X"},
		{"type U struct{ T }", "type U struct{ T T }", "U.M U.N U.X U.Y"},
	} {
		require.Contains(t, source, c.from)
		var broken []string
		for _, b := range compile(t, strings.Replace(source, c.from, c.to, 1)).breaks(released) {
			broken = append(broken, strings.TrimPrefix(strings.Fields(b)[0], "csd/p."))
		}
		assert.Equal(t, c.broken, strings.Join(broken, " "), "%s becomes %s", c.from, c.to)
	}

	moved := strings.Replace(source, "csd/p", "csd/q", 1)
	const forwarding = `csd/p: import "csd/q"; const A = q.A
		type (ID = q.ID; Code = q.Code; I = q.I; T = q.T; U = q.U; List[E any] = q.List[E])
		func F(a, b int) List[T] { return q.F(a, b) }`
	assert.Empty(t, compile(t, moved, forwarding).breaks(released), "an alias breaks nothing")
	assert.Equal(t, []string{"csd/p.T.Y was field csd/q.Code, and is field string", "csd/p.U.Y was promoted field csd/q.Code, and is promoted field string"},
		compile(t, strings.Replace(moved, "Y Code", "Y string", 1), forwarding).breaks(released), "nor does it hide a break")
}

func TestANewGoNameNeedsADecisionOnlyIfAnotherModuleCouldUseIt(t *testing.T) {
	t.Parallel()
	code := compile(t, "csd/internal/store: type Tx struct{}; type Date int", "csd/tools/demo: func Play() {}",
		`csd/p: import "csd/internal/store"
		type Old struct{ Was, Added int }
		type Request struct{ Lines []Line }; type Line struct{ Side Side }; type Side string; const Buy Side = "buy"
		func Operate(*store.Tx, Request) {}; func Due(store.Date) {}
		type Price struct{ Ticks int; On store.Date }; func Round() {}`)
	released := surface{"csd/p.Old": "type csd/p.Old struct", "csd/p.Old.Was": "field int"}

	promised, faults := code.newNames(released, parseDecisions(t, "promised csd/p.Due csd/p.Gone"))
	assert.Empty(t, promised)
	assert.Equal(t, []string{
		"csd/p.Due cannot be promised: it needs an internal type",
		"csd/p.Gone is listed, but is not exported",
		"csd/p.Old.Added is new, and another module could use it",
		"csd/p.Price is new, and another module could use it",
		"csd/p.Round is new, and another module could use it",
		"csd/tools/demo.Play is new, and another module could use it",
	}, faults)

	promised, faults = code.newNames(released, parseDecisions(t, `
		promised csd/p.Price csd/p.Old.Added # A comment.
		unpromised csd/p.Round csd/tools/...`))
	assert.Empty(t, faults)
	assert.Equal(t, []string{"csd/p.Old.Added", "csd/p.Price", "csd/p.Price.Ticks"}, slices.Sorted(maps.Keys(promised)))
}
