package codetest_test

import (
	"go/ast"
	"go/constant"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/day"
	"csd/internal/codetest"
	"csd/internal/store"
)

func isTopic(t types.Type) bool {
	return t != nil && strings.HasPrefix(t.String(), "csd/internal/store.TopicOf[")
}

// A topic that is spelt out where it is published, or put together there, would be in no catalogue.
func TestEveryTopicIsAConstantOfTheCatalogue(t *testing.T) {
	t.Parallel()
	listed := map[store.Topic]bool{}
	for _, listing := range day.Topics() {
		assert.False(t, listed[listing.Topic], "%s is listed twice", listing.Topic)
		listed[listing.Topic] = true
	}
	for _, p := range codetest.Load(t) {
		for _, file := range p.Syntax {
			name := filepath.Base(p.Fset.File(file.Pos()).Name())
			for node := range ast.Preorder(file) {
				e, isExpression := node.(ast.Expr)
				if !isExpression || !isTopic(p.TypesInfo.TypeOf(e)) {
					continue
				}
				switch e := e.(type) {
				case *ast.BasicLit:
					topic := store.Topic(constant.StringVal(p.TypesInfo.Types[e].Value))
					if name != "topics.go" || !listed[topic] {
						t.Errorf("%s: declare %s in topics.go, and list it there", codetest.Place(t, p, e), topic)
					}
				case *ast.BinaryExpr:
					t.Errorf("%s: a topic is put together", codetest.Place(t, p, e))
				case *ast.CallExpr:
					// What release 1 exported takes any topic.
					if p.TypesInfo.Types[e.Fun].IsType() && name != "released.go" {
						t.Errorf("%s: a topic is made from other text", codetest.Place(t, p, e))
					}
				}
			}
		}
	}
}
