package console_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/api/console/internal/language"
	. "csd/internal/csdtest"
	"csd/internal/message"
)

// proofreader finds what has no place on a French page.
type proofreader struct {
	// english are the words that the console and the API say in English, and never in French.
	english map[string]bool
	// typed takes out what the tests' users wrote, which is shown as it is.
	typed *strings.Replacer
}

var (
	// rawCode is one of the API's names, such as lacks_securities or path.id.
	rawCode = regexp.MustCompile(`^[A-Za-z][a-z]+(_[a-z]+)+$|^(?i:path|query|body)\.[a-z]`)
	// notProse is source text and what users can edit.
	notProse    = regexp.MustCompile(`(?s)<pre.*?</pre>|<textarea.*?</textarea>|<code.*?</code>`)
	placeholder = regexp.MustCompile(`\{\w+\}|\|.*`)
	typedText   = regexp.MustCompile(`(?:"(?:name|reason|text|title|label|grounds|statutes|request|address|client|approval|clause)"[:,]|` +
		`\bname =|hostileName =) ["` + "`" + `]([^"` + "`" + `]+)`)
)

func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
}

func newProofreader(t *testing.T) proofreader {
	t.Helper()
	var english, french []string
	for phrase, translation := range language.French.Phrases() {
		english, french = append(english, string(phrase)), append(french, translation)
	}
	for key, entry := range message.Catalogue() {
		if subject, _, _ := strings.Cut(string(key), "."); slices.Contains(quotingCodes, subject) {
			continue
		}
		english, french = append(english, entry.Wordings[message.English]["other"]), append(french, entry.Wordings[message.French]["other"])
	}
	p := proofreader{english: map[string]bool{}, typed: strings.NewReplacer(typedByUsers(t)...)}
	for _, text := range english {
		for _, word := range wordsOf(placeholder.ReplaceAllString(text, "")) {
			p.english[word] = len(word) > 2
		}
	}
	for _, text := range append(french, alsoFrench) {
		for _, word := range wordsOf(placeholder.ReplaceAllString(text, "")) {
			delete(p.english, word)
		}
	}
	return p
}

// quotingCodes are the subjects whose French has to quote the English of a standard or of a rulebook's file.
var quotingCodes = []string{"cash_message", "iso", "mt", "rulebook", "setting", "token", "xml"}

// alsoFrench are the words of French pages that no translation happens to have.
const alsoFrench = "English example"

// memberCalledNew is the code of a member of the lived-in market.
const memberCalledNew = "new"

// typedByUsers gives each text that the tests' markets are given, followed by nothing: the arguments of a replacer.
func typedByUsers(t *testing.T) (pairs []string) {
	t.Helper()
	var texts []string
	for _, pattern := range []string{"*_test.go", "../../internal/csdtest/*.go", "../../internal/rulebook/*/*.toml", "../../internal/rulebook/*.toml"} {
		names, _ := filepath.Glob(pattern)
		for _, name := range names {
			source, err := os.ReadFile(name)
			require.NoError(t, err)
			for _, match := range typedText.FindAllSubmatch(source, -1) {
				texts = append(texts, string(match[1]))
			}
		}
	}
	slices.SortFunc(texts, func(a, b string) int { return len(b) - len(a) }) // A longer text may begin with a shorter.
	for _, text := range texts {
		if len(text) > 3 {
			pairs = append(pairs, text, " ")
		}
	}
	return pairs
}

// faults gives the raw codes and English words of a text. A word in capitals, or with a digit, is someone's code.
func (p proofreader) faults(text string) (found []string) {
	for token := range strings.FieldsSeq(p.typed.Replace(text)) {
		token = strings.TrimFunc(token, unicode.IsPunct)
		switch {
		case rawCode.MatchString(token):
			found = append(found, token)
		case token == memberCalledNew || token == strings.ToUpper(token) || strings.ContainsAny(token, "0123456789"):
		case slices.ContainsFunc(wordsOf(token), func(word string) bool { return p.english[word] }):
			found = append(found, token)
		}
	}
	return found
}

// proofread opens each page again in French, whatever has become of it since.
func proofread(t *testing.T, pages map[string]view) {
	t.Helper()
	p := newProofreader(t)
	for screen, page := range pages {
		if page.header.Get("Content-Language") != "fr" {
			query := page.address.Query()
			query.Set("lang", "fr")
			page = page.open(page.address.EscapedPath() + "?" + query.Encode())
		}
		page.html = notProse.ReplaceAllString(page.html, "")
		assert.Empty(t, p.faults(page.text()), "raw codes or English in the French of %s", screen)
	}
}

func TestProofreaderFindsCodesAndEnglish(t *testing.T) {
	t.Parallel()
	require.Equal(t, []string{"Lacks_securities", "Path.id", "quantity", "Settled"},
		newProofreader(t).faults("Cause : Lacks_securities. Path.id, quantity et quantité de BANK, W260727-A : Settled, dénoué."))
}

func TestFrenchKeepsOneWordForEachThing(t *testing.T) {
	t.Parallel()
	banned := regexp.MustCompile(`(?i)contrepass|teneurs? de comptes|allégation|pour cent\b|\bfil\b|(le|du) règlement$|^règlement$|avant le %s`)
	for phrase, french := range language.French.Phrases() {
		assert.NotRegexp(t, banned, french, phrase)
	}
	for key, entry := range message.Catalogue() {
		assert.NotRegexp(t, banned, entry.Wordings[message.French]["other"], key)
	}
}

func TestFrenchNamesAPaymentsSidesAndAnOrdersCause(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	failing := m.Operator.Order(m.Trade(m.Share("100"), "A", "B", 7, "100", LongAgo))
	m.Cycle("line")
	for member, terms := range map[string]J{"A": {"direction": "deliver", "counterparty": "B"}, "B": {"direction": "receive", "counterparty": "A"}} {
		m.Token("member", member).Post("/v1/instructions", With(terms, J{
			"reference": "PAY", "operation": "payment", "amount": "50", "trade_date": Start, "settlement_date": Start,
		})).Want(http.StatusCreated)
	}
	u := serve(t, m, console.Settings{}).signIn(m.Operator)
	u.open("/orders/"+failing.ID.String()+"?lang=fr").want(http.StatusOK, "Livreur Adhérent A", "Dépositaire Défaut de titres et d’espèces")
	u.open("/orders/x").want(http.StatusUnprocessableEntity, "Cette adresse est incomplète ou erronée.")
	payment := u.open("/orders/" + List[J](m.Operator, "/v1/orders?newest_first=true")[0]["id"].(string))
	require.NotContains(t, payment.want(http.StatusOK, "Bénéficiaire Adhérent A", "Payeur Adhérent B").text(), "Livreur")
}
