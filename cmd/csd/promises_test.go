package main

import (
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/internal/codetest"
)

const (
	// surfaces holds, for each release, the Go names that it was the first to promise.
	surfaces = "testdata/go"
	// decisionsFile says which of the names that no release has yet are to be promised.
	decisionsFile = "testdata/go-names.txt"
)

func loadCode(t *testing.T) goCode {
	code := goCode{}
	for _, p := range codetest.Load(t) {
		code[p.PkgPath] = p.Types
	}
	return code
}

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func surfacePath(release string) string { return filepath.Join(surfaces, release+".txt") }

// releasedSurface gives all that the releases have promised.
func releasedSurface(t *testing.T) surface {
	paths, err := filepath.Glob(surfacePath("*"))
	require.NoError(t, err)
	all := surface{}
	for _, path := range paths {
		maps.Copy(all, parseSurface(readText(t, path)))
	}
	return all
}

// decisions says, of a name or of a folder of packages, whether it is promised.
type decisions map[string]bool

func parseDecisions(t *testing.T, text string) decisions {
	d := decisions{}
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		require.Contains(t, []string{"promised", "unpromised"}, words[0], "a line of %s starts with one of these", decisionsFile)
		for _, name := range words[1:] {
			d[name] = words[0] == "promised"
		}
	}
	return d
}

// declines reports whether a package is unpromised as a whole, by a line such as "unpromised csd/scenario/...".
func (d decisions) declines(path string) bool {
	for name, isPromised := range d {
		folder, isFolder := strings.CutSuffix(name, "...")
		if isFolder && !isPromised && strings.HasPrefix(path+"/", folder) {
			return true
		}
	}
	return false
}

// operationTypes gives the types that operations take and give, and those within them.
// An operation is a function that takes a transaction, so no other module can call one.
func (code goCode) operationTypes() map[string]bool {
	found := map[string]bool{}
	var add func(types.Type)
	add = func(t types.Type) {
		var parts []types.Type
		switch t := types.Unalias(t).(type) {
		case *types.Named:
			parts = slices.Collect(t.TypeArgs().Types())
			if name := fullName(t.Obj()); !found[name] {
				found[name] = true
				parts = append(parts, t.Underlying())
			}
		case *types.Struct:
			for field := range t.Fields() {
				if field.Exported() || field.Embedded() {
					parts = append(parts, field.Type())
				}
			}
		case *types.Signature:
			parts = append(typesOf(t.Params()), typesOf(t.Results())...)
		case interface{ Elem() types.Type }:
			parts = append(parts, t.Elem())
		}
		for _, part := range parts {
			add(part)
		}
	}
	for _, object := range code.exported() {
		if _, isFunction := object.(*types.Func); isFunction && strings.Contains(written(object.Type()), "csd/internal/store.Tx") {
			add(object.Type())
		}
	}
	return found
}

// newNames sorts out the names that no release has. It gives those to promise, and what is left to be decided.
func (code goCode) newNames(released surface, d decisions) (promised surface, faults []string) {
	promised = surface{}
	now, ofOperations := code.surface(), code.operationTypes()
	for name, form := range now {
		if released[name] != "" {
			continue
		}
		path, rest, _ := strings.Cut(name, ".")
		declared, _, isMember := strings.Cut(rest, ".")
		object := code[path].Scope().Lookup(declared)
		isUsable := !isInternal(form)
		isPromised, isDecided := d[name]
		_, isConstant := object.(*types.Const)
		if ofType := written(object.Type()); !isDecided && (isMember || isConstant) && now[ofType] != "" && released[ofType] == "" {
			// The fields, methods and constants of a new type go as the type does.
			isPromised, isDecided = d[ofType] && isUsable, true
		}
		switch {
		case isPromised && !isUsable:
			faults = append(faults, name+" cannot be promised: it needs an internal type")
		case isPromised:
			promised[name] = form
		case isDecided, !isUsable, d.declines(path):
		case ofOperations[written(object.Type())]: // Such a type, with its fields, methods and values.
		default:
			faults = append(faults, name+" is new, and another module could use it")
		}
	}
	for name := range d {
		if now[name] == "" && !strings.HasSuffix(name, "/...") {
			faults = append(faults, name+" is listed, but is not exported")
		}
	}
	slices.Sort(faults)
	return promised, faults
}

// namesToPromise fails the test while any new name is undecided.
func namesToPromise(t *testing.T) surface {
	promised, faults := loadCode(t).newNames(releasedSurface(t), parseDecisions(t, readText(t, decisionsFile)))
	if len(faults) > 0 {
		t.Fatalf("%s\n\nUnexport a name that no other package needs. Otherwise list it in cmd/csd/%s: as unpromised if only\n"+
			"this module needs it, or as promised if every later release is to keep it. Take out a name that has gone.",
			strings.Join(faults, "\n"), decisionsFile)
	}
	return promised
}

func TestTheNextReleasePromisesGoNamesOnlyOnPurpose(t *testing.T) {
	t.Parallel()
	t.Logf("the next release will promise:\n%s", namesToPromise(t).text())
}

// honourGoNames holds the code to a release's names and their types.
// Release 1 also has a list in the source's own words, such as "accounts.(*Member).Check func[] []". Its names count too.
func honourGoNames(t *testing.T, release string, asWritten []string) {
	code := loadCode(t)
	assert.Empty(t, code.breaks(parseSurface(readText(t, surfacePath(release)))), "released Go names stay, with their types")
	now := code.surface()
	for _, line := range asWritten {
		name, rest, _ := strings.Cut(line, " ")
		if embedded, embeds := strings.CutPrefix(rest, "embeds "); embeds {
			name += "." + embedded[strings.LastIndex(embedded, ".")+1:]
		}
		name = "csd/" + strings.NewReplacer("(", "", ")", "", "*", "").Replace(name)
		assert.NotEmpty(t, now[name], "%s has gone", name)
	}
}
