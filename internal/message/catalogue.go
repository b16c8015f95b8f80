package message

import (
	"embed"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
)

//go:embed catalogue/*.toml
var files embed.FS

// Entry is what the catalogue holds for a key.
type Entry struct {
	Parameters []Parameter
	Wordings   map[Language]Wording
}

// Parameter declares an argument. The catalogue writes it "name", "name:kind" or "name:kind:limit".
type Parameter struct {
	Name string
	Kind Kind
	// Limit is how many characters of the value are kept, or 0 for all.
	Limit int
}

// Kind says how a language writes an argument.
type Kind string

// The kinds of argument.
const (
	Text   Kind = "text"    // a code, a reference or a person's words, shown as it is
	Quoted Kind = "quoted"  // text in the language's quotation marks
	Number Kind = "number"  // a quantity, an amount or a rate
	Count  Kind = "count"   // a whole number that chooses the sentence's plural form
	Date   Kind = "date"    // 2026-07-27
	Time   Kind = "time"    // in TimeLayout, at the market
	Word   Kind = "word"    // one of the API's fixed words, such as cash_dividend
	Words  Kind = "words"   // several, with ", " between them
	Nested Kind = "message" // another message, or any error
)

// TimeLayout is the form of an argument of kind Time.
const TimeLayout = "2006-01-02 15:04"

// Catalogue gives every message's entry. Callers do not change it.
var Catalogue = sync.OnceValue(func() map[Key]Entry {
	entries, err := read(files)
	if err != nil {
		panic(err) // The files are compiled in, and tested.
	}
	return entries
})

// writtenEntry is an entry as its file has it. A wording is one sentence, or a table of plural forms.
type writtenEntry struct {
	Arguments []string
	En, Fr    any
}

func read(folder fs.FS) (map[Key]Entry, error) {
	names, err := fs.Glob(folder, "catalogue/*.toml")
	if err != nil {
		return nil, err
	}
	entries := map[Key]Entry{}
	for _, name := range names {
		subjects, err := readFile(folder, name)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", name, err)
		}
		for subject, written := range subjects {
			if name != "catalogue/"+subject+".toml" {
				return nil, fmt.Errorf("%s has keys of another subject, %s", name, subject)
			}
			for predicate, w := range written {
				entries[Key(subject+"."+predicate)] = w.entry()
			}
		}
	}
	return entries, nil
}

func readFile(folder fs.FS, name string) (subjects map[string]map[string]writtenEntry, err error) {
	file, err := folder.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = toml.NewDecoder(file).DisallowUnknownFields().Decode(&subjects)
	return subjects, err
}

func (w writtenEntry) entry() Entry {
	e := Entry{Wordings: map[Language]Wording{English: wordingOf(w.En), French: wordingOf(w.Fr)}}
	for _, declared := range w.Arguments {
		e.Parameters = append(e.Parameters, parameterOf(declared))
	}
	return e
}

func wordingOf(written any) Wording {
	wording := Wording{}
	switch written := written.(type) {
	case string:
		wording[other] = written
	case map[string]any:
		for form, sentence := range written {
			wording[Form(form)] = fmt.Sprint(sentence)
		}
	}
	return wording
}

func parameterOf(declared string) Parameter {
	name, rest, hasKind := strings.Cut(declared, ":")
	if !hasKind {
		return Parameter{Name: name, Kind: Text}
	}
	kind, digits, _ := strings.Cut(rest, ":")
	limit, _ := strconv.Atoi(digits)
	return Parameter{Name: name, Kind: Kind(kind), Limit: limit}
}

func (p Parameter) argument(value any) Argument {
	if err, isError := value.(error); isError && p.Kind == Nested {
		return Argument{Message: Of(err)}
	}
	text := fmt.Sprint(value)
	if raw, isBytes := value.([]byte); isBytes {
		text = string(raw)
	}
	if p.Limit > 0 {
		text = fmt.Sprintf("%.*s", p.Limit, text)
	}
	return Argument{Text: text}
}
