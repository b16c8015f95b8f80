package report

import (
	"bufio"
	"io"
	"strings"

	"csd/internal/table"
)

// writeCSV writes what Excel opens as it is in the document's language: without the byte-order mark it would
// not take the file for UTF-8.
func (d *Document) writeCSV(w io.Writer) error {
	out, separator := bufio.NewWriter(w), ","
	if d.Language.continental() {
		separator = ";"
	}
	_, _ = out.WriteString("\uFEFF") // Flush reports any error
	write := func(cells []Cell) {
		values := make([]string, max(len(cells), len(d.Columns)))
		for i, c := range cells {
			values[i] = d.Language.csvValue(c)
		}
		_, _ = out.WriteString(strings.Join(values, separator) + "\r\n")
	}
	for _, cells := range d.heading() {
		write(cells)
	}
	write(d.header())
	for _, row := range d.Rows {
		write(row.Cells)
	}
	return out.Flush()
}

func (l Language) csvValue(c Cell) string {
	switch {
	case c.kind == textKind:
		return csvText(withoutIsolates(c.text))
	case c.kind == dateKind && l.continental():
		return French.Show(c) // A spreadsheet reads no month by its Arabic name.
	case c.kind == dateKind:
		return l.Show(c)
	case !l.continental():
		return c.text
	}
	text := strings.Replace(c.text, ".", ",", 1)
	if _, whole, fraction := c.parts(); len(whole) <= 3 && whole != "0" && len(fraction) == 3 {
		text += "0" // 101,125 could be read as thousands
	}
	return text
}

func csvText(text string) string {
	text = table.Guard(text)
	if strings.ContainsAny(text, ",;\t\"\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
