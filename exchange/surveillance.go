package exchange

import (
	"context"
	"fmt"
	"slices"

	"csd/exchange/fixing"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
)

// The signs that surveillance looks for. Each is a reason to look, not a finding.
const (
	noChangeOfOwner  alert.Kind = "no_change_of_owner" // article 61 b
	matchedOrders    alert.Kind = "matched_orders"     // article 61 c
	houseAhead       alert.Kind = "house_ahead"        // articles 60 and 63
	successivePrices alert.Kind = "successive_prices"  // article 61 d
	setsClose        alert.Kind = "sets_close"         // article 56
)

const (
	// successiveRun is how many ever keener limits make a series.
	successiveRun = 3
	// Two quantities are practically the same if they differ by no more than one part in alike.
	alike = 10
)

// suspicion is a sign of abuse that one broker's orders show.
type suspicion struct {
	kind   alert.Kind
	broker store.MemberID
}

// suspicions keeps the first case of each suspicion.
type suspicions map[suspicion]*message.Message

func (s suspicions) add(kind alert.Kind, o *Order, key message.Key, args ...any) {
	if seen := (suspicion{kind, o.MemberID}); s[seen] == nil {
		s[seen] = message.New(key, args...)
	}
}

// owner is who is behind an order: a broker itself, or a client that it names.
type owner struct {
	broker store.MemberID
	client string
}

func (o *Order) owner() (who owner, known bool) {
	return owner{o.MemberID, o.Client}, o.Capacity == House || o.Client != ""
}

// checkForAbuse alerts the regulator to what a book and its price show, once for each broker and sign.
func (l *listing) checkForAbuse(ctx context.Context, tx *store.Tx, b book, r fixing.Result) error {
	found := suspicions{}
	found.inOrders(b)
	if !r.Price.IsZero() {
		found.inPrice(l.terms, b, r)
	}
	return l.report(ctx, tx, found)
}

func (l *listing) report(ctx context.Context, tx *store.Tx, found suspicions) error {
	for s, detail := range found {
		code, _, err := store.One[string](ctx, tx, "SELECT code FROM members_view WHERE id = $1", s.broker)
		if err != nil {
			return err
		}
		if err := alert.Raise(ctx, tx, store.RegulatorID, s.kind, fmt.Sprint(tx.Date, " ", l.security.ISIN, " ", code), detail); err != nil {
			return err
		}
	}
	return nil
}

// inOrders looks at each owner's orders in time order, whether they trade or not.
func (s suspicions) inOrders(b book) {
	type place struct {
		owner
		side  fixing.Side
		limit fixing.Price
	}
	type series struct {
		limit  fixing.Price
		length int
	}
	latest, runs := map[place]*Order{}, map[place]series{}
	for i := range b.orders {
		o, limit := &b.orders[i], b.entries[i].Limit
		run := series{limit, 1 + o.Chases}
		if who, known := o.owner(); known {
			other := latest[place{who, opposite(o.Side), limit}]
			if other != nil && alike*max(o.left()-other.left(), other.left()-o.left()) <= max(o.left(), other.left()) {
				s.add(matchedOrders, o, "surveillance.matched_orders", other.Reference, o.Reference)
			}
			latest[place{who, o.Side, limit}] = o
			key := place{owner: who, side: o.Side}
			if before := runs[key]; !before.limit.IsZero() && !limit.IsZero() && better(o.Side, limit, before.limit) {
				run.length += before.length
			}
			runs[key] = run
		}
		if run.length >= successiveRun {
			s.add(successivePrices, o, "surveillance.escalating_limits", o.Reference, run.length, o.Side)
		}
	}
}

func opposite(side fixing.Side) fixing.Side {
	if side == fixing.Buy {
		return fixing.Sell
	}
	return fixing.Buy
}

// inTrades looks at who got what. The orders are as they were before the allocation.
func (s suspicions) inTrades(b book, a fixing.Allocation, price fixing.Price) {
	for _, t := range a.Trades() {
		buy, sell := &b.orders[t.Buy], &b.orders[t.Sell]
		buyer, buyerKnown := buy.owner()
		if seller, sellerKnown := sell.owner(); buyerKnown && sellerKnown && buyer == seller {
			s.add(noChangeOfOwner, buy, "surveillance.self_trade", buy.Reference, sell.Reference, t.Quantity)
		}
	}
	type brokerSide struct {
		broker store.MemberID
		side   fixing.Side
	}
	filled, house := make([]int64, len(b.orders)), map[brokerSide]*Order{}
	for _, f := range slices.Concat(a.Buys, a.Sells) {
		o := &b.orders[f.Order]
		filled[f.Order] = f.Quantity
		if o.Capacity == House {
			house[brokerSide{o.MemberID, o.Side}] = o
		}
	}
	for i, e := range b.entries {
		o := &b.orders[i]
		ahead := house[brokerSide{o.MemberID, o.Side}]
		accepts := e.Limit.IsZero() || !better(o.Side, price, e.Limit)
		if ahead != nil && !e.House && !e.AllOrNone && e.Minimum == 0 && accepts && filled[i] < e.Quantity {
			s.add(houseAhead, o, "surveillance.house_ahead_of_client", ahead.Reference, price, o.Reference)
		}
	}
}

// inPrice looks for an order without which a price that went half way to the band's edge would not
// have gone so far. It tries the last and the largest of those that pushed that way.
func (s suspicions) inPrice(terms fixing.Terms, b book, r fixing.Result) {
	side, edge, fills := fixing.Buy, terms.Band.High, r.Buys
	if r.Price.Compare(terms.Reference) < 0 {
		side, edge, fills = fixing.Sell, terms.Band.Low, r.Sells
	}
	far := func(p fixing.Price) bool {
		move := p.Decimal().Sub(terms.Reference.Decimal()).Abs()
		return !p.IsZero() && better(side, p, terms.Reference) && !move.Add(move).LessThan(edge.Decimal().Sub(terms.Reference.Decimal()).Abs())
	}
	if !far(r.Price) {
		return
	}
	last, largest := fills[0], fills[0]
	for _, f := range fills {
		if f.Order > last.Order {
			last = f
		}
		if f.Quantity > largest.Quantity {
			largest = f
		}
	}
	for _, i := range slices.Compact([]int{last.Order, largest.Order}) {
		without, err := terms.Fix(slices.Concat(b.entries[:i], b.entries[i+1:]))
		if o := &b.orders[i]; err == nil && !far(without.Price) {
			s.add(setsClose, o, "surveillance.close_moved", o.Reference, terms.Reference, r.Price)
		}
	}
}
