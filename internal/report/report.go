// Package report writes a tabular document, such as a statement or an invoice, as CSV, xlsx or PDF.
package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"csd/internal/calendar"
	"csd/internal/money"
)

// Document is a table under a title. Its words come already in its language.
type Document struct {
	Title    string
	Language Language
	Facts    []Fact
	Columns  []string
	Rows     []Row
	Note     string // such as a seal

	// Only a PDF has these: who sends it, its parties side by side, and what follows the table.
	Letterhead       Letterhead
	Parties, Closing []Block
}

// Block is a few lines under a title, such as an address.
type Block struct {
	Title string
	Lines []string
}

// Letterhead names the sender of a document.
type Letterhead struct {
	Block
	Logo Logo
}

// Language decides how numbers and dates are written. The zero value writes them as English does.
type Language string

// The languages of a document.
const (
	English Language = "en"
	French  Language = "fr"
	Arabic  Language = "ar"
)

// continental reports whether the language writes a decimal comma, and the day before the month.
func (l Language) continental() bool { return l == French || l == Arabic }

// Fact is a line of the heading, such as whose statement this is.
type Fact struct {
	Label string
	Value Cell
}

// Row has a cell for each column, or fewer if the last are empty.
type Row struct {
	Cells []Cell
	Style Style
}

// Style sets a row apart in xlsx and PDF.
type Style uint8

// The styles of a row.
const (
	Plain   Style = iota
	Strong        // in bold
	Total         // in bold, under a rule
	Subhead       // in a PDF, one cell across the table
)

// Add appends a row.
func (d *Document) Add(style Style, cells ...Cell) { d.Rows = append(d.Rows, Row{cells, style}) }

// Cell is a typed value. The zero Cell is empty.
type Cell struct {
	kind kind
	text string
	date calendar.Date
}

type kind uint8

const (
	textKind kind = iota
	numberKind
	dateKind
)

// Text makes a cell that stays text, whatever it looks like.
func Text[T ~string](text T) Cell { return Cell{text: string(text)} }

// Integer makes a cell of a quantity or a count.
func Integer[T ~int | ~int32 | ~int64](n T) Cell {
	return Cell{kind: numberKind, text: strconv.FormatInt(int64(n), 10)}
}

// Figure makes a cell of an amount, a price or a rate, with the decimals that it has. A word stays text.
func Figure(f money.Figure) Cell {
	if _, err := f.Decimal(); err != nil {
		return Text(f)
	}
	return Cell{kind: numberKind, text: string(f)}
}

// Date makes a cell of a date, or an empty one of none.
func Date(d calendar.Date) Cell {
	if d == 0 {
		return Cell{}
	}
	return Cell{kind: dateKind, date: d}
}

// parts splits a number.
func (c Cell) parts() (sign, whole, fraction string) {
	whole, fraction, _ = strings.Cut(c.text, ".")
	if rest, negative := strings.CutPrefix(whole, "-"); negative {
		return "-", rest, fraction
	}
	return "", whole, fraction
}

// Show writes a cell for people to read.
func (l Language) Show(c Cell) string {
	switch {
	case c.kind == dateKind && l == Arabic:
		return c.date.InArabic()
	case c.kind == dateKind && l == French:
		return c.date.Time().Format("02/01/2006")
	case c.kind == dateKind:
		return c.date.String()
	case c.kind == textKind:
		return c.text
	}
	thousands, mark := ",", "."
	if l.continental() {
		thousands, mark = "\u00A0", ","
	}
	sign, whole, fraction := c.parts()
	for n := len(whole) - 3; n > 0; n -= 3 {
		whole = whole[:n] + thousands + whole[n:]
	}
	if fraction == "" {
		return sign + whole
	}
	return sign + whole + mark + fraction
}

// numeric reports whether a column holds numbers, and so is set to the right.
func (d *Document) numeric(column int) bool {
	for _, row := range d.Rows {
		if column < len(row.Cells) && row.Cells[column].kind == numberKind {
			return true
		}
	}
	return false
}

func (d *Document) header() []Cell {
	cells := make([]Cell, len(d.Columns))
	for i, name := range d.Columns {
		cells[i] = Text(name)
	}
	return cells
}

// heading gives the rows above a spreadsheet's header. The note is among them, so that the table runs to the end
// of the sheet, where a program can read it and a person can sort it.
func (d *Document) heading() (rows [][]Cell) {
	if d.Title != "" {
		rows = append(rows, []Cell{Text(d.Title)})
	}
	for _, f := range d.Facts {
		rows = append(rows, []Cell{Text(f.Label), f.Value})
	}
	if d.Note != "" {
		rows = append(rows, []Cell{Text(d.Note)})
	}
	if len(rows) > 0 {
		rows = append(rows, nil)
	}
	return rows
}

// Format is a kind of file, named by its extension.
type Format string

// The formats of a document.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
	PDF  Format = "pdf"
)

// ContentType gives the format's media type.
func (f Format) ContentType() string {
	return map[Format]string{
		CSV:  "text/csv; charset=utf-8",
		XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
		PDF:  "application/pdf",
	}[f]
}

// Write writes the document in a format.
func (d *Document) Write(w io.Writer, f Format) error {
	for i, row := range d.Rows {
		if len(row.Cells) > len(d.Columns) {
			return fmt.Errorf("row %d of %q has %d cells for %d columns", i+1, d.Title, len(row.Cells), len(d.Columns))
		}
	}
	switch f {
	case CSV:
		return d.writeCSV(w)
	case XLSX:
		return d.writeXLSX(w)
	case PDF:
		return d.writePDF(w)
	}
	return fmt.Errorf("%q is not a format of report", f)
}
