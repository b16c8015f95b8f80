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
)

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

// In words the message in a language. One that the catalogue lacks reads as its key.
func (m *Message) In(l Language, style Style) string {
	if m == nil {
		return ""
	}
	entry, known := Catalogue()[m.Key]
	if !known {
		return string(m.Key)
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
	// One pass, so that braces in a value are never taken for a placeholder.
	return placeholder.ReplaceAllStringFunc(entry.Wordings[l][form], func(name string) string {
		return values[strings.Trim(name, "{}")]
	})
}
