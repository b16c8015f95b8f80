package exchange

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// QuoteRefusal strikes a bid, an offer or both from today's official list, or else a price (article 57).
type QuoteRefusal struct {
	QuoteQuery
	Bid          bool   `json:"bid,omitzero"`
	Offer        bool   `json:"offer,omitzero"`
	Price        bool   `json:"price,omitzero"        doc:"To refuse the session's price as unreasonable, and cancel every trade made at it or by it."`
	Unreasonable bool   `json:"unreasonable,omitzero" doc:"To refuse a quote that is judged unreasonable, whatever the spread."`
	Reason       string `json:"reason"`
}

// RefuseQuote refuses the closing quotes of an untraded security, if they lie too far apart or are
// unreasonable, or a price that is unreasonable.
func RefuseQuote(ctx context.Context, tx *store.Tx, r QuoteRefusal) (Quote, error) {
	if r.Price {
		// It may recall many trades, whose locks could not all be taken in their order.
		if err := tx.Alone(); err != nil {
			return Quote{}, err
		}
	}
	if err := lockOrderBook(ctx, tx); err != nil {
		return Quote{}, err
	}
	q, err := GetQuote(ctx, tx, r.QuoteQuery)
	if err := cmp.Or(err, r.check()); err != nil {
		return q, err
	}
	standing := r.Bid && q.Bid != "" || r.Offer && q.Offer != "" || r.Price && q.Price != ""
	switch {
	case !standing && q.Refusal != "":
		tx.Discard()
		return q, nil
	case r.Date != tx.Date:
		return q, problem.New(problem.Conflict, "quote.list_final", r.Date)
	case !standing:
		return q, problem.New(problem.Conflict, "quote.not_shown", q.ISIN)
	case r.Price:
		err = r.refusePrice(ctx, tx, q)
	default:
		err = r.refuseLimits(ctx, tx, q)
	}
	if err != nil {
		return q, err
	}
	return announceQuote(ctx, tx, r.QuoteQuery, quoteRefused, r.Reason)
}

func (r QuoteRefusal) check() error {
	var f problem.Fields
	f.Text("reason", r.Reason, problem.MaxReason)
	switch limits := r.Bid || r.Offer; {
	case !limits && !r.Price:
		f.Add("bid", "", "quote.nothing_refused")
	case limits && r.Price:
		f.Add("price", r.Price, "quote.price_refused_alone")
	}
	return f.Err()
}

// spread is the best limits of a fixing, whether or not one has been refused since.
type spread struct{ Bid, Offer money.Figure }

// over reports whether the offer is above the bid by more than a percentage of the bid.
func (s spread) over(percent money.Figure) bool {
	bid := s.Bid.OrZero()
	return s.Bid != "" && s.Offer.OrZero().Sub(bid).Shift(2).GreaterThan(bid.Mul(percent.OrZero()))
}

func (r QuoteRefusal) refuseLimits(ctx context.Context, tx *store.Tx, q Quote) error {
	const line = " WHERE (date, security_id) = ($1, $2)"
	fixed, _, err := store.One[spread](ctx, tx,
		"SELECT coalesce(bid, refused_bid)::text AS bid, coalesce(offer, refused_offer)::text AS offer FROM quotes"+line,
		q.Date, q.SecurityID)
	if err != nil {
		return err
	}
	if widest := tx.Rules.Exchange.Floor.RefusedSpreadPercent; !r.Unreasonable && !fixed.over(widest) {
		return problem.New(problem.Conflict, "quote.spread_too_narrow", widest)
	}
	return tx.Do(ctx, `
		UPDATE quotes SET refusal = $5,
			bid = CASE WHEN NOT $3 THEN bid END, refused_bid = coalesce(refused_bid, CASE WHEN $3 THEN bid END),
			offer = CASE WHEN NOT $4 THEN offer END, refused_offer = coalesce(refused_offer, CASE WHEN $4 THEN offer END)`+line,
		q.Date, q.SecurityID, r.Bid, r.Offer, r.Reason)
}

// refusePrice cancels the session's trades in a security, with the blocks that were priced by them (articles 57 and 58).
func (r QuoteRefusal) refusePrice(ctx context.Context, tx *store.Tx, q Quote) error {
	trades, err := store.All[storedTrade](ctx, tx,
		storedTrades+"(date, security_id) = ($1, $2) AND method <> 'off_book' AND cancellation IS NULL ORDER BY id", q.Date, q.SecurityID)
	if err != nil {
		return err
	}
	for _, t := range trades {
		if _, err := t.withdrawFromSettlement(ctx, tx, r.Reason); err != nil {
			return err
		}
		if err := markCancelled(ctx, tx, t.ID, r.Reason); err != nil {
			return err
		}
	}
	if err := tx.Do(ctx, "UPDATE quotes SET refusal = $3 WHERE (date, security_id) = ($1, $2)", q.Date, q.SecurityID, r.Reason); err != nil {
		return err
	}
	if err := refreshQuote(ctx, tx, q.Date, q.SecurityID); err != nil {
		return err
	}
	s, err := GetSession(ctx, tx, store.Nothing{})
	if err != nil || s.Phase != rulebook.Closed {
		return err
	}
	return publishTrades(ctx, tx)
}

// QuoteRestoration takes back the refusal of a bid or an offer.
type QuoteRestoration struct {
	QuoteQuery
	Reason string `json:"reason"`
}

// RestoreQuote puts back on today's official list the bid and the offer that were refused.
func RestoreQuote(ctx context.Context, tx *store.Tx, r QuoteRestoration) (Quote, error) {
	if err := lockOrderBook(ctx, tx); err != nil {
		return Quote{}, err
	}
	q, err := GetQuote(ctx, tx, r.QuoteQuery)
	if err := cmp.Or(err, problem.CheckReason(r.Reason)); err != nil {
		return q, err
	}
	switch {
	case q.Refusal == "":
		tx.Discard()
		return q, nil
	case r.Date != tx.Date:
		return q, problem.New(problem.Conflict, "quote.list_final", r.Date)
	}
	restored, err := tx.Exec(ctx, `
		UPDATE quotes SET bid = coalesce(bid, refused_bid), offer = coalesce(offer, refused_offer),
			refused_bid = NULL, refused_offer = NULL, refusal = NULL
		WHERE (date, security_id) = ($1, $2) AND coalesce(refused_bid, refused_offer) IS NOT NULL`, q.Date, q.SecurityID)
	if err != nil {
		return q, err
	}
	if restored.RowsAffected() == 0 {
		return q, problem.New(problem.Conflict, "quote.price_not_restored")
	}
	return announceQuote(ctx, tx, r.QuoteQuery, quoteRestored, r.Reason)
}

// announceQuote tells everyone how a line of the list reads after an official's decision.
func announceQuote(ctx context.Context, tx *store.Tx, line QuoteQuery, topic store.TopicOf[quoteChange], decision string) (Quote, error) {
	q, err := GetQuote(ctx, tx, line)
	if err != nil {
		return q, err
	}
	brief := quoteChange{q, decision}
	brief.Rounds = nil
	return q, accounts.TellEveryone(ctx, tx, topic, brief)
}
