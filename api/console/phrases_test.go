package console_test

import (
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/api/console/internal/language"
	"csd/internal/codetest"
)

func TestEveryPhraseHasItsFrench(t *testing.T) {
	t.Parallel()
	used, french := usedPhrases(t), language.French.Phrases()
	var missing, unused []string
	for _, p := range slices.Sorted(maps.Keys(used)) {
		if french[p] == "" {
			missing = append(missing, string(p))
		} else {
			require.Equal(t, strings.Count(string(p), "%"), strings.Count(french[p], "%"), p)
		}
	}
	for _, p := range slices.Sorted(maps.Keys(french)) {
		if !used[p] {
			unused = append(unused, string(p))
		}
	}
	assert.Empty(t, strings.Join(missing, "\n"), "add these to api/console/internal/language/french/*.toml")
	assert.Empty(t, strings.Join(unused, "\n"), "remove these from api/console/internal/language/french/*.toml")
}

// looseWords are those of the API that no type or tag lists.
var looseWords = strings.Fields(`house clients funds foreign accepted cancelled close line_cycle optimised_cycle
	cash_transfer correction slip rescheduled issuance cancellation deposit withdrawal pledge_enforcement portfolio_transfer`)

// usedPhrases finds what the console can say: its constants of type Phrase, what its templates say,
// and the words of each type and field of the API that it shows.
func usedPhrases(t *testing.T) map[language.Phrase]bool {
	t.Helper()
	used := map[language.Phrase]bool{}
	addWords := func(words ...string) {
		for _, w := range words {
			used[language.PhraseOf(w)] = true
		}
	}
	info := typeCheck(t)
	for _, expression := range info.Types {
		if expression.Value != nil && types.Unalias(expression.Type).String() == "csd/api/console/internal/language.Phrase" {
			used[language.Phrase(constant.StringVal(expression.Value))] = true
		}
	}
	for name, instance := range info.Instances {
		if slices.Contains([]string{"Word", "Words", "Status", "Pick", "WordOptions"}, name.Name) {
			addWords(constantsOf(instance.TypeArgs.At(0))...)
		}
	}
	for _, selection := range info.Selections {
		if selection.Kind() == types.FieldVal {
			addWords(strings.Split(tagOf(selection).Get("enum"), ",")...)
		}
	}
	addWords(looseWords...)
	addWords(codetest.MessageWords(t)...)
	addWords(matches(t, "../..", ".go", `(?:alert\.Kind|\tAction\w+ +Action) = "(\w+)"`)...)
	for _, p := range matches(t, "internal/kit/templates", ".html", `say "([^"]+)"`) {
		used[language.Phrase(p)] = true
	}
	delete(used, "")
	return used
}

// typeCheck reads the console's packages, with what the compiler has already learnt of their imports.
func typeCheck(t *testing.T) *types.Info {
	t.Helper()
	args := []string{"list", "-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}"}
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	listing, err := exec.CommandContext(t.Context(), "go", args...).Output()
	require.NoError(t, err)
	exports := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		exports[path] = file
	}
	set := token.NewFileSet()
	config := types.Config{Importer: importer.ForCompiler(set, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })}
	info := &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
	}
	for path := range exports {
		folder, ours := strings.CutPrefix(path, "csd/api/console/")
		if !ours {
			continue
		}
		names, _ := filepath.Glob(folder + "/*.go")
		var sources []*ast.File
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			source, err := parser.ParseFile(set, name, nil, 0)
			require.NoError(t, err)
			sources = append(sources, source)
		}
		_, err = config.Check(path, set, sources, info)
		require.NoError(t, err)
	}
	return info
}

func constantsOf(t types.Type) (values []string) {
	if named, ok := t.(*types.Named); ok {
		scope := named.Obj().Pkg().Scope()
		for _, name := range scope.Names() {
			if c, ok := scope.Lookup(name).(*types.Const); ok && c.Type() == t {
				values = append(values, constant.StringVal(c.Val()))
			}
		}
	}
	return values
}

func tagOf(selection *types.Selection) (tag reflect.StructTag) {
	t := selection.Recv()
	for _, i := range selection.Index() {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		fields := t.Underlying().(*types.Struct)
		t, tag = fields.Field(i).Type(), reflect.StructTag(fields.Tag(i))
	}
	return tag
}

// matches gives the first group of each match of a pattern in the files under a directory.
func matches(t *testing.T, root, extension, pattern string) (found []string) {
	t.Helper()
	expression := regexp.MustCompile(pattern)
	require.NoError(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != extension || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range expression.FindAllSubmatch(source, -1) {
			found = append(found, string(match[1]))
		}
		return err
	}))
	return found
}
