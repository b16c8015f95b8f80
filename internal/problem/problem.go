// Package problem describes why a request is refused, in the terms of RFC 9457.
// Any error that is not a Problem is the server's own fault.
package problem

import (
	"errors"
	"fmt"
	"slices"

	"csd/internal/message"
)

// Type is the stable name of a kind of refusal. The api package maps each to an HTTP status.
type Type string

// The kinds of refusal.
const (
	Malformed       Type = "malformed"         // the request cannot be parsed
	Unauthenticated Type = "unauthenticated"   // no valid token
	Forbidden       Type = "forbidden"         // the caller has no right to this
	NotFound        Type = "not-found"         // what the path names does not exist, for this caller
	WrongMethod     Type = "wrong-method"      // the route exists, with other methods
	ReferenceReused Type = "reference-reused"  // the reference already stands for other content
	Conflict        Type = "conflict"          // too early, too late, or someone else got there first
	TooLarge        Type = "too-large"         // beyond a stated limit
	Invalid         Type = "invalid"           // the content breaks a rule
	Insufficient    Type = "insufficient"      // a balance does not cover the request
	TooMany         Type = "too-many-requests" // beyond a stated rate
	Unavailable     Type = "unavailable"       // try again shortly
)

// Problem is a refusal that the caller can act on.
type Problem struct {
	Type    Type
	Message *message.Message
	// Detail is the message in English.
	Detail string
	Fields []Field
	// Unlisted counts the faults beyond those in Fields.
	Unlisted int
}

// New makes a problem of a message of the catalogue.
func New(t Type, key message.Key, args ...any) error { return Of(t, message.New(key, args...)) }

// Of makes a problem that says what an error says.
func Of(t Type, why error) *Problem {
	return &Problem{Type: t, Message: message.Of(why), Detail: why.Error()}
}

func (p *Problem) Error() string { return p.Detail }

// In gives the problem with its detail, and those of its fields, in a language.
func (p *Problem) In(l message.Language) *Problem {
	if l == message.English {
		return p
	}
	worded := *p
	worded.Detail, worded.Fields = p.Message.Plainly(l), slices.Clone(p.Fields)
	for i, f := range p.Fields {
		worded.Fields[i].Message = f.Why().Plainly(l)
	}
	return &worded
}

// Unwrap lets a problem be an argument of another message.
func (p *Problem) Unwrap() error { return p.Message }

// TypeOf gives the type of the problem in err, or "" if there is none.
func TypeOf(err error) Type {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p.Type
	}
	return ""
}

// Prefix makes a Type into the URI that a Document carries.
const Prefix = "urn:csd:problem:"

// Document is a problem as the API writes it.
type Document struct {
	Type      string            `json:"type"            doc:"Stable: urn:csd:problem: and the kind of refusal."`
	Title     string            `json:"title"`
	Status    int               `json:"status"`
	Detail    string            `json:"detail"`
	Key       message.Key       `json:"key,omitzero" doc:"Stable: names what detail says, in any language."`
	Arguments message.Arguments `json:"arguments,omitzero" doc:"The values that detail quotes."`
	Errors    []Field           `json:"errors,omitzero" doc:"The first 100 faults of the request's fields."`
}

// Why gives the document's detail as a message.
func (d *Document) Why() *message.Message {
	return (&message.Message{Key: d.Key, Arguments: d.Arguments}).Or(d.Detail)
}

func (d *Document) Error() string { return fmt.Sprintf("%s (%d %s)", d.Detail, d.Status, d.Title) }
