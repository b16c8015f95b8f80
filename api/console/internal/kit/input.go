package kit

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"strings"
	"time"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// Input is one field of a request. The field's type and tags choose its control, its options and
// whether it is required, so a form cannot drift from the API.
type Input struct {
	label, help Phrase
	target      reflect.Value
	kind        controlKind
	options     []Option
	subject     Cell
	required    bool
	notes       map[string]string
	conditions  []Condition
	named       reflect.Value
}

func Field[T any](label Phrase, target *T) Input {
	return Input{label: label, target: reflect.ValueOf(target).Elem()}
}

func (in Input) Hint(help Phrase) Input {
	in.help = help
	return in
}

// Of tells apart inputs that share a label.
func (in Input) Of(subject Cell) Input {
	in.subject = subject
	return in
}

// Names is for an input that only says what another field is. A confirmation leaves it out if that field is empty.
func (in Input) Names(field *string) Input {
	in.named = reflect.ValueOf(field).Elem()
	return in
}

// As overrides the control that the field's type would get.
func (in Input) As(kind controlKind) Input {
	in.kind = kind
	return in
}

func (in Input) Among(options []Option) Input {
	in.kind, in.options = selectControl, options
	return in
}

// Noted says something of whichever option is chosen. The notes go by the options' values.
func (in Input) Noted(notes map[string]string) Input {
	in.notes = notes
	return in
}

// Required asks for a field that the API would do without.
func (in Input) Required() Input {
	in.required = true
	return in
}

// Kept is for a field of an amendment that the API cannot empty: it is required if it has a value.
func (in Input) Kept() Input {
	in.required = !in.target.IsZero()
	return in
}

type controlKind string

const (
	TextControl   controlKind = "text"
	LongControl   controlKind = "long"
	SourceControl controlKind = "source"
	searchControl controlKind = "search"
	numberControl controlKind = "number"
	dateControl   controlKind = "date"
	checkControl  controlKind = "checkbox"
	selectControl controlKind = "select"
	HiddenControl controlKind = "hidden"
	fileControl   controlKind = "file"
)

// control is an input or a filter as the templates draw it.
type control struct {
	Kind               controlKind
	Name, Label, Value string
	Hint, Error        string
	Required           bool
	Options            []Option
	// Notes and Hides go by the options' values. Hides and Groups name conditions: see applyConditions.
	Notes, Hides map[string]string
	Groups       string
	// isIdle says that the control does not go with what was chosen.
	isIdle bool
	// reading is the value as the console understood it.
	reading string
	// former is the same for the value that the form began with.
	former string
}

type Option = struct{ Value, Label string }

func WordOptions[T ~string](v *Visit, words []T) []Option {
	options := make([]Option, len(words))
	for i, w := range words {
		options[i] = Option{string(w), v.Word(w)}
	}
	return options
}

// MemberOptions offers the admitted members. It gives nil if they are too many to list.
func (v *Visit) MemberOptions() (options []Option) {
	all := Get[store.List[accounts.Member]](v, At("/v1/members?limit=%v", store.MaxLimit))
	for _, m := range all.Items {
		if all.Next == nil && m.AdmittedOn != 0 && m.ClosedOn == 0 {
			options = append(options, Option{string(m.Code), string(m.Code) + " · " + m.Name})
		}
	}
	return options
}

// SecurityOptions is memberOptions for securities.
func (v *Visit) SecurityOptions(keep func(accounts.Security) bool) (options []Option) {
	for _, s := range v.Securities.Items {
		if v.Securities.Next == nil && s.Status != accounts.Removed && keep(s) {
			options = append(options, Option{string(s.ISIN), s.Symbol + " · " + v.Named(s.Name)})
		}
	}
	return options
}

func anySecurity(accounts.Security) bool { return true }

// place is where an input's field is in the request's JSON.
type place struct {
	name     string
	tag      reflect.StructTag
	optional bool
}

func locate(request, target reflect.Value) (place, bool) {
	for _, f := range reflect.VisibleFields(request.Type()) {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		value, here := request.FieldByIndex(f.Index), place{name, f.Tag, options == "omitzero"}
		if value.Addr().Equal(target.Addr()) || value.Kind() == reflect.Pointer && value.Equal(target.Addr()) {
			return here, true
		}
		for path, part := range parts(name, value) {
			if inner, found := locate(part, target); found {
				return place{path + "." + inner.name, inner.tag, here.optional || inner.optional}, true
			}
		}
	}
	return place{}, false
}

// parts gives the objects that a field holds, by their paths.
func parts(name string, value reflect.Value) map[string]reflect.Value {
	found := map[string]reflect.Value{}
	value = reflect.Indirect(value)
	switch {
	case name == "":
	case value.Kind() == reflect.Struct:
		found[name] = value
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			maps.Copy(found, parts(fmt.Sprintf("%s[%d]", name, i), value.Index(i)))
		}
	}
	return found
}

// control describes the input. If the form was posted, it also reads what was typed into the request.
func (in Input) control(v *Visit, request any, posted bool) control {
	at, found := locate(reflect.ValueOf(request).Elem(), in.target)
	if !found {
		panic(fmt.Sprintf("the input %q is not in its form's request", in.label))
	}
	name, tag := at.name, at.tag
	c := control{Name: name, Label: v.Say(in.label), Hint: v.Say(in.help), Required: in.required || !at.optional}
	if in.subject != nil {
		c.Label += " · " + in.subject(v).Text
	}
	c.Kind, c.Options = in.choose(v, tag)
	c.Value, c.Notes = v.write(in.target), in.notes
	c.former = c.read(v, in.target)
	if !posted {
		c.Value = cmp.Or(v.Query(name), v.write(in.target), tag.Get("default"))
		if c.Kind == HiddenControl {
			c.Value = v.write(in.target) // What the user cannot see, a link must not set.
		}
	} else {
		c.Value = strings.TrimSpace(v.Request.PostFormValue(name))
		in.target.SetZero()
		if c.Value != "" {
			c.Error = v.read(in.target, c.Value)
		} else if c.Required && c.Kind != checkControl {
			c.Error = v.Say("Is required.")
		}
	}
	if c.Kind == selectControl && tag.Get("default") == "" && (!c.Required || c.Value == "") {
		c.Options = append([]Option{{}}, c.Options...)
	}
	c.reading = c.read(v, in.target)
	return c
}

func (in Input) choose(v *Visit, tag reflect.StructTag) (controlKind, []Option) {
	kind, options := in.kind, in.options
	if kind == "" {
		switch pointee(in.target.Type()) {
		case reflect.TypeFor[calendar.Date](), reflect.TypeFor[time.Time]():
			return dateControl, nil
		case reflect.TypeFor[money.Figure](), reflect.TypeFor[int](), reflect.TypeFor[int64]():
			return numberControl, nil
		case reflect.TypeFor[[]accounts.Instalment]():
			return LongControl, nil
		case reflect.TypeFor[bool]():
			return checkControl, nil
		case reflect.TypeFor[accounts.Code]():
			options = v.MemberOptions()
		case reflect.TypeFor[isin.ISIN]():
			options = v.SecurityOptions(anySecurity)
		case reflect.TypeFor[accounts.Category]():
			options = WordOptions(v, v.Day.Categories)
			if v.Is(Issuers | Operators) {
				options = append(options, WordOptions(v, []accounts.Category{accounts.Transit, accounts.Provision, accounts.Cancellation})...)
			}
		default:
			for w := range strings.FieldsFuncSeq(tag.Get("enum"), func(r rune) bool { return r == ',' }) {
				options = append(options, Option{w, v.Word(reflect.ValueOf(w).Convert(pointee(in.target.Type())).Interface())})
			}
		}
		kind = selectControl
	}
	if kind == selectControl && len(options) == 0 {
		return TextControl, nil
	}
	return kind, options
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}
