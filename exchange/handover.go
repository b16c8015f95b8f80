package exchange

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const refusedTrade alert.Kind = "refused_trade"

// unsentTrade is a trade on its way to settlement.
type unsentTrade struct {
	Key int64
	settlement.Trade
	SecurityID                    accounts.SecurityID
	SellerID, BuyerID             store.MemberID
	SellerCapacity, BuyerCapacity Capacity
	// LostStanding is whether a broker has been suspended or struck off since it made the trade.
	LostStanding bool
}

// handOver sends to settlement today's trades that have not gone yet.
func handOver(ctx context.Context, tx *store.Tx) error {
	trades, err := store.All[unsentTrade](ctx, tx, `
		SELECT t.id AS key, isin, s.code AS seller, b.code AS buyer, quantity, price::text, date AS trade_date,
		       security_id, seller_id, buyer_id, seller_capacity, buyer_capacity,
		       s.status <> 'admitted' OR b.status <> 'admitted' AS lost_standing
		FROM exchange_trades t JOIN securities_view i ON i.id = security_id
		JOIN members_view s ON s.id = seller_id JOIN members_view b ON b.id = buyer_id
		WHERE date = $1 AND settlement_order_id IS NULL AND cancellation IS NULL ORDER BY t.id`, tx.Date)
	if err != nil || len(trades) == 0 {
		return err
	}
	// Nobody can know these references before they are taken, so no outside exchange can have used one.
	const stampLength = 8
	stamp := rand.Text()[:stampLength]
	keys, references, ids := make([]int64, len(trades)), make([]store.Reference, len(trades)), make([]accounts.SecurityID, len(trades))
	for i := range trades {
		t := &trades[i]
		t.Reference = store.Reference(fmt.Sprintf("%s-%d", stamp, t.Key))
		t.SellerCategory, t.BuyerCategory = t.SellerCapacity.category(), t.BuyerCapacity.category()
		keys[i], references[i], ids[i] = t.Key, t.Reference, t.SecurityID
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, slices.Compact(ids))
	if err != nil {
		return err
	}
	var plain []*unsentTrade
	var bound []settlement.Order
	for i := range trades {
		if order, binds := trades[i].orderDespiteStanding(tx, securities[trades[i].SecurityID]); binds {
			bound = append(bound, order)
		} else {
			plain = append(plain, &trades[i])
		}
	}
	if err := push(ctx, tx, plain); err != nil {
		return err
	}
	if _, err := settlement.Submit(ctx, tx, bound); err != nil {
		return err
	}
	return noteOrders(ctx, tx, keys, references, securities)
}

// noteOrders gives the trades their settlement orders. A holiday declared since the fixing can have
// moved the date, and with it a bond's accrued interest and the value on the official list.
func noteOrders(
	ctx context.Context, tx *store.Tx, keys []int64, references []store.Reference, securities map[accounts.SecurityID]*accounts.Security,
) error {
	err := tx.Do(ctx, `
		UPDATE exchange_trades t SET (settlement_order_id, settlement_date, amount, in_settlement) =
			(o.id, o.settlement_date, o.amount, true)
		FROM unnest($1::bigint[], $2::text[]) sent (id, reference),
		LATERAL (SELECT * FROM orders_view WHERE (reference, sender_id, kind) = (sent.reference, $3, $4) LIMIT 1) o
		WHERE t.id = sent.id`, keys, references, store.ExchangeID, settlement.KindTrade)
	for id, s := range securities {
		if err == nil && s.Kind == accounts.Bond {
			err = recountQuote(ctx, tx, tx.Date, id)
		}
	}
	return err
}

// push sends trades as an outside exchange would. One that is refused is cancelled, so that it
// cannot hold up the others, or the close.
func push(ctx context.Context, tx *store.Tx, trades []*unsentTrade) error {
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
		var rest []*unsentTrade
		for i, t := range trades {
			if f, faulty := faults[i]; !faulty {
				rest = append(rest, t)
			} else if err := t.refuse(ctx, tx, f); err != nil {
				return err
			}
		}
		if len(rest) == len(trades) {
			return err // It blames no trade, so sending them again would never end.
		}
		trades = rest
	}
	return nil
}

func (t *unsentTrade) refuse(ctx context.Context, tx *store.Tx, f problem.Field) error {
	reason := message.New("trade.refused_by_settlement", f.Value, f.Why())
	if err := markCancelled(ctx, tx, t.Key, reason.Error()); err != nil {
		return err
	}
	if err := refreshQuote(ctx, tx, tx.Date, t.SecurityID); err != nil {
		return err
	}
	return alert.Raise(ctx, tx, store.DepositoryID, refusedTrade, fmt.Sprint(tx.Date, " ", t.ISIN),
		message.New("trade.cancelled_at_close", reason))
}

// orderDespiteStanding gives the order of a trade whose only fault is that a broker has lost its standing. The trade
// binds it all the same (article 43), where a pushed trade would be new business.
func (t *unsentTrade) orderDespiteStanding(tx *store.Tx, s *accounts.Security) (order settlement.Order, binds bool) {
	if !t.LostStanding || s.Status == accounts.Removed || dueAfter(tx, s, s.MaturityDate) {
		return order, false
	}
	due := settlement.SettlementDate(tx, s, t.TradeDate)
	amount, err := settlement.NewValuer(tx).Amount(s, t.Quantity, t.Price.OrZero(), due)
	return settlement.Order{
		Kind: settlement.KindTrade, Sender: store.ExchangeID, Reference: t.Reference, Security: s.ID, Form: accounts.Bearer,
		Deliverer: settlement.Party{Member: t.SellerID, Category: t.SellerCategory},
		Receiver:  settlement.Party{Member: t.BuyerID, Category: t.BuyerCategory},
		Quantity:  t.Quantity, Amount: amount, Price: t.Price.OrZero(), TradeDate: t.TradeDate, SettlementDate: due,
	}, err == nil && amount > 0
}

// Made reports whether a settlement order stands for a trade of this exchange, and not of an outside one.
func Made(ctx context.Context, tx *store.Tx, order settlement.OrderID) (bool, error) {
	made, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM exchange_trades WHERE settlement_order_id = (SELECT original_order($1)))", order)
	return made, err
}
