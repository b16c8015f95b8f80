package api

import (
	_ "embed"
	"encoding/json"
	"maps"
	"net/http"
	"path"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-chi/chi/v5"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	swagger "github.com/swaggo/files/v2"

	"csd/day"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
)

const overview = `The book of who owns each security in a market, and the engine that swaps securities for cash.

- Money and prices are decimal strings, quantities are integers, and dates are ISO 8601.
- Whatever creates something carries the sender's reference. The same content again answers 200 and changes nothing;
  other content answers 409.
- A bulk is JSON, or a CSV or xlsx table with English or French headers. With dry_run, it is checked and nothing is stored.
- Lists take after and limit, and give next.
- The schema Topics lists what a feed can carry.
- Errors are RFC 9457 problems. An invalid request stores nothing.`

//go:embed docs.html
var docsPage []byte

var openAPI = sync.OnceValue(func() []byte {
	doc := &huma.OpenAPI{
		OpenAPI: "3.1.0",
		Info: &huma.Info{
			Title: "csd", Version: "1", Description: overview,
			License: &huma.License{Name: "Apache-2.0", Identifier: "Apache-2.0"},
		},
		Components: &huma.Components{
			Schemas:         newRegistry(),
			SecuritySchemes: map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}},
		},
	}
	for _, section := range sections() {
		doc.Tags = append(doc.Tags, &huma.Tag{Name: section.name})
		for _, r := range section.routes {
			doc.AddOperation(r.describe(doc.Components.Schemas, section.name))
		}
	}
	doc.Components.Schemas.Map()["Topics"] = describeTopics(doc.Components.Schemas)
	// A schema that nothing refers to is left out of the document.
	doc.Extensions = map[string]any{"x-topics": &huma.Schema{Ref: "#/components/schemas/Topics"}}
	text, err := json.Marshal(doc)
	if err != nil {
		panic(err)
	}
	return text
})

// describeTopics gives the catalogue of the feeds, as one schema with a property for each topic.
func describeTopics(schemas huma.Registry) *huma.Schema {
	topics := map[string]*huma.Schema{}
	for _, listing := range day.Topics() {
		data := *schemas.Schema(listing.Data, true, string(listing.Topic))
		data.Description = listing.Meaning
		topics[string(listing.Topic)] = &data
	}
	return &huma.Schema{
		Type: huma.TypeObject, Properties: topics,
		Description: "Each type of feed entry, with what it means, who is told, and the schema of its data.",
	}
}

func mountDocs(router chi.Router) {
	router.Get("/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(openAPI())
	})
	router.Get("/docs", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(docsPage)
	})
	for _, asset := range []string{"swagger-ui.css", "swagger-ui-bundle.js"} {
		router.Get("/docs/"+asset, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, swagger.FS, asset) })
	}
}

var notWord = regexp.MustCompile(`[^a-z0-9]+`)

func (r route) describe(schemas huma.Registry, tag string) *huma.Operation {
	op := &huma.Operation{
		OperationID: strings.Trim(notWord.ReplaceAllString(strings.ToLower(r.method+strings.TrimPrefix(r.path, "/v1")), "-"), "-"),
		Method:      r.method, Path: r.path, Summary: r.summary, Tags: []string{tag},
		Description: "Roles: " + r.roles.String() + ".",
		Security:    []map[string][]string{{"token": {}}},
		Extensions:  r.extensions(),
	}
	if r.isPublic != nil {
		op.Description += " Where the rulebook says so, also anyone with no token."
		op.Security = append(op.Security, map[string][]string{})
	}
	shape := shapeOf(r.in)
	op.Parameters = parameters(schemas, shape.params)
	if shape.body {
		op.RequestBody = &huma.RequestBody{Required: shape.needsBody, Content: media(schemas, r.in, nil)}
	} else if r.consumes != nil {
		op.RequestBody = &huma.RequestBody{Required: true, Content: media(schemas, nil, r.consumes)}
	}
	if shape.bulk != nil {
		shape.describeUpload(schemas, r.in, op)
	}
	answer := media(schemas, r.out, r.produces)
	if r.printable {
		op.Parameters = append(op.Parameters, parameters(schemas, shapeOf(reflect.TypeFor[downloadOptions]()).params)...)
		maps.Copy(answer, media(schemas, nil, fileTypes()))
	}
	op.Responses = map[string]*huma.Response{
		strconv.Itoa(r.status): {Description: http.StatusText(r.status), Content: answer},
		"default": {
			Description: "A refusal",
			Content:     media(schemas, reflect.TypeFor[problem.Document](), []string{"application/problem+json"}),
		},
	}
	if r.status == http.StatusCreated {
		op.Responses["200"] = &huma.Response{Description: "A repeat or a dry run, which changed nothing", Content: answer}
	}
	return op
}

func parameters(schemas huma.Registry, params []param) (described []*huma.Param) {
	for _, p := range params {
		schema := huma.SchemaFromField(schemas, p.StructField, "")
		described = append(described, &huma.Param{
			Name: p.name, In: p.in, Required: p.required(),
			Description: schema.Description, Schema: schema,
		})
	}
	return described
}

// media describes a body of type t, or of raw bytes if t is nil.
func media(schemas huma.Registry, t reflect.Type, types []string) map[string]*huma.MediaType {
	if types == nil {
		types = []string{"application/json"}
	}
	content := map[string]*huma.MediaType{}
	for _, name := range types {
		content[name] = (&huma.MediaType{})
		if t != nil {
			content[name].Schema = schemas.Schema(t, true, "")
		}
	}
	return content
}

// These stand in for types whose JSON is not what their Go kind suggests.
type (
	dateSchema     string
	figureSchema   string
	uuidSchema     string
	documentSchema string
	argumentSchema string
)

func (dateSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date"}
}

func (figureSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Pattern: `^-?[0-9]+(\.[0-9]+)?$`, Examples: []any{"1250.00"}}
}

func (uuidSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "uuid"}
}

func (documentSchema) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Type: huma.TypeObject} }

func (argumentSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{
		Description: "A value as text, or another message with its key and arguments.",
		OneOf:       []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeObject}},
	}
}

func newRegistry() huma.Registry {
	huma.DefaultArrayNullable = false // An empty list is written [].
	r := huma.NewMapRegistry("#/components/schemas/", schemaName)
	r.RegisterTypeAlias(reflect.TypeFor[calendar.Date](), reflect.TypeFor[dateSchema]())
	r.RegisterTypeAlias(reflect.TypeFor[money.Figure](), reflect.TypeFor[figureSchema]())
	r.RegisterTypeAlias(reflect.TypeFor[uuid.UUID](), reflect.TypeFor[uuidSchema]())
	r.RegisterTypeAlias(reflect.TypeFor[jsontext.Value](), reflect.TypeFor[documentSchema]())
	r.RegisterTypeAlias(reflect.TypeFor[message.Argument](), reflect.TypeFor[argumentSchema]())
	return r
}

// schemaName keeps the package in a name, since settlement and the exchange each have an Order.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if generic, argument, ok := strings.Cut(t.Name(), "["); ok {
		return path.Base(strings.TrimSuffix(argument, "]")) + "." + generic
	}
	if t.Name() == "" {
		return hint
	}
	return t.String()
}

// extensions say who may call a route, and under which safeguards.
func (r route) extensions() map[string]any {
	extensions := map[string]any{"x-roles": r.roles}
	if r.act != "" {
		extensions["x-act"] = r.act
	}
	if r.approval != "" {
		extensions["x-approval"] = r.approval
	}
	return extensions
}
