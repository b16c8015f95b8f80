package kit

import (
	"cmp"

	"csd/internal/client"
	"csd/internal/report"
)

// Download answers the browser with a file of the API.
func (v *Visit) Download(path string) {
	var file client.Answer
	if v.Err == nil {
		file, v.Err = v.API.Send(v.Request.Context(), "GET "+path, "", nil)
	}
	v.Err = cmp.Or(v.Err, file.Err())
	if v.Err == nil {
		v.writer.Header().Set("Content-Type", file.Header.Get("Content-Type"))
		v.writer.Header().Set("Content-Disposition", cmp.Or(file.Header.Get("Content-Disposition"), "attachment"))
		_, _ = v.writer.Write(file.Body) // A browser that has gone cannot be told.
		v.answered = true
	}
}

var formats = []struct {
	format report.Format
	name   string
}{{report.PDF, "PDF"}, {report.XLSX, "Excel"}, {report.CSV, "CSV"}}

// Printable offers what a panel shows as a file, whole and in the user's language. The name tells a page's files apart.
func (p *Panel) Printable(name, path string) *Panel {
	v := p.v
	if p.Table != nil {
		p.Table.Exports = nil // The API's own files take their place.
	}
	for _, f := range formats {
		file := name + "." + string(f.format)
		p.Buttons = append(p.Buttons, link{Text: f.name, Href: WithQuery(v.Request.URL.RequestURI(), "file", file)})
		if v.Query("file") == file {
			v.Download(WithQuery(WithQuery(cmp.Or(path, p.source), "format", string(f.format)), "language", v.Code))
		}
	}
	return p
}
