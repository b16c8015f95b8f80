package api

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// The most bytes in the body of a request, and of one that carries a bulk.
const (
	maxBody     = 256 << 10
	maxBulkBody = 16 << 20
)

// content reads the request's body, up to a limit.
func (c *call) content(limit int64) ([]byte, error) {
	if c.r.ContentLength > limit {
		return nil, problem.New(problem.TooLarge, "request.body_too_large", limit)
	}
	body := bytes.NewBuffer(make([]byte, 0, max(0, c.r.ContentLength)+bytes.MinRead))
	_, err := body.ReadFrom(http.MaxBytesReader(c.w, c.r.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, problem.New(problem.TooLarge, "request.body_too_large", limit)
	} else if err != nil {
		return nil, problem.New(problem.Malformed, "request.body_cut", err)
	}
	c.bodySize = body.Len()
	return body.Bytes(), nil
}

func (s shape) readBody(c *call, request reflect.Value) error {
	body, err := c.content(maxBody)
	if err != nil || len(body) == 0 && !s.needsBody {
		return err
	}
	return decodeJSON(body, request)
}

// decodeJSON is strict: names match in their case, and none is unknown or given twice. A sound
// body is read once. Only a faulty one is gone through again, to list all that is wrong with it.
func decodeJSON(body []byte, request reflect.Value) error {
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	err := json.Unmarshal(body, request.Addr().Interface(), json.RejectUnknownMembers(true))
	switch {
	case err == nil:
		return nil
	case errors.Is(err, store.ErrBulkTooLong):
		return problem.InFieldOf(jsonName(*shapeOf(request.Type()).bulk), "", store.ErrBulkTooLong)
	}
	var whole jsontext.Value
	if err := json.Unmarshal(body, &whole); err != nil {
		return problem.New(problem.Malformed, "request.not_json", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	var f problem.Fields
	diagnose(&f, problem.Field{Location: "body"}, whole, request.Type())
	if f.Count() == 0 {
		return problem.Of(problem.Invalid, err)
	}
	return f.Err()
}

// diagnose records why a JSON value does not fit a type.
func diagnose(f *problem.Fields, at problem.Field, value jsontext.Value, t reflect.Type) {
	if json.Unmarshal(value, reflect.New(t).Interface(), json.RejectUnknownMembers(true)) == nil {
		return
	}
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t.Kind() == reflect.Struct && !isText(t) && value.Kind() == '{':
		diagnoseObject(f, at, value, t)
	case t.Kind() == reflect.Slice && value.Kind() == '[':
		dec := jsontext.NewDecoder(bytes.NewReader(value))
		_, _ = dec.ReadToken() // The value is known to be well formed.
		for i := 0; dec.PeekKind() != ']' && f.Count() < problem.MaxFields; i++ {
			item, _ := dec.ReadValue()
			place := problem.Field{Location: fmt.Sprintf("%s[%d]", at.Location, i), Line: at.Line}
			if isBulk(t) {
				place.Line = i + 1
			}
			diagnose(f, place, item, t.Elem())
		}
	default:
		at.Value = strings.Trim(string(value), `"`)
		f.Append(at.Because(expectation(t)))
	}
}

func diagnoseObject(f *problem.Fields, at problem.Field, value jsontext.Value, t reflect.Type) {
	var members map[string]jsontext.Value
	_ = json.Unmarshal(value, &members) // The value is known to be an object.
	for _, field := range jsonFields(t) {
		if member, given := members[jsonName(field)]; given {
			diagnose(f, problem.Field{Location: at.Location + "." + jsonName(field), Line: at.Line}, member, field.Type)
			delete(members, jsonName(field))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		unknown := problem.Field{Location: at.Location + "." + name, Line: at.Line, Value: strings.Trim(string(members[name]), `"`)}
		f.Append(unknown.Because(message.New("request.unknown_field")))
	}
}

// expectation says what a value of a type must be.
func expectation(t reflect.Type) error {
	switch t {
	case reflect.TypeFor[calendar.Date]():
		return message.New("date.expected")
	case reflect.TypeFor[time.Time]():
		return message.New("date.time_expected")
	case reflect.TypeFor[uuid.UUID]():
		return message.New("value.not_uuid")
	case reflect.TypeFor[money.Figure]():
		return message.New("number.quoted_decimal_expected")
	}
	switch kind := t.Kind(); {
	case isText(t) || kind == reflect.String:
		return message.New("text.expected")
	case kind == reflect.Bool:
		return message.New("value.not_boolean")
	case kind == reflect.Slice:
		return message.New("value.not_list")
	case kind == reflect.Struct || kind == reflect.Map:
		return message.New("value.not_object")
	default:
		return message.New("number.integer_expected")
	}
}

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isBulk(t reflect.Type) bool {
	return t.PkgPath() == reflect.TypeFor[store.Receipt]().PkgPath() && strings.HasPrefix(t.Name(), "Bulk[")
}

func jsonName(f reflect.StructField) string {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return name
}

func jsonFields(t reflect.Type) []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
		return jsonName(f) == "" || jsonName(f) == "-"
	})
}
