package api

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"mime"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"csd/internal/problem"
	"csd/internal/report"
	"csd/internal/store"
	"csd/internal/table"
)

// maxUnzipped leaves each row of a full bulk some six thousand bytes of a workbook's XML.
const maxUnzipped = 64 << 20

// uploadOptions are the parameters of every route that takes a bulk.
type uploadOptions struct {
	Encoding  string `query:"encoding"   doc:"Of a CSV file that does not show it, such as windows-1256."`
	Decimal   string `query:"decimal"    doc:"The decimal mark of a table that does not show it." enum:"comma,point"`
	DateOrder string `query:"date_order" doc:"Of a table's dates. The day comes first, if left out." enum:"dmy,mdy"`
}

// upload is how a request's bulk came.
type upload struct {
	dryRun bool
	// file is nil for JSON.
	file *table.Source
}

// explain makes the outcome of an operation speak of the file.
func (u upload) explain(err error) error {
	if u.file == nil {
		return err
	}
	return u.file.Explain(err)
}

// annotated is the answer to a table of which something was not read.
type annotated[Out any] struct {
	Answer  Out              `json:",embed"`
	LeftOut []table.Omission `json:"left_out"`
}

// writeOutcome answers a request that succeeded, and says what its table left out, if anything.
func writeOutcome[Out any](c *call, status int, out Out) {
	if c.file == nil || len(c.file.LeftOut) == 0 {
		writeJSON(c.w, status, out)
		return
	}
	writeJSON(c.w, status, annotated[Out]{out, c.file.LeftOut})
}

// readBulk reads a body that is JSON or a table. A table has only the lines, so it gives the
// request's other fields as parameters for the query to fill.
func (s shape) readBulk(c *call, request reflect.Value) ([]param, error) {
	options, err := optionsOf[uploadOptions](c)
	if err != nil {
		return nil, err
	}
	body, err := c.content(maxBulkBody)
	if err != nil {
		return nil, err
	}
	mediaType, declared, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type"))
	switch {
	case strings.HasPrefix(mediaType, "multipart/"):
		return nil, problem.New(problem.Malformed, "request.file_in_form")
	case mediaType == "application/json" || bytes.HasPrefix(bytes.TrimLeft(body, "\uFEFF \t\r\n"), []byte("{")):
		return nil, decodeJSON(body, request)
	}
	// Clients declare UTF-8 of any file, but a code page only where they know it.
	if charset := strings.ToLower(declared["charset"]); slices.Contains(table.Encodings(), charset) && !strings.HasPrefix(charset, "utf") {
		options.Encoding = cmp.Or(options.Encoding, charset)
	}
	return besideBulk(request.Type()), c.readTable(body, options, request.FieldByIndex(s.bulk.Index))
}

func (c *call) readTable(body []byte, options uploadOptions, rows reflect.Value) error {
	o := table.Options{
		Encoding: options.Encoding, Decimal: options.Decimal, DateOrder: options.DateOrder,
		MaxRows: store.MaxBulk, MaxUnzipped: maxUnzipped,
	}
	err := c.read(func(tx *store.Tx) error {
		o.Currency, o.Categories = tx.Rules.Currency.Code, tx.Rules.Accounts.Categories
		o.PricesInMoney = !tx.Rules.Exchange.DebtInPercent
		return nil
	})
	if err != nil {
		return err
	}
	leave, err := c.gate.tables.Take(c.r.Context(), c.actor.Member)
	if err != nil {
		return err
	}
	defer leave()
	c.file, err = table.Sift(bytes.NewReader(body), o, rows)
	if err != nil {
		return err
	}
	// The rows that could be read are still tried, so that the sender learns all that is wrong at once.
	c.dryRun = c.dryRun || !c.file.Sound()
	return nil
}

// besideBulk gives the fields of a body that are not its lines.
func besideBulk(request reflect.Type) (params []param) {
	for _, f := range jsonFields(request) {
		if !isBulk(f.Type) {
			params = append(params, param{f, "query", jsonName(f)})
		}
	}
	return params
}

func (s shape) describeUpload(schemas huma.Registry, request reflect.Type, op *huma.Operation) {
	beside := parameters(schemas, besideBulk(request))
	for _, p := range beside {
		p.Description = strings.TrimSpace("Only with a table, in place of the body's field. " + p.Description)
	}
	op.Parameters = slices.Concat(op.Parameters, beside, parameters(schemas, shapeOf(reflect.TypeFor[uploadOptions]()).params))
	maps.Copy(op.RequestBody.Content, media(schemas, nil, []string{"text/csv", report.XLSX.ContentType()}))
	needed, optional := table.Columns(s.bulk.Type.Elem())
	columns := strings.Join(needed, ", ")
	if len(optional) > 0 {
		columns += ", and optionally " + strings.Join(optional, ", ")
	}
	op.RequestBody.Description = fmt.Sprintf("JSON, or a CSV, xlsx or ods table of up to %d %s. "+
		"Its columns, in English or French, are %s. "+
		"A refusal gives each fault by the file's own line and column. "+
		"Columns of remarks and a last row of totals are not read, and the answer lists them in left_out.",
		store.MaxBulk, jsonName(*s.bulk), columns)
}
