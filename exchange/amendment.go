package exchange

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Amendment changes what it gives, and leaves the rest.
type Amendment struct {
	ID         uuid.UUID         `json:"-" path:"id"`
	Quantity   int64             `json:"quantity,omitzero"    doc:"The whole order's, with what is already filled."`
	Limit      money.Figure      `json:"limit,omitzero"       doc:"A price, market or best."`
	Validity   rulebook.Validity `json:"validity,omitzero"    enum:"day,until_revoked,dated,until_executed"`
	ValidUntil calendar.Date     `json:"valid_until,omitzero"`
}

// AmendOrder changes an order. A smaller quantity keeps its rank; a greater one or another price
// sends it to the back (article 44), as does a renewal.
func AmendOrder(ctx context.Context, tx *store.Tx, a Amendment) (Order, error) {
	if err := shareOrderBook(ctx, tx); err != nil {
		return Order{}, err
	}
	old, err := findOrder(ctx, tx, a.ID, "FOR UPDATE OF o")
	if err != nil {
		return old, err
	}
	in, err := beginIntake(ctx, tx, nil, old.ISIN)
	if err != nil {
		return old, err
	}
	if a.reduces(&old) {
		return in.reduce(ctx, old, a.Quantity)
	}
	l := in.listings[old.ISIN]
	if err := cmp.Or(in.checkSender(), in.session.checkChangeable(tx, &old, l != nil && l.inCall()),
		in.checkTakesOrders(old.ISIN)); err != nil {
		return old, err
	}
	o, err := in.amended(old, a)
	if err != nil || o == old {
		tx.Discard()
		return old, err
	}
	store.Amended(tx, old, o)
	repriced := o.Type != old.Type || priceOf(o.Limit) != priceOf(old.Limit)
	if o.outbids(&old) {
		o.Chases++
	} else if repriced {
		o.Chases = 0
	}
	newRank := repriced || o.Quantity > old.Quantity || o.ValidUntil > old.ValidUntil && o.outlivesRank(tx.Rules.Exchange.Orders)
	if newRank {
		o.RankedOn = tx.Date
	}
	o.publish(tx, orderAmended)
	return o, tx.Do(ctx, `
		UPDATE exchange_orders SET quantity = $2, type = $3, price = nullif($4, '')::numeric, validity = $5, valid_until = $6, chases = $7,
			valid_from = $8, ranked_on = $9, rank = CASE WHEN $10 THEN nextval('order_ranks') ELSE rank END
		WHERE id = $1`, o.Key, o.Quantity, o.Type, o.Limit, o.Validity, o.ValidUntil, o.Chases, o.ValidFrom, o.RankedOn, newRank)
}

// reduces reports whether an amendment asks for no more than a smaller quantity.
func (a Amendment) reduces(o *Order) bool {
	return o.Type != BlockOrder && a.Quantity > 0 && a.Quantity <= o.Quantity &&
		(a.Limit == "" || a.Limit.Canonical() == o.Limit.Canonical()) &&
		cmp.Or(a.Validity, o.Validity) == o.Validity && cmp.Or(a.ValidUntil, o.ValidUntil) == o.ValidUntil
}

// reduce cancels part of an order. Whoever could cancel all of it can, whatever its standing or its agent's.
func (in *intake) reduce(ctx context.Context, o Order, quantity int64) (Order, error) {
	l := in.listings[o.ISIN]
	if err := in.session.checkChangeable(in.tx, &o, l != nil && l.Halt != ""); err != nil {
		return o, err
	}
	if quantity == o.Quantity {
		in.tx.Discard()
		return o, nil
	}
	var f problem.Fields
	was := o
	o.setQuantity(&f, quantity)
	store.Amended(in.tx, was, o)
	if o.Minimum > quantity {
		f.Add("minimum", o.Minimum, "exchange_order.minimum_above_quantity")
	}
	if f.Count() > 0 {
		return o, f.Err()
	}
	o.publish(in.tx, orderAmended)
	if err := in.tx.Do(ctx, "UPDATE exchange_orders SET quantity = $2 WHERE id = $1", o.Key, o.Quantity); err != nil {
		return o, err
	}
	return o, in.session.followWithdrawal(ctx, in.tx, &o)
}

func (o *Order) setQuantity(f *problem.Fields, quantity int64) {
	o.Quantity = quantity
	if o.left() < 1 {
		f.Add("quantity", quantity, "exchange_order.quantity_already_filled", o.Filled+o.Annulled)
	}
}

// followWithdrawal keeps the imbalance true when an order of the session under way is reduced or cancelled.
func (s *Session) followWithdrawal(ctx context.Context, tx *store.Tx, o *Order) error {
	if !s.holds(o) {
		return nil
	}
	return trimImbalance(ctx, tx, o.SecurityID)
}

// outlivesRank reports whether an order is to last longer than one entered with its rank could (article 27).
func (o *Order) outlivesRank(rules rulebook.Orders) bool {
	longest := rules.DatedDays
	if o.Validity == rulebook.UntilExecuted {
		longest = rules.UntilExecutedDays
	}
	return o.ValidUntil > o.RankedOn+calendar.Date(longest)
}

func (in *intake) amended(o Order, a Amendment) (Order, error) {
	if o.Type == BlockOrder {
		return o, problem.New(problem.Conflict, "block.not_amended")
	}
	var f problem.Fields
	in.floor.check(&f, o.Agent)
	if in.dir.Security(&f, "isin", o.ISIN) == nil {
		return o, f.Err()
	}
	l, before := in.listings[o.ISIN], o
	in.checkOpen(&f, l)
	o.setQuantity(&f, cmp.Or(a.Quantity, o.Quantity))
	if a.Limit != "" {
		o.setLimit(&f, "", a.Limit)
	}
	if f.Count() > 0 {
		return o, f.Err()
	}
	terms := o.forFixing()
	terms.Quantity = o.Quantity
	if o.Limit != "" && o.Limit == before.Limit {
		terms.Limit = l.terms.RoundUp(terms.Limit) // The tick may have changed under a limit that stands.
	} else {
		f.Check("limit", o.Limit, l.terms.CheckBand(terms.Limit))
	}
	in.checkTerms(&f, l, terms)
	o.Validity = cmp.Or(a.Validity, o.Validity)
	if o.Validity != before.Validity || o.Type != before.Type || a.ValidUntil != 0 {
		until := a.ValidUntil
		if o.Validity == rulebook.Dated && before.Validity == rulebook.Dated {
			until = cmp.Or(until, o.ValidUntil)
		}
		in.setValidity(&f, l, &o, until)
		if o.Validity == before.Validity && o.Validity != rulebook.Dated {
			o.ValidUntil = before.ValidUntil
		}
	}
	if o != before && in.session.reached(rulebook.Control) && !in.session.fixesLater(l) {
		o.ValidFrom = in.tx.Date + 1
	}
	return o, f.Err()
}

// outbids reports whether o is a higher bid, or a lower offer, than another limit on its side.
func (o *Order) outbids(other *Order) bool {
	return o.Limit != "" && other.Limit != "" && better(o.Side, priceOf(o.Limit), priceOf(other.Limit))
}

// better reports whether p is a keener limit than q.
func better(side fixing.Side, p, q fixing.Price) bool {
	return p != q && (p.Compare(q) > 0) == (side == fixing.Buy)
}

// holds reports whether an order takes part in a session whose book is frozen.
func (s *Session) holds(o *Order) bool {
	return s.frozen() && o.ValidFrom <= s.Date && o.Type != BlockOrder
}

// checkChangeable refuses to change an order that has ended, or that the session holds, unless a halt frees it.
func (s *Session) checkChangeable(tx *store.Tx, o *Order, freed bool) error {
	switch {
	case o.Status != Open:
		return problem.New(problem.Conflict, "exchange_order.already_ended", o.Reference, o.Status)
	case s.holds(o) && !freed && tx.Actor.Role == store.Member:
		return problem.New(problem.Conflict, "session.book_frozen", s.state(), tx.Rules.Exchange.Sessions.Article)
	}
	return nil
}

// Withdrawal takes an order out of the book.
type Withdrawal struct {
	ID     uuid.UUID `json:"-" path:"id"`
	Reason string    `json:"reason,omitzero" doc:"Required of an official."`
}

// CancelOrder cancels what is left of an order. Its broker can until the book freezes (article 44), and
// during a halt. An official can at any time (article 57; BRVM instruction 14-2012, article 3).
func CancelOrder(ctx context.Context, tx *store.Tx, w Withdrawal) (Order, error) {
	lock := lockOrderBook // An official can change the imbalance.
	if tx.Actor.Role == store.Member {
		lock = shareOrderBook
	}
	s, err := lockSession(ctx, tx, lock)
	if err != nil {
		return Order{}, err
	}
	o, err := findOrder(ctx, tx, w.ID, "FOR UPDATE OF o")
	if err != nil || o.Status == Cancelled {
		tx.Discard()
		return o, err
	}
	reason := message.Verbatim(w.Reason)
	if tx.Actor.Role == store.Member {
		reason = cmp.Or(reason, message.New("exchange_order.cancelled_by_broker"))
	}
	l, err := loadListing(ctx, tx, o.SecurityID)
	if err != nil {
		return o, err
	}
	if err := cmp.Or(problem.CheckReason(reason.Error()), s.checkChangeable(tx, &o, l.Halt != "")); err != nil {
		return o, err
	}
	o.Status, o.Reason, o.ReasonMessage = Cancelled, reason.Error(), reason
	if err := endOrders(ctx, tx, Cancelled, reason, "id = $4", o.Key); err != nil {
		return o, err
	}
	return o, s.followWithdrawal(ctx, tx, &o)
}
