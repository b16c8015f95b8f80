package exchange

import (
	"context"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

func (o *Order) checkFillOrKill(f *problem.Fields, sessions rulebook.Sessions, t Ticket) {
	if _, held := sessions.Start(rulebook.CleanUp); !held {
		f.Add("validity", t.Validity, "is for a clean-up phase, which this market does not have")
		return
	}
	o.checkSize(f)
	if o.Type != rulebook.LimitOrder {
		f.Add("limit", t.Limit, "must be the closing price: a fill-or-kill order is a limit order")
	}
	if t.Minimum != 0 || t.AllOrNone || t.ValidUntil != 0 {
		f.Add("validity", t.Validity, "takes no minimum, all_or_none or valid_until")
	}
}

// checkSize checks the side and the quantity of an order that the book does not take.
func (o *Order) checkSize(f *problem.Fields) {
	problem.OneOf(f, "side", o.Side, fixing.Buy, fixing.Sell)
	checkQuantity(f, o.Quantity)
}

func checkQuantity(f *problem.Fields, quantity int64) {
	if quantity < 1 || quantity > fixing.MaxQuantity {
		f.Add("quantity", quantity, "must be from 1 to %d", fixing.MaxQuantity)
	}
}

// cleanUp fills an order against the imbalance that the fixing left, wholly or not at all (BRVM
// instruction 14-2012, article 5).
func cleanUp(ctx context.Context, tx *store.Tx, s *Session, l *listing, o Order) error {
	q, _, err := quoteOn(ctx, tx, tx.Date, l.SecurityID)
	if err != nil {
		return err
	}
	if err := admitToCleanUp(s, l, q, o, tx.Rules.Exchange.Sessions.Article); err != nil {
		return err
	}
	if err := withdrawUnfit(ctx, tx); err != nil {
		return err
	}
	b, err := loadBook(ctx, tx, l.SecurityID)
	if err != nil {
		return err
	}
	if err := l.centre(tx, q.ReferencePrice); err != nil {
		return err
	}
	allocation, err := l.terms.FillOrKill(b.entries, o.Side, o.Quantity, priceOf(q.Price))
	if err != nil {
		return err
	}
	if allocation.Volume == 0 || o.Quantity > max(q.Imbalance, -q.Imbalance) {
		return endOrders(ctx, tx, Killed, "the imbalance could not fill all of it", "id = $1", o.Key)
	}
	imbalance := q.Imbalance - o.Quantity
	if o.Side == fixing.Buy {
		imbalance = q.Imbalance + o.Quantity
	}
	if err := l.setImbalance(ctx, tx, imbalance); err != nil {
		return err
	}
	b.orders = append(b.orders, o)
	return l.execute(ctx, tx, InCleanUp, b, allocation, priceOf(q.Price))
}

// trimImbalance holds today's imbalance to what its side still has at the closing price.
func trimImbalance(ctx context.Context, tx *store.Tx, security accounts.SecurityID) error {
	return tx.Do(ctx, `
		UPDATE quotes q SET imbalance = sign(imbalance::numeric) * least(abs(imbalance), (
			SELECT coalesce(sum(quantity - filled - annulled), 0) FROM exchange_orders o
			WHERE resting AND security_id = $2 AND valid_from <= $1 AND (side = 'buy') = (q.imbalance > 0)
			  AND coalesce(CASE side WHEN 'buy' THEN o.price >= q.price ELSE o.price <= q.price END, true)))
		WHERE (date, security_id) = ($1, $2) AND price IS NOT NULL`, tx.Date, security)
}

func admitToCleanUp(s *Session, l *listing, q Quote, o Order, article string) error {
	switch {
	case s.Phase != rulebook.CleanUp:
		return problem.New(problem.Conflict, "%s, and a fill-or-kill order is taken only in clean-up (%s)", s.state(), article)
	case l.Halt != "":
		return problem.New(problem.Conflict, "trading in %s is interrupted: %s", o.ISIN, l.HaltReason)
	case q.Outcome != Quoted:
		return problem.New(problem.Conflict, "%s has no closing price today (%s)", o.ISIN, article)
	case q.Imbalance == 0:
		return problem.New(problem.Conflict, "%s has no imbalance left to absorb (%s)", o.ISIN, article)
	case priceOf(o.Limit) != priceOf(q.Price):
		return problem.InField("limit", o.Limit, "must be the closing price, %s (%s)", q.Price, article)
	case (o.Side == fixing.Buy) == (q.Imbalance > 0):
		return problem.InField("side", o.Side, "is the side of the imbalance, and only the other is taken (%s)", article)
	}
	return nil
}
