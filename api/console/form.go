package console

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"csd/internal/client"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"

	"github.com/go-json-experiment/json"
)

// form fills in a request of the API, and sends it. Its screen runs both to show it and to take it in.
type form struct {
	// route may use the wildcards of the screen's path: "POST /v1/notices/{id}/refusal".
	route string
	// request points to the request, whose values are the form's first. It is nil if there is no body.
	request any
	inputs  []input
	// tidy gives what to send once the inputs are read, if that is not the request as it stands.
	tidy func() any
	// warning says what cannot be undone. The user reads it, and what was typed, before anything is sent.
	warning phrase
	// atOnce shows the warning with the inputs, on a page that already says all that is at stake.
	atOnce bool
	// once guards a route that takes no reference against a second click.
	once bool
	// answer points to where the API's answer goes, if the screen needs it.
	answer any
	// done is the news of a success, and back the page that shows it. Cancelling leads there too.
	done phrase
	back string
}

// sheet is a form as the templates draw it.
type sheet struct {
	Controls             []control
	Review               []fact
	Hidden               map[string]string
	Warning, Error       string
	Submit, Back         string
	Multipart, Amendable bool
}

// maxForm leaves room for a file of the API's greatest size, in base 64.
const maxForm = 24 << 20

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

// readForm parses what was posted, and checks that this session was given the form.
func (v *visit) readForm() error {
	err := v.r.ParseMultipartForm(maxForm)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return &problem.Document{Status: http.StatusRequestEntityTooLarge, Detail: v.say("The file is too large.")}
	}
	if subtle.ConstantTimeCompare([]byte(v.r.PostFormValue("_proof")), []byte(v.key.Proof())) != 1 {
		return &problem.Document{Status: http.StatusForbidden, Detail: v.say("This form is from another session. Open it again.")}
	}
	return nil
}

// newReference names a request before it is sent, so that sending it twice creates one thing.
func (v *visit) newReference() store.Reference {
	return store.Reference("W" + v.day.BusinessDate.Time().Format("060102") + "-" + rand.Text()[:8])
}

func (v *visit) newSheet(back string) *sheet {
	reference := cmp.Or(v.r.PostFormValue("_reference"), string(v.newReference()))
	return &sheet{Submit: v.page.Title, Back: v.at(back), Hidden: map[string]string{"_proof": v.key.Proof(), "_reference": reference}}
}

// ask shows a form or takes it in, and reports whether the API has accepted it.
func (v *visit) ask(f form) bool {
	s, posted := v.newSheet(f.back), v.posted()
	f.name(store.Reference(s.Hidden["_reference"]))
	for _, in := range f.inputs {
		if c := in.control(v, f.request, posted); c.Kind == hiddenControl {
			s.Hidden[c.Name] = c.Value
		} else {
			s.Controls = append(s.Controls, c)
		}
	}
	if s.Controls == nil || f.atOnce {
		s.Warning, s.Submit = v.say(f.warning), v.say("Confirm")
	} else if f.warning != "" {
		s.Submit = v.say("Continue")
	}
	switch step := v.r.PostFormValue("_step"); {
	case !posted || v.err != nil || step == "amend":
	case slices.ContainsFunc(s.Controls, func(c control) bool { return c.Error != "" }):
		v.status, s.Error = http.StatusUnprocessableEntity, v.say("Nothing was sent. Correct what is marked.")
	case f.warning != "" && s.Controls != nil && step != "confirm":
		s.review(v, f.warning)
	case v.send(f, s):
		if f.done != "" {
			v.done(f.done, s.Back)
		}
		return true
	}
	v.add("", panel{Form: s})
	return false
}

// name gives the request its reference, if it takes one.
func (f form) name(reference store.Reference) {
	if f.request == nil {
		return
	}
	if field := reflect.ValueOf(f.request).Elem().FieldByName("Reference"); field.IsValid() && field.IsZero() {
		field.SetString(string(reference))
	}
}

// review turns the form into a summary to confirm.
func (s *sheet) review(v *visit, warning phrase) {
	s.Warning, s.Submit, s.Amendable = v.say(warning), v.say("Confirm"), true
	for _, c := range s.Controls {
		if s.Hidden[c.Name] = c.Value; c.Value != "" {
			s.Review = append(s.Review, fact{c.Label, content{Text: c.reading, Prose: true}})
		}
	}
	s.Controls = nil
}

func (v *visit) send(f form, s *sheet) bool {
	if f.once {
		var isFirst bool
		isFirst, v.err = session.Claim(v.r.Context(), v.store, v.key, s.Hidden["_reference"])
		if s.Hidden["_reference"] = string(v.newReference()); !isFirst {
			v.status, s.Error = http.StatusConflict, v.say("This form was already sent.")
			return false
		}
	}
	if f.tidy != nil {
		f.request = f.tidy()
	}
	var body []byte
	if f.request != nil {
		body, v.err = json.Marshal(f.request)
	}
	if v.submit(v.at(f.route), "application/json", body, f.answer); v.err != nil {
		s.refused(v)
		return false
	}
	return !v.answered
}

// submit makes a request that changes something. If that is only kept for a second operator, it answers the browser so.
func (v *visit) submit(route, contentType string, body []byte, into any) {
	var answer client.Answer
	if v.err == nil {
		answer, v.err = v.api.Send(v.r.Context(), route, contentType, body)
	}
	switch v.err = cmp.Or(v.err, answer.Err()); {
	case v.err != nil:
	case answer.Status == http.StatusAccepted:
		v.done("Nothing is done yet: a second operator must approve it.", "/proposals")
	case into != nil:
		v.err = json.Unmarshal(answer.Body, into)
	}
}

// refused puts each of the API's objections beside its field, and the others above the form.
func (s *sheet) refused(v *visit) {
	refusal := v.refusal()
	if refusal.Status == http.StatusUnauthorized {
		return
	}
	v.status, v.err = refusal.Status, nil
	var others []string
	for _, e := range refusal.Errors {
		_, name, _ := strings.Cut(e.Location, ".")
		if i := slices.IndexFunc(s.Controls, func(c control) bool { return c.Name == name }); i >= 0 {
			s.Controls[i].Error = v.explain(e.Why())
		} else {
			others = append(others, v.explain(e.Sentence()))
		}
	}
	switch {
	case len(refusal.Errors) == 0:
		s.Error = v.explain(refusal.Why())
	case others == nil:
		s.Error = v.say("Nothing was stored. Correct what is marked.")
	default:
		s.Error = strings.Join(others, " ")
	}
}
