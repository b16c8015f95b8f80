package api

import (
	"bytes"
	"cmp"
	"context"
	"mime"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"csd/api/reports"
	"csd/internal/fair"
	"csd/internal/message"
	"csd/internal/report"
	"csd/internal/store"
)

// downloadOptions are the parameters of every route that also answers as a file.
type downloadOptions struct {
	Format   report.Format   `query:"format"   enum:"json,csv,xlsx,pdf" doc:"Or ask by the Accept header. A file is whole: after and limit do not apply."`
	Language report.Language `query:"language" enum:"en,fr,ar"          doc:"Of a file. Or ask by Accept-Language."`
}

const asJSON report.Format = "json"

var fileFormats = []report.Format{report.CSV, report.XLSX, report.PDF}

// presses bounds the files that are being made at once, since each is held whole in memory. One member gets one.
var presses = fair.NewSeats[store.MemberID](2)

// printable is read for a route that also answers as CSV, xlsx or PDF, as layOut sets it.
func printable[In, Out any](pattern, summary string, who roles, op operation[In, Out],
	layOut func(context.Context, *store.Tx, In, *reports.Sheet) error,
) route {
	r, shape := read(pattern, summary, who, op), shapeOf(reflect.TypeFor[In]())
	serveJSON := r.serve
	r.printable, r.serve = true, func(c *call) error {
		options, err := optionsOf[downloadOptions](c)
		if err != nil {
			return err
		}
		c.w.Header().Set("Vary", "Accept, Accept-Language")
		options.negotiate(c.r.Header)
		if options.Format == asJSON {
			return serveJSON(c)
		}
		var in In
		if err := shape.bind(c, reflect.ValueOf(&in).Elem()); err != nil {
			return err
		}
		var sheet reports.Sheet
		var file bytes.Buffer
		err = c.buildInTurn(func() error {
			err := c.read(func(tx *store.Tx) error {
				sheet = reports.Sheet{Document: report.Document{Language: options.Language}, Format: options.Format}
				if err := layOut(c.r.Context(), tx, in, &sheet); err != nil {
					return err
				}
				return sheet.Finish(c.r.Context(), tx)
			})
			if err != nil {
				return err
			}
			return sheet.Write(&file, options.Format)
		})
		if err == nil {
			c.sendFile(http.StatusOK, options.Format.ContentType(), sheet.Name+"."+string(options.Format), file.Bytes())
		}
		return err
	}
	return r
}

// buildInTurn waits its turn to make a file. A file is made whole before any of it is sent, so that a failure is a
// refusal and not a cut file.
func (c *call) buildInTurn(build func() error) error {
	leave, err := presses.Take(c.r.Context(), c.actor.Member)
	if err != nil {
		return err
	}
	defer leave()
	return build()
}

func (c *call) sendFile(status int, contentType, name string, content []byte) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	if name != "" {
		c.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	}
	c.w.WriteHeader(status)
	_, _ = c.w.Write(content) // A caller who has gone cannot be told.
}

// negotiate takes from the headers what the query left open.
func (o *downloadOptions) negotiate(h http.Header) {
	if o.Language == "" {
		o.Language = report.Language(message.Choose(h.Get("Accept-Language")))
	}
	if o.Format != "" {
		return
	}
	o.Format = asJSON
	best := 0.0
	for accepted := range strings.SplitSeq(h.Get("Accept"), ",") {
		mediaType, params, _ := mime.ParseMediaType(accepted)
		weight, _ := strconv.ParseFloat(cmp.Or(params["q"], "1"), 64)
		if i := slices.Index(fileTypes(), mediaType); weight > best && i >= 0 {
			o.Format, best = fileFormats[i], weight
		} else if weight > best && mediaType == "application/json" {
			o.Format, best = asJSON, weight
		}
	}
}

// fileTypes gives the media type of each of fileFormats.
func fileTypes() []string {
	types := make([]string, len(fileFormats))
	for i, f := range fileFormats {
		types[i], _, _ = strings.Cut(f.ContentType(), ";")
	}
	return types
}
