// Package language says the console's phrases in English, French or Arabic, and writes and reads figures and dates.
package language

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
)

//go:embed french arabic
var catalogues embed.FS

// Phrase is English that the console shows. A test finds every constant of this type, and requires
// its French and its Arabic. What follows a bar is not shown: it tells apart two meanings, as in "Close|price".
type Phrase string

// Language is how one language says things, and writes numbers and dates.
type Language struct {
	Code, Name            string
	thousands, decimal    string
	Percent               string
	DateLayout            string
	openQuote, closeQuote string
	// typed is a number as the language's users may type it: sign, whole part, fraction.
	typed *regexp.Regexp
	// phraseFiles names the files that translate the phrases.
	phraseFiles string
	phrases     map[Phrase]string
}

var (
	English = load(&Language{
		Code: "en", Name: "English", thousands: ",", decimal: ".", Percent: "%", DateLayout: "2 Jan 2006",
		openQuote: "“", closeQuote: "”",
		typed: regexp.MustCompile(`^(-?)(\d+|[1-9]\d{0,2}(?:[, ]\d{3})+)(?:\.(\d+))?$`),
	})
	// French takes a point for a comma, as a keypad gives it, but not in 1.000, which may mean a thousand.
	French = load(&Language{
		Code: "fr", Name: "Français", thousands: "\u202F", decimal: ",", Percent: "\u202F%", DateLayout: "02/01/2006",
		openQuote: "«\u00A0", closeQuote: "\u00A0»", phraseFiles: "french/*.toml",
		typed: regexp.MustCompile(`^(-?)(\d+|[1-9]\d{0,2}(?: \d{3})+)(?:,(\d+)|\.(\d{1,2}|\d{4,}))?$`),
	})

	// Arabic writes numbers as French does, as Algeria's banks do.
	Arabic = load(&Language{
		Code: "ar", Name: "العربية", thousands: "\u202F", decimal: ",", Percent: "%", DateLayout: French.DateLayout,
		openQuote: "«", closeQuote: "»", phraseFiles: "arabic/*.toml", typed: French.typed,
	})

	// All are the languages, in the order of the switch.
	All = []*Language{English, French, Arabic}
)

// load reads a language's phrases. English needs no phrases.
func load(l *Language) *Language {
	var catalogue struct{ Phrases map[Phrase]string }
	names, _ := fs.Glob(catalogues, l.phraseFiles)
	for _, name := range names {
		source, _ := catalogues.ReadFile(name)
		if err := toml.NewDecoder(bytes.NewReader(source)).DisallowUnknownFields().Decode(&catalogue); err != nil {
			panic(err) // The files are compiled in.
		}
	}
	l.phrases = catalogue.Phrases
	return l
}

// Choose gives the first language that is wanted. Each wish is a code, or an Accept-Language header.
func Choose(wishes ...string) *Language {
	code := string(message.Choose(wishes...))
	return All[slices.IndexFunc(All, func(l *Language) bool { return l.Code == code })]
}

// Direction is the value of HTML's dir attribute.
func (l *Language) Direction() string {
	if l == Arabic {
		return "rtl"
	}
	return "ltr"
}

// Phrases gives the language's translations.
func (l *Language) Phrases() map[Phrase]string { return l.phrases }

var verb = regexp.MustCompile(`%(\[\d\])?[sdv]`)

// Say words a phrase. In Arabic, each argument keeps its own order, and a phrase with no translation is said in French.
func (l *Language) Say(p Phrase, args ...any) string {
	if l == Arabic && l.phrases[p] == "" {
		return French.Say(p, args...)
	}
	text, _, _ := strings.Cut(cmp.Or(l.phrases[p], string(p)), "|")
	if len(args) == 0 {
		return text
	}
	if l == Arabic {
		text = message.RightToLeft(verb.ReplaceAllStringFunc(text, message.Isolate))
	}
	return fmt.Sprintf(text, args...)
}

func Capitalise(text string) string {
	if text == "" {
		return ""
	}
	initial, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(initial)) + text[size:]
}

// Tell words a message of the API.
func (l *Language) Tell(m *message.Message) string {
	return m.In(message.Language(l.Code), l.argument)
}

// argument writes what a message quotes: a figure, a date, a time or one of the API's words.
func (l *Language) argument(kind message.Kind, value string) string {
	switch kind {
	case message.Quoted:
		return l.openQuote + value + l.closeQuote
	case message.Number, message.Count:
		return l.Number(money.Figure(value))
	case message.Date:
		date, _ := calendar.Parse(value)
		return l.Date(date)
	case message.Time:
		t, _ := time.Parse(message.TimeLayout, value)
		return l.Moment(t)
	case message.Word, message.Words:
		words := strings.Split(value, ", ")
		for i, w := range words {
			words[i] = l.wordWithin(w)
		}
		return strings.Join(words, ", ")
	default:
		return value
	}
}

// Explain is tell for a message that stands alone.
func (l *Language) Explain(m *message.Message) string {
	text := l.Tell(m)
	if text == "" {
		return ""
	}
	return Capitalise(strings.TrimSuffix(text, ".")) + "."
}

// Number groups a figure's digits, and changes none.
func (l *Language) Number(f money.Figure) string {
	digits, negative := strings.CutPrefix(string(f), "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + l.thousands + whole[i:]
	}
	if fraction != "" {
		whole += l.decimal + fraction
	}
	if negative {
		return "−" + whole
	}
	return whole
}

// plainCharacter gives the ASCII for what a keyboard or a copied figure may hold, and drops marks of direction.
func plainCharacter(r rune) rune {
	const arabicZero, arabicNine = '\u0660', '\u0669'
	switch {
	case r == '\u00A0' || r == '\u202F':
		return ' '
	case r == '−':
		return '-'
	case arabicZero <= r && r <= arabicNine:
		return '0' + r - arabicZero
	case unicode.Is(unicode.Bidi_Control, r):
		return -1
	}
	return r
}

// ReadNumber undoes number. It refuses what the other language would read differently, rather than guess.
func (l *Language) ReadNumber(text string) (money.Figure, bool) {
	parts := l.typed.FindStringSubmatch(strings.Map(plainCharacter, text))
	if parts == nil {
		return "", false
	}
	whole := strings.NewReplacer(" ", "", ",", "").Replace(parts[2])
	return money.Figure(strings.TrimSuffix(parts[1]+whole+"."+strings.Join(parts[3:], ""), ".")), true
}

func (l *Language) Date(d calendar.Date) string {
	switch {
	case d == 0:
		return ""
	case l == Arabic:
		return string(message.RightToLeftMark) + d.InArabic() // The day would otherwise cling to Latin text before it.
	}
	return d.Time().Format(l.DateLayout)
}

// Moment writes a date and a time of day, in the time's own zone.
func (l *Language) Moment(t time.Time) string {
	return l.Date(calendar.On(t.Date())) + " " + t.Format("15:04")
}

var Weekdays = []Phrase{"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}

func (l *Language) LongDate(d calendar.Date) string {
	return l.Say(Weekdays[d.Weekday()]) + " " + l.Date(d)
}
