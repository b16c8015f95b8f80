package table

import (
	"encoding/xml"
	"errors"
	"iter"
	"strconv"
	"strings"

	"csd/internal/problem"
)

// odsContent is the part of an OpenDocument file that holds its sheets.
const odsContent = "content.xml"

// openDocumentSheets gives the visible sheets of an ods workbook in order (OpenDocument 1.3, part 3, chapter 9).
func (w *workbook) openDocumentSheets() (sheets []sheet, err error) {
	if w.parts[odsContent] == nil {
		return nil, malformed("file.not_workbook")
	}
	hidden, style, count := map[string]bool{}, "", 0
	err = w.decode(odsContent, func(d *xml.Decoder) error {
		return children(d, "document-content", func(e xml.StartElement) error {
			switch e.Name.Local {
			case "style":
				style = attribute(e, "name")
			case "table-properties":
				hidden[style] = attribute(e, "display") == "false"
			case "text":
				return malformed("file.not_workbook")
			case "table":
				count++
				if count > maxSheets {
					return problem.New(problem.TooLarge, "workbook.too_many_sheets", maxSheets)
				}
				if !hidden[attribute(e, "style-name")] {
					sheets = append(sheets, sheet{records: w.odsRecords(count)})
				}
				return children(d, "table", skip)
			}
			return nil
		})
	})
	return sheets, err
}

// odsRecords gives the rows of the nth sheet.
func (w *workbook) odsRecords(n int) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		err := w.decode(odsContent, func(d *xml.Decoder) error {
			count := 0
			err := children(d, "document-content", func(e xml.StartElement) error {
				if e.Name.Local != "table" {
					return nil
				}
				count++
				if count < n {
					return children(d, "table", skip)
				}
				return w.readODSSheet(d, yield)
			})
			if errors.Is(err, errStopped) {
				return nil
			}
			return err
		})
		if err != nil {
			yield(record{}, err)
		}
	}
}

// readODSSheet ends with errStopped, unless the sheet is damaged.
func (w *workbook) readODSSheet(d *xml.Decoder, yield func(record, error) bool) error {
	line := 0
	err := children(d, "table", func(e xml.StartElement) error {
		if e.Name.Local != "table-row" {
			return nil
		}
		rec, times := record{line: line + 1}, repeats(e, "number-rows-repeated", maxLines+1)
		if err := w.readODSRow(d, &rec); err != nil {
			return err
		}
		line += times
		for ; !rec.empty() && rec.line <= line; rec.line++ {
			if !yield(rec, nil) {
				return errStopped
			}
		}
		return nil
	})
	if err == nil {
		return errStopped
	}
	return err
}

// repeats gives how many times an element counts, up to a bound.
func repeats(e xml.StartElement, name string, most int) int {
	n, _ := strconv.Atoi(attribute(e, name))
	return min(max(n, 1), most)
}

func (w *workbook) readODSRow(d *xml.Decoder, rec *record) error {
	column := 0
	return children(d, "table-row", func(e xml.StartElement) error {
		if e.Name.Local != "table-cell" && e.Name.Local != "covered-table-cell" {
			return nil
		}
		text, err := readParagraphs(d, e.Name.Local)
		c, first := w.odsCell(e, text), column
		column += repeats(e, "number-columns-repeated", maxPadding)
		switch {
		case err != nil || c.text == "" || e.Name.Local == "covered-table-cell":
			return err
		case column > MaxColumns:
			return tooWide(rec.line)
		}
		if repeats(e, "number-rows-spanned", maxLines) > 1 {
			rec.merged = strings.TrimPrefix(position(first), "column ") + strconv.Itoa(rec.line)
		}
		for len(rec.cells) < first {
			rec.cells = append(rec.cells, cell{})
		}
		for len(rec.cells) < column {
			rec.cells = append(rec.cells, c)
		}
		return nil
	})
}

// odsCell reads a cell's value, and not how it is shown, except for the zeros that pad a code such as 007.
func (w *workbook) odsCell(e xml.StartElement, shown string) cell {
	for _, a := range e.Attr {
		if a.Name.Local == "value-type" && a.Value == "error" {
			return brokenCell("cell.holds_error", shown)
		}
	}
	switch kind := attribute(e, "value-type"); kind {
	case "float", "currency", "percentage":
		f := format{percent: kind == "percentage"}
		if digits(shown) {
			f.width = min(len(shown), significant)
		}
		return w.number(attribute(e, "value"), f)
	case "date":
		day, _, _ := strings.Cut(attribute(e, "date-value"), "T")
		return cell{text: day}
	case "boolean":
		return cell{text: attribute(e, "boolean-value")}
	case "":
		if shown == "" && attribute(e, "formula") != "" {
			return brokenCell("cell.unsaved_formula")
		}
	}
	return cell{text: shown}
}

// readParagraphs gives the text that a cell shows, without the comment attached to it.
func readParagraphs(d *xml.Decoder, until string) (string, error) {
	var text []byte
	inParagraph := false
	for {
		token, err := d.RawToken()
		if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.CharData:
			if inParagraph {
				text = append(text, t...)
			}
		case xml.EndElement:
			if t.Name.Local == until {
				return trim(tidy(string(text))), nil
			}
			inParagraph = inParagraph && t.Name.Local != "p"
		case xml.StartElement:
			switch t.Name.Local {
			case "annotation":
				if err := children(d, "annotation", skip); err != nil {
					return "", err
				}
			case "p", "line-break":
				text, inParagraph = append(text, '\n'), true
			case "tab":
				text = append(text, '\t')
			case "s":
				if len(text) <= MaxCellSize {
					text = append(text, strings.Repeat(" ", repeats(t, "c", MaxCellSize))...)
				}
			}
		}
	}
}
