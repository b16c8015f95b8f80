package problem

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"csd/internal/message"
)

// MaxFields is how many field errors one problem lists.
const MaxFields = 100

const maxValueLength = 80

// Field is what is wrong with one value of a request.
type Field struct {
	Location string `json:"location"        doc:"Where the value is, such as body.trades[3].quantity."`
	Line     int    `json:"line,omitzero"   doc:"The line of the bulk or of the file, from 1."`
	Column   string `json:"column,omitzero" doc:"The file's own header, where that is not the field's name."`
	Value    string `json:"value"           doc:"The value as sent, cut if it is long."`
	Message  string `json:"message"`

	Key       message.Key       `json:"key,omitzero" doc:"Stable: names what message says, in any language."`
	Arguments message.Arguments `json:"arguments,omitzero" doc:"The values that message quotes."`
}

// Because gives the field with what is wrong with it.
func (f Field) Because(why error) Field {
	f.Message = why.Error()
	if m := message.Of(why); m != nil {
		f.Key, f.Arguments = m.Key, m.Arguments
	}
	return f
}

// Why gives what is wrong with the field: "must be above zero".
func (f Field) Why() *message.Message {
	return (&message.Message{Key: f.Key, Arguments: f.Arguments}).Or(f.Message)
}

// Sentence names the field and its value, and says what is wrong: `line 3: quantity "0" must be above zero`.
func (f Field) Sentence() *message.Message {
	name := strings.TrimPrefix(f.Location, "body.")
	if f.Line > 0 {
		name = name[strings.LastIndexByte(name, '.')+1:]
	}
	if f.Column != "" {
		name += " (" + f.Column + ")"
	}
	if f.Value != "" {
		name += fmt.Sprintf(" %q", f.Value)
	}
	if f.Line > 0 {
		return message.New("request.line_refused", f.Line, name, f.Why())
	}
	return message.New("request.field_refused", name, f.Why())
}

func (f Field) String() string { return f.Sentence().Error() }

// Fields collects what is wrong with a request, so that the sender learns it all at once.
// The zero value is ready to use.
type Fields struct {
	found []Field
	count int
	list  string
	line  int
}

// Line makes the next errors speak of the item at index i of the named list.
// An empty name goes back to the request's own fields.
func (f *Fields) Line(list string, i int) { f.list, f.line = list, i+1 }

// Add records that a field's value is wrong. The message continues the sentence: "must be above zero".
func (f *Fields) Add(field string, value any, key message.Key, args ...any) {
	f.add(field, value, message.New(key, args...))
}

// AddAt is Add for a value outside the body, such as "query.after".
func (f *Fields) AddAt(location string, value any, key message.Key, args ...any) {
	f.Append(Field{Location: location, Value: fmt.Sprint(value)}.Because(message.New(key, args...)))
}

func (f *Fields) add(field string, value any, why error) {
	if len(f.found) == MaxFields {
		f.count++
		return
	}
	e := Field{Location: "body." + field, Value: fmt.Sprint(value)}.Because(why)
	if f.list != "" {
		e.Location, e.Line = fmt.Sprintf("body.%s[%d].%s", f.list, f.line-1, field), f.line
	}
	f.Append(e)
}

// Append records an error whose location is already known.
func (f *Fields) Append(e Field) {
	f.count++
	if len(f.found) == MaxFields {
		return
	}
	if len(e.Value) > maxValueLength {
		e.Value = e.Value[:maxValueLength] + "…"
	}
	e.Value = strings.ToValidUTF8(e.Value, "\uFFFD")
	f.found = append(f.found, e)
}

// Absorb records the faults of a refusal as those of the current line. A refusal that names no
// field is put down to the given one. It reports false if err is not about the line's content.
func (f *Fields) Absorb(err error, field string, value any) bool {
	p, ok := errors.AsType[*Problem](err)
	if !ok || p.Type != Invalid {
		return false
	}
	if len(p.Fields) == 0 {
		f.Add(field, value, "value.refused", p)
	}
	for _, e := range p.Fields {
		f.add(strings.TrimPrefix(e.Location, "body."), e.Value, e.Why())
	}
	return true
}

// Check records err, if there is one, and reports whether the value is sound.
func (f *Fields) Check(field string, value any, err error) bool {
	if err != nil {
		f.add(field, value, err)
	}
	return err == nil
}

// Text checks required text: one line of at most limit characters, none of them a control character.
func (f *Fields) Text(field, value string, limit int) {
	switch {
	case strings.TrimSpace(value) == "":
		f.Add(field, value, "value.required")
	case !utf8.ValidString(value):
		f.Add(field, value, "text.not_utf8")
	case strings.ContainsFunc(value, unicode.IsControl):
		f.Add(field, value, "text.control_character")
	case utf8.RuneCountInString(value) > limit:
		f.Add(field, value, "text.too_long", limit)
	}
}

// MaxReason is the longest reason that a request can give for a decision.
const MaxReason = 500

// CheckReason refuses a decision that gives no reason, or too long a one.
func CheckReason(reason string) error {
	var f Fields
	f.Text("reason", reason, MaxReason)
	return f.Err()
}

// OptionalText is Text for a field that may be left out.
func (f *Fields) OptionalText(field, value string, limit int) {
	if value != "" {
		f.Text(field, value, limit)
	}
}

// OneOf checks that a value is among those allowed.
func OneOf[T ~string](f *Fields, field string, value T, allowed ...T) bool {
	for _, a := range allowed {
		if a == value {
			return true
		}
	}
	names := make([]string, len(allowed))
	for i, a := range allowed {
		names[i] = string(a)
	}
	f.Add(field, value, "value.not_one_of", strings.Join(names, ", "))
	return false
}

// Count gives the number of errors so far.
func (f *Fields) Count() int { return f.count }

// Err gives an Invalid problem that lists the errors, or nil if there are none.
func (f *Fields) Err() error { return f.As(Invalid) }

// As is Err with another type of problem.
func (f *Fields) As(t Type) error {
	if f.count == 0 {
		return nil
	}
	return Listing(t, f.found, f.count)
}

// Listing makes a problem of the first of count faults.
func Listing(t Type, faults []Field, count int) *Problem {
	summary := faults[0].Sentence()
	if count > 1 {
		summary = message.New("request.fields_refused", summary, count-1)
	}
	p := Of(t, summary)
	p.Fields = faults[:min(len(faults), MaxFields)]
	p.Unlisted = count - len(p.Fields)
	return p
}

// InField makes an Invalid problem about a single field.
func InField(field string, value any, key message.Key, args ...any) error {
	return InFieldOf(field, value, message.New(key, args...))
}

// InFieldOf is InField for what an error says.
func InFieldOf(field string, value any, why error) error {
	var f Fields
	f.add(field, value, why)
	return f.Err()
}
