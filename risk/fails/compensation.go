package fails

import (
	"context"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

var cancelledAgainstCash = message.New("buy_in.cancelled_against_cash")

// compensate cancels what is left of a trade. The failing party owes what it would have lost at a round's limit.
func (o *lateOrder) compensate(ctx context.Context, tx *store.Tx, b BuyIn) error {
	loss, err := o.lossAtLimit(ctx, tx, b)
	if err != nil {
		return err
	}
	if _, err := settlement.CancelBecause(ctx, tx, []settlement.OrderID{o.Key}, cancelledAgainstCash); err != nil {
		return err
	}
	var payment *settlement.OrderID
	failing, failed := o.parties(b.Side)
	if loss > 0 && failing.Member != failed.Member {
		debt := []settlement.Order{o.debt(failing, failed, loss)}
		stamp(tx, debt, o.TradeID, 0)
		ids, err := settlement.Submit(ctx, tx, debt)
		if err != nil {
			return err
		}
		payment = &ids[0]
	}
	return tx.Do(ctx, "INSERT INTO compensations VALUES ($1, $2, $3)", o.TradeID, o.Quantity, payment)
}

// lossAtLimit gives what the party that was failed loses at a round's limit, on the part that it stood ready to honour.
func (o *lateOrder) lossAtLimit(ctx context.Context, tx *store.Tx, b BuyIn) (money.Amount, error) {
	quantity, err := o.honoured(ctx, tx, b.Side)
	if err != nil || quantity == 0 {
		return 0, err
	}
	s, err := securityOf(ctx, tx, o.Security)
	if err != nil {
		return 0, err
	}
	atLimit, err := o.worth(ctx, tx, s, quantity, b.PriceLimit)
	return b.Side.loss(o.AmountOf(quantity), atLimit), err
}

// honoured gives the quantity that the party that was failed stood ready for. That is all of it, unless the last cycle
// found a buyer short too. What it is to deliver onward then counts as paid for, since that would have brought it cash.
func (o *lateOrder) honoured(ctx context.Context, tx *store.Tx, side Side) (int64, error) {
	if side == SellingOut || o.Reason != settlement.LacksBoth {
		return o.Quantity, nil
	}
	cash := o.Receiver.Cash()
	free, err := freeBalances(ctx, tx, cash)
	lacking := o.Amount - money.Amount(free[cash])
	if err != nil || lacking <= 0 {
		return o.Quantity, err
	}
	unpaid := unpaidQuantity(o.Quantity, o.Amount, lacking)
	onward, _, err := store.One[int64](ctx, tx, `
		SELECT least(coalesce(sum(p.quantity), 0), $3::bigint)::bigint FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.deliverer_id = $1 AND o.security_id = $2 AND p.amount > 0`, o.Receiver.Member, o.Security, unpaid)
	return o.Quantity - unpaid + onward, err
}

// worth values part of the trade at a price of today, on the trade's own terms, so that only the prices differ:
// with the interest accrued to its date, and with what events have detached since.
func (o *lateOrder) worth(ctx context.Context, tx *store.Tx, s *accounts.Security, quantity int64, today money.Figure,
) (money.Amount, error) {
	price, err := corporate.PriceWithProceeds(ctx, tx, s, o.Order, today.OrZero())
	if err != nil {
		return 0, err
	}
	worth, tooGreat := settlement.NewValuer(tx).Amount(s, quantity, price, o.SettlementDate)
	if tooGreat != nil {
		worth = money.MaxAmount
	}
	return worth, nil
}
