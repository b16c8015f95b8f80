package table

import (
	"encoding/xml"
	"errors"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/message"
)

var errStopped = errors.New("no more rows are wanted")

func (w *workbook) records(part string) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		var rec record
		err := w.decode(part, func(d *xml.Decoder) error {
			err := children(d, "worksheet", func(e xml.StartElement) error {
				switch e.Name.Local {
				case "row":
					if err := w.readRow(d, e, &rec); err != nil {
						return err
					}
				case "mergeCell":
					rec = mergeOf(attribute(e, "ref"))
				default:
					return nil
				}
				if !yield(rec, nil) {
					return errStopped
				}
				return nil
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

func mergeOf(area string) record {
	from, to, _ := strings.Cut(area, ":")
	_, top := coordinates(from)
	if _, bottom := coordinates(to); bottom > top {
		return record{line: top, merged: area}
	}
	return record{}
}

// coordinates reads a reference such as B12, counting from 1.
func coordinates(reference string) (column, line int) {
	for reference != "" && reference[0] >= 'A' && reference[0] <= 'Z' {
		column, reference = min(column*26+int(reference[0]-'A')+1, MaxColumns+1), reference[1:]
	}
	line, _ = strconv.Atoi(reference)
	return column, line
}

func (w *workbook) readRow(d *xml.Decoder, row xml.StartElement, rec *record) error {
	line, _ := strconv.Atoi(attribute(row, "r"))
	*rec = record{line: max(line, rec.line+1), cells: rec.cells[:0]}
	column := 0
	return children(d, "row", func(e xml.StartElement) error {
		if e.Name.Local != "c" {
			return nil
		}
		stated, _ := coordinates(attribute(e, "r"))
		column++
		if stated > 0 {
			column = stated
		}
		held, err := readContent(d, "c")
		c := w.cellOf(e, held)
		switch {
		case err != nil || c.text == "":
			return err
		case column > MaxColumns:
			return tooWide(rec.line)
		}
		for len(rec.cells) < column {
			rec.cells = append(rec.cells, cell{})
		}
		rec.cells[column-1] = c
		return nil
	})
}

func (w *workbook) cellOf(e xml.StartElement, held content) cell {
	text, kind := held.String(), attribute(e, "t")
	switch {
	case held.formula && (!held.value || text == "" && kind != "str"):
		return brokenCell("cell.unsaved_formula")
	case text == "":
		return cell{}
	}
	switch kind {
	case "s":
		if i, err := strconv.Atoi(text); err == nil && i >= 0 && i < len(w.shared) {
			return cell{text: w.shared[i]}
		}
		return brokenCell("cell.missing_text")
	case "b":
		return cell{text: strconv.FormatBool(text == "1" || text == "true")}
	case "e":
		return brokenCell("cell.holds_error", text)
	case "", "n":
		var f format
		if style, _ := strconv.Atoi(attribute(e, "s")); style >= 0 && style < len(w.formats) {
			f = w.formats[style]
		}
		return w.number(text, f)
	}
	return cell{text: text}
}

// brokenCell has text, so that it is never taken for an empty one.
func brokenCell(key message.Key, args ...any) cell {
	why := message.New(key, args...)
	return cell{text: why.Error(), kind: unreadableCell, broken: why}
}

// significant is how many digits a spreadsheet keeps. What follows them is the noise of binary fractions.
const significant = 15

func (w *workbook) number(text string, f format) cell {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(value):
		return brokenCell("cell.damaged_number")
	case f.date:
		return w.date(value)
	}
	rounded := strconv.FormatFloat(value, 'e', significant-1, 64)
	// From 1e13 up, the rounding would reach an amount's cents.
	if kept, _ := strconv.ParseFloat(rounded, 64); math.Abs(value) >= 1e15 || math.Abs(value) >= 1e13 && kept != value {
		return brokenCell("cell.digits_lost")
	}
	exact := decimal.RequireFromString(rounded)
	if f.percent {
		return cell{text: exact.Shift(2).String() + "%", kind: numberCell}
	}
	text = exact.String()
	if digits(text) {
		text = strings.Repeat("0", max(0, f.width-len(text))) + text
	}
	return cell{text: text, kind: numberCell}
}

func (w *workbook) date(serial float64) cell {
	epoch := calendar.On(1899, 12, 30) // right from March 1900, after the leap day that Excel invents
	if w.in1904 {
		epoch = calendar.On(1904, 1, 1)
	}
	const first, last, halfSecond = 61, 2_957_003, 0.5 / 86_400
	if serial < first || serial > last {
		return brokenCell("cell.false_date")
	}
	return cell{text: (epoch + calendar.Date(serial+halfSecond)).String()}
}

// format is what a number format changes in the meaning of a cell.
type format struct {
	date, percent bool
	width         int // a code such as 007 is padded with zeros to this
}

func (w *workbook) loadFormats(part string) error {
	type numberFormat struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []numberFormat `xml:"numFmts>numFmt"`
		Cells  []numberFormat `xml:"cellXfs>xf"`
	}
	if err := w.unmarshal(part, &styles); err != nil {
		return err
	}
	custom := map[int]format{}
	for _, f := range styles.Custom {
		custom[f.ID] = customFormat(f.Code)
	}
	for _, style := range styles.Cells {
		f, ok := custom[style.ID]
		if id := style.ID; !ok { // ECMA-376, part 1, 18.8.30
			f = format{date: id >= 14 && id <= 22 || id >= 45 && id <= 47, percent: id == 9 || id == 10}
		}
		w.formats = append(w.formats, f)
	}
	return nil
}

// literal matches the parts of a format that are only shown: quoted text, escapes, colours and currencies.
var literal = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)

func customFormat(code string) format {
	code = literal.ReplaceAllString(strings.ToLower(code), "")
	if strings.Trim(code, "0") == "" {
		return format{width: min(len(code), significant)}
	}
	return format{date: strings.ContainsAny(code, "dmy") && !strings.ContainsAny(code, "#0"), percent: strings.Contains(code, "%")}
}
