package reports

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryPhraseAndWordOfADocumentHasItsArabic(t *testing.T) {
	t.Parallel()
	assert.ElementsMatch(t, phrasesSaid(t), slices.Collect(maps.Keys(arabicPhrases)), "arabicPhrases must have what documents say, and no more")
	assert.ElementsMatch(t, slices.Collect(maps.Keys(frenchWords)), slices.Collect(maps.Keys(arabicWords)))
	for english, arabic := range arabicPhrases {
		assert.Equal(t, strings.Count(english, "%"), strings.Count(arabic, "%"), english)
	}
}

// phrasesSaid finds the English that the package gives to a sheet.
func phrasesSaid(t *testing.T) []string {
	names, err := filepath.Glob("*.go")
	require.NoError(t, err)
	said := map[string]bool{}
	for _, name := range names {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			for _, argument := range englishArguments(node) {
				if literal, isLiteral := argument.(*ast.BasicLit); isLiteral {
					text, err := strconv.Unquote(literal.Value)
					require.NoError(t, err)
					english, _, _ := strings.Cut(text, "|")
					said[english] = true
				}
			}
		}
	}
	return slices.Collect(maps.Keys(said))
}

func englishArguments(node ast.Node) []ast.Expr {
	call, isCall := node.(*ast.CallExpr)
	if !isCall {
		return nil
	}
	method, isMethod := call.Fun.(*ast.SelectorExpr)
	switch {
	case isMethod && method.Sel.Name == "columns":
		return call.Args
	case isMethod && slices.Contains([]string{"say", "sayWith", "text", "fact"}, method.Sel.Name):
		return call.Args[:1]
	}
	return nil
}
