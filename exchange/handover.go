package exchange

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const refusedTrade alert.Kind = "refused_trade"

// unsent is a trade on its way to settlement.
type unsent struct {
	Key int64
	settlement.Trade
	SecurityID                    accounts.SecurityID
	SellerID, BuyerID             store.MemberID
	SellerCapacity, BuyerCapacity Capacity
	Amount                        money.Amount
	// Bound is whether it must settle though a broker has since lost its standing.
	Bound bool
}

// handOver sends to settlement today's trades that have not gone yet.
func handOver(ctx context.Context, tx *store.Tx) error {
	trades, err := store.All[unsent](ctx, tx, `
		SELECT t.id AS key, isin, s.code AS seller, b.code AS buyer, quantity, price::text, date AS trade_date,
		       security_id, seller_id, buyer_id, seller_capacity, buyer_capacity, amount,
		       (s.status <> 'admitted' OR b.status <> 'admitted') AND amount > 0 AND i.status <> 'removed' AS bound
		FROM exchange_trades t JOIN securities i ON i.id = security_id JOIN members s ON s.id = seller_id JOIN members b ON b.id = buyer_id
		WHERE date = $1 AND settlement_order_id IS NULL AND cancellation IS NULL ORDER BY t.id`, tx.Date)
	if err != nil || len(trades) == 0 {
		return err
	}
	// Nobody can know these references before they are taken, so no outside exchange can have used one.
	stamp := rand.Text()[:8]
	keys, references := make([]int64, len(trades)), make([]store.Reference, len(trades))
	var plain, bound []*unsent
	for i := range trades {
		t := &trades[i]
		t.Reference = store.Reference(fmt.Sprintf("%s-%d", stamp, t.Key))
		t.SellerCategory, t.BuyerCategory = t.SellerCapacity.category(), t.BuyerCapacity.category()
		if keys[i], references[i] = t.Key, t.Reference; t.Bound {
			bound = append(bound, t)
		} else {
			plain = append(plain, t)
		}
	}
	if err := push(ctx, tx, plain); err != nil {
		return err
	}
	if err := submitBound(ctx, tx, bound); err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE exchange_trades t SET (settlement_order_id, settlement_date, amount) = (o.id, o.settlement_date, o.amount)
		FROM unnest($1::bigint[], $2::text[]) sent (id, reference),
		LATERAL (SELECT * FROM orders WHERE (reference, sender_id, kind) = (sent.reference, $3, $4) LIMIT 1) o
		WHERE t.id = sent.id`, keys, references, store.ExchangeID, settlement.KindTrade)
}

// push sends trades as an outside exchange would. One that is refused is cancelled, so that it
// cannot hold up the others, or the close.
func push(ctx context.Context, tx *store.Tx, trades []*unsent) error {
	for len(trades) > 0 {
		bulk := make([]settlement.Trade, len(trades))
		for i, t := range trades {
			bulk[i] = t.Trade
		}
		_, err := settlement.AcceptTrades(ctx, tx, bulk)
		refusal, refused := errors.AsType[*problem.Problem](err)
		if !refused || len(refusal.Fields) == 0 {
			return err
		}
		faults := map[int]problem.Field{}
		for _, f := range refusal.Fields {
			faults[f.Line-1] = f
		}
		var rest []*unsent
		for i, t := range trades {
			if f, faulty := faults[i]; !faulty {
				rest = append(rest, t)
			} else if err := t.refuse(ctx, tx, f); err != nil {
				return err
			}
		}
		trades = rest
	}
	return nil
}

func (t *unsent) refuse(ctx context.Context, tx *store.Tx, f problem.Field) error {
	reason := fmt.Sprintf("settlement refused it: %s %s", f.Value, f.Message)
	if err := strike(ctx, tx, t.Key, t.SecurityID, reason); err != nil {
		return err
	}
	return alert.Raise(ctx, tx, store.DepositoryID, refusedTrade, fmt.Sprint(tx.Date, " ", t.ISIN), "a trade was cancelled at the close, as "+reason)
}

// submitBound settles the trades of a broker that was suspended or struck off after it made them.
// They bind it all the same (article 43), where a pushed trade would be new business.
func submitBound(ctx context.Context, tx *store.Tx, trades []*unsent) error {
	ids := make([]accounts.SecurityID, len(trades))
	for i, t := range trades {
		ids[i] = t.SecurityID
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return err
	}
	orders := make([]settlement.Order, len(trades))
	for i, t := range trades {
		orders[i] = settlement.Order{
			Kind: settlement.KindTrade, Sender: store.ExchangeID, Reference: t.Reference, Security: t.SecurityID, Form: accounts.Bearer,
			Deliverer: settlement.Party{Member: t.SellerID, Category: t.SellerCategory},
			Receiver:  settlement.Party{Member: t.BuyerID, Category: t.BuyerCategory},
			Quantity:  t.Quantity, Amount: t.Amount, Price: t.Price.OrZero(),
			TradeDate: t.TradeDate, SettlementDate: settlement.SettlementDate(tx, securities[t.SecurityID], t.TradeDate),
		}
	}
	_, err = settlement.Submit(ctx, tx, orders)
	return err
}

// strike cancels a trade in the exchange's own records. A price at which no trade stands is no price.
func strike(ctx context.Context, tx *store.Tx, trade int64, security accounts.SecurityID, reason string) error {
	if err := tx.Do(ctx, "UPDATE exchange_trades SET cancellation = $2 WHERE id = $1", trade, reason); err != nil {
		return err
	}
	if err := tellBrokers(ctx, tx, "trade.cancelled", []int64{trade}); err != nil {
		return err
	}
	if err := tally(ctx, tx, security); err != nil {
		return err
	}
	q, _, err := store.One[Quote](ctx, tx, "SELECT "+quoteColumns+fromQuotes+"WHERE (date, security_id) = ($1, $2)", tx.Date, security)
	if err != nil || q.Outcome != Quoted || q.Volume > 0 {
		return err
	}
	err = tx.Do(ctx, `
		UPDATE quotes SET outcome = 'not_quoted', price = NULL, imbalance = 0, reason = 'No price: every trade was cancelled.', carried = false
		WHERE (date, security_id) = ($1, $2)`, tx.Date, security)
	if err != nil {
		return err
	}
	l, err := loadListing(ctx, tx, security)
	if err != nil || l.terms.Reference != priceOf(q.Price) {
		return err // A corporate action or the operator has set the reference since.
	}
	return accounts.SetReferencePrice(ctx, tx, security, q.ReferencePrice.OrZero())
}
