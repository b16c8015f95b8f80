package settlement_test

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/settlement"
)

// The tag feeds the OpenAPI document, and through it the console's words.
func TestEveryKindOfOrderIsDocumented(t *testing.T) {
	t.Parallel()
	field, _ := reflect.TypeFor[settlement.Terms]().FieldByName("Kind")
	var documented []settlement.Kind
	for name := range strings.SplitSeq(field.Tag.Get("enum"), ",") {
		documented = append(documented, settlement.Kind(name))
	}
	assert.ElementsMatch(t, settlement.Kinds(), documented, "the enum of Terms.Kind")

	manual, err := os.ReadFile("../docs/settlement.md")
	require.NoError(t, err)
	for _, kind := range settlement.Kinds() {
		ticks := " "
		for _, trait := range []settlement.Trait{settlement.Expires, settlement.Penalised, settlement.RaisesClaims, settlement.Reversible} {
			if kind.Has(trait) {
				ticks += "Yes "
			}
			ticks += `\| `
		}
		row := "(?m)^\\| `" + string(kind) + "` .*\\|" + strings.TrimSuffix(ticks, " ")
		assert.Regexp(t, row+"$", string(manual), "the row of %s in the table of kinds in docs/settlement.md", kind)
	}
}

func TestWhatPartiesDidNotAgreeTheyCannotStop(t *testing.T) {
	t.Parallel()
	for _, trait := range []settlement.Trait{settlement.PartyHolds, settlement.PartyCancels, settlement.PartyLinks} {
		require.Equal(t, []settlement.Kind{settlement.KindInstruction, settlement.KindTransfer}, settlement.KindsWith(trait))
	}
	for _, kind := range []settlement.Kind{settlement.KindReturn, settlement.KindEvent, settlement.KindClaim, settlement.KindReversal} {
		require.False(t, kind.Has(settlement.Expires), kind)
	}
	require.False(t, settlement.Kind("unheard_of").Has(0))
}
