package exchange

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// Annulment is an official's cancellation of a trade.
type Annulment struct {
	ID         uuid.UUID   `json:"-" path:"id"`
	Reason     string      `json:"reason"`
	Correction *Correction `json:"correction,omitzero" doc:"To register a new trade in its place, between the same brokers at the same price."`
}

// Correction changes what it gives of a trade, and leaves the rest (article 53).
type Correction struct {
	Quantity       int64    `json:"quantity,omitzero"        doc:"No more than the trade's."`
	BuyerCapacity  Capacity `json:"buyer_capacity,omitzero"  enum:"client,house"`
	SellerCapacity Capacity `json:"seller_capacity,omitzero" enum:"client,house"`
}

// storedTrade is a row of the trades.
type storedTrade struct {
	ID, Quantity, SettlementOrderID int64
	SecurityID                      accounts.SecurityID
	Date                            calendar.Date
	Price                           money.Figure
	Method                          Method
	Approval, Cancellation          string
	BuyerID, SellerID               store.MemberID
	BuyerCapacity, SellerCapacity   Capacity
	BuyOrderID, SellOrderID         int64
	BuyerLeft, SellerLeft           int64
}

// CancelTrade cancels a trade of the day that has not settled, with its settlement order and its
// execution notices (articles 53 and 58). What it filled does not go back into the book.
func CancelTrade(ctx context.Context, tx *store.Tx, a Annulment) (Trade, error) {
	s, err := lockSession(ctx, tx, lockBook)
	if err != nil {
		return Trade{}, err
	}
	t, err := store.Find[storedTrade](ctx, tx, "trade", `
		SELECT id, quantity, settlement_order_id, security_id, date, price::text, method, approval, cancellation,
		       buyer_id, seller_id, buyer_capacity, seller_capacity, buy_order_id, sell_order_id, buyer_left, seller_left
		FROM exchange_trades WHERE uuid = $1`, a.ID)
	if err != nil {
		return Trade{}, err
	}
	if t.Cancellation != "" {
		tx.Discard()
	} else if err := t.cancel(ctx, tx, s, a); err != nil {
		return Trade{}, err
	}
	return tradeByKey(ctx, tx, t.ID)
}

func (t *storedTrade) cancel(ctx context.Context, tx *store.Tx, s *Session, a Annulment) error {
	var f problem.Fields
	f.Text("reason", a.Reason, maxReason)
	corrected := t.corrected(&f, *cmp.Or(a.Correction, &Correction{}))
	if f.Count() > 0 {
		return f.Err()
	}
	if t.Date != tx.Date {
		return problem.New(problem.Conflict, "the trade is of %s, and that day has closed", t.Date)
	}
	if err := t.recall(ctx, tx, a.Reason); err != nil {
		return err
	}
	// The correction comes first, so that the session's price is never left without a trade.
	if a.Correction != nil {
		l, err := loadListing(ctx, tx, t.SecurityID)
		if err != nil {
			return err
		}
		if _, err := l.register(ctx, tx, corrected); err != nil {
			return err
		}
	}
	if err := strike(ctx, tx, t.ID, t.SecurityID, a.Reason); err != nil || s.Phase != rulebook.Closed {
		return err
	}
	return publishTrades(ctx, tx)
}

func (t *storedTrade) corrected(f *problem.Fields, c Correction) deal {
	d := deal{
		method: t.Method, quantity: cmp.Or(c.Quantity, t.Quantity), price: priceOf(t.Price), approval: t.Approval, replaces: t.ID,
		buyer:  party{t.BuyerID, cmp.Or(c.BuyerCapacity, t.BuyerCapacity), t.BuyOrderID, t.BuyerLeft},
		seller: party{t.SellerID, cmp.Or(c.SellerCapacity, t.SellerCapacity), t.SellOrderID, t.SellerLeft},
	}
	if d.quantity < 1 || d.quantity > t.Quantity {
		f.Add("correction.quantity", c.Quantity, "must be from 1 to the trade's %d", t.Quantity)
	}
	problem.OneOf(f, "correction.buyer_capacity", d.buyer.capacity, Client, House)
	problem.OneOf(f, "correction.seller_capacity", d.seller.capacity, Client, House)
	return d
}

// recall takes a trade back out of settlement, if it has gone there.
func (t *storedTrade) recall(ctx context.Context, tx *store.Tx, reason string) error {
	if t.SettlementOrderID == 0 {
		return nil
	}
	if err := matching.CancelNotices(ctx, tx, t.SettlementOrderID, reason); err != nil {
		return err
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	order, err := settlement.RecordOf(ctx, tx, t.SettlementOrderID)
	switch {
	case err != nil:
		return err
	case order.Status == settlement.Cancelled:
		return problem.New(problem.Conflict, "a corporate action has already replaced the trade's settlement order")
	case order.QuantityLeft != order.Quantity:
		return problem.New(problem.Conflict, "the trade has settled, in whole or in part, and that is final")
	}
	_, err = settlement.Cancel(ctx, tx, []settlement.OrderID{t.SettlementOrderID}, "the exchange cancelled the trade: "+reason)
	return err
}

// QuoteRefusal strikes a bid, an offer or both from today's official list (article 57).
type QuoteRefusal struct {
	QuoteQuery
	Bid          bool   `json:"bid,omitzero"`
	Offer        bool   `json:"offer,omitzero"`
	Unreasonable bool   `json:"unreasonable,omitzero" doc:"To refuse a quote that is judged unreasonable, whatever the spread."`
	Reason       string `json:"reason"`
}

// RefuseQuote refuses the closing quotes of an untraded security, if they lie too far apart or are unreasonable.
func RefuseQuote(ctx context.Context, tx *store.Tx, r QuoteRefusal) (Quote, error) {
	if err := lockBook(ctx, tx); err != nil {
		return Quote{}, err
	}
	q, err := GetQuote(ctx, tx, r.QuoteQuery)
	if err != nil {
		return q, err
	}
	var f problem.Fields
	if f.Text("reason", r.Reason, maxReason); !r.Bid && !r.Offer {
		f.Add("bid", "", "or offer must be true")
	}
	spread := tx.Rules.Exchange.Floor.RefusedSpreadPercent
	switch standing := r.Bid && q.Bid != "" || r.Offer && q.Offer != ""; {
	case f.Count() > 0:
		return q, f.Err()
	case !standing && q.Refusal != "":
		tx.Discard()
		return q, nil
	case r.Date != tx.Date:
		return q, problem.New(problem.Conflict, "the official list of %s is final", r.Date)
	case !standing:
		return q, problem.New(problem.Conflict, "%s shows no such quote", q.ISIN)
	case !r.Unreasonable && !q.spreadOver(spread):
		return q, problem.New(problem.Conflict, "the bid and the offer are not more than %s%% apart", spread)
	}
	if q.Refusal = r.Reason; r.Bid {
		q.Bid = ""
	}
	if r.Offer {
		q.Offer = ""
	}
	err = tx.Do(ctx, "UPDATE quotes SET bid = nullif($3, '')::numeric, offer = nullif($4, '')::numeric, refusal = $5 WHERE (date, security_id) = ($1, $2)",
		q.Date, q.SecurityID, q.Bid, q.Offer, q.Refusal)
	if err != nil {
		return q, err
	}
	brief := q
	brief.Rounds = nil
	return q, accounts.Broadcast(ctx, tx, "quote.refused", brief)
}

// spreadOver reports whether the offer is above the bid by more than a percentage of the bid.
func (a Auction) spreadOver(percent money.Figure) bool {
	bid := a.Bid.OrZero()
	return a.Bid != "" && a.Offer.OrZero().Sub(bid).Shift(2).GreaterThan(bid.Mul(percent.OrZero()))
}

const referral alert.Kind = "referral"

// Referral is an official's report of a breach or of an event to look into (articles 19, 24 and 61),
// or a broker's complaint (articles 8 and 51).
type Referral struct {
	Reference store.Reference `json:"reference"`
	Text      string          `json:"text"`
}

// Refer brings a matter to the regulator, and to the exchange.
func Refer(ctx context.Context, tx *store.Tx, r Referral) (Referral, error) {
	const maxText = 4000
	return store.Once(ctx, tx, "referral", r.Reference, r, func() (Referral, error) {
		var f problem.Fields
		if f.Text("text", r.Text, maxText); f.Count() > 0 {
			return r, f.Err()
		}
		dir, err := accounts.Lookup(ctx, tx, nil, nil)
		if err != nil {
			return r, err
		}
		type referred struct {
			Referral
			By accounts.Code `json:"by"`
		}
		store.Publish(tx, "referral.made", referred{r, dir.Self().Code}, store.ExchangeID)
		return r, alert.Raise(ctx, tx, store.RegulatorID, referral, fmt.Sprint(dir.Self().Code, " ", r.Reference), r.Text)
	})
}
