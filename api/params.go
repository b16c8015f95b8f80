package api

import (
	"cmp"
	"encoding"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/go-chi/chi/v5"

	"csd/internal/message"
	"csd/internal/problem"
)

// shape is where the fields of a request come from.
type shape struct {
	params []param
	// body is whether any field comes from the body, and needsBody whether one must.
	body, needsBody bool
	// bulk is the field that holds the request's lines, if it has any.
	bulk *reflect.StructField
}

// param is a field that comes from the path or the query.
type param struct {
	reflect.StructField
	in, name string
}

var shapes sync.Map

func shapeOf(t reflect.Type) shape {
	if known, is := shapes.Load(t); is {
		return known.(shape)
	}
	var s shape
	for _, f := range reflect.VisibleFields(t) {
		for _, in := range []string{"path", "query"} {
			if name, tagged := f.Tag.Lookup(in); tagged {
				s.params = append(s.params, param{f, in, name})
			}
		}
	}
	for _, f := range jsonFields(t) {
		s.body, s.needsBody = true, s.needsBody || !strings.Contains(f.Tag.Get("json"), "omitzero")
		if isBulk(f.Type) {
			s.bulk = &f
		}
	}
	s.params = slices.Clip(s.params)
	shapes.Store(t, s)
	return s
}

// bind fills a request from the URL and the body.
func (s shape) bind(c *call, request reflect.Value) error {
	params := s.params
	if s.bulk != nil {
		fromQuery, err := s.readBulk(c, request)
		if err != nil {
			return err
		}
		params = slices.Concat(params, fromQuery)
	} else if s.body {
		if err := s.readBody(c, request); err != nil {
			return err
		}
	}
	var f problem.Fields
	if err := c.take(&f, params, request); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		f.AddAt("query."+name, c.query.Get(name), "request.unknown_parameter")
	}
	return f.Err()
}

// take sets parameters from the URL, and strikes them from what is left of its query.
func (c *call) take(f *problem.Fields, params []param, into reflect.Value) (err error) {
	if c.query == nil {
		c.query, err = url.ParseQuery(c.r.URL.RawQuery)
		if err != nil {
			return problem.New(problem.Malformed, "request.unreadable_query", err)
		}
	}
	for _, p := range params {
		text := c.query.Get(p.name)
		if p.in == "path" {
			text = pathValue(c, p.name)
		} else {
			delete(c.query, p.name)
		}
		if err := p.set(into.FieldByIndex(p.Index), text); err != nil {
			f.Append(problem.Field{Location: p.in + "." + p.name, Value: text}.Because(err))
		}
	}
	return nil
}

// optionsOf reads the parameters that say how to read or answer a request, and are no part of it.
func optionsOf[Options any](c *call) (options Options, err error) {
	var f problem.Fields
	err = c.take(&f, shapeOf(reflect.TypeFor[Options]()).params, reflect.ValueOf(&options).Elem())
	return options, cmp.Or(err, f.Err())
}

// pathValue undoes the escapes that the router leaves in when the path has an unusual one.
func pathValue(c *call, name string) string {
	text := chi.URLParam(c.r, name)
	if plain, err := url.PathUnescape(text); err == nil && c.r.URL.RawPath != "" {
		return plain
	}
	return text
}

func (p param) required() bool { return p.in == "path" || p.Tag.Get("required") == "true" }

func (p param) set(field reflect.Value, text string) error {
	switch words := p.Tag.Get("enum"); {
	case text == "" && p.required():
		return message.New("value.required")
	case text == "":
		return nil
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return message.New("text.not_printable")
	case words != "" && !slices.Contains(strings.Split(words, ","), text):
		return message.New("value.not_one_of", strings.ReplaceAll(words, ",", ", "))
	}
	if parser, ok := field.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if parser.UnmarshalText([]byte(text)) != nil {
			return expectation(p.Type)
		}
		return nil
	}
	switch field.Kind() {
	case reflect.Bool:
		value, err := strconv.ParseBool(text)
		field.SetBool(value)
		if err != nil {
			return expectation(p.Type)
		}
	case reflect.String:
		field.SetString(text)
	default:
		return p.setInteger(field, text)
	}
	return nil
}

func (p param) setInteger(field reflect.Value, text string) error {
	n, err := strconv.ParseInt(text, 10, p.Type.Bits())
	if err != nil {
		return expectation(p.Type)
	}
	if low, err := strconv.ParseInt(p.Tag.Get("minimum"), 10, 64); err == nil && n < low {
		return message.New("number.below_minimum", low)
	}
	if high, err := strconv.ParseInt(p.Tag.Get("maximum"), 10, 64); err == nil && n > high {
		return message.New("number.above_maximum", high)
	}
	field.SetInt(n)
	return nil
}
