package console

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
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

// phrase is English that the console shows. A test finds every constant of this type, and requires
// its French. What follows a bar is not shown: it tells apart two meanings, as in "Close|price".
type phrase string

// language is how one language says things, and writes numbers and dates.
type language struct {
	code, name            string
	thousands, decimal    string
	percent               string
	dateLayout            string
	openQuote, closeQuote string
	// typed is a number as the language's users may type it: sign, whole part, fraction.
	typed *regexp.Regexp
	// phraseFiles names the files that translate the phrases.
	phraseFiles string
	phrases     map[phrase]string
	templates   *template.Template
}

var (
	english = load(&language{
		code: "en", name: "English", thousands: ",", decimal: ".", percent: "%", dateLayout: "2 Jan 2006",
		openQuote: "“", closeQuote: "”",
		typed: regexp.MustCompile(`^(-?)(\d+|[1-9]\d{0,2}(?:[, ]\d{3})+)(?:\.(\d+))?$`),
	})
	// French takes a point for a comma, as a keypad gives it, but not in 1.000, which may mean a thousand.
	french = load(&language{
		code: "fr", name: "Français", thousands: "\u202F", decimal: ",", percent: "\u202F%", dateLayout: "02/01/2006",
		openQuote: "«\u00A0", closeQuote: "\u00A0»", phraseFiles: "french/*.toml",
		typed: regexp.MustCompile(`^(-?)(\d+|[1-9]\d{0,2}(?: \d{3})+)(?:,(\d+)|\.(\d{1,2}|\d{4,}))?$`),
	})

	matcher = tags.NewMatcher([]tags.Tag{tags.English, tags.French})
)

// load reads a language's phrases and its templates. English needs no phrases.
func load(l *language) *language {
	var catalogue struct{ Phrases map[phrase]string }
	names, _ := fs.Glob(files, l.phraseFiles)
	for _, name := range names {
		source, _ := files.ReadFile(name)
		if err := toml.NewDecoder(bytes.NewReader(source)).DisallowUnknownFields().Decode(&catalogue); err != nil {
			panic(err) // The files are compiled in.
		}
	}
	l.phrases = catalogue.Phrases
	l.templates = template.Must(template.New("").Funcs(template.FuncMap{"say": l.say}).ParseFS(files, "templates/*"))
	return l
}

// chooseLanguage follows the switch, then its cookie, then the browser.
func (v *visit) chooseLanguage() {
	switched := v.query("lang")
	if _, i := tags.MatchStrings(matcher, switched, v.cookie(languageCookie), v.r.Header.Get("Accept-Language")); i == 0 {
		v.language = english
	} else {
		v.language = french
	}
	if switched != "" {
		v.setCookie(languageCookie, v.code, 365*24*time.Hour)
	}
}

func (l *language) other() *language {
	if l == english {
		return french
	}
	return english
}

func (l *language) say(p phrase, args ...any) string {
	text, _, _ := strings.Cut(cmp.Or(l.phrases[p], string(p)), "|")
	if len(args) == 0 {
		return text
	}
	return fmt.Sprintf(text, args...)
}

func capitalise(text string) string {
	if text == "" {
		return ""
	}
	initial, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(initial)) + text[size:]
}

// tell words a message of the API.
func (l *language) tell(m *message.Message) string {
	return m.In(message.Language(l.code), l.argument)
}

// argument writes what a message quotes: a figure, a date, a time or one of the API's words.
func (l *language) argument(kind message.Kind, value string) string {
	switch kind {
	case message.Quoted:
		return l.openQuote + value + l.closeQuote
	case message.Number, message.Count:
		return l.number(money.Figure(value))
	case message.Date:
		date, _ := calendar.Parse(value)
		return l.date(date)
	case message.Time:
		t, _ := time.Parse(message.TimeLayout, value)
		return t.Format(l.dateLayout + " 15:04")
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

// explain is tell for a message that stands alone.
func (l *language) explain(m *message.Message) string {
	text := l.tell(m)
	if text == "" {
		return ""
	}
	return capitalise(strings.TrimSuffix(text, ".")) + "."
}

// number groups a figure's digits, and changes none.
func (l *language) number(f money.Figure) string {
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

// readNumber undoes number. It refuses what the other language would read differently, rather than guess.
func (l *language) readNumber(text string) (money.Figure, bool) {
	parts := l.typed.FindStringSubmatch(plainSpaces.Replace(text))
	if parts == nil {
		return "", false
	}
	whole := strings.NewReplacer(" ", "", ",", "").Replace(parts[2])
	return money.Figure(strings.TrimSuffix(parts[1]+whole+"."+strings.Join(parts[3:], ""), ".")), true
}

func (l *language) date(d calendar.Date) string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(l.dateLayout)
}

var weekdays = []phrase{"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}

func (l *language) longDate(d calendar.Date) string {
	return l.say(weekdays[d.Weekday()]) + " " + l.date(d)
}
