package fails

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// CloseOffers stops a buy-in from taking offers, ahead of the rulebook's hour. The next cycle allots it.
func CloseOffers(ctx context.Context, tx *store.Tx, r store.ByID) (BuyIn, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return BuyIn{}, err
	}
	if err := tx.Do(ctx, "UPDATE buy_ins SET status = 'allotting' WHERE uuid = $1 AND status = 'open'", r.ID); err != nil {
		return BuyIn{}, err
	}
	return GetBuyIn(ctx, tx, r)
}

// Allot settles, as a cycle begins, the best offers of each buy-in whose offers have closed. The books are locked,
// and what is short is worked out afresh: a party that has made good by now is not bought in.
func Allot(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "allotting buy-ins")
	buyIns, err := underWay(ctx, tx)
	if err != nil {
		return err
	}
	for _, b := range buyIns {
		if b.Status == Allotting || offersHaveClosed(tx) {
			if err := b.allot(ctx, tx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b BuyIn) allot(ctx context.Context, tx *store.Tx) error {
	offers, err := openOffers(ctx, tx, b)
	if err != nil || len(offers) == 0 {
		return err
	}
	trades, err := lateTrades(ctx, tx)
	trade := byKey(trades)[b.OrderID]
	if err != nil || trade == nil || trade.Stopped || trade.side != b.Side {
		return err
	}
	sought := min(trade.short, b.Quantity-b.Filled)
	for _, offer := range offers {
		if sought == 0 || !offer.Standing.Allows(accounts.TakeOnBusiness) {
			continue
		}
		taken, err := b.take(ctx, tx, trade, offer, min(sought, offer.Quantity))
		if err != nil {
			return err
		}
		sought -= taken
		b.Filled += taken
	}
	if err := tx.Do(ctx, "UPDATE buy_ins SET filled = $2 WHERE id = $1", b.Key, b.Filled); err != nil || b.Filled < b.Quantity {
		return err
	}
	return b.end(ctx, tx, Filled)
}

// take settles so much of an offer together with as much of the failed trade, and gives the quantity.
// That is none if they cannot settle: the offer is then passed over until the next cycle.
func (b BuyIn) take(ctx context.Context, tx *store.Tx, trade *lateOrder, offer Offer, quantity int64) (int64, error) {
	s, err := securityOf(ctx, tx, trade.Security)
	if err != nil {
		return 0, err
	}
	f := fill{trade: trade, side: b.Side, quantity: quantity, traded: trade.AmountOf(quantity), price: offer.Price}
	f.offered, err = settlement.NewValuer(tx).Amount(s, quantity, offer.Price.OrZero(), tx.Date)
	if err != nil {
		return 0, err
	}
	f.withProceeds, err = f.addProceeds(ctx, tx, s)
	if err != nil {
		return 0, err
	}
	f.offerer, err = withAgents(ctx, tx, settlement.Party{Member: offer.MemberID, Category: offer.Category}, b)
	if err != nil {
		return 0, err
	}
	atOnce, owed := f.orders()
	all := slices.Concat(atOnce, owed, f.forfeit())
	stamp(tx, all, trade.TradeID, offer.Key)
	atOnce, owed = all[:len(atOnce)], all[len(atOnce):]
	ids, err := settlement.SettleTogether(ctx, tx, atOnce, settlement.Part{Order: trade.Key, Quantity: quantity})
	if err != nil || ids == nil {
		return 0, err
	}
	trade.Quantity, trade.Amount = trade.Quantity-quantity, trade.Amount-f.traded
	if _, err := settlement.Submit(ctx, tx, owed); err != nil {
		return 0, err
	}
	if err := tx.Do(ctx, "UPDATE buy_in_offers SET taken = $2, order_id = $3 WHERE uuid = $1", offer.ID, quantity, ids[0]); err != nil {
		return 0, err
	}
	offer.Taken, offer.Order = quantity, atOnce[0].ID
	return quantity, offer.end(ctx, tx, OfferTaken)
}

// stamp makes orders the depository's, due today, with references of their own.
func stamp(tx *store.Tx, orders []settlement.Order, trade settlement.OrderID, offer int64) {
	for i := range orders {
		o := &orders[i]
		o.Sender, o.TradeDate, o.SettlementDate = store.DepositoryID, tx.Date, tx.Date
		o.Reference = store.Reference(fmt.Sprintf("BUY-IN-%d-%d-%d", trade, offer, i+1))
	}
}

// depository takes what a failing party would gain.
var depository = settlement.Party{Member: store.DepositoryID}

// fill is part of a failed trade that an offer makes good.
type fill struct {
	trade    *lateOrder
	side     Side
	offerer  settlement.Party
	quantity int64
	price    money.Figure
	// traded is what the quantity costs at the trade's price, and offered at the offer's.
	traded, offered money.Amount
	// withProceeds is offered, and what events have detached since the trade. The buyer gets that by claims.
	withProceeds money.Amount
}

// gain gives what the failing party would make out of an offer that is better than the trade.
func (f fill) gain() money.Amount {
	if f.side == SellingOut {
		return f.offered - f.traded
	}
	return f.traded - max(f.offered, f.withProceeds)
}

// forfeit gives the debt of a buyer that is sold out, if its claims bring it more than the sale has cost it. The claims
// may not be paid yet, so this cannot settle with the trade. It makes good no one's loss, so it is not guaranteed.
func (f fill) forfeit() []settlement.Order {
	excess := f.withProceeds - max(f.offered, f.traded)
	if f.side != SellingOut || excess <= 0 {
		return nil
	}
	debt := f.trade.debt(f.trade.Receiver, depository, excess)
	debt.Kind = settlement.KindBuyIn
	return []settlement.Order{debt}
}

// orders gives those that settle with the trade, the offer's first, and any debt that is left to the failing party.
// The securities pass through the failing party's account, so the trade itself settles, and keeps its notices and
// its claims. That party needs no cash for this, and makes no gain on it.
func (f fill) orders() (atOnce, owed []settlement.Order) {
	failing, failed := f.trade.parties(f.side)
	offer := settlement.Order{
		Kind: settlement.KindBuyIn, Security: f.trade.Security, Form: f.trade.Form, Quantity: f.quantity, Price: f.price.OrZero(),
		Deliverer: f.offerer, Receiver: failing, Amount: min(f.offered, f.traded),
	}
	if f.side == SellingOut {
		offer.Deliverer, offer.Receiver, offer.Amount = failing, f.offerer, f.offered
	}
	if f.trade.Kind == settlement.KindClaim { // It is free, so the failing party pays the whole price, and does so at once.
		offer.Amount = f.offered
		return []settlement.Order{offer}, nil
	}
	atOnce = []settlement.Order{offer}
	switch loss := f.side.loss(f.traded, f.offered); {
	case f.gain() > 0:
		return append(atOnce, f.trade.payment(settlement.KindBuyIn, failing, depository, f.gain())), nil
	case loss <= 0:
		return atOnce, nil
	case f.side == BuyingIn:
		return atOnce, []settlement.Order{f.trade.debt(failing, f.offerer, loss)}
	default:
		// The seller leaves with the buyer what the sale did not fetch, and is owed it.
		atOnce = append(atOnce, f.trade.payment(settlement.KindBuyIn, failed, failing, loss))
		return atOnce, []settlement.Order{f.trade.debt(failing, failed, loss)}
	}
}

func (o *lateOrder) payment(kind settlement.Kind, payer, payee settlement.Party, amount money.Amount) settlement.Order {
	return settlement.Order{Kind: kind, Security: o.Security, Form: o.Form, Deliverer: payee, Receiver: payer, Amount: amount}
}

// debt is what a failing party owes on account of the trade. It ranks ahead of that party's other trades.
func (o *lateOrder) debt(debtor, creditor settlement.Party, amount money.Amount) settlement.Order {
	principal := func(p settlement.Party) settlement.Party {
		return settlement.Party{Member: p.Member, Category: p.Category}
	}
	debt := o.payment(settlement.KindCompensation, principal(debtor), principal(creditor), amount)
	debt.Priority = settlement.High
	return debt
}
