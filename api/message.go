package api

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"csd/api/iso"
	"csd/api/messages"
	"csd/internal/problem"
	"csd/internal/store"
)

var messageTypes = map[iso.Standard]string{iso.XML: "application/xml", iso.MT: "text/plain"}

// isoMessage makes the route that takes a message of either standard.
func isoMessage(pattern, summary string, who roles) route {
	r := custom(pattern, summary, who, receiveMessage)
	r.status, r.produces = http.StatusCreated, slices.Sorted(maps.Values(messageTypes))
	r.consumes = r.produces
	return r
}

type messageOptions struct {
	DryRun bool `json:"-" query:"dry_run" doc:"Check the message and answer 200 as if it were taken, but store nothing."`
}

// receiveMessage answers with the status that JSON would get, and with a message in the sender's own standard.
func receiveMessage(c *call, options messageOptions) error {
	body, err := c.content(iso.MaxSize)
	if err != nil {
		return err
	}
	m, err := iso.Read(body)
	if unread, refused := errors.AsType[*iso.Error](err); refused {
		return c.reject(unread.Heading, err)
	}
	c.dryRun = options.DryRun
	var answer iso.Output
	var status int
	err = c.write(func(tx *store.Tx) (err error) {
		answer, err = messages.Receive(c.r.Context(), tx, m)
		status = http.StatusCreated
		if m.Function != iso.New || m.Copy || tx.Repeat() || c.dryRun {
			status = http.StatusOK
		}
		return err
	})
	if err != nil {
		return c.reject(m.Heading, err)
	}
	c.sendFile(status, messageTypes[answer.Standard], "", answer.Content())
	return nil
}

// reject leaves as a problem what is no fault of the message, or is in neither standard.
func (c *call) reject(h iso.Heading, why error) error {
	status, known := statuses[problem.TypeOf(why)]
	if !known || status >= http.StatusTooManyRequests || h.Standard == "" {
		return why
	}
	var answer iso.Output
	err := c.read(func(tx *store.Tx) (err error) {
		answer, err = messages.Reject(c.r.Context(), tx, h, why)
		return err
	})
	if err == nil {
		c.sendFile(status, messageTypes[answer.Standard], "", answer.Content())
	}
	return err
}

// statement makes a route that answers with an ISO statement, as a file.
func statement(pattern, summary string, who roles, op operation[messages.StatementQuery, iso.Output]) route {
	r := custom(pattern, summary, who, func(c *call, q messages.StatementQuery) error {
		var out iso.Output
		err := c.buildInTurn(func() error {
			return c.read(func(tx *store.Tx) (err error) {
				out, err = op(c.r.Context(), tx, q)
				return err
			})
		})
		if err == nil {
			name := fmt.Sprintf("%s-%s-%s.%s", out.Type, q.Code, q.Date, out.Standard.Extension())
			c.sendFile(http.StatusOK, messageTypes[out.Standard], name, out.Content())
		}
		return err
	})
	r.produces = slices.Sorted(maps.Values(messageTypes))
	return r
}
