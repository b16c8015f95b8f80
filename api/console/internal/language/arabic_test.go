package language

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/internal/money"
)

func TestArabicWritesAsAlgeriaDoes(t *testing.T) {
	t.Parallel()
	require.Equal(t, "\u061C27\u00A0جويلية\u00A02026 09:30", Arabic.Moment(time.Date(2026, 7, 27, 9, 30, 0, 0, time.UTC)))
	require.Equal(t, "−1\u202F250,50", Arabic.Number("-1250.50"))
	for typed, want := range map[string]money.Figure{"١٢٥٠,٥": "1250.5", "\u2068−1\u202F250\u2069": "-1250", "1.250": ""} {
		got, _ := Arabic.ReadNumber(typed)
		require.Equal(t, want, got, typed)
	}
	require.Equal(t, "بدلا من \u2068-5\u2069", Arabic.Say("instead of %s", "-5"))
}

// The French has every phrase that the console uses, and no other: a test of the console sees to that.
func TestEveryPhraseHasItsArabic(t *testing.T) {
	t.Parallel()
	var missing, gone []string
	for _, p := range slices.Sorted(maps.Keys(French.phrases)) {
		if Arabic.phrases[p] == "" {
			missing = append(missing, string(p))
			continue
		}
		assert.Equal(t, verb.FindAllString(string(p), -1), verb.FindAllString(Arabic.phrases[p], -1), "the arguments of %q", p)
		assert.Equal(t, strings.Count(string(p), "%"), strings.Count(Arabic.phrases[p], "%"), "the arguments of %q", p)
	}
	for _, p := range slices.Sorted(maps.Keys(Arabic.phrases)) {
		if French.phrases[p] == "" {
			gone = append(gone, string(p))
		}
	}
	assert.Empty(t, strings.Join(missing, "\n"), "add these to api/console/internal/language/arabic/*.toml")
	assert.Empty(t, strings.Join(gone, "\n"), "remove these from api/console/internal/language/arabic/*.toml")
}
