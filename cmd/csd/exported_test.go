package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

// exportedNames lists, sorted and with their types, the declarations that another module can import.
func exportedNames(t *testing.T, module fs.FS) (names []string) {
	err := fs.WalkDir(module, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "cmd", "internal", "scenario", "systemtest", "testdata"}, entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(module, name)
		require.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
		require.NoError(t, err)
		for _, declared := range exportsOf(file) {
			names = append(names, strings.TrimSpace(path.Dir(name)+"."+declared))
		}
		return nil
	})
	require.NoError(t, err)
	slices.Sort(names)
	return names
}

func exportsOf(file *ast.File) (names []string) {
	ast.FileExports(file)
	ast.Inspect(file, func(node ast.Node) bool {
		switch d := node.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil {
				names = append(names, d.Name.Name+" "+written(d.Type))
			} else if receiver := written(d.Recv.List[0].Type); token.IsExported(strings.TrimPrefix(receiver, "*")) {
				names = append(names, fmt.Sprintf("(%s).%s %s", receiver, d.Name, written(d.Type)))
			}
		case *ast.ValueSpec:
			for _, name := range d.Names {
				names = append(names, name.Name+" "+written(d.Type))
			}
		case *ast.TypeSpec:
			names = append(names, membersOf(d)...)
		default:
			return true
		}
		return false
	})
	return names
}

// membersOf lists a struct field by field, since it may gain some.
func membersOf(d *ast.TypeSpec) []string {
	s, isStruct := d.Type.(*ast.StructType)
	if !isStruct {
		return []string{d.Name.Name + " " + written(d.Type)}
	}
	names := []string{d.Name.Name + " struct"}
	for _, field := range s.Fields.List {
		if field.Names == nil {
			names = append(names, d.Name.Name+" embeds "+written(field.Type))
		}
		for _, name := range field.Names {
			names = append(names, fmt.Sprintf("%s.%s %s", d.Name, name, written(field.Type)))
		}
	}
	return names
}

// written gives a type without the names of its parameters, which callers do not see.
func written(e ast.Expr) string {
	list := func(fields *ast.FieldList) (each []string) {
		if fields != nil {
			for _, field := range fields.List {
				each = append(each, slices.Repeat([]string{written(field.Type)}, max(1, len(field.Names)))...)
			}
		}
		return each
	}
	switch e := e.(type) {
	case nil:
		return ""
	case *ast.FuncType:
		return fmt.Sprint("func", list(e.Params), list(e.Results))
	}
	return types.ExprString(e)
}

// goneFrom gives the names that a sorted list no longer has.
func goneFrom(now, before []string) []string {
	return slices.DeleteFunc(slices.Clone(before), func(name string) bool {
		_, kept := slices.BinarySearch(now, name)
		return kept
	})
}

func TestAGoNameThatGoesOrChangesIsNoticed(t *testing.T) {
	t.Parallel()
	names := func(source string) []string {
		return exportedNames(t, fstest.MapFS{"p/p.go": {Data: []byte("package p\n" + source)}})
	}
	before := names(`const A, B = 1, 2; type T struct{ X, Y int; z int }; type u int
		func F(a, b int) error; func G(int); func (T) M(); func (u) N(); func h()`)
	now := names(`const A = 1; type T struct{ W, X int; Y int64 }
		func F(first int, second int) (err error); func G(int, bool); func (*T) M(); func New()`)
	require.Equal(t, []string{"p.(T).M func[] []", "p.B", "p.G func[int] []", "p.T.Y int"}, goneFrom(now, before))
}
