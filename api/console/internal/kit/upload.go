package kit

import (
	"encoding/base64"
	"io"
	"net/http"
	"reflect"
	"strings"

	"csd/internal/calendar"
	"csd/internal/problem"
	tables "csd/internal/table"
)

// Upload sends a table to a route that takes a bulk. The file is tried first, and stored only once that is confirmed.
type Upload struct {
	// Route is as a form's.
	Route string
	Line  reflect.Type
	// Named says that the bulk as a whole takes a reference, and dated that it takes a date.
	Named, Dated bool
	Warning      Phrase
	Back         string
	// Inputs are the other fields of the Request that they point into, which go in the query.
	Request any
	Inputs  []Input
	// Scrutiny, if given, remarks on lines in the confirmation.
	Scrutiny Scrutiny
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

	LeftOut []tables.Omission `json:"left_out"`
}

func (t tally) row() Row {
	var leftOut []string
	for _, o := range t.LeftOut {
		leftOut = append(leftOut, o.Text)
	}
	return Row{
		{"New lines", Integer(OrZero(t.Accepted)).When(t.Accepted != nil)},
		{"Already sent", Some(t.Duplicates)},
		{"Matched at once", Some(t.Matched)},
		{"Left out", Listed(leftOut)},
	}
}

// Upload shows the form that takes a file, or takes the file in.
func (v *Visit) Upload(u Upload) {
	headings := tables.Headings(u.Line)
	if v.Query("file") == "template" {
		v.sendTemplate(headings)
		return
	}
	var r reading
	s := v.newSheet(u.Back)
	s.Multipart, s.Submit = true, v.Say("Check the file")
	s.Controls = v.uploadControls(u, &r)
	sheet := v.Add("", Panel{Form: s})
	if !v.Posted() {
		v.describeColumns(headings)
		return
	}
	name, content := v.uploaded()
	if len(content) == 0 {
		v.Status, s.Controls[0].Error = http.StatusUnprocessableEntity, v.Say("Choose a file that is not empty.")
		return
	}
	route, confirmed := v.At(u.Route), v.Request.PostFormValue("_step") == "confirm"
	for _, c := range s.Controls[1:] {
		if c.Value != "" {
			route = WithQuery(route, c.Name, c.Value)
		}
	}
	if u.Named {
		route = WithQuery(route, "reference", s.Hidden["_reference"])
	}
	if !confirmed {
		route = WithQuery(route, "dry_run", "true")
	}
	var outcome tally
	answer := v.submit(route, "application/octet-stream", content, &outcome)
	switch {
	case v.Err != nil:
		v.faults(s, headings)
		v.describeColumns(headings)
	case !confirmed:
		// The file goes back with the page, so that a server keeps nothing between the two steps.
		s.review(v, u.Warning)
		s.Waits = wouldWait(answer)
		s.Hidden["_name"], s.Hidden["_content"] = name, base64.StdEncoding.EncodeToString(content)
		s.Review, s.Amendable = append(v.resolve(append(Row{{"File", Prose(name)}}, outcome.row()...)), s.Review...), false
		sheet.Title = v.Say("Dry run: the file is sound, and nothing is stored yet")
		lines := v.readLines(content, u.Line, r)
		s.weigh(v, v.fileStakes(lines, headings, u.Scrutiny))
		v.preview(lines, headings)
	case !v.answered:
		v.Done("The file is stored.", s.Back)
	}
}

func (v *Visit) uploadControls(u Upload, r *reading) []control {
	const unshown Phrase = "Only if the file does not show it."
	var encodings []Option
	for _, e := range tables.Encodings() {
		encodings = append(encodings, Option{e, e})
	}
	controls := []control{
		{
			Kind: fileControl, Name: "file", Label: v.Say("File"),
			Hint: v.Say("CSV or Excel, with its headers in French or English."), Required: true,
		},
	}
	for _, in := range u.Inputs {
		controls = append(controls, in.control(v, u.Request, v.Posted()))
	}
	if u.Dated {
		day := struct {
			Date calendar.Date `json:"date"`
		}{v.Day.BusinessDate}
		controls = append(controls, Field("Date", &day.Date).control(v, &day, v.Posted()))
	}
	for _, in := range []Input{
		Field("Decimal mark", &r.Decimal).Hint(unshown), Field("Order of dates", &r.DateOrder).Hint(unshown),
		Field("Encoding", &r.Encoding).Among(encodings).Hint(unshown),
	} {
		controls = append(controls, in.control(v, r, v.Posted()))
	}
	return controls
}

// uploaded gives the file that was chosen, or the one that came back with its confirmation.
func (v *Visit) uploaded() (name string, content []byte) {
	file, header, err := v.Request.FormFile("file")
	if err != nil {
		content, err = base64.StdEncoding.DecodeString(v.Request.PostFormValue("_content"))
		if err != nil {
			return "", nil
		}
		return v.Request.PostFormValue("_name"), content
	}
	defer file.Close()
	content, v.Err = io.ReadAll(file)
	return strings.ToValidUTF8(header.Filename, "\uFFFD"), content
}

// faults lists what is wrong with a file, by its own lines and columns.
func (v *Visit) faults(s *sheet, headings []tables.Heading) {
	refusal := v.Refusal()
	if len(refusal.Errors) == 0 {
		s.refused(v)
		s.Error = v.Explain(v.forFiles(refusal.Why(), headings))
		return
	}
	v.Status, v.Err, s.Error = refusal.Status, nil, v.Say("Nothing was stored. Correct the file, and check it again.")
	Table(v, "Faults", refusal.Errors, "", func(f problem.Field) Row {
		return Row{
			{"Line|of a file", Some(f.Line)},
			{"Column", v.columnOf(f, headings)},
			{"Value", Prose(f.Value)},
			{"Fault", Told(v.forFiles(f.Why(), headings))},
		}
	})
	if len(refusal.Errors) == problem.MaxFields {
		v.Add("", Panel{Text: v.Say("These are the first faults: there may be more.")})
	}
}
