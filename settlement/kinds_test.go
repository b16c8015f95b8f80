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
		_, row, _ := strings.Cut(string(manual), "\n| `"+string(kind)+"` |")
		row, _, _ = strings.Cut(row, "\n")
		_, traits, _ := strings.Cut(row, "|") // Where it comes from is free text.
		assert.Equal(t, traitCells(kind), traits, "the row of %s in the table of kinds in docs/settlement.md", kind)
	}
}

// traitCells writes a kind's traits as the manual's table has them.
func traitCells(kind settlement.Kind) string {
	var verbs []string
	for _, power := range []struct {
		trait settlement.Trait
		verb  string
	}{
		{settlement.PartyHurries, "hurry"},
		{settlement.PartySplits, "split"},
		{settlement.PartyHolds, "hold"},
		{settlement.PartyLinks, "link"},
		{settlement.PartyCancels, "cancel"},
	} {
		if kind.Has(power.trait) {
			verbs = append(verbs, power.verb)
		}
	}
	cells := []string{strings.Join(verbs, ", ")}
	if kind.Has(settlement.OneSided) {
		cells[0] += " (its sender)"
	}
	for _, trait := range []settlement.Trait{settlement.Expires, settlement.Penalised, settlement.RaisesClaims, settlement.Reversible} {
		cells = append(cells, map[bool]string{true: "Yes"}[kind.Has(trait)])
	}
	return strings.ReplaceAll(" "+strings.Join(cells, " | ")+" |", "  ", " ")
}

func TestWhatPartiesDidNotAgreeTheyCannotStop(t *testing.T) {
	t.Parallel()
	const advice = "list a new kind here only if its parties made the order themselves"
	ownMaking := []settlement.Kind{settlement.KindInstruction, settlement.KindTransfer}
	require.Equal(t, ownMaking, settlement.KindsWith(settlement.PartyHolds), advice)
	require.Equal(t, ownMaking, settlement.KindsWith(settlement.PartyLinks), advice)
	require.Equal(t, append(ownMaking, settlement.KindPlacement), settlement.KindsWith(settlement.PartyCancels), advice)
	for _, kind := range []settlement.Kind{settlement.KindReturn, settlement.KindEvent, settlement.KindClaim, settlement.KindReversal} {
		require.False(t, kind.Has(settlement.Expires), kind)
	}
	require.False(t, settlement.Kind("unheard_of").Has(0))
}
