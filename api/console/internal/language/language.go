// Package language says the console's phrases in English or French, and writes and reads figures and dates.
package language

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	tags "golang.org/x/text/language"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
)

//go:embed french
var catalogues embed.FS

// Phrase is English that the console shows. A test finds every constant of this type, and requires
// its French. What follows a bar is not shown: it tells apart two meanings, as in "Close|price".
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

	matcher = tags.NewMatcher([]tags.Tag{tags.English, tags.French})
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
	if _, i := tags.MatchStrings(matcher, wishes...); i == 0 {
		return English
	}
	return French
}

func (l *Language) Other() *Language {
	if l == English {
		return French
	}
	return English
}

// Phrases gives the language's translations.
func (l *Language) Phrases() map[Phrase]string { return l.phrases }

func (l *Language) Say(p Phrase, args ...any) string {
	text, _, _ := strings.Cut(cmp.Or(l.phrases[p], string(p)), "|")
	if len(args) == 0 {
		return text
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
		return t.Format(l.DateLayout + " 15:04")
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

var plainSpaces = strings.NewReplacer("\u00A0", " ", "\u202F", " ", "−", "-")

// ReadNumber undoes number. It refuses what the other language would read differently, rather than guess.
func (l *Language) ReadNumber(text string) (money.Figure, bool) {
	parts := l.typed.FindStringSubmatch(plainSpaces.Replace(text))
	if parts == nil {
		return "", false
	}
	whole := strings.NewReplacer(" ", "", ",", "").Replace(parts[2])
	return money.Figure(strings.TrimSuffix(parts[1]+whole+"."+strings.Join(parts[3:], ""), ".")), true
}

func (l *Language) Date(d calendar.Date) string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(l.DateLayout)
}

var Weekdays = []Phrase{"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}

func (l *Language) LongDate(d calendar.Date) string {
	return l.Say(Weekdays[d.Weekday()]) + " " + l.Date(d)
}
