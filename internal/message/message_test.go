package message

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACountChoosesThePluralOfEachLanguage(t *testing.T) {
	t.Parallel()
	for count, want := range map[int][2]string{
		0: {"0 requests a second", "0 requête par seconde"},
		1: {"1 request a second", "1 requête par seconde"},
		2: {"2 requests a second", "2 requêtes par seconde"},
	} {
		m := New("token.rate_exceeded", count)
		require.Equal(t, "this token is over its limit of "+want[0], m.Error())
		require.Equal(t, "ce jeton dépasse sa limite de "+want[1], m.In(French, asTheAPIWrites))
	}
}

func TestAMessageKeepsItsMeaningThroughJSON(t *testing.T) {
	t.Parallel()
	sent := New("iso.field_refused", "ISIN", strings.Repeat("é", 50), New("isin.wrong_check_digit", "5"))
	text, err := json.Marshal(sent)
	require.NoError(t, err)
	require.JSONEq(t, `{"key": "iso.field_refused", "arguments": {"place": "ISIN", "value": "`+strings.Repeat("é", 40)+`",
		"fault": {"key": "isin.wrong_check_digit", "arguments": {"digit": "5"}}}}`, string(text))

	var read *Message
	require.NoError(t, json.Unmarshal(text, &read))
	require.Equal(t, sent, read)
	require.Contains(t, read.In(French, asTheAPIWrites), "il devrait finir par 5")
}

func TestUsersTextIsOnlyEverAnArgument(t *testing.T) {
	t.Parallel()
	m := New("iso.malformed_bic", "{value}", "{place} %s \"\x00")
	require.Equal(t, `{value} "{place} %s \"\x00" is not a BIC of 8 or 11 capitals and digits`, m.Error())
	require.Equal(t, "is required", Verbatim("is required").In(French, asTheAPIWrites))
}

func TestAnErrorKeepsItsIdentityUnlessItSaysMore(t *testing.T) {
	t.Parallel()
	required := New("value.required")
	require.Same(t, required, Of(fmt.Errorf("%w", required)))
	require.Equal(t, Verbatim("the price is required"), Of(fmt.Errorf("the price %w", required)))
	require.Equal(t, Verbatim("EOF"), Of(errors.New("EOF")))
	require.Nil(t, Of(nil))

	require.ErrorIs(t, New("text.too_long", 35), New("text.too_long", 500))
	require.NotErrorIs(t, New("text.too_long", 35), required)
}

func TestEveryEntryIsWholeInEveryLanguage(t *testing.T) {
	t.Parallel()
	for key, entry := range Catalogue() {
		assert.Regexp(t, `^[a-z_]+\.[a-z0-9_]+$`, key)
		assert.Empty(t, faultsOf(entry), key)
	}
}

func TestAFaultyEntryIsNoticed(t *testing.T) {
	t.Parallel()
	const counted = "arguments = ['n:count']\nen = {one = '{n} day', other = '{n} days'}\n"
	for source, want := range map[string]string{
		"en = 'is late'":                                   "fr has the forms [], and needs [other]",
		counted + "fr = '{n} jours'":                       "fr has the forms [other], and needs [one other]",
		"arguments = ['a']\nen = '{a}'\nfr = '{b}'":        "fr quotes [{b}], and the arguments are [{a}]",
		"arguments = ['a:colour']\nen = '{a}'\nfr = '{a}'": "a is of an unknown kind, colour",
	} {
		entries, err := read(fstest.MapFS{"catalogue/a.toml": {Data: []byte("[a.b]\n" + source)}})
		require.NoError(t, err)
		require.Equal(t, []string{want}, faultsOf(entries["a.b"]))
	}
	_, err := read(fstest.MapFS{"catalogue/a.toml": {Data: []byte("[b.c]\nen = 'x'")}})
	require.ErrorContains(t, err, "another subject")
}

func faultsOf(e Entry) (faults []string) {
	var names []string
	counts := 0
	for _, p := range e.Parameters {
		names = append(names, "{"+p.Name+"}")
		if p.Kind == Count {
			counts++
		}
		if !slices.Contains([]Kind{Text, Quoted, Number, Count, Date, Time, Word, Words, Nested}, p.Kind) {
			faults = append(faults, fmt.Sprintf("%s is of an unknown kind, %s", p.Name, p.Kind))
		}
	}
	if counts > 1 {
		faults = append(faults, "only one count can choose the plural: nest a message for the other")
	}
	slices.Sort(names)
	for l, wording := range e.Wordings {
		needed := []Form{other}
		if counts > 0 {
			needed = formsOf(l)
		}
		if given := slices.Sorted(maps.Keys(wording)); !slices.Equal(given, needed) {
			faults = append(faults, fmt.Sprintf("%s has the forms %s, and needs %s", l, given, needed))
		}
		for _, sentence := range wording {
			quoted := slices.Compact(slices.Sorted(slices.Values(placeholder.FindAllString(sentence, -1))))
			if sentence == "" || !slices.Equal(quoted, names) {
				faults = append(faults, fmt.Sprintf("%s quotes %s, and the arguments are %s", l, quoted, names))
			}
		}
	}
	return faults
}

// formsOf gives a language's plural forms. Each is taken by some number under 200.
func formsOf(l Language) []Form {
	taken := map[Form]bool{}
	for count := range 200 {
		taken[l.FormOf(count)] = true
	}
	return slices.Sorted(maps.Keys(taken))
}
