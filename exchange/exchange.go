// Package exchange keeps the order book and runs the sessions of a call auction. Its trades enter
// settlement as an outside exchange's do. Markets differ only by rulebook.
//
// An article with no other name is of SGBV decision 02/98, as amended by decision 10/02.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package exchange

import (
	"context"
	"fmt"
	"strings"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

const (
	// maxYears is how far ahead a halt, a ban or a notice can be dated.
	maxYears = 5

	monthsInYear  = 12
	daysInWeek    = 7
	minutesInHour = 60
)

// checkHorizon records a date that lies too far ahead.
func checkHorizon(f *problem.Fields, tx *store.Tx, field string, date calendar.Date) {
	if date > tx.Date.AddMonths(monthsInYear*maxYears) {
		f.Add(field, date, "date.too_many_years_away", maxYears)
	}
}

// lockOrderBook keeps out every other change to the book or the session. Whoever also needs the depository's
// books takes them first, as a cycle does.
func lockOrderBook(ctx context.Context, tx *store.Tx) error { return tx.Lock(ctx, store.OrderBookLock) }

// shareOrderBook lets brokers enter orders side by side, while the phase stands still.
func shareOrderBook(ctx context.Context, tx *store.Tx) error {
	return tx.LockShared(ctx, store.OrderBookLock)
}

// viewer gives the only broker whose orders and trades the actor may see, or 0 for all.
func viewer(tx *store.Tx) store.MemberID {
	if tx.Actor.Role == store.Exchange {
		return 0
	}
	return tx.Actor.Scope()
}

// visibleBroker gives the member that a query names, if the actor may see its business, and otherwise the viewer.
func visibleBroker(ctx context.Context, tx *store.Tx, code accounts.Code) (store.MemberID, error) {
	if code != "" && viewer(tx) == 0 {
		return store.Find[store.MemberID](ctx, tx, "member.not_found", "SELECT id FROM members_view WHERE code = $1", code)
	}
	return accounts.MemberOr(ctx, tx, code, viewer(tx))
}

// priceOf reads a price that was checked before it was stored. One that was left out is none.
func priceOf(f money.Figure) fixing.Price { return fixing.PriceOf(f.OrZero()) }

// filter is the conditions that a list was asked for. Each is left out unless it was, so that the
// planner can use its index.
type filter struct {
	conditions []string
	args       []any
}

// equal asks for the rows in which a column has a value, unless that value is zero.
func equal[T comparable](f *filter, column string, value T) {
	if value != *new(T) {
		f.args = append(f.args, value)
		f.conditions = append(f.conditions, fmt.Sprintf("%s = $%d", column, len(f.args)))
	}
}

func (f *filter) where() string {
	return " WHERE " + strings.Join(append(f.conditions, "true"), " AND ")
}
