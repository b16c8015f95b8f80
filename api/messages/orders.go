package messages

import (
	"cmp"
	"context"
	"strconv"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// side is an order as one of its parties sees it.
type side struct {
	iso.Transaction
	order     *settlement.Terms
	reference string
	// principal is the party, for whom the member may be custodian.
	principal accounts.Code
	// request is the reference of the message that asked to cancel it, if one did.
	request string
}

var operations = map[settlement.Kind]iso.Operation{
	settlement.KindTrade: iso.Sale, settlement.KindAdjustment: iso.Sale, settlement.KindTransfer: iso.Transfer,
	settlement.KindEvent: iso.CorporateAction, settlement.KindClaim: iso.Claim, settlement.KindReversal: iso.Reversal,
	settlement.KindBuyIn: iso.Sale, settlement.KindPlacement: iso.Placement, settlement.KindLoaded: iso.Repo,
}

// sides gives those of an order's sides on which the member delivers or receives securities.
func (r reader) sides(o *settlement.Terms) (sides []side) {
	for _, p := range []struct {
		direction                       iso.Direction
		member, custodian, counterparty accounts.Code
		category                        accounts.Category
		reference                       string
	}{
		{iso.Deliver, o.Deliverer, o.DelivererCustodian, o.Receiver, o.DelivererCategory, string(o.Reference)},
		{iso.Receive, o.Receiver, o.ReceiverCustodian, o.Deliverer, o.ReceiverCategory, string(cmp.Or(o.ReceiverReference, o.Reference))},
	} {
		if p.member != r.member.Code && p.custodian != r.member.Code {
			continue
		}
		s := side{order: o, reference: p.reference, principal: p.member, Transaction: iso.Transaction{
			Account: r.account(p.member, p.category, o.Form), Direction: p.direction, Operation: operations[o.Kind],
			Security: r.security(o.ISIN), Quantity: o.Quantity, Amount: r.cash(o.Amount),
			TradeDate: o.TradeDate, SettlementDate: o.SettlementDate, Counterparty: r.party(p.counterparty),
		}}
		if p.custodian != "" {
			s.Account = r.account(p.custodian, accounts.Clients, o.Form)
		}
		sides = append(sides, s)
	}
	if origin, instructed := r.origins[o.Key]; instructed {
		for i := range sides {
			sides[i].Operation, sides[i].ReturnLeg = iso.Operation(origin.Operation), origin.ReturnLeg
		}
		if len(sides) == 1 {
			sides[0].reference = string(origin.Reference)
		}
	}
	for i := range sides {
		if s := &sides[i]; s.principal == r.member.Code && r.ownsReference(s) {
			s.Par, s.request = r.parFor(r.notes, s.reference, o.ISIN), r.notes.saidIn(s.reference, matching.AskedToEnd)
		}
	}
	return sides
}

// ownsReference reports whether the side's reference is the member's own, and not that of whoever else made the order.
func (r reader) ownsReference(s *side) bool {
	_, instructed := r.origins[s.order.Key]
	return instructed || s.order.Kind == settlement.KindTransfer && s.Direction == iso.Deliver
}

// ofOrder words an entry about an order. A payment alone has no such message, and a seev.036 tells
// of the securities that an event moves free of payment.
func (r reader) ofOrder(ctx context.Context, e settlement.Entry) (documents []iso.Document, err error) {
	if o := e.Order; o.Quantity == 0 || o.Kind == settlement.KindEvent && o.Amount == "" {
		return nil, nil
	}
	if e.Type == store.Topic(settlement.OrderCancellationRequested) {
		if done, err := r.completesCancellation(ctx, e); done || err != nil {
			return nil, err
		}
	}
	for _, s := range r.sides(e.Order) {
		var document iso.Document
		switch e.Type {
		case store.Topic(settlement.OrderAccepted):
			document = s.status(iso.Accepted.Because(), iso.Matched.Because(), waiting(s.order, e.BusinessDate))
		case store.Topic(settlement.OrderPending):
			document, err = r.pending(ctx, e, s)
		case store.Topic(settlement.OrderSettled), store.Topic(settlement.OrderSettledInPart):
			document, err = r.settled(e, s)
		case store.Topic(settlement.OrderReleased):
			document, err = r.released(ctx, e, s)
		case store.Topic(settlement.OrderHeld), store.Topic(settlement.OrderCancellationRequested):
			document, err = heldOrAskedToCancel(e, s)
		case store.Topic(settlement.OrderCancelled):
			document, err = cancelled(e, s)
		default:
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		documents = append(documents, document)
	}
	return documents, nil
}

// completesCancellation reports whether a request to cancel was the last that its order needed. It was never
// pending, so only the cancellation is told. Both are published together, so every reading finds the same.
func (r reader) completesCancellation(ctx context.Context, e settlement.Entry) (bool, error) {
	const nearby = 50
	page := store.Page{After: strconv.FormatInt(e.Sequence, 10), Limit: nearby}
	later, err := store.Feed(ctx, r.tx, r.member.ID, store.History{Page: page})
	for _, next := range later.Items {
		switch {
		case next.OrderID != e.OrderID:
		case next.Type == e.Type:
			return false, nil
		case next.Type == store.Topic(settlement.OrderCancelled):
			fact, err := factOf[settlement.CancellationFact](settlement.Entry{Entry: next})
			return fact.Reason == settlement.CancelledOnRequest, err
		}
	}
	return false, err
}

func (s side) status(states ...iso.State) iso.Status {
	return iso.Status{Reference: s.reference, ID: s.order.ID.String(), States: states, Transaction: &s.Transaction}
}

func (s side) cancellation(state iso.State) iso.CancellationStatus {
	return iso.CancellationStatus{Request: cmp.Or(s.request, s.reference), Target: s.reference, State: state}
}

// hasASay reports whether the side has a say in the order. A transfer is its sender's alone.
func (s side) hasASay() bool {
	return !s.order.Kind.Has(settlement.OneSided) || s.Direction == iso.Deliver
}

func (r reader) pending(ctx context.Context, e settlement.Entry, s side) (iso.Document, error) {
	fact, err := factOf[settlement.CycleFact](e)
	var record settlement.Record
	if err == nil && fact.Reason == settlement.Held {
		record, err = settlement.RecordOf(ctx, r.tx, s.order.Key)
	}
	return s.status(waiting(s.order, e.BusinessDate, reasonsOf(fact.Reason, s.Direction == iso.Deliver, record)...)), err
}

// released words the lifting of one hold, which may leave another's.
func (r reader) released(ctx context.Context, e settlement.Entry, s side) (iso.Document, error) {
	fact, err := factOf[settlement.ActionFact](e)
	if err != nil {
		return nil, err
	}
	record, err := settlement.RecordOf(ctx, r.tx, s.order.Key)
	if err != nil {
		return nil, err
	}
	record = withoutHoldsOf(fact.By, record)
	if !record.OnHold() {
		return s.status(waiting(s.order, e.BusinessDate)), nil
	}
	return s.status(waiting(s.order, e.BusinessDate, reasonsOf(settlement.Held, s.Direction == iso.Deliver, record)...)), nil
}

// withoutHoldsOf leaves out a hold that a member has placed again since it released the order.
func withoutHoldsOf(member accounts.Code, r settlement.Record) settlement.Record {
	r.OperatorHolds = r.OperatorHolds && member != depository
	r.DelivererHolds = r.DelivererHolds && member != r.Deliverer
	r.ReceiverHolds = r.ReceiverHolds && member != r.Receiver && !r.Kind.Has(settlement.OneSided)
	r.DelivererAgentHolds = r.DelivererAgentHolds && member != r.DelivererCustodian && member != r.DelivererCashAgent
	r.ReceiverAgentHolds = r.ReceiverAgentHolds && member != r.ReceiverCustodian && member != r.ReceiverCashAgent
	return r
}

func (r reader) settled(e settlement.Entry, s side) (iso.Document, error) {
	fact, err := factOf[settlement.CycleFact](e)
	c := iso.Confirmation{Reference: s.reference, ID: s.order.ID.String(), Transaction: s.Transaction, Settled: e.BusinessDate}
	if fact.Quantity > 0 {
		c.Transaction.Quantity, c.Transaction.Amount = fact.Quantity, r.cash(fact.Amount)
		c.Previous, c.Remaining = s.Quantity-fact.Quantity-fact.QuantityLeft, fact.QuantityLeft
	}
	return c, err
}

// settlesThrough reports whether a member is one of the side's agents.
func (s side) settlesThrough(agent accounts.Code) bool {
	if s.Direction == iso.Deliver {
		return agent == s.order.DelivererCustodian || agent == s.order.DelivererCashAgent
	}
	return agent == s.order.ReceiverCustodian || agent == s.order.ReceiverCashAgent
}

var heldByOperator = iso.Reason{Code: iso.DepositoryHold}

func heldOrAskedToCancel(e settlement.Entry, s side) (iso.Document, error) {
	fact, err := factOf[settlement.ActionFact](e)
	own, held := fact.By == s.principal, e.Type == store.Topic(settlement.OrderHeld)
	switch {
	case held && fact.By == depository:
		return s.status(waiting(s.order, e.BusinessDate, heldByOperator)), err
	case held && (own || s.settlesThrough(fact.By)):
		return s.status(waiting(s.order, e.BusinessDate, iso.Reason{Code: iso.OnHold})), err
	case held:
		return s.status(waiting(s.order, e.BusinessDate, iso.Reason{Code: iso.CounterpartyOnHold})), err
	case own:
		return s.cancellation(iso.CancellationPending.Because(iso.Reason{Code: iso.AwaitingCounterparty})), err
	}
	return s.status(iso.CancellationRequested.Because()), err
}

func cancelled(e settlement.Entry, s side) (iso.Document, error) {
	fact, err := factOf[settlement.CancellationFact](e)
	if fact.Reason == settlement.CancelledOnRequest && s.hasASay() {
		return s.cancellation(iso.Cancelled.Because(iso.Reason{Code: iso.CancelledByMember})), err
	}
	return s.status(iso.Cancelled.Because(iso.Reason{Code: iso.CancelledBySystem, Text: fact.Reason})), err
}
