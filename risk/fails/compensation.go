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

// lossAtLimit gives what the party that was failed loses at a round's limit.
func (o *lateOrder) lossAtLimit(ctx context.Context, tx *store.Tx, b BuyIn) (money.Amount, error) {
	s, err := securityOf(ctx, tx, o.Security)
	if err != nil {
		return 0, err
	}
	atLimit, err := o.worth(ctx, tx, s, o.Quantity, b.PriceLimit)
	return b.Side.loss(o.Amount, atLimit), err
}

// worth values part of the trade at a price of today, on the trade's own terms, so that only the prices differ:
// with the interest accrued to its date, and with what events have detached or paid since.
func (o *lateOrder) worth(ctx context.Context, tx *store.Tx, s *accounts.Security, quantity int64, today money.Figure,
) (money.Amount, error) {
	lineage, err := corporate.LineageOf(ctx, tx, o.Key)
	if err != nil {
		return 0, err
	}
	price, err := corporate.PriceWithProceeds(ctx, tx, s, o.Order, lineage.Since, today.OrZero())
	if err != nil {
		return 0, err
	}
	worth, tooGreat := settlement.NewValuer(tx).Amount(s, quantity, price, o.SettlementDate)
	if tooGreat != nil {
		worth = money.MaxAmount
	}
	return lineage.Worth(tx, quantity, worth), nil
}

// addProceeds adds to what an offer comes to all that the trade carries, and the offer does not. A bond's price
// leaves out its interest, so its coupons are added as they are paid.
func (f fill) addProceeds(ctx context.Context, tx *store.Tx, s *accounts.Security) (money.Amount, error) {
	if s.Kind != accounts.Bond {
		return f.trade.worth(ctx, tx, s, f.quantity, f.price)
	}
	lineage, err := corporate.LineageOf(ctx, tx, f.trade.Key)
	if err != nil {
		return 0, err
	}
	detached, err := corporate.CashDetached(ctx, tx, f.trade.Order, f.quantity)
	return lineage.Worth(tx, f.quantity, min(f.offered+detached, money.MaxAmount)), err
}
