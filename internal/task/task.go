// Package task describes what awaits a person. A task is not stored: each subsystem has a query for each
// kind, so a task is gone in the commit that deals with it.
package task

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
)

// Task is one thing that awaits the actor. Its kind says which fields it has.
type Task struct {
	ID            uuid.UUID        `json:"id,omitzero"        doc:"Of the record to act on."`
	Reference     store.Reference  `json:"reference,omitzero"`
	Member        string           `json:"member,omitzero"    doc:"The other party, or for an overseer the member concerned."`
	ISIN          isin.ISIN        `json:"isin,omitzero"`
	Quantity      int64            `json:"quantity,omitzero"`
	Amount        money.Figure     `json:"amount,omitzero"`
	Date          calendar.Date    `json:"date,omitzero"      doc:"When it is due or, with no deadline, since when it has waited."`
	Nature        string           `json:"nature,omitzero"    doc:"The record's own kind, side or cause."`
	Detail        string           `json:"detail,omitzero"`
	DetailMessage *message.Message `json:"detail_message,omitzero"`

	// A query gives these keys, from which Member and ISIN are filled in.
	MemberID   store.MemberID `json:"-"`
	SecurityID int32          `json:"-"`
}

// Queue is the tasks of one kind.
type Queue struct {
	Kind  Kind   `json:"kind"`
	Count int    `json:"count" doc:"Counting stops at 100."`
	First []Task `json:"first" doc:"The five that have waited longest."`
}

const (
	// MostCounted is where counting stops, so that a long queue costs no more than a short one.
	MostCounted = 100
	mostListed  = 5
)

// Source finds the tasks of one kind, for some roles.
type Source struct {
	kind  Kind
	roles []store.Role
	query string
}

// Reader begins each query. The table me has the member that asks, the business date, and whether it is the operator.
const Reader = "WITH me (id, today, operates) AS NOT MATERIALIZED (SELECT $1::integer, $2::date, $3::boolean) "

// Select makes a source. The query gives columns of Task, with the oldest first and no limit.
func Select(kind Kind, roles []store.Role, query string) Source { return Source{kind, roles, query} }

// The usual audiences. The central bank is a party to orders, as a member is.
var (
	ForOperator    = []store.Role{store.Operator}
	ForOverseers   = []store.Role{store.Operator, store.Regulator}
	ForMembers     = []store.Role{store.Member}
	ForParties     = []store.Role{store.Member, store.CentralBank}
	ForCentralBank = []store.Role{store.CentralBank}
	ForExchange    = []store.Role{store.Exchange}
	ForRegulator   = []store.Role{store.Regulator}
)

// Queues gives the actor's queues that are not empty, the most pressing first.
func Queues(ctx context.Context, tx *store.Tx, sources []Source) ([]Queue, error) {
	var queues []Queue
	for _, s := range sources {
		if !slices.Contains(s.roles, tx.Actor.Role) {
			continue
		}
		tasks, err := store.All[Task](ctx, tx, Reader+s.query+" LIMIT $4",
			tx.Actor.Member, tx.Date, tx.Actor.Role == store.Operator, MostCounted)
		if err != nil {
			return nil, err
		}
		if len(tasks) > 0 {
			queues = append(queues, Queue{s.kind, len(tasks), tasks[:min(len(tasks), mostListed)]})
		}
	}
	slices.SortFunc(queues, func(a, b Queue) int { return slices.Index(Kinds, a.Kind) - slices.Index(Kinds, b.Kind) })
	return queues, nil
}
