package day

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// RepricedTrade is a pending trade that was replaced by one with the same price, and the amount that the new terms give.
type RepricedTrade struct {
	Reference    store.Reference `json:"reference" doc:"The exchange's."`
	Order        uuid.UUID       `json:"order"     doc:"The order that is cancelled."`
	ReplacedBy   uuid.UUID       `json:"replaced_by"`
	FormerAmount money.Figure    `json:"former_amount"`
	Amount       money.Figure    `json:"amount"`
}

// pendingTrade is a trade as it was made, and what is left of it.
type pendingTrade struct {
	Key                    settlement.OrderID
	ID                     uuid.UUID
	Reference              store.Reference
	Price                  money.Figure
	SettlementDate         calendar.Date
	Quantity, QuantityLeft int64
	Amount, AmountLeft     money.Amount
}

// repriceTrades replaces the pending trades in a security whose amounts its terms no longer give. The books are locked.
func repriceTrades(ctx context.Context, tx *store.Tx, s *accounts.Security, reason *message.Message) ([]RepricedTrade, error) {
	trades, err := store.All[pendingTrade](ctx, tx, `
		SELECT o.id AS key, o.uuid AS id, (SELECT reference FROM orders_view WHERE id = original_order(o.id)) AS reference,
		       o.price::text, o.settlement_date, o.quantity, o.amount, p.quantity AS quantity_left, p.amount AS amount_left
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.security_id = $1 AND o.kind = $2 AND o.price IS NOT NULL AND p.quantity > 0 ORDER BY o.id`, s.ID, settlement.KindTrade)
	if err != nil {
		return nil, err
	}
	valuer := settlement.NewValuer(tx)
	var wrong []pendingTrade
	var keys []settlement.OrderID
	for _, t := range trades {
		amount, err := valuer.Amount(s, t.Quantity, t.Price.OrZero(), t.SettlementDate)
		if err != nil || amount != t.Amount {
			wrong, keys = append(wrong, t), append(keys, t.Key)
		}
	}
	remainders, err := settlement.Remainders(ctx, tx, keys)
	if err != nil {
		return nil, err
	}
	orders := make([]settlement.Order, len(wrong))
	for i, t := range wrong {
		o := remainders[t.Key]
		o.Sender, o.Reference, o.Price = store.ExchangeID, store.Reference(fmt.Sprintf("%s/A%d", t.Reference, tx.AuditID)), t.Price.OrZero()
		o.Amount, err = valuer.Amount(s, t.QuantityLeft, o.Price, t.SettlementDate)
		if err != nil || o.Amount <= 0 {
			return nil, problem.New(problem.Conflict, "security.trade_cannot_be_repriced", t.Reference)
		}
		orders[i] = o
	}
	if _, err := settlement.ReplaceBecause(ctx, tx, keys, orders, reason); err != nil {
		return nil, err
	}
	format := tx.Rules.Currency.Format
	repriced := make([]RepricedTrade, len(wrong))
	for i, t := range wrong {
		repriced[i] = RepricedTrade{t.Reference, t.ID, orders[i].ID, format(t.AmountLeft), format(orders[i].Amount)}
	}
	return repriced, nil
}
