package kit

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"

	"csd/api/console/internal/language"
	"csd/internal/message"
	"csd/internal/problem"
	tables "csd/internal/table"
)

// inFiles gives the name by which this user's files call a column or a word. They are read in English or French.
func (v *Visit) inFiles(name tables.Name) string {
	if v.Language == language.English {
		return name.API
	}
	return name.French
}

func (v *Visit) allInFiles(names []tables.Name) []string {
	written := make([]string, len(names))
	for i, name := range names {
		written[i] = v.inFiles(name)
	}
	return written
}

func (v *Visit) headers(headings []tables.Heading) []string {
	headers := make([]string, len(headings))
	for i, h := range headings {
		headers[i] = v.inFiles(h.Name)
	}
	return headers
}

// sendTemplate answers with a table that has its headers and no line, as the user's spreadsheet would save it.
func (v *Visit) sendTemplate(headings []tables.Heading) {
	content := bytes.NewBufferString("\uFEFF")
	w := csv.NewWriter(content)
	w.UseCRLF = true
	if v.Language != language.English {
		w.Comma = ';'
	}
	v.Err = w.WriteAll([][]string{v.headers(headings)})
	if v.Err != nil {
		return
	}
	v.writer.Header().Set("Content-Type", "text/csv; charset=utf-8")
	v.writer.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.csv"`, path.Base(v.Request.Pattern)))
	_, _ = content.WriteTo(v.writer) // A browser that has gone cannot be told.
	v.answered = true
}

// describeColumns says how to fill a table in, and offers its template.
func (v *Visit) describeColumns(headings []tables.Heading) {
	p := Table(v, "Columns", headings, "", func(h tables.Heading) Row {
		return Row{{"Column", Text(v.inFiles(h.Name))}, {"Required", Yes(h.Needed)}, {"Allowed values", Listed(v.allInFiles(h.Words))}}
	})
	p.Wide = true
	p.Buttons = append(p.Buttons, link{Text: v.Say("Download a template"), Href: WithQuery(v.Request.URL.RequestURI(), "file", "template")})
}

// columnOf names the column of a fault: as the file does, or else as its template would.
func (v *Visit) columnOf(f problem.Field, headings []tables.Heading) Cell {
	if f.Column != "" {
		return Prose(f.Column)
	}
	name := f.Location[strings.LastIndexByte(f.Location, '.')+1:]
	if letters, isPlace := strings.CutPrefix(name, "column "); isPlace {
		return Text(letters)
	}
	if i := slices.IndexFunc(headings, func(h tables.Heading) bool { return h.API == name }); i >= 0 {
		return Prose(v.inFiles(headings[i].Name))
	}
	return Text("")
}

// forFiles gives a fault of a table with the columns and words that it lists, as the user's files have them.
func (v *Visit) forFiles(why *message.Message, headings []tables.Heading) *message.Message {
	if why == nil {
		return nil
	}
	arguments := maps.Clone(why.Arguments)
	if _, listsColumns := arguments["columns"]; listsColumns {
		arguments["columns"] = message.Argument{Text: strings.Join(v.headers(headings), ", ")}
	}
	if allowed, listsWords := arguments["allowed"]; listsWords {
		words := v.allInFiles(tables.WordsOf(strings.Split(allowed.Text, ", ")))
		arguments["allowed"] = message.Argument{Text: strings.Join(words, ", ")}
	}
	return &message.Message{Key: why.Key, Arguments: arguments}
}

// wordsIn gives the fixed words of a cell as the user's files have them.
func (v *Visit) wordsIn(cell reflect.Value, h tables.Heading) (written []string) {
	held := strings.Fields(strings.Trim(fmt.Sprint(cell.Interface()), "[]"))
	for _, word := range h.Words {
		if slices.Contains(held, word.API) {
			written = append(written, v.inFiles(word))
		}
	}
	return written
}
