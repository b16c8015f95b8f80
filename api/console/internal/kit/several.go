package kit

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"csd/internal/problem"
	"csd/internal/session"
)

// Several lets the user tick rows of a list, and do one thing to them all. Each row is a request of its own to the API,
// so each meets the same rules as if it were alone, and one refusal stops no other.
type Several[T any] struct {
	// Screen is where Act is served, and Back the screen of the list.
	Screen, Back string
	// Item is the API's path of one row. Key gives what stands for its wildcard, there and in the actions' routes.
	Item     string
	Key      func(T) string
	Describe func(T) Row
	Actions  []Action[T]
}

// Action is one thing that can be done to rows.
type Action[T any] struct {
	// Name is the action's in an address.
	Name           string
	Title, Warning Phrase
	Route          string
	// Fits says whether the user can do it to a row.
	Fits func(T) bool
	// Hold, if given, is the request's field of that name. Reasoned asks for one reason, which goes with every request.
	Hold     *bool
	Reasoned bool
}

// rowRequest is all that an action sends.
type rowRequest struct {
	Hold   *bool  `json:"hold,omitzero"`
	Reason string `json:"reason,omitzero"`
}

// selection is the ticks of a table, as the templates draw them.
type selection struct {
	Screen, Query string
	Actions       []Option
	// Rows has a tick for each row. One that no action fits has no value.
	Rows []Option
}

// List is the function List, with a tick beside each row that something can be done to. A page can have one such.
func (s Several[T]) List(v *Visit, path string, empty Phrase, filters ...Filter) *Panel {
	p, items := showList(v, "", path, empty, s.Describe, filters)
	ticks := &selection{Screen: s.Screen, Query: v.Request.URL.RawQuery, Rows: make([]Option, len(items))}
	for _, a := range s.Actions {
		if slices.ContainsFunc(items, a.Fits) {
			ticks.Actions = append(ticks.Actions, Option{a.Name, v.Say(a.Title)})
		}
	}
	for i, item := range items {
		if slices.ContainsFunc(s.Actions, func(a Action[T]) bool { return a.Fits(item) }) {
			ticks.Rows[i] = Option{s.Key(item), v.Say("Select %s", p.Table.Rows[i][0].Text)}
		}
	}
	if _, allowed := v.ScreenFor(s.Screen); allowed && ticks.Actions != nil {
		p.Table.Selection = ticks
	}
	return p
}

// ticked is a row that the user chose, and what becomes of it.
type ticked[T any] struct {
	key     string
	item    T
	fits    bool
	outcome Cell
}

// Act shows the ticked rows for one confirmation, and then the result of each.
func (s Several[T]) Act(v *Visit) {
	back := strings.TrimSuffix(s.Back+"?"+queryOf("?"+v.Query("list")).Encode(), "?")
	keys := distinct(v.Request.URL.Query()["row"])
	i := slices.IndexFunc(s.Actions, func(a Action[T]) bool { return a.Name == v.Query("do") })
	switch {
	case len(keys) > PageSize:
		v.Err = &problem.Document{Status: http.StatusUnprocessableEntity, Detail: v.Say("Choose the rows of one page at most.")}
		return
	case i < 0 || len(keys) == 0:
		v.Done("Nothing was done. Tick some rows first.", back)
		return
	}
	action := s.Actions[i]
	v.Page.Title, v.Page.Buttons = v.Say(action.Title), []link{{Text: v.Say("Back to the list"), Href: back}}
	rows := make([]ticked[T], len(keys))
	for i, key := range keys {
		item := Get[T](v, withKey(s.Item, key))
		rows[i] = ticked[T]{key: key, item: item, fits: action.Fits(item)}
	}
	request := rowRequest{Hold: action.Hold}
	form, confirmed := v.confirmRows(&request, action.Reasoned, action.Warning, back)
	if !confirmed {
		s.review(v, form, rows)
		return
	}
	var body []byte
	if request != (rowRequest{}) {
		body, v.Err = json.Marshal(request)
	}
	if v.Err == nil {
		s.carryOut(v, action.Route, body, rows)
	}
}

func distinct(keys []string) (kept []string) {
	seen := map[string]bool{"": true}
	for _, key := range keys {
		if !seen[key] {
			kept, seen[key] = append(kept, key), true
		}
	}
	return kept
}

func withKey(pattern, key string) string {
	return wildcard.ReplaceAllLiteralString(pattern, At("%s", key))
}

// confirmRows gives the form of an action, and reports whether it has just been sent, sound and for the first time.
func (v *Visit) confirmRows(request *rowRequest, reasoned bool, warning Phrase, back string) (form *sheet, confirmed bool) {
	form = v.newSheet("")
	form.Back, form.Warning, form.Submit = back, v.Say(warning), v.Say("Confirm")
	if reasoned {
		reason := Field("Reason", &request.Reason).Required().Hint("The same for every row.")
		form.Controls = []control{reason.control(v, request, v.Posted())}
	}
	if !v.Posted() || v.Err != nil {
		return form, false
	}
	if reasoned && form.Controls[0].Error != "" {
		v.Status, form.Error = http.StatusUnprocessableEntity, v.Say("Nothing was sent. Correct what is marked.")
		return form, false
	}
	confirmed, v.Err = session.Claim(v.Request.Context(), v.Store, v.Key, form.Hidden["_reference"])
	if !confirmed {
		form.Hidden["_reference"] = string(v.newReference())
		v.Status, form.Error = http.StatusConflict, v.Say("This form was already sent.")
	}
	return form, confirmed
}

func leftOut() Cell { return Said("Left out: this does not apply to it.").Toned(Quiet) }

// review shows what is about to be done. The form remembers to which rows, so that no other is touched.
func (s Several[T]) review(v *Visit, form *sheet, rows []ticked[T]) {
	fitting := 0
	for i, r := range rows {
		rows[i].outcome = leftOut().When(!r.fits)
		if r.fits {
			form.Hidden[shownField(r.key)] = "true"
			fitting++
		}
	}
	s.show(v, "Rows chosen", rows)
	if fitting == 0 {
		v.Add("", Panel{Text: cmp.Or(form.Error, v.Say("This applies to none of these rows."))})
		return
	}
	form.Review = v.resolve(Row{{"Rows concerned", Integer(fitting)}, {"Left out|rows", Some(len(rows) - fitting)}})
	v.Add("", Panel{Form: form})
}

func shownField(key string) string { return "_row." + key }

// carryOut sends each row's request, and shows its result beside the row as it then stands.
func (s Several[T]) carryOut(v *Visit, route string, body []byte, rows []ticked[T]) {
	var done, waiting, refused, left int
	for i := range rows {
		r := &rows[i]
		if !r.fits || v.Request.PostFormValue(shownField(r.key)) == "" {
			r.outcome = leftOut()
			left++
			continue
		}
		// What was confirmed is finished, even if the browser goes.
		answer, err := v.API.Send(context.WithoutCancel(v.Request.Context()), withKey(route, r.key), "application/json", body)
		v.Err = cmp.Or(err, answer.Err())
		switch {
		case v.Err != nil:
			r.outcome = Prose(v.Explain(v.Refusal().Why())).Toned(Bad)
			refused++
		case answer.Status == http.StatusAccepted:
			r.outcome = Said("Awaits a second person's approval.")
			waiting++
		default:
			r.outcome = Said("Done|row").Toned(Good)
			done++
		}
		v.Err = nil
		if now := Get[T](v, withKey(s.Item, r.key)); v.Err == nil {
			r.item = now
		}
		v.Err = nil // The results matter more than the row's new state.
	}
	v.Tiles(Row{
		{"Done|rows", Integer(done)},
		{"To be approved|rows", Some(waiting)},
		{"Refused|rows", Some(refused).Toned(Bad)},
		{"Left out|rows", Some(left)},
	})
	s.show(v, "Result of each row", rows)
}

// show draws the rows without their buttons, and with what becomes of each after its first cell.
func (s Several[T]) show(v *Visit, title Phrase, rows []ticked[T]) {
	Table(v, title, rows, "", func(r ticked[T]) (shown Row) {
		for _, entry := range s.Describe(r.item) {
			if entry.Label != "" {
				shown = append(shown, entry)
			}
		}
		return slices.Insert(shown, 1, Row{{"Result|row", r.outcome}}...)
	})
}
