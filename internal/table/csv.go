package table

import (
	"regexp"
	"strings"
	"unicode"

	"csd/internal/problem"
)

// maxPadding is the width of a whole worksheet, to which Excel may pad a line with empty cells.
const maxPadding = 16_384

// splittings gives the text under each separator that it may have; the header will show which is right.
func splittings(text string) []sheet {
	separators := ",;\t|"
	first, _, _ := strings.Cut(text, "\n")
	if rest, ok := strings.CutPrefix(strings.ToLower(strings.TrimLeft(first, `" `)), "sep="); ok && rest != "" {
		separators, text = rest[:1], text[len(first):]
	}
	sheets := make([]sheet, len(separators))
	for i, separator := range []byte(separators) {
		sheets[i] = sheet{separator: separator, records: func(yield func(record, error) bool) {
			s := splitter{rest: text, separator: separator, line: 1}
			for s.rest != "" {
				if rec, err := s.record(); !yield(rec, err) || err != nil {
					return
				}
			}
		}}
	}
	return sheets
}

// splitter reads RFC 4180, and also the bare quotes that people type within a value. encoding/csv takes those
// only in a mode where a quote left open swallows the rest of the file in silence.
type splitter struct {
	rest      string
	separator byte
	line      int
	cells     []cell
}

func (s *splitter) record() (record, error) {
	rec := record{line: s.line, cells: s.cells[:0]}
	for n := 0; ; n++ {
		text, err := s.value()
		if err != nil {
			return rec, err
		}
		text = unguard(trim(text))
		if n < MaxColumns {
			rec.cells = append(rec.cells, cell{text: text})
		} else if text != "" || n > maxPadding {
			return rec, tooWide(rec.line)
		}
		if s.rest == "" {
			rec.cut = true
			return rec, nil
		}
		end := s.rest[0]
		s.rest = s.rest[1:]
		if end == '\n' {
			s.line, s.cells = s.line+1, rec.cells
			return rec, nil
		}
	}
}

// value reads up to the next separator or end of line.
func (s *splitter) value() (string, error) {
	quoted, ok := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`)
	if !ok {
		return s.bare(), nil
	}
	end := 0
	for {
		n := strings.IndexByte(quoted[end:], '"')
		if n < 0 {
			return "", malformed("file.unclosed_quotation", s.line)
		}
		end += n
		if !strings.HasPrefix(quoted[end:], `""`) {
			break
		}
		end += 2
	}
	s.rest = quoted[end+1:]
	if trim(s.bare()) != "" {
		return "", malformed("file.text_after_quotation", s.line)
	}
	s.line += strings.Count(quoted[:end], "\n")
	return strings.ReplaceAll(quoted[:end], `""`, `"`), nil
}

func (s *splitter) bare() (text string) {
	n := 0
	for n < len(s.rest) && s.rest[n] != s.separator && s.rest[n] != '\n' {
		n++
	}
	text, s.rest = s.rest[:n], s.rest[n:]
	return text
}

func tooWide(line int) error {
	return problem.New(problem.TooLarge, "file.too_many_columns", line, MaxColumns)
}

// trim drops spaces, and the unseen marks of direction that surround a value in an Arabic document.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
}

// A formula can start a value, or follow what a spreadsheet of another language takes for the separator.
var (
	formula = regexp.MustCompile(`(^\s*|[,;\t\r\n]"*)('*[=+\-@])`)
	guarded = regexp.MustCompile(`(^\s*|[,;\t\r\n]"*)'('*[=+\-@])`)
)

// Guard keeps a spreadsheet from running a CSV value as a formula, with an apostrophe that Read takes off again.
func Guard(text string) string {
	if !strings.ContainsAny(text, "=+-@") {
		return text
	}
	return formula.ReplaceAllString(text, "$1'$2")
}

// unguard undoes Guard, and the ="007" by which exports keep leading zeros.
func unguard(text string) string {
	if strings.Contains(text, "'") {
		return guarded.ReplaceAllString(text, "$1$2")
	}
	if rest, ok := strings.CutPrefix(text, `="`); ok && rest != "" && strings.IndexByte(rest, '"') == len(rest)-1 {
		return rest[:len(rest)-1]
	}
	return text
}
