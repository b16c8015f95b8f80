package kit

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/go-json-experiment/json"

	"csd/internal/client"
	"csd/internal/problem"
)

// Stakes are what a request comes to, for the user to check before confirming it.
type Stakes struct {
	Figures Row
	// Alarms are what looks like a mistake, and Cautions what may go wrong later. Empty ones are left out.
	Alarms, Cautions []Cell
}

// Peek is Get for what a page can do without, such as a balance that this user may not see.
func Peek[T any](v *Visit, path string) (answer T, found bool) {
	answer, err := client.Call[T](v.Request.Context(), v.API, "GET "+path, nil)
	return answer, err == nil
}

// try makes a dry run of the form's request, and leaves any refusal in the visit.
func (v *Visit) try(f Form, s *sheet) {
	body := v.bodyOf(f)
	var answer client.Answer
	if v.Err == nil {
		answer, v.Err = v.API.Send(v.Request.Context(), WithQuery(v.At(f.Route), "dry_run", "true"), "application/json", body)
	}
	v.Err = cmp.Or(v.Err, answer.Err())
	s.Waits = v.Err == nil && wouldWait(answer)
	switch {
	case v.Err == nil && f.Answer != nil:
		v.Err = json.Unmarshal(answer.Body, f.Answer)
	case v.Err != nil && slices.ContainsFunc(v.Refusal().Errors, func(e problem.Field) bool { return e.Location == "query.dry_run" }):
		v.Err = nil // A route that checks a password has no dry run.
	}
}

// wouldWait reports whether a dry run says that its request needs a second person.
func wouldWait(tried client.Answer) bool { return tried.Header.Get("Csd-Needs-Approval") != "" }

// askToConfirm turns a form into its confirmation, unless the API would refuse it.
func (v *Visit) askToConfirm(f Form, s *sheet) {
	v.try(f, s)
	if v.Err != nil {
		s.refused(v)
		return
	}
	s.review(v, f.Warning)
	if f.Stakes != nil {
		s.weigh(v, f.Stakes())
	}
}

// forewarn tries a form that opens as its own confirmation. What the user has yet to type is no fault.
func (v *Visit) forewarn(f Form, s *sheet) {
	v.try(f, s)
	if v.Err != nil {
		refusal := v.Refusal()
		if refusal.Status == http.StatusUnauthorized {
			return
		}
		v.Err = nil
		if !slices.ContainsFunc(refusal.Errors, func(e problem.Field) bool { return s.controlAt(e.Location) != nil }) {
			s.foretell(v, refusal)
		}
	}
	if f.Stakes != nil {
		s.weigh(v, f.Stakes())
	}
}

// foretell gives a dry run's refusal in place of Confirm. A form with inputs can be tried again with others.
func (s *sheet) foretell(v *Visit, refusal *problem.Document) {
	if refusal.Status >= http.StatusInternalServerError { // The server's trouble is no verdict on the request.
		s.Error = v.wordRefusal(refusal)
		return
	}
	s.Error = v.Say("As things stand, this would be refused.") + " " + v.wordRefusal(refusal)
	s.Warning, s.Submit = "", ""
	if s.Controls != nil {
		s.Submit = v.Say("Continue")
	}
}

// review turns the form into a summary to confirm.
func (s *sheet) review(v *Visit, warning Phrase) {
	s.Warning, s.Submit, s.Amendable = v.Say(warning), v.Say("Confirm"), s.Controls != nil
	for _, c := range s.Controls {
		s.Hidden[c.Name] = c.Value
		shown := Content{Text: c.reading, Prose: true}
		if s.amends && c.former != "" {
			shown.Text, shown.Note = cmp.Or(c.reading, v.Say("None")), v.Say("instead of %s", c.former)
		}
		unchanged := s.amends && c.reading == c.former
		if shown.Text != "" && !unchanged && !c.isIdle && c.Kind != SourceControl { // A source is too long to read again.
			s.Review = append(s.Review, fact{c.Label, shown})
		}
	}
	s.Controls = nil
}

func (s *sheet) weigh(v *Visit, stakes Stakes) {
	s.Figures, s.Alarms, s.Cautions = v.resolve(stakes.Figures), v.textsOf(stakes.Alarms), v.textsOf(stakes.Cautions)
	if s.Alarms != nil && s.Warning != "" {
		s.Submit = v.Say("Confirm all the same")
	}
}

func (v *Visit) textsOf(cells []Cell) (texts []string) {
	for _, c := range cells {
		if text := c(v).Text; text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}
