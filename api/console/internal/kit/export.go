package kit

import (
	"bytes"
	"cmp"
	"mime"
	"slices"
	"strings"

	"csd/internal/calendar"
	"csd/internal/fold"
	"csd/internal/report"
)

var exports = []struct {
	format report.Format
	name   string
}{{report.XLSX, "Excel"}, {report.CSV, "CSV"}}

// file is the value of the parameter file that asks for the list in a format.
func (p pager) file(format report.Format) string { return p.own("list") + "." + string(format) }

func (l *listing[T]) formatAsked() report.Format {
	for _, e := range exports {
		if l.v.Query("file") == l.file(e.format) {
			return e.format
		}
	}
	return ""
}

func (l *listing[T]) offerExports(g *grid) {
	for _, e := range exports {
		g.Exports = append(g.Exports, link{Text: e.name, Href: WithQuery(WithQuery(l.address, l.name), "file", l.file(e.format))})
	}
	if l.next != nil || len(l.trail) > 0 {
		g.ExportBound = l.v.Say("All pages, up to %s rows", Integer(maxRows)(l.v).Text)
	}
}

// export answers the browser with the lines as a file, under a heading that says how they were chosen.
func (l *listing[T]) export(title Phrase, format report.Format) {
	v := l.v
	if v.Err != nil || slices.ContainsFunc(l.controls, func(c control) bool { return c.Error != "" }) {
		return
	}
	d := report.Document{Title: cmp.Or(v.Say(title), v.Page.Title), Language: report.Language(v.Code), Rows: make([]report.Row, len(l.lines))}
	if v.Page.Subtitle != "" {
		d.Facts = append(d.Facts, report.Fact{Label: v.Page.Title, Value: report.Text(v.Page.Subtitle)})
	}
	d.Facts = append(d.Facts, report.Fact{Label: v.Say("Business date"), Value: report.Date(v.Day.BusinessDate)})
	for _, c := range l.controls {
		if c.Value != "" {
			d.Facts = append(d.Facts, report.Fact{Label: c.Label, Value: v.chosen(c)})
		}
	}
	if l.cut {
		d.Note = l.caution()
	}
	for column := 0; len(l.lines) > 0 && column < len(l.lines[0].row); column++ {
		l.exportColumn(&d, column)
	}
	var file bytes.Buffer
	v.Err = d.Write(&file, format)
	if v.Err != nil {
		return
	}
	name := strings.Join(append(fold.Words(d.Title), v.Day.BusinessDate.String()), "-") + "." + string(format)
	v.writer.Header().Set("Content-Type", format.ContentType())
	v.writer.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = file.WriteTo(v.writer) // A browser that has gone cannot be told.
	v.answered = true
}

// exportColumn adds a column, unless it is one of buttons. Its cells' notes get another, so that figures stay figures.
func (l *listing[T]) exportColumn(d *report.Document, column int) {
	label := l.v.Say(l.lines[0].row[column].Label)
	if label == "" {
		return
	}
	notes := make([]string, len(l.lines))
	d.Columns = append(d.Columns, label)
	for i, each := range l.lines {
		c := each.row[column].Cell(l.v)
		d.Rows[i].Cells, notes[i] = append(d.Rows[i].Cells, c.exported()), c.Note
	}
	if slices.ContainsFunc(notes, func(note string) bool { return note != "" }) {
		d.Columns = append(d.Columns, l.v.Say("%s (detail)", label))
		for i, note := range notes {
			d.Rows[i].Cells = append(d.Rows[i].Cells, report.Text(note))
		}
	}
}

// exported makes numbers and dates only of what the depository knows to be so. All else stays text.
func (c Content) exported() report.Cell {
	switch {
	case c.figure != "" && !c.percent:
		return report.Figure(c.figure)
	case c.date != 0 && c.moment.IsZero():
		return report.Date(c.date)
	default:
		return report.Text(c.Text)
	}
}

// chosen gives a filter's value as the user saw it.
func (v *Visit) chosen(c control) report.Cell {
	if i := slices.IndexFunc(c.Options, func(o Option) bool { return o.Value == c.Value }); i >= 0 {
		return report.Text(c.Options[i].Label)
	}
	switch c.Kind {
	case checkControl:
		return report.Text(v.Say("Yes"))
	case dateControl:
		date, _ := calendar.Parse(c.Value)
		return report.Date(date)
	default:
		return report.Text(c.Value)
	}
}
