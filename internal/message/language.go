package message

import (
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

// Language is a language's ISO 639-1 code.
type Language string

// The languages of the catalogue.
const (
	English Language = "en"
	French  Language = "fr"
	Arabic  Language = "ar"
)

var matcher = language.NewMatcher([]language.Tag{language.English, language.French, language.Arabic})

// Choose gives the first language that is wanted, or else English. Each wish is a code, or an Accept-Language header.
func Choose(wishes ...string) Language {
	_, i := language.MatchStrings(matcher, wishes...)
	return []Language{English, French, Arabic}[i]
}

// Form is one of CLDR's plural forms.
type Form string

const other Form = "other"

var forms = map[plural.Form]Form{
	plural.Zero: "zero", plural.One: "one", plural.Two: "two",
	plural.Few: "few", plural.Many: "many", plural.Other: other,
}

// FormOf gives the plural form that a whole number takes.
func (l Language) FormOf(count int) Form {
	return forms[plural.Cardinal.MatchPlural(language.Make(string(l)), max(count, -count), 0, 0, 0, 0)]
}

// Wording is a message's sentence in one language, in each plural form. With no count, it has only "other".
type Wording map[Form]string

// Style writes the value of an argument for a reader.
type Style func(kind Kind, value string) string

func asTheAPIWrites(kind Kind, value string) string {
	if kind == Quoted {
		return strconv.Quote(value)
	}
	return value
}

var placeholder = regexp.MustCompile(`\{[a-z_]+\}`)

// Plainly words the message in a language, with its values as the API writes them.
func (m *Message) Plainly(l Language) string { return m.In(l, asTheAPIWrites) }

// In words the message in a language. One that the catalogue lacks reads as its key, and one that lacks Arabic in French.
func (m *Message) In(l Language, style Style) string {
	if m == nil {
		return ""
	}
	entry, known := Catalogue()[m.Key]
	if !known {
		return string(m.Key)
	}
	if l == Arabic && arabic()[m.Key] == "" {
		return Isolate(m.In(French, style))
	}
	form := other
	values := map[string]string{}
	for _, p := range entry.Parameters {
		argument := m.Arguments[p.Name]
		if argument.Message != nil {
			values[p.Name] = argument.Message.In(l, style)
			continue
		}
		values[p.Name] = style(p.Kind, argument.Text)
		if p.Kind == Count {
			count, _ := strconv.Atoi(argument.Text)
			form = l.FormOf(count)
		}
	}
	if l != Arabic {
		return fill(entry.Wordings[l][form], values)
	}
	sentence := arabic()[m.Key]
	if sentence == placeholder.FindString(sentence) { // A value that stands alone keeps its own direction.
		return fill(sentence, values)
	}
	return RightToLeft(fill(placeholder.ReplaceAllStringFunc(sentence, Isolate), values))
}

// fill takes one pass, so that braces in a value are never taken for a placeholder.
func fill(sentence string, values map[string]string) string {
	return placeholder.ReplaceAllStringFunc(sentence, func(name string) string {
		return values[strings.Trim(name, "{}")]
	})
}
