// Package problem describes why a request is refused, in the terms of RFC 9457.
// Any error that is not a Problem is the server's own fault.
package problem

import (
	"errors"
	"fmt"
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
	Type   Type
	Detail string
	Fields []Field
	// Unlisted counts the faults beyond those in Fields.
	Unlisted int
}

// New makes a problem with a formatted detail.
func New(t Type, format string, args ...any) error {
	return &Problem{Type: t, Detail: fmt.Sprintf(format, args...)}
}

func (p *Problem) Error() string { return p.Detail }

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
	Type   string  `json:"type"            doc:"Stable: urn:csd:problem: and the kind of refusal."`
	Title  string  `json:"title"`
	Status int     `json:"status"`
	Detail string  `json:"detail"`
	Errors []Field `json:"errors,omitzero" doc:"The first 100 faults of the request's fields."`
}

func (d *Document) Error() string { return fmt.Sprintf("%s (%d %s)", d.Detail, d.Status, d.Title) }
