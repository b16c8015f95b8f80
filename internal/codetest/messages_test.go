package codetest_test

import (
	"go/types"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/internal/codetest"
	"csd/internal/message"
)

func TestEveryMessageIsInTheCatalogueAndGetsItsArguments(t *testing.T) {
	t.Parallel()
	for _, use := range codetest.MessageUses(t) {
		place := codetest.Place(t, use.Package, use.Node)
		entry, known := message.Catalogue()[use.Key]
		switch {
		case use.Key == "" && len(use.Arguments) == 0:
			// The key came from a table or a caller, where it is checked.
		case use.Key == "":
			t.Errorf("%s: a key that takes arguments must be a constant", place)
		case !known:
			t.Errorf("%s: add %q to internal/message/catalogue, or use one of its keys", place, use.Key)
		case use.Arguments == nil && slices.Contains(keysNamedAlone, use.Key):
		case len(use.Arguments) != len(entry.Parameters):
			t.Errorf("%s: %s takes %d arguments, and is given %d", place, use.Key, len(entry.Parameters), len(use.Arguments))
		default:
			for i, p := range entry.Parameters {
				given := use.Package.TypesInfo.TypeOf(use.Arguments[i])
				assert.True(t, fits(given, p.Kind), "%s: the %s of %s is a %s, and is given a %s", place, p.Name, use.Key, p.Kind, given)
			}
		}
	}
}

// keysNamedAlone take arguments, but are also written without them, to recognise their messages.
var keysNamedAlone = []message.Key{"text.verbatim", "isin.wrong_check_digit"}

// fits reports whether a value of a type prints as an argument of a kind must.
func fits(given types.Type, kind message.Kind) bool {
	basic, _ := given.Underlying().(*types.Basic)
	isInteger := basic != nil && basic.Info()&types.IsInteger != 0
	isError := types.Implements(given, types.Universe.Lookup("error").Type().Underlying().(*types.Interface))

	switch given.String() {
	case "csd/internal/calendar.Date":
		return kind == message.Date
	case "csd/internal/money.Amount": // minor units: the currency must format them
		return false
	case "csd/internal/money.Figure", "csd/exchange/fixing.Price", "github.com/shopspring/decimal.Decimal":
		return kind == message.Number || kind == message.Quoted
	}
	switch kind {
	case message.Nested:
		return isError
	case message.Number, message.Count:
		return isInteger || given.String() == "string" && kind == message.Number
	case message.Date:
		return false
	default:
		return !isError
	}
}

func TestEveryEntryOfTheCatalogueIsUsed(t *testing.T) {
	t.Parallel()
	used := map[message.Key]bool{}
	for _, use := range codetest.MessageUses(t) {
		used[use.Key] = true
	}
	for key := range message.Catalogue() {
		assert.True(t, used[key], "remove %s from internal/message/catalogue", key)
	}
}
