package table

import (
	"reflect"
	"slices"
	"strings"
)

// Name is what a file can call a column or a word: the API's own name, and the one that French has for it.
type Name struct{ API, French string }

// Heading describes a column to whoever fills it in.
type Heading struct {
	Name
	Needed bool
	// Words are the fixed words that its cells can hold.
	Words []Name

	path []int
}

// Headings gives the columns of a row, those that are needed first. Each name is one that Read accepts.
func Headings(row reflect.Type) []Heading {
	var needed, optional []Heading
	columns := columnsOf(row)
	known := headersOf(columns)
	for _, c := range columns {
		spellings := slices.Concat(c.synonyms, list(headers[c.name]))
		h := Heading{Name: nameAmong(c.name, spellings, known, c), Needed: c.needed, path: c.path}
		h.Words = WordsOf(allowedIn(row.FieldByIndex(c.path)))
		if c.needed {
			needed = append(needed, h)
		} else {
			optional = append(optional, h)
		}
	}
	return append(needed, optional...)
}

func allowedIn(field reflect.StructField) []string {
	if field.Type.Kind() == reflect.Bool {
		return []string{"true", "false"}
	}
	return list(field.Tag.Get("enum"))
}

// WordsOf names the words that one column allows.
func WordsOf(allowed []string) []Name {
	var names []Name
	known := vocabularyOf(allowed)
	for _, word := range allowed {
		names = append(names, nameAmong(word, list(words[word]), known, word))
	}
	return names
}

// nameAmong takes for French the first spelling that means nothing else in its table.
func nameAmong[T comparable](own string, spellings []string, known map[string]T, meant T) Name {
	for _, spelling := range spellings {
		if known[fold(spelling)] == meant {
			return Name{own, strings.TrimSpace(spelling)}
		}
	}
	return Name{own, own}
}

// Cell gives the column's value in a row. It is not valid if the row has none.
func (h Heading) Cell(row reflect.Value) reflect.Value {
	field, err := row.FieldByIndexErr(h.path)
	if err != nil || field.IsZero() {
		return reflect.Value{}
	}
	return reflect.Indirect(field)
}
