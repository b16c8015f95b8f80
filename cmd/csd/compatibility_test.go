package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"
)

// apiDocument is as much of OpenAPI as this project writes.
type apiDocument struct {
	Paths map[string]map[string]struct {
		Roles      []string `json:"x-roles"`
		Parameters []struct {
			Name     string `json:"name"`
			Required bool   `json:"required"`
			Schema   schema `json:"schema"`
		} `json:"parameters"`
		RequestBody payload            `json:"requestBody"`
		Responses   map[string]payload `json:"responses"`
	} `json:"paths"`
	Components struct {
		Schemas map[string]schema `json:"schemas"`
	} `json:"components"`
}

type payload struct {
	Content map[string]struct {
		Schema schema `json:"schema"`
	} `json:"content"`
}

type schema struct {
	Ref        string            `json:"$ref"`
	Type       any               `json:"type"`
	Enum       []any             `json:"enum"`
	Items      *schema           `json:"items"`
	Properties map[string]schema `json:"properties"`
	Required   []string          `json:"required"`
}

// terms is a document as sentences. A release may add to its offers and take from its demands.
type terms struct {
	document apiDocument
	offers   map[string]bool
	// demands gives, for each input that is required, the offer of what holds it.
	demands map[string]string
}

func termsOf(t *testing.T, text []byte) terms {
	ts := terms{offers: map[string]bool{}, demands: map[string]string{}}
	require.NoError(t, json.Unmarshal(text, &ts.document))
	for path, methods := range ts.document.Paths {
		for method, op := range methods {
			route := strings.ToUpper(method) + " " + path
			ts.offers[route] = true
			for _, role := range op.Roles {
				ts.offers[route+" admits "+role] = true
			}
			for _, p := range op.Parameters {
				if ts.add(route+" takes "+p.Name, p.Schema, true); p.Required {
					ts.demands[route+" takes "+p.Name] = route
				}
			}
			for media, content := range op.RequestBody.Content {
				ts.add(route+" takes "+media, content.Schema, true)
			}
			for status, answer := range op.Responses {
				for media, content := range answer.Content {
					ts.add(fmt.Sprint(route, " answers ", status, " ", media), content.Schema, false)
				}
			}
		}
	}
	return ts
}

func (ts terms) add(at string, s schema, input bool) {
	if s.Ref != "" {
		s = ts.document.Components.Schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]
	}
	ts.offers[at], ts.offers[fmt.Sprint(at, " as ", s.Type)] = true, true
	for _, value := range s.Enum {
		ts.offers[fmt.Sprint(at, " = ", value)] = true
	}
	if s.Items != nil {
		ts.add(at+"[]", *s.Items, input)
	}
	for name, property := range s.Properties {
		ts.add(at+" ."+name, property, input)
	}
	for _, name := range s.Required {
		if input {
			ts.demands[at+" ."+name] = at
		} else {
			ts.offers[at+" ."+name+" always"] = true
		}
	}
}

// breakingChanges lists what would stop a client of the older document.
func breakingChanges(t *testing.T, older, newer []byte) (breaks []string) {
	then, now := termsOf(t, older), termsOf(t, newer)
	for offer := range then.offers {
		if !now.offers[offer] {
			breaks = append(breaks, "gone: "+offer)
		}
	}
	for demand, holder := range now.demands {
		if then.offers[holder] && then.demands[demand] == "" {
			breaks = append(breaks, "now required: "+demand)
		}
	}
	slices.Sort(breaks)
	return breaks
}

func TestBreakingChangesAreToldFromAdditions(t *testing.T) {
	t.Parallel()
	const document = `{"paths": {"/a": {"post": {"x-roles": ["member"],
		"requestBody": {"content": {"json": {"schema": {"required": ["side"],
			"properties": {"side": {"type": "string", "enum": ["buy", "sell"]}, "limit": {"type": "string"}}}}}},
		"responses": {"201": {"content": {"json": {"schema": {"$ref": "#/components/schemas/A"}}}}}}}},
		"components": {"schemas": {"A": {"required": ["quantity"], "properties": {"quantity": {"type": "integer"}}}}}}`
	for _, c := range []struct{ from, to, want string }{
		{`"sell"]`, `"sell", "cross"]`, ""},
		{`"limit":`, `"agent": {"required": ["code"]}, "limit":`, ""},
		{`["side"]`, `[]`, ""},
		{`"/a"`, `"/b"`, "gone: POST /a"},
		{`"member"`, `"operator"`, "gone: POST /a admits member"},
		{`, "sell"`, ``, "gone: POST /a takes json .side = sell"},
		{`["side"]`, `["side", "limit"]`, "now required: POST /a takes json .limit"},
		{`"integer"`, `"string"`, "gone: POST /a answers 201 json .quantity as integer"},
		{`["quantity"]`, `[]`, "gone: POST /a answers 201 json .quantity always"},
	} {
		breaks := breakingChanges(t, []byte(document), []byte(strings.Replace(document, c.from, c.to, 1)))
		require.Equal(t, c.want, append(breaks, "")[0], c.to)
	}
}
