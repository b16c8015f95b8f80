package corporate

import (
	"csd/internal/calendar"
	"csd/internal/store"
	"csd/settlement"
)

// Remedy is a way in which an event regularises an order (article 55).
type Remedy string

// The remedies.
const (
	Claim          Remedy = "claim"          // the deliverer got proceeds that are the receiver's
	ReverseClaim   Remedy = "reverse_claim"  // the receiver got proceeds that are the deliverer's
	Reversal       Remedy = "reversal"       // a claim is given back, because its order was cancelled or its event undone
	Transformation Remedy = "transformation" // an equivalent order takes the place of a pending one
)

// exposure is an order in an event's security, and how it stood at the record date.
type exposure struct {
	ID                settlement.OrderID
	SettledByRecord   int64
	SettledSince      int64
	LeftToReplacement int64 // what a later event has transformed

	// order has the quantity and the amount that are still pending.
	order settlement.Order
	// agreed is the order whose dates count: for a reversal the one that it undoes, or else the same.
	agreed settlement.Order
}

// cum reports whether the order was agreed with the event's proceeds.
func (e *Event) cum(x *exposure) bool {
	switch {
	case e.Kind.retires():
		return true
	case e.Kind.isSplit() && x.order.Kind == settlement.KindReversal && x.order.TradeDate > e.RecordDate:
		return false // It undoes a delivery of the new units.
	case !e.Debt:
		return x.agreed.TradeDate < e.ExDate
	case x.agreed.Kind == settlement.KindReturn:
		// The lender keeps the income of bonds that were due out by the record date: that day is a return leg's trade date.
		return x.agreed.TradeDate <= e.RecordDate
	default:
		return x.agreed.SettlementDate <= e.RecordDate
	}
}

// owed gives the quantity whose proceeds went to the wrong party. What an event transforms is not in it.
func (e *Event) owed(x *exposure) (Remedy, int64) {
	switch {
	case !x.order.RaisesClaims() || e.Kind.retires():
		return Claim, 0
	case !e.cum(x):
		return ReverseClaim, x.SettledByRecord
	case e.Kind.debits():
		return Claim, x.SettledSince
	default:
		return Claim, x.SettledSince + x.order.Quantity + x.LeftToReplacement
	}
}

// transforms reports whether what is pending of the order is in units that the event has taken away.
func (e *Event) transforms(x *exposure) bool {
	// An order that raises no claim counts securities as they stand in the books.
	return e.Kind.debits() && x.order.Quantity > 0 && (e.cum(x) || !x.order.RaisesClaims())
}

// claimOrders gives the orders by which one party to an order passes proceeds to the other. They
// rank high: ahead of trades, and never in the way of the event's own orders.
func (e *Event) claimOrders(on settlement.Order, remedy Remedy, p proceeds, today calendar.Date) []settlement.Order {
	debtor, creditor := principal(on.Deliverer), principal(on.Receiver)
	if remedy == ReverseClaim {
		debtor, creditor = creditor, debtor
	}
	claim := settlement.Order{
		Kind: settlement.KindClaim, Sender: store.DepositoryID, Security: e.SecurityID, Form: on.Form,
		TradeDate: on.TradeDate, SettlementDate: today, Priority: settlement.High,
	}
	var orders []settlement.Order
	if p.gross > 0 && debtor.Member != creditor.Member {
		cash := claim
		cash.Deliverer, cash.Receiver, cash.Amount = creditor, debtor, p.gross
		orders = append(orders, cash)
	}
	// A reverse split leaves the party that held the securities with too few, not too many.
	claim.Quantity = p.credited - p.debited
	if claim.Quantity < 0 {
		debtor, creditor, claim.Quantity = creditor, debtor, -claim.Quantity
	}
	if claim.Quantity > 0 && debtor != creditor {
		claim.Deliverer, claim.Receiver, claim.Security = debtor, creditor, e.credits()
		orders = append(orders, claim)
	}
	return orders
}

// equivalent gives the order that takes the place of a pending one, and the cash proceeds that it
// leaves to a claim. With no securities to deliver, it is one payment of the difference.
func (e *Event) equivalent(o settlement.Order, p proceeds, today calendar.Date) (settlement.Order, proceeds) {
	o.Sender, o.SettlementDate = store.DepositoryID, max(o.SettlementDate, today)
	o.Quantity = p.credited
	if o.Quantity > 0 {
		o.Security = e.credits()
		return o, proceeds{gross: p.gross}
	}
	o.Amount -= p.gross
	if o.Amount < 0 {
		o.Deliverer, o.Receiver, o.Amount = o.Receiver, o.Deliverer, -o.Amount
	}
	return o, proceeds{}
}
