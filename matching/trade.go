package matching

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// trade is an exchange's trade, as a notice or a re-delivery cites it: in the units of its own day,
// whatever an event has made of its order since. Of one that was cancelled midway, only the part that settled counts.
type trade struct {
	ID                        settlement.OrderID
	Reference                 store.Reference
	SecurityID                accounts.SecurityID
	Form                      accounts.Form
	SellerID, BuyerID         store.MemberID
	Collectors                []store.MemberID
	Quantity                  int64
	Amount                    money.Amount
	TradeDate, SettlementDate calendar.Date
	Cancelled                 bool
}

func (t *trade) concerns(member store.MemberID) bool {
	return member == t.SellerID || member == t.BuyerID || slices.Contains(t.Collectors, member)
}

func findTrades(ctx context.Context, tx *store.Tx, references []store.Reference) (map[store.Reference]*trade, error) {
	references = slices.DeleteFunc(references, func(r store.Reference) bool { return !r.Storable() })
	if len(references) == 0 {
		return nil, nil
	}
	list, err := store.All[trade](ctx, tx, `
		SELECT id, reference, security_id, form, deliverer_id AS seller_id, receiver_id AS buyer_id, trade_date, settlement_date,
		       coalesce(part.quantity, o.quantity) AS quantity, coalesce(part.amount, repriced.amount, o.amount) AS amount,
		       status = 'cancelled' AND part.quantity IS NULL AS cancelled,
		       ARRAY(SELECT collector_id FROM execution_notices WHERE trade_id = o.id AND execution_notices.status = 'accepted') AS collectors
		FROM orders_view o, order_status(latest_order(o.id)) status,
		LATERAL (SELECT nullif(sum(quantity), 0)::bigint AS quantity, sum(amount)::bigint AS amount
		         FROM journal_view WHERE order_id = o.id AND status = 'cancelled') part,
		LATERAL (SELECT max(amount) AS amount FROM orders_view -- The same trade, on its bond's amended terms.
		         WHERE id = (SELECT latest_order(o.id)) AND (security_id, quantity, price) = (o.security_id, o.quantity, o.price)) repriced
		WHERE reference = ANY($1) AND sender_id = $2 AND kind = $3`, references, store.ExchangeID, settlement.KindTrade)
	byReference := make(map[store.Reference]*trade, len(list))
	for i := range list {
		byReference[list[i].Reference] = &list[i]
	}
	return byReference, err
}

// prorate gives total × part / whole, rounded half up.
func prorate[T ~int64](total T, part, whole int64) T {
	return T(decimal.NewFromInt(int64(total)).Mul(decimal.NewFromInt(part)).DivRound(decimal.NewFromInt(whole), 0).IntPart())
}
