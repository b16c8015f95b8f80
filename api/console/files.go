package console

import (
	"cmp"
	"encoding/base64"
	"io"
	"net/http"
	"reflect"
	"strings"

	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/problem"
	"csd/internal/report"
	tables "csd/internal/table"
)

// download answers the browser with a file of the API.
func (v *visit) download(path string) {
	var file client.Answer
	if v.err == nil {
		file, v.err = v.api.Send(v.r.Context(), "GET "+path, "", nil)
	}
	if v.err = cmp.Or(v.err, file.Err()); v.err == nil {
		v.w.Header().Set("Content-Type", file.Header.Get("Content-Type"))
		v.w.Header().Set("Content-Disposition", cmp.Or(file.Header.Get("Content-Disposition"), "attachment"))
		_, _ = v.w.Write(file.Body) // A browser that has gone cannot be told.
		v.answered = true
	}
}

var formats = []struct {
	format report.Format
	name   string
}{{report.PDF, "PDF"}, {report.XLSX, "Excel"}, {report.CSV, "CSV"}}

// printable offers what a panel shows as a file, whole and in the user's language. The name tells a page's files apart.
func (p *panel) printable(name, path string) *panel {
	v := p.v
	for _, f := range formats {
		file := name + "." + string(f.format)
		if p.Buttons = append(p.Buttons, link{Text: f.name, Href: withQuery(v.r.URL.RequestURI(), "file", file)}); v.query("file") == file {
			v.download(withQuery(withQuery(cmp.Or(path, p.source), "format", string(f.format)), "language", v.code))
		}
	}
	return p
}

// upload sends a table to a route that takes a bulk. The file is tried first, and stored only once that is confirmed.
type upload struct {
	// route is as a form's.
	route string
	line  reflect.Type
	// named says that the bulk as a whole takes a reference, and dated that it takes a date.
	named, dated bool
	warning      phrase
	back         string
}

// reading is how to read a file that does not say.
type reading struct {
	Encoding  string `json:"encoding,omitzero"`
	Decimal   string `json:"decimal,omitzero"    enum:"comma,point"`
	DateOrder string `json:"date_order,omitzero" enum:"dmy,mdy"`
}

// tally is what the routes that take a bulk say of it, where they do.
type tally struct {
	Accepted   *int `json:"accepted"`
	Duplicates int  `json:"duplicates"`
	Matched    int  `json:"matched"`
}

func (t tally) row() row {
	return row{{"New lines", integer(orZero(t.Accepted)).when(t.Accepted != nil)}, {"Already sent", some(t.Duplicates)}, {"Matched at once", some(t.Matched)}}
}

func (v *visit) upload(u upload) {
	s := v.newSheet(u.back)
	s.Multipart, s.Submit = true, v.say("Check the file")
	s.Controls = v.uploadControls(u)
	sheet := v.add("", panel{Form: s})
	if !v.posted() {
		v.columns(u.line)
		return
	}
	name, content := v.uploaded()
	if len(content) == 0 {
		v.status, s.Controls[0].Error = http.StatusUnprocessableEntity, v.say("Choose a file that is not empty.")
		return
	}
	route, confirmed := v.at(u.route), v.r.PostFormValue("_step") == "confirm"
	for _, c := range s.Controls[1:] {
		if c.Value != "" {
			route = withQuery(route, c.Name, c.Value)
		}
	}
	if u.named {
		route = withQuery(route, "reference", s.Hidden["_reference"])
	}
	if !confirmed {
		route = withQuery(route, "dry_run", "true")
	}
	var outcome tally
	switch v.submit(route, "application/octet-stream", content, &outcome); {
	case v.err != nil:
		v.faults(s)
		v.columns(u.line)
	case !confirmed:
		// The file goes back with the page, so that a server keeps nothing between the two steps.
		s.review(v, u.warning)
		s.Hidden["_name"], s.Hidden["_content"] = name, base64.StdEncoding.EncodeToString(content)
		s.Review, s.Amendable = append(v.resolve(append(row{{"File", prose(name)}}, outcome.row()...)), s.Review...), false
		sheet.Title = v.say("Dry run: the file is sound, and nothing is stored yet")
	case !v.answered:
		v.done("The file is stored.", s.Back)
	}
}

func (v *visit) uploadControls(u upload) []control {
	const unshown phrase = "Only if the file does not show it."
	var r reading
	var encodings []option
	for _, e := range tables.Encodings() {
		encodings = append(encodings, option{e, e})
	}
	controls := []control{{Kind: fileControl, Name: "file", Label: v.say("File"), Hint: v.say("CSV or Excel, with its headers in French or English."), Required: true}}
	if u.dated {
		day := struct {
			Date calendar.Date `json:"date"`
		}{v.day.BusinessDate}
		controls = append(controls, field("Date", &day.Date).control(v, &day, v.posted()))
	}
	for _, in := range []input{
		field("Decimal mark", &r.Decimal).hint(unshown), field("Order of dates", &r.DateOrder).hint(unshown), field("Encoding", &r.Encoding).among(encodings).hint(unshown),
	} {
		controls = append(controls, in.control(v, &r, v.posted()))
	}
	return controls
}

// uploaded gives the file that was chosen, or the one that came back with its confirmation.
func (v *visit) uploaded() (name string, content []byte) {
	file, header, err := v.r.FormFile("file")
	if err != nil {
		if content, err = base64.StdEncoding.DecodeString(v.r.PostFormValue("_content")); err != nil {
			return "", nil
		}
		return v.r.PostFormValue("_name"), content
	}
	defer file.Close()
	content, v.err = io.ReadAll(file)
	return strings.ToValidUTF8(header.Filename, "\uFFFD"), content
}

// faults lists what is wrong with a file, by its own lines and columns.
func (v *visit) faults(s *sheet) {
	refusal := v.refusal()
	if len(refusal.Errors) == 0 {
		s.refused(v)
		return
	}
	v.status, v.err, s.Error = refusal.Status, nil, v.say("Nothing was stored. Correct the file, and check it again.")
	table(v, "Faults", refusal.Errors, "", func(f problem.Field) row {
		column := cmp.Or(f.Column, f.Location[strings.LastIndexByte(f.Location, '.')+1:])
		return row{{"Line|of a file", some(f.Line)}, {"Column", prose(column)}, {"Value", prose(f.Value)}, {"Fault", told(f.Why())}}
	})
	if len(refusal.Errors) == problem.MaxFields {
		v.add("", panel{Text: v.say("These are the first faults: there may be more.")})
	}
}

func (v *visit) columns(line reflect.Type) {
	needed, optional := tables.Columns(line)
	v.facts("Columns", row{{"Required", listed(needed)}, {"Optional", listed(optional)}}).Wide = true
}
