package kit

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"

	"csd/internal/client"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// Form fills in a request of the API, and sends it. Its screen runs both to show it and to take it in.
type Form struct {
	// Route may use the wildcards of the screen's path: "POST /v1/notices/{id}/refusal".
	Route string
	// Request points to the request, whose values are the form's first. It is nil if there is no body.
	Request any
	Inputs  []Input
	// Tidy gives what to send once the inputs are read, if that is not the request as it stands.
	Tidy func() any
	// Warning says what cannot be undone. The user reads it, and what was typed, once a dry run has passed.
	Warning Phrase
	// Stakes gives the figures of the confirmation. By then the request is read, and Answer has the dry run's.
	Stakes func() Stakes
	// Costly keeps a form with no inputs from being tried as it opens, since its dry run would hold others up.
	Costly bool
	// Amends says that the request starts as the present terms. The confirmation shows only what changes.
	Amends bool
	// AtOnce shows the warning with the inputs, on a page that already says all that is at stake.
	AtOnce bool
	// Once guards a route that takes no reference against a second click.
	Once bool
	// Answer points to where the API's answer goes, if the screen needs it.
	Answer any
	// Done is the news of a success, and Back the page that shows it. Cancelling leads there too.
	Done Phrase
	Back string
}

// sheet is a form as the templates draw it.
type sheet struct {
	Controls             []control
	Review, Figures      []fact
	Alarms, Cautions     []string
	Hidden               map[string]string
	Warning, Error       string
	Submit, Back         string
	Multipart, Amendable bool
	// HasNotes says that a list has a note for each option, which takes a round trip to show with no script.
	HasNotes bool
	// Waits says that the request will be kept for a second person.
	Waits bool

	amends bool
}

// maxForm leaves room for a file of the API's greatest size, in base 64.
const maxForm = 24 << 20

func (v *Visit) Posted() bool { return v.Request.Method == http.MethodPost }

// ReadForm parses what was posted, and checks that this session was given the form.
func (v *Visit) ReadForm() error {
	err := v.Request.ParseMultipartForm(maxForm)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return &problem.Document{Status: http.StatusRequestEntityTooLarge, Detail: v.Say("The file is too large.")}
	}
	if subtle.ConstantTimeCompare([]byte(v.Request.PostFormValue("_proof")), []byte(v.Key.Proof())) != 1 {
		return &problem.Document{Status: http.StatusForbidden, Detail: v.Say("This form is from another session. Open it again.")}
	}
	return nil
}

// newReference names a request before it is sent, so that sending it twice creates one thing.
func (v *Visit) newReference() store.Reference {
	return store.Reference("W" + v.Day.BusinessDate.Time().Format("060102") + "-" + rand.Text()[:8])
}

func (v *Visit) newSheet(back string) *sheet {
	reference := cmp.Or(v.Request.PostFormValue("_reference"), string(v.newReference()))
	return &sheet{Submit: v.Page.Title, Back: v.At(back), Hidden: map[string]string{"_proof": v.Key.Proof(), "_reference": reference}}
}

// Ask shows a form or takes it in, and reports whether the API has accepted it.
func (v *Visit) Ask(f Form) bool {
	s := v.layOut(f)
	opensAsConfirmation := f.AtOnce || s.Controls == nil && !f.Costly
	if opensAsConfirmation {
		s.Warning, s.Submit = v.Say(f.Warning), v.Say("Confirm")
	} else if f.Warning != "" {
		s.Submit = v.Say("Continue")
	}
	switch step := v.Request.PostFormValue("_step"); {
	case v.Err != nil:
	case !v.Posted():
		if opensAsConfirmation {
			v.forewarn(f, s)
		}
	case step == "amend":
		for i := range s.Controls {
			s.Controls[i].Error = ""
		}
	case slices.ContainsFunc(s.Controls, func(c control) bool { return c.Error != "" }):
		v.Status, s.Error = http.StatusUnprocessableEntity, v.Say("Nothing was sent. Correct what is marked.")
	case f.Warning != "" && (step == "send" || !opensAsConfirmation && step != "confirm"):
		v.askToConfirm(f, s)
	case v.send(f, s):
		if f.Done != "" {
			v.Done(f.Done, s.Back)
		}
		return true
	}
	v.Add("", Panel{Form: s})
	return false
}

// layOut draws a form's controls. If it was posted, it also reads them into the request.
func (v *Visit) layOut(f Form) *sheet {
	s := v.newSheet(f.Back)
	s.amends = f.Amends
	f.name(store.Reference(s.Hidden["_reference"]))
	controls := make([]control, len(f.Inputs))
	for i, in := range f.Inputs {
		controls[i] = in.control(v, f.Request, v.Posted())
	}
	applyConditions(f.Inputs, controls, v.Posted())
	for i, c := range controls {
		if named := f.Inputs[i].named; named.IsValid() && named.IsZero() {
			c.reading = ""
		}
		if c.Kind == HiddenControl {
			s.Hidden[c.Name] = c.Value
		} else {
			s.Controls = append(s.Controls, c)
		}
		s.HasNotes = s.HasNotes || c.Notes != nil
	}
	v.tellReasonsApart(s)
	return s
}

// tellReasonsApart relabels the reason of an earlier act, on a page whose form asks for a new one.
func (v *Visit) tellReasonsApart(s *sheet) {
	reason := v.Say("Reason")
	if !slices.ContainsFunc(s.Controls, func(c control) bool { return c.Label == reason }) {
		return
	}
	for _, p := range v.Page.Panels {
		for i := range p.Facts {
			if p.Facts[i].Label == reason {
				p.Facts[i].Label = v.Say("Earlier reason")
			}
		}
	}
}

// Changes gives an amendment without the fields that are as they were.
func Changes[T any](before, after T) T {
	was, is := reflect.ValueOf(before), reflect.ValueOf(&after).Elem()
	for i := range is.NumField() {
		if reflect.DeepEqual(was.Field(i).Interface(), is.Field(i).Interface()) {
			is.Field(i).SetZero()
		}
	}
	return after
}

// name gives the request its reference, if it takes one.
func (f Form) name(reference store.Reference) {
	if f.Request == nil {
		return
	}
	if field := reflect.ValueOf(f.Request).Elem().FieldByName("Reference"); field.IsValid() && field.IsZero() {
		field.SetString(string(reference))
	}
}

func (v *Visit) send(f Form, s *sheet) bool {
	if f.Once {
		var isFirst bool
		isFirst, v.Err = session.Claim(v.Request.Context(), v.Store, v.Key, s.Hidden["_reference"])
		s.Hidden["_reference"] = string(v.newReference())
		if !isFirst {
			v.Status, s.Error = http.StatusConflict, v.Say("This form was already sent.")
			return false
		}
	}
	body := v.bodyOf(f)
	v.submit(v.At(f.Route), "application/json", body, f.Answer)
	if v.Err != nil {
		s.refused(v)
		return false
	}
	return !v.answered
}

func (v *Visit) bodyOf(f Form) (body []byte) {
	if f.Tidy != nil {
		f.Request = f.Tidy()
	}
	if f.Request != nil && v.Err == nil {
		body, v.Err = json.Marshal(f.Request)
	}
	return body
}

// submit makes a request that changes something. If that is only kept for a second person, it answers the browser so.
func (v *Visit) submit(route, contentType string, body []byte, into any) (answer client.Answer) {
	if v.Err == nil {
		answer, v.Err = v.API.Send(v.Request.Context(), route, contentType, body)
	}
	v.Err = cmp.Or(v.Err, answer.Err())
	switch {
	case v.Err != nil:
	case answer.Status == http.StatusAccepted:
		v.Done("Nothing is done yet: a second person must approve it.", "/proposals")
	case into != nil:
		v.Err = json.Unmarshal(answer.Body, into)
	}
	return answer
}
