package api

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// A refusal must cost about what its request does. So what follows reads a body where it lies, keeps no index of it,
// and stops once the answer is full.
const (
	// maxItems bounds all the lists of a body together, since three bytes can make an item that takes hundreds.
	maxItems = 250_000
	// maxMembers is more than any object has. The decoder keeps every name of one, even while it skips it.
	maxMembers = 1000
	// ordinaryBulk is more bytes than a full bulk of trades takes.
	ordinaryBulk = 2 << 20
	// maxQuoted is the most bytes of a name, a value or a parser's complaint that a refusal is made from.
	maxQuoted = 300
)

// inPlace reads JSON without copying it, or remembering its names.
func inPlace(text []byte) *jsontext.Decoder {
	return jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true))
}

func shortened[Text ~string | ~[]byte](text Text) string {
	if len(text) <= maxQuoted {
		return string(text)
	}
	return strings.ToValidUTF8(string(text[:maxQuoted]), "") + "…"
}

// survey refuses a body that would cost many times its size to decode. It spares the bodies that cannot:
// the short ones, and an ordinary bulk with no list but its own, which bounds itself.
func survey(body []byte) error {
	if len(body) <= maxBody || len(body) <= ordinaryBulk && bytes.Count(body, []byte("[")) < 2 {
		return nil
	}
	dec := inPlace(body)
	for items := int64(0); ; {
		kind, length := dec.StackIndex(dec.StackDepth())
		switch {
		case kind == '[' && items+length > maxItems:
			return problem.New(problem.TooLarge, "request.too_many_items", maxItems)
		case kind == '{' && length/2 > maxMembers: // A name and its value count as two.
			return message.New("request.too_many_fields", maxMembers)
		}
		start := dec.InputOffset()
		token, err := dec.ReadToken()
		isName := kind == '{' && length%2 == 0
		switch {
		case err != nil:
			return nil //nolint:nilerr // The body has ended, or the decoder will say what is wrong with it.
		case token.Kind() == ']':
			items += length
		case isName && dec.InputOffset()-start > maxQuoted && len(token.String()) > maxQuoted:
			return message.New("request.unknown_field") // The decoder would copy the name several times over to say so.
		}
	}
}

// syntaxOf says why a body that could not be decoded is not even JSON, if it is not.
func syntaxOf(body []byte, first error) error {
	if syntax, is := errors.AsType[*jsontext.SyntacticError](first); is {
		return syntax
	}
	return json.Unmarshal(body, new(skipped), jsontext.AllowDuplicateNames(true))
}

// skipped takes any value, and keeps nothing.
type skipped struct{}

func (*skipped) UnmarshalJSONFrom(dec *jsontext.Decoder) error { return dec.SkipValue() }

// diagnose records why a well-formed value does not fit a type.
func diagnose(f *problem.Fields, at problem.Field, value jsontext.Value, t reflect.Type) {
	inner := t
	for inner.Kind() == reflect.Pointer {
		inner = inner.Elem()
	}
	isObject := inner.Kind() == reflect.Struct && !isText(inner) && value.Kind() == '{'
	isList := inner.Kind() == reflect.Slice && value.Kind() == '['
	inParts := (isObject || isList) && len(value) > maxBody // Or each level would decode it all again.
	switch {
	case !inParts && fits(value, t):
	case isObject:
		diagnoseObject(f, at, value, inner)
	case isList:
		diagnoseList(f, at, value, inner)
	default:
		at.Value = strings.Trim(shortened(value), `"`)
		f.Append(at.Because(expectation(inner)))
	}
}

func fits(value jsontext.Value, t reflect.Type) bool {
	return json.Unmarshal(value, reflect.New(t).Interface(), json.RejectUnknownMembers(true), jsontext.AllowDuplicateNames(true)) == nil
}

func diagnoseList(f *problem.Fields, at problem.Field, value jsontext.Value, t reflect.Type) {
	dec := inPlace(value)
	_, _ = dec.ReadToken()
	for i := 0; dec.PeekKind() != ']' && i < store.MaxBulk && f.Count() < problem.MaxFields; i++ {
		item, _ := dec.ReadValue()
		place := problem.Field{Location: fmt.Sprintf("%s[%d]", at.Location, i), Line: at.Line}
		if isBulk(t) {
			place.Line = i + 1
		}
		diagnose(f, place, item, t.Elem())
	}
}

func diagnoseObject(f *problem.Fields, at problem.Field, value jsontext.Value, t reflect.Type) {
	fields := jsonFields(t)
	members := firstMembers(value, len(fields)+problem.MaxFields)
	for _, field := range fields {
		if member, given := members[jsonName(field)]; given {
			diagnose(f, problem.Field{Location: at.Location + "." + jsonName(field), Line: at.Line}, member, field.Type)
			delete(members, jsonName(field))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		unknown := problem.Field{Location: at.Location + "." + name, Line: at.Line, Value: strings.Trim(shortened(members[name]), `"`)}
		f.Append(unknown.Because(message.New("request.unknown_field")))
	}
}

// firstMembers gives at most so many members of a well-formed object.
func firstMembers(object jsontext.Value, limit int) map[string]jsontext.Value {
	members, dec := map[string]jsontext.Value{}, inPlace(object)
	_, _ = dec.ReadToken()
	for ; limit > 0 && dec.PeekKind() != '}'; limit-- {
		token, _ := dec.ReadToken()
		name := shortened(token.String())
		member, _ := dec.ReadValue()
		end := int(dec.InputOffset())
		members[name] = object[end-len(member) : end] // What the decoder gives lasts only until it reads again.
	}
	return members
}
