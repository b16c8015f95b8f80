package corporate

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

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

func pendingTrades(ctx context.Context, tx *store.Tx, s *accounts.Security) ([]pendingTrade, error) {
	return store.All[pendingTrade](ctx, tx, `
		SELECT o.id AS key, o.uuid AS id, (SELECT reference FROM orders_view WHERE id = original_order(o.id)) AS reference,
		       o.price::text, o.settlement_date, o.quantity, o.amount, p.quantity AS quantity_left, p.amount AS amount_left
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.security_id = $1 AND o.kind = $2 AND o.price IS NOT NULL AND p.quantity > 0 ORDER BY o.id`, s.ID, settlement.KindTrade)
}

// RepriceTrades replaces the pending trades in a security whose amounts its terms no longer give.
func RepriceTrades(ctx context.Context, tx *store.Tx, s *accounts.Security, reason *message.Message) (_ []RepricedTrade, err error) {
	defer problem.While(&err, "repricing the trades in %s", s.ISIN)
	trades, err := pendingTrades(ctx, tx, s)
	if err != nil {
		return nil, err
	}
	return repriceEach(ctx, tx, s, trades, reason)
}

// repricingTrades runs a change to the event. If it is a partial redemption, the pending trades that then deliver
// another par value get the amount of that one.
func (e *Event) repricingTrades(ctx context.Context, tx *store.Tx, reason *message.Message, change func() error) error {
	if e.Kind != PartialRedemption {
		return change()
	}
	was, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	now, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	if err := checkSessionTrades(ctx, tx, was, now); err != nil {
		return err
	}
	trades, err := pendingTrades(ctx, tx, now)
	if err != nil {
		return err
	}
	var affected []pendingTrade
	for _, t := range trades {
		before, after := parDelivered(was, t.SettlementDate), parDelivered(now, t.SettlementDate)
		if before.Equal(after) {
			continue
		}
		// A price in percent follows the par value by itself. One in money does not.
		if !tx.Rules.Exchange.DebtInPercent && before.IsPositive() {
			t.Price = money.FigureOf(t.Price.OrZero().Mul(after).DivRound(before, money.PriceDecimals))
		}
		affected = append(affected, t)
	}
	_, err = repriceEach(ctx, tx, now, affected, reason)
	return err
}

func parDelivered(bond *accounts.Security, due calendar.Date) decimal.Decimal {
	return bond.DeliveredOn(due).ParValue.OrZero()
}

// checkSessionTrades refuses to change the par value of trades that have yet to reach settlement, where they can be repriced.
func checkSessionTrades(ctx context.Context, tx *store.Tx, was, now *accounts.Security) error {
	due, waiting, err := store.One[calendar.Date](ctx, tx, `
		SELECT settlement_date FROM exchange_trades_view
		WHERE security_id = $1 AND date = $2 AND settlement_order_id IS NULL AND cancellation IS NULL LIMIT 1`, now.ID, tx.Date)
	if waiting && !parDelivered(was, due).Equal(parDelivered(now, due)) {
		return problem.New(problem.Conflict, "security.traded_today", now.ISIN)
	}
	return err
}

func repriceEach(ctx context.Context, tx *store.Tx, s *accounts.Security, trades []pendingTrade, reason *message.Message,
) ([]RepricedTrade, error) {
	if err := tx.MustHold(store.BooksLock); err != nil {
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
		o.Sender, o.Price = store.ExchangeID, t.Price.OrZero()
		o.Reference = store.Reference(fmt.Sprintf("%s/A%d", t.Reference, tx.AuditID))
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
