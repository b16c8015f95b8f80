package language

import (
	"io/fs"
	"regexp"
	"slices"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/internal/message"
	"csd/internal/money"
)

func TestNumbersAreWrittenAndReadInEachLanguage(t *testing.T) {
	t.Parallel()
	for figure, written := range map[money.Figure][2]string{
		"0": {"0", "0"}, "999": {"999", "999"}, "33.95": {"33.95", "33,95"},
		"-1252363.25": {"−1,252,363.25", "−1\u202F252\u202F363,25"}, "100000.000": {"100,000.000", "100\u202F000,000"},
	} {
		for i, l := range []*Language{English, French} {
			require.Equal(t, written[i], l.Number(figure))
			read, _ := l.ReadNumber(written[i])
			require.Equal(t, figure, read)
		}
	}
	for typed, read := range map[string][2]money.Figure{
		"1 250": {"1250", "1250"}, "452.5": {"452.5", "452.5"}, "452,5": {"", "452.5"}, "1,250": {"1250", "1.250"}, "0,250": {"", "0.250"},
		"1.250": {"1.250", ""}, "1.250,50": {}, "12 50": {}, "1e3": {}, "1,": {}, "": {},
	} {
		for i, l := range []*Language{English, French} {
			got, ok := l.ReadNumber(typed)
			require.Equal(t, read[i], got, "%q in %s", typed, l.Name)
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
		require.Equal(t, want, [2]string{English.Tell(m), French.Tell(m)})
	}
}

func TestEachPhraseIsInOneSortedFile(t *testing.T) {
	t.Parallel()
	names, err := fs.Glob(catalogues, French.phraseFiles)
	require.NoError(t, err)
	require.NotEmpty(t, names)
	key, fileOf := regexp.MustCompile(`(?m)^"(.*?)" = `), map[Phrase]string{}
	for _, name := range names {
		source, err := catalogues.ReadFile(name)
		require.NoError(t, err)
		var file struct{ Phrases map[Phrase]string }
		require.NoError(t, toml.Unmarshal(source, &file))
		for p := range file.Phrases {
			assert.Empty(t, fileOf[p], "%q is also in %s", p, name)
			fileOf[p] = name
		}
		var written []string
		for _, match := range key.FindAllSubmatch(source, -1) {
			written = append(written, string(match[1]))
		}
		assert.Equal(t, slices.Sorted(slices.Values(written)), written, "sort %s", name)
	}
}
