package console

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

	"csd/internal/codetest"
	"csd/internal/message"
	"csd/internal/money"
)

func TestNumbersAreWrittenAndReadInEachLanguage(t *testing.T) {
	t.Parallel()
	for figure, written := range map[money.Figure][2]string{
		"0": {"0", "0"}, "999": {"999", "999"}, "33.95": {"33.95", "33,95"},
		"-1252363.25": {"−1,252,363.25", "−1\u202F252\u202F363,25"}, "100000.000": {"100,000.000", "100\u202F000,000"},
	} {
		for i, l := range []*language{english, french} {
			require.Equal(t, written[i], l.number(figure))
			read, _ := l.readNumber(written[i])
			require.Equal(t, figure, read)
		}
	}
	for typed, read := range map[string][2]money.Figure{
		"1 250": {"1250", "1250"}, "452.5": {"452.5", "452.5"}, "452,5": {"", "452.5"}, "1,250": {"1250", "1.250"}, "0,250": {"", "0.250"},
		"1.250": {"1.250", ""}, "1.250,50": {}, "12 50": {}, "1e3": {}, "1,": {}, "": {},
	} {
		for i, l := range []*language{english, french} {
			got, ok := l.readNumber(typed)
			require.Equal(t, read[i], got, "%q in %s", typed, l.name)
			require.Equal(t, read[i] != "", ok)
		}
	}
}

func TestMessagesOfTheAPIAreTranslatedWithTheirValues(t *testing.T) {
	t.Parallel()
	dividend := message.New("event.name", "cash_dividend", "2026-07-27", "XS1")
	for m, want := range map[*message.Message][2]string{
		message.New("date.before_business_date", "2026-07-27"): {
			"is before the business date, 27 Jul 2026", "précède la date comptable, 27/07/2026",
		},
		message.New("balance.lacks_cash", "A", "1200.50", "DZD", "30000.00"): {
			"A has 1,200.50 DZD free, and needs 30,000.00", "A dispose de 1\u202F200,50 DZD, et il en faut 30\u202F000,00",
		},
		message.New("order.expired", 1): {
			"still pending after 1 business day", "toujours en suspens après 1 jour ouvré",
		},
		message.New("halt.ended", "1000"): {"halt “1000” has ended", "l’interruption «\u00A01000\u00A0» est terminée"},
		// A reference stays as it was typed, even if it looks like a date.
		message.New("event.cancelled", dividend): {
			"cash dividend 2026-07-27 of XS1 is cancelled", "l’opération 2026-07-27 sur XS1 (dividende en espèces) est annulée",
		},
		// So do a person's words, even if they look like a message.
		message.Verbatim("is required"):                               {"is required", "is required"},
		(&message.Message{Key: "unknown.key"}).Or("as it was stored"): {"as it was stored", "as it was stored"},
	} {
		require.Equal(t, want, [2]string{english.tell(m), french.tell(m)})
	}
}

func TestEveryPhraseHasItsFrench(t *testing.T) {
	t.Parallel()
	used := usedPhrases(t)
	var missing, unused []string
	for _, p := range slices.Sorted(maps.Keys(used)) {
		if french.phrases[p] == "" {
			missing = append(missing, string(p))
		} else {
			require.Equal(t, strings.Count(string(p), "%"), strings.Count(french.phrases[p], "%"), p)
		}
	}
	for _, p := range slices.Sorted(maps.Keys(french.phrases)) {
		if !used[p] {
			unused = append(unused, string(p))
		}
	}
	assert.Empty(t, strings.Join(missing, "\n"), "add these to french/*.toml")
	assert.Empty(t, strings.Join(unused, "\n"), "remove these from french/*.toml")
}

// looseWords are those of the API that no type or tag lists.
var looseWords = strings.Fields(`house clients funds foreign accepted cancelled close line_cycle optimised_cycle
	cash_transfer correction slip rescheduled issuance cancellation deposit withdrawal pledge_enforcement portfolio_transfer`)

// usedPhrases finds what the console can say: its constants of type phrase, what its templates say,
// and the words of each type and field of the API that it shows.
func usedPhrases(t *testing.T) map[phrase]bool {
	t.Helper()
	used := map[phrase]bool{}
	addWords := func(words ...string) {
		for _, w := range words {
			used[phraseOf(w)] = true
		}
	}
	info := typeCheck(t)
	for _, expression := range info.Types {
		if expression.Value != nil && expression.Type.String() == "console.phrase" {
			used[phrase(constant.StringVal(expression.Value))] = true
		}
	}
	for name, instance := range info.Instances {
		if slices.Contains([]string{"word", "words", "status", "pick", "wordOptions"}, name.Name) {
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
	for _, p := range matches(t, "templates", ".html", `say "([^"]+)"`) {
		used[phrase(p)] = true
	}
	delete(used, "")
	return used
}

// typeCheck reads this package, with what the compiler has already learnt of its imports.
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
	names, _ := filepath.Glob("*.go")
	var sources []*ast.File
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		source, err := parser.ParseFile(set, name, nil, 0)
		require.NoError(t, err)
		sources = append(sources, source)
	}
	config := types.Config{Importer: importer.ForCompiler(set, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })}
	info := &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Instances: map[*ast.Ident]types.Instance{}, Selections: map[*ast.SelectorExpr]*types.Selection{},
	}
	_, err = config.Check("console", set, sources, info)
	require.NoError(t, err)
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
