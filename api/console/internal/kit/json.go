package kit

import "cmp"

// Keepable offers an answer of the API as a file of JSON, byte for byte, for a program to check.
func (p *Panel) Keepable(label Phrase, name, path string) *Panel {
	v, file := p.v, name+".json"
	p.Buttons = append(p.Buttons, link{Text: v.Say(label), Href: WithQuery(v.Request.URL.RequestURI(), "file", file)})
	if v.Query("file") != file || v.Err != nil {
		return p
	}
	answer, err := v.API.Send(v.Request.Context(), "GET "+path, "", nil)
	v.Err = cmp.Or(err, answer.Err())
	if v.Err == nil {
		v.writer.Header().Set("Content-Type", "application/json")
		v.writer.Header().Set("Content-Disposition", `attachment; filename="`+file+`"`)
		_, _ = v.writer.Write(answer.Body) // A browser that has gone cannot be told.
		v.answered = true
	}
	return p
}
