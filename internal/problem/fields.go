package problem

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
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
}

func (f Field) String() string {
	text := strings.TrimPrefix(f.Location, "body.")
	if f.Line > 0 {
		text = fmt.Sprintf("line %d: %s", f.Line, text[strings.LastIndexByte(text, '.')+1:])
	}
	if f.Column != "" {
		text += " (" + f.Column + ")"
	}
	if f.Value != "" {
		text += fmt.Sprintf(" %q", f.Value)
	}
	return text + " " + f.Message
}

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
func (f *Fields) Add(field string, value any, format string, args ...any) {
	if len(f.found) == MaxFields {
		f.count++
		return
	}
	e := Field{Location: "body." + field, Value: fmt.Sprint(value), Message: fmt.Sprintf(format, args...)}
	if f.list != "" {
		e.Location, e.Line = fmt.Sprintf("body.%s[%d].%s", f.list, f.line-1, field), f.line
	}
	f.Append(e)
}

// Append records an error whose location is already known.
func (f *Fields) Append(e Field) {
	if f.count++; len(f.found) == MaxFields {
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
		f.Add(field, value, "is refused: %s", p.Detail)
	}
	for _, e := range p.Fields {
		f.Add(strings.TrimPrefix(e.Location, "body."), e.Value, "%s", e.Message)
	}
	return true
}

// Check records err, if there is one, and reports whether the value is sound.
func (f *Fields) Check(field string, value any, err error) bool {
	if err != nil {
		f.Add(field, value, "%v", err)
	}
	return err == nil
}

// Text checks required text: one line of at most limit characters, none of them a control character.
func (f *Fields) Text(field, value string, limit int) {
	switch {
	case strings.TrimSpace(value) == "":
		f.Add(field, value, "is required")
	case !utf8.ValidString(value):
		f.Add(field, value, "is not valid UTF-8")
	case strings.ContainsFunc(value, unicode.IsControl):
		f.Add(field, value, "contains a NUL or another control character")
	case utf8.RuneCountInString(value) > limit:
		f.Add(field, value, "is longer than %d characters", limit)
	}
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
	f.Add(field, value, "must be one of %s", strings.Join(names, ", "))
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
	detail := faults[0].String()
	if count > 1 {
		detail += fmt.Sprintf(" (and %d more)", count-1)
	}
	faults = faults[:min(len(faults), MaxFields)]
	return &Problem{Type: t, Detail: detail, Fields: faults, Unlisted: count - len(faults)}
}

// InField makes an Invalid problem about a single field.
func InField(field string, value any, format string, args ...any) error {
	var f Fields
	f.Add(field, value, format, args...)
	return f.Err()
}
