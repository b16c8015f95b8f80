package api

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"csd/api/iso"
	"csd/api/iso/cash"
	"csd/api/messages"
	"csd/internal/problem"
	"csd/internal/store"
)

var messageTypes = map[iso.Standard]string{iso.XML: "application/xml", iso.MT: "text/plain"}

// isoMessage makes the route that takes a message of either standard.
func isoMessage(pattern, summary string, who roles) route {
	r := custom(pattern, summary, who, receiveMessage).withDryRun().sharing(store.InstructionLane)
	r.status, r.produces = http.StatusCreated, slices.Sorted(maps.Values(messageTypes))
	r.consumes, r.amend = r.produces, describeMessageAnswers
	return r
}

type messageOptions struct {
	messages.Wrapping
	messages.Repertoire
}

// receiveMessage answers with the status that JSON would get, and with a message in the sender's own standard.
// Each message of a file stands or falls alone, and gets its own answer.
func receiveMessage(c *call, options messageOptions) error {
	body, err := c.content(iso.MaxSize)
	if err != nil {
		return err
	}
	file := iso.SplitFile(body)
	if len(file) > maxInFile {
		return problem.New(problem.TooLarge, "iso.too_many_messages", len(file), maxInFile)
	}
	if cash.Recognises(body) || c.actor.Role == store.CentralBank && cash.Concerns(body) {
		c.lane = 0
		return c.receiveCash(file)
	}
	if err := c.checkFileAgainstThreshold(file, options.Repertoire); err != nil {
		return err
	}
	answers, outcomes := make([]iso.Output, len(file)), make([]int, len(file))
	for i, content := range file {
		heading, answer, status, err := c.handle(content, options.Repertoire)
		if err != nil && len(file) > 1 {
			err = messages.InFile(i+1, err)
		}
		if err != nil {
			answer, status, err = c.reject(heading, err, options.Repertoire)
		}
		if err != nil {
			return err
		}
		answers[i], outcomes[i] = options.Wrap(answer), status
	}
	c.sendFile(statusOfFile(outcomes), messageTypes[answers[0].Standard], "", iso.JoinFile(answers))
	return nil
}

// maxInFile bounds the transactions of one request.
const maxInFile = 1000

// statusOfFile is a success if every message was taken, and a failure only if none was.
func statusOfFile(outcomes []int) int {
	switch {
	case slices.Max(outcomes) < http.StatusBadRequest:
		return slices.Max(outcomes)
	case slices.Min(outcomes) >= http.StatusBadRequest:
		return outcomes[0]
	}
	return http.StatusMultiStatus
}

// handle reads one message and does what it asks, in a transaction of its own.
func (c *call) handle(content []byte, r messages.Repertoire) (h iso.Heading, answer iso.Output, status int, err error) {
	m, err := iso.Read(content)
	if unread, refused := errors.AsType[*iso.Error](err); refused {
		return unread.Heading, answer, 0, err
	}
	var created bool
	err = c.write(func(tx *store.Tx) (err error) {
		answer, created, err = messages.Handle(c.r.Context(), tx, m, r)
		return err
	})
	if created && !c.dryRun {
		return m.Heading, answer, http.StatusCreated, err
	}
	return m.Heading, answer, http.StatusOK, err
}

// reject leaves as a problem what is no fault of the message, or is in neither standard.
func (c *call) reject(h iso.Heading, why error, r messages.Repertoire) (answer iso.Output, status int, err error) {
	status, known := statuses[problem.TypeOf(why)]
	if !known || status >= http.StatusTooManyRequests || h.Standard == "" {
		return answer, 0, why
	}
	err = c.read(func(tx *store.Tx) (err error) {
		answer, err = messages.WordRefusal(c.r.Context(), tx, h, why, r)
		return err
	})
	return answer, status, err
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
			c.sendFile(http.StatusOK, messageTypes[out.Standard], name, q.Wrap(out).Content())
		}
		return err
	})
	r.produces = slices.Sorted(maps.Values(messageTypes))
	return r
}
