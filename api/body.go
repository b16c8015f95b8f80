package api

import (
	"bytes"
	"encoding"
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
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
// body is read once. Only a faulty one is gone through again, to list what is wrong with it.
func decodeJSON(body []byte, request reflect.Value) error {
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	err := survey(body)
	if err == nil {
		err = json.Unmarshal(body, request.Addr().Interface(), json.RejectUnknownMembers(true))
	}
	switch {
	case err == nil || problem.TypeOf(err) == problem.TooLarge:
		return err
	case errors.Is(err, store.ErrBulkTooLong):
		return problem.InFieldOf(jsonName(*shapeOf(request.Type()).bulk), "", store.ErrBulkTooLong)
	}
	if err := syntaxOf(body, err); err != nil {
		return problem.New(problem.Malformed, "request.not_json", shortened(strings.TrimPrefix(err.Error(), "jsontext: ")))
	}
	var f problem.Fields
	diagnose(&f, problem.Field{Location: "body"}, bytes.TrimSpace(body), request.Type())
	if f.Count() == 0 {
		return problem.Of(problem.Invalid, err)
	}
	return f.Err()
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
