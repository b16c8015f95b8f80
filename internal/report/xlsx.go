package report

import (
	"cmp"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"csd/internal/calendar"
)

const (
	sheetName     = "Sheet1"
	maxCellDigits = 15 // a spreadsheet rounds a longer number, so that is written as text
	maxCellWidth  = 60
)

var firstCellDate = calendar.On(1900, 3, 1)

// cellStyle is all that varies between the cells of a sheet.
type cellStyle struct {
	format        string
	align         string
	style         Style
	title, header bool
}

// worksheet writes rows in turn, and keeps the first error.
type worksheet struct {
	file     *excelize.File
	stream   *excelize.StreamWriter
	language Language
	styles   map[cellStyle]int
	line     int
	err      error
}

func (d *Document) writeXLSX(w io.Writer) (err error) {
	s := worksheet{file: excelize.NewFile(), language: d.Language, styles: map[cellStyle]int{}}
	defer func() { err = errors.Join(err, s.file.Close()) }()
	if d.Language == Arabic {
		s.note(s.file.SetSheetView(sheetName, 0, &excelize.ViewOptions{RightToLeft: new(true)}))
	}
	s.stream, err = s.file.NewStreamWriter(sheetName)
	if err != nil {
		return err
	}
	heading := d.heading()
	s.arrange(d, len(heading)+1)
	for i, cells := range heading {
		s.row(cells, func(int) cellStyle { return cellStyle{align: "left", title: i == 0 && d.Title != ""} })
	}
	s.row(d.header(), func(column int) cellStyle {
		if d.numeric(column) {
			return cellStyle{header: true, align: "right"}
		}
		return cellStyle{header: true}
	})
	for _, row := range d.Rows {
		s.row(row.Cells, func(int) cellStyle { return cellStyle{style: row.Style} })
	}
	s.note(s.stream.Flush())
	if s.err != nil {
		return s.err
	}
	return s.file.Write(w)
}

func (s *worksheet) note(err error) { s.err = cmp.Or(s.err, err) }

// arrange makes each column wide enough, as a narrow one shows #### for a number, and keeps the header in view.
func (s *worksheet) arrange(d *Document, headerLine int) {
	widths := make([]int, max(len(d.Columns), 2))
	measure := func(cells ...Cell) {
		for i, c := range cells {
			widths[i] = max(widths[i], min(utf8.RuneCountInString(d.Language.Show(c)), maxCellWidth))
		}
	}
	measure(d.header()...)
	for _, f := range d.Facts {
		measure(Text(f.Label))
		if f.Value.kind != textKind {
			measure(Cell{}, f.Value)
		}
	}
	for _, row := range d.Rows {
		measure(row.Cells...)
	}
	for i, width := range widths {
		s.note(s.stream.SetColWidth(i+1, i+1, float64(width+width/8+3)))
	}
	s.note(s.stream.SetPanes(&excelize.Panes{
		Freeze: true, YSplit: headerLine, TopLeftCell: "A" + strconv.Itoa(headerLine+1), ActivePane: "bottomLeft",
	}))
}

func (s *worksheet) row(cells []Cell, lookOf func(column int) cellStyle) {
	values := make([]any, len(cells))
	for i, c := range cells {
		values[i] = s.cell(c, lookOf(i))
	}
	s.line++
	s.note(s.stream.SetRow("A"+strconv.Itoa(s.line), values))
}

func (s *worksheet) cell(c Cell, l cellStyle) excelize.Cell {
	var out excelize.Cell
	_, whole, fraction := c.parts()
	switch {
	case c.kind == dateKind && c.date >= firstCellDate:
		out.Value, l.format, l.align = c.date.Time(), "yyyy-mm-dd", "left"
		if s.language.continental() {
			l.format = "dd/mm/yyyy"
		}
	case c.kind == numberKind && len(whole)+len(fraction) <= maxCellDigits:
		// So few digits survive a float64, and excelize writes back the shortest decimal for it: the same one.
		out.Value, _ = strconv.ParseFloat(c.text, 64)
		l.format = strings.TrimSuffix("#,##0."+strings.Repeat("0", len(fraction)), ".")
	case c.kind == numberKind:
		out.Value, l.format, l.align = s.language.Show(c), "@", cmp.Or(l.align, "right")
	case c != Cell{}:
		out.Value, l.format = withoutIsolates(s.language.Show(c)), "@" // the format keeps it text when it is edited
	}
	if s.language == Arabic && l.align == "left" {
		l.align = "right"
	}
	out.StyleID = s.styleID(l)
	return out
}

func (s *worksheet) styleID(l cellStyle) int {
	if id, ok := s.styles[l]; ok {
		return id
	}
	style := excelize.Style{
		Font:      &excelize.Font{Family: "Calibri", Size: 11, Bold: l.title || l.header || l.style != Plain},
		Alignment: &excelize.Alignment{Horizontal: l.align},
	}
	if l.format != "" {
		style.CustomNumFmt = &l.format
	}
	switch {
	case l.title:
		style.Font.Size = 14
	case l.header:
		style.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"E4E9F0"}}
	case l.style == Total:
		style.Border = []excelize.Border{{Type: "top", Style: 1, Color: "000000"}}
	}
	id, err := s.file.NewStyle(&style)
	s.note(err)
	s.styles[l] = id
	return id
}
