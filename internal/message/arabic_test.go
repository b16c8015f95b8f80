package message

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnArabicSentenceSetsItsValuesApart(t *testing.T) {
	t.Parallel()
	require.Equal(t, "الفاتورة \u2068F-1\u2069 ملغاة", New("invoice.cancelled", "F-1").Plainly(Arabic))
	require.Equal(t, "\u061C\u2068XS1\u2069 ليس سند دين", New("bond.not_a_bond", "XS1").Plainly(Arabic))
	require.Equal(t, "as typed", Verbatim("as typed").Plainly(Arabic))
}

func TestEveryEntryHasItsArabic(t *testing.T) {
	t.Parallel()
	quoted := func(sentence string) []string {
		return slices.Compact(slices.Sorted(slices.Values(placeholder.FindAllString(sentence, -1))))
	}
	var missing, gone []string
	for _, key := range slices.Sorted(maps.Keys(Catalogue())) {
		if arabic()[key] == "" {
			missing = append(missing, string(key))
			continue
		}
		assert.Equal(t, quoted(Catalogue()[key].Wordings[English][other]), quoted(arabic()[key]), "the arguments of %s", key)
	}
	for key, sentence := range arabic() {
		if _, known := Catalogue()[key]; !known {
			gone = append(gone, string(key))
		}
		assert.Equal(t, strings.Count(sentence, string(StartIsolate)), strings.Count(sentence, string(EndIsolate)), "the isolates of %s", key)
	}
	assert.Empty(t, strings.Join(missing, "\n"), "add these to internal/message/arabic")
	assert.Empty(t, strings.Join(gone, "\n"), "remove these from internal/message/arabic")
}
