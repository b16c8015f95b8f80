package table

import (
	"cmp"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"sync"

	"csd/internal/message"
	"csd/internal/problem"
)

const (
	maxTitleRows = 100         // above the header
	maxLines     = 2 * MaxRows // with the empty ones
)

// binding ties the cells of a sheet to the fields of a struct.
type binding struct {
	sheet     sheet
	header    record
	placed    []*column // by position in the header; nil where that is blank or unknown
	known     int       // how many columns are placed
	absent    []*column
	defaulted []*column
	ignored   []int // the positions of the columns that only annotate
	notation  notation
	faults    problem.Fields
}

// bind takes the first sheet whose header has every column needed, or else explains the nearest miss.
func bind(sheets []sheet, columns []*column, o Options) (*binding, error) {
	names, best := headersOf(columns), &binding{}
	units := unitsOf(o.Currency)
	var unreadable error
	for _, s := range sheets {
		b, err := findHeader(s, columns, names, units)
		unreadable = cmp.Or(unreadable, err)
		if b.known > best.known || b.complete() {
			best = b
		}
		if b.complete() {
			break
		}
	}
	if best.known == 0 {
		return nil, cmp.Or(unreadable, malformed("file.no_header", describe(columns)))
	}
	best.notation = notation{
		monthFirst:    o.DateOrder == "mdy",
		mark:          map[string]byte{"comma": ',', "point": '.'}[o.Decimal],
		units:         units,
		pricesInMoney: o.PricesInMoney,
		categories:    vocabularyOf(slices.Concat(o.Categories, issuerAccounts)),
		markEvidence:  sync.OnceValue(best.findMarkEvidence),
	}
	best.defaulted = slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return c.fallback == "" })
	best.checkHeader(columns)
	return best, best.faults.Err()
}

// findHeader tries the rows at the top of a sheet.
func findHeader(s sheet, columns []*column, names map[string]*column, u units) (*binding, error) {
	best, seen := &binding{}, 0
	for rec, err := range s.records {
		if err != nil {
			return best, err
		}
		seen++
		if seen > maxTitleRows+1 {
			break
		}
		b := &binding{sheet: s, header: rec, placed: make([]*column, len(rec.cells))}
		b.header.cells = slices.Clone(rec.cells)
		for i, c := range rec.cells {
			b.placed[i] = cmp.Or(names[fold(c.text)], names[fold(u.stripHeader(c.text))])
		}
		b.absent = slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return slices.Contains(b.placed, c) })
		b.known = len(columns) - len(b.absent)
		if b.known > best.known {
			best = b
		}
		if best.complete() {
			break
		}
	}
	return best, nil
}

func (b *binding) complete() bool {
	enough := b.known > 1 || b.known == 1 && len(b.absent) == 0 // a title may be one known word
	return enough && !slices.ContainsFunc(b.absent, func(c *column) bool { return c.needed })
}

func (b *binding) checkHeader(columns []*column) {
	for i, c := range b.header.cells {
		switch first := slices.Index(b.placed, b.placed[i]); {
		case c.text == "":
		case b.placed[i] == nil && annotates(c.text):
			b.ignored = append(b.ignored, i)
		case b.placed[i] == nil:
			b.fault(b.header.line, position(i), c.text, message.New("file.unknown_column", describe(columns)))
		case first < i:
			b.fault(b.header.line, position(i), c.text, message.New("file.repeated_column", position(first), b.placed[i].name))
		case strings.Contains(c.text, "%") && b.notation.takesMoney(b.placed[i]):
			b.fault(b.header.line, position(i), c.text, errPercent)
		}
	}
	for _, c := range b.absent {
		if c.needed {
			b.fault(b.header.line, c.name, "", message.New("file.missing_column"))
		}
	}
}

// headers gives the file's own name for each column that it calls otherwise.
func (b *binding) headers() map[string]string {
	own := map[string]string{}
	for i, c := range b.placed {
		if c != nil && fold(b.header.cells[i].text) != fold(c.name) {
			own[c.name] = b.header.cells[i].text
		}
	}
	return own
}

func describe(columns []*column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

// position names a column as a spreadsheet does.
func position(i int) string {
	if i < 26 {
		return fmt.Sprintf("column %c", 'A'+i)
	}
	return fmt.Sprintf("column %c%c", 'A'+i/26-1, 'A'+i%26)
}

// body gives the rows below the header that are not empty.
func (b *binding) body() iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		for rec, err := range b.sheet.records {
			switch {
			case rec.line > maxLines:
				err = problem.New(problem.TooLarge, "file.too_many_lines", maxLines)
			case rec.merged != "" && rec.line > b.header.line:
				err = malformed("file.merged_cells", rec.merged)
			}
			if (err != nil || rec.line > b.header.line && !rec.empty()) && !yield(rec, err) {
				return
			}
		}
	}
}

var (
	errRequired = message.New("value.required")
	errLong     = message.New("cell.too_long", MaxCellSize)
	errStray    = message.New("cell.no_header")
	errCut      = message.New("cell.cut_off")
)

func (b *binding) fill(row reflect.Value, rec record) {
	for i := range max(len(rec.cells), len(b.placed)) {
		var c cell
		if i < len(rec.cells) {
			c = rec.cells[i]
		}
		switch {
		case i >= len(b.placed) || b.placed[i] == nil:
			if c.text != "" && !slices.Contains(b.ignored, i) {
				b.fault(rec.line, position(i), c.text, errStray)
			}
		case rec.cut && i >= len(rec.cells):
			b.fault(rec.line, b.placed[i].name, "", errCut)
			return
		default:
			b.set(row, b.placed[i], c, rec.line)
		}
	}
	for _, col := range b.defaulted {
		at := slices.Index(b.placed, col)
		if at >= 0 && at < len(rec.cells) && rec.cells[at].text != "" {
			continue
		}
		if _, err := row.FieldByIndexErr(col.path); err == nil { // a default alone does not make an optional struct
			b.set(row, col, cell{text: col.fallback, kind: numberCell}, rec.line)
		}
	}
}

func (b *binding) set(row reflect.Value, col *column, c cell, line int) {
	switch {
	case c.kind == unreadableCell:
		b.fault(line, col.name, "", c.broken)
	case len(c.text) > MaxCellSize:
		b.fault(line, col.name, c.text, errLong)
	case c.text != "":
		b.notation.column = col
		if err := col.set(col.field(row), c, &b.notation); err != nil {
			b.fault(line, col.name, c.text, err)
		}
	case col.required:
		b.fault(line, col.name, "", errRequired)
	}
}

func (b *binding) fault(line int, column, value string, err error) {
	field := problem.Field{Location: "body." + column, Line: line, Value: value}
	if b.faults.Count() < problem.MaxFields { // The others are only counted, and need no words.
		field = field.Because(err)
	}
	b.faults.Append(field)
}

// findMarkEvidence reads the whole sheet for what its numbers show of the decimal mark.
func (b *binding) findMarkEvidence() markEvidence {
	h := markEvidence{commaSeparated: b.sheet.separator == ',', marked: map[*column]bool{}}
	for rec, err := range b.body() {
		if err != nil {
			break // Read comes to it in turn
		}
		for i, c := range rec.cells[:min(len(rec.cells), len(b.placed))] {
			if b.placed[i] != nil && b.placed[i].numeric && c.kind == textCell {
				h.observe(b.placed[i], b.notation.units.strip(c.text))
			}
		}
	}
	return h
}
