package kit

import (
	"net/http"
	"slices"
	"strings"

	"csd/api/console/internal/language"
	"csd/internal/message"
	"csd/internal/problem"
)

// refused puts each of the API's objections beside its field, and the others above the form.
func (s *sheet) refused(v *Visit) {
	refusal := v.Refusal()
	if refusal.Status == http.StatusUnauthorized {
		return
	}
	v.Status, v.Err = refusal.Status, nil
	others := *refusal
	others.Errors = nil
	for _, e := range refusal.Errors {
		switch c := s.controlAt(e.Location); {
		case c == nil:
			others.Errors = append(others.Errors, e)
		case c.Error != "": // One fault at a time.
		case strings.HasSuffix(e.Location, "."+c.Name):
			c.Error = v.Explain(e.Why())
		default:
			c.Error = v.wordFault(e)
		}
	}
	s.Error = v.wordRefusal(&others)
	if len(refusal.Errors) > 0 && others.Errors == nil {
		s.Error = v.Say("Nothing was stored. Correct what is marked.")
	}
}

// controlAt finds the control that the user sees for a place in the request. One for a list stands for all its items.
func (s *sheet) controlAt(location string) *control {
	name, inBody := strings.CutPrefix(location, "body.")
	i := slices.IndexFunc(s.Controls, func(c control) bool { return c.Name == name || strings.HasPrefix(name, c.Name+"[") })
	if !inBody || i < 0 || s.Controls[i].isIdle {
		return nil
	}
	return &s.Controls[i]
}

// wordRefusal says why the API refused, without its names for fields.
func (v *Visit) wordRefusal(refusal *problem.Document) string {
	if len(refusal.Errors) == 0 {
		return v.Explain(refusal.Why())
	}
	sentences := make([]string, len(refusal.Errors))
	for i, e := range refusal.Errors {
		sentences[i] = v.wordFault(e)
	}
	return strings.Join(sentences, " ")
}

// wordFault names a field as a form would, if the console has a word for it, and says what is wrong with it.
func (v *Visit) wordFault(e problem.Field) string {
	if strings.HasPrefix(e.Location, "path.") && e.Key == "value.not_uuid" {
		return v.Say("This address is incomplete or mistyped.")
	}
	subject := v.Say("The value")
	if label := language.PhraseOf(e.Location[strings.LastIndexByte(e.Location, '.')+1:]); language.French.Phrases()[label] != "" {
		subject = v.Say(label)
	}
	if e.Value != "" {
		subject = v.Say("%s “%s”", subject, e.Value)
	}
	return v.Explain(message.New("request.field_refused", subject, e.Why()))
}
