// Package settlement swaps securities for cash, irrevocably (COSOB regulation 03-01, articles 35
// to 41 and 54 to 57). Orders come in by Submit, wait as pending, and settle in cycles.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package settlement

import (
	"cmp"
	"encoding/binary"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement/selection"
)

// OrderID is the key of an order. Keys follow the order of arrival.
type OrderID = int64

// Priority ranks the orders of a cycle.
type Priority string

// The priorities.
const (
	Reserved Priority = "reserved" // the central bank and corporate actions
	High     Priority = "high"
	Normal   Priority = "normal"
)

func (p Priority) rank() selection.Priority {
	switch p {
	case Reserved:
		return selection.Reserved
	case High:
		return selection.High
	default:
		return selection.Normal
	}
}

// Order asks to deliver a quantity against an amount. A free order has no amount, and a payment no
// quantity: its deliverer is the one who is paid.
type Order struct {
	// ID is given by Submit.
	ID   uuid.UUID
	Kind Kind
	// Sender and Reference, with Kind, are unique for ever.
	Sender    store.MemberID
	Reference store.Reference
	// ReceiverReference is the receiver's own, where each party gave one.
	ReceiverReference   store.Reference
	Security            accounts.SecurityID
	Form                accounts.Form
	Deliverer, Receiver Party
	Quantity            int64
	Amount              money.Amount
	Price               decimal.Decimal // as quoted, for a trade
	TradeDate           calendar.Date
	SettlementDate      calendar.Date
	Priority            Priority
	// Cites is the order that this one undoes or corrects, if any.
	Cites OrderID
	// NoClaims says that the owner does not change, so that an event's proceeds stay where they are paid.
	NoClaims bool

	// operatorHolds is set by Submit, where a decision on a party holds the order as it comes in.
	operatorHolds bool
}

// Arrival is how an order stands as Submit leaves it.
type Arrival struct {
	ID                                           uuid.UUID
	Priority                                     Priority
	DelivererHolds, ReceiverHolds, OperatorHolds bool
}

// Arrival spares the caller of Submit reading the order back.
func (o *Order) Arrival() Arrival {
	return Arrival{o.ID, cmp.Or(o.Priority, Normal), o.Deliverer.Holds, o.Receiver.Holds, o.operatorHolds}
}

// RaisesClaims reports whether an event's proceeds follow the order (article 55).
func (o *Order) RaisesClaims() bool { return o.Kind.Has(RaisesClaims) && !o.NoClaims }

// Party is one side of an order.
type Party struct {
	Member   store.MemberID
	Category accounts.Category
	// Custodian and CashAgent take the member's place for securities and for cash (articles 42 and 45).
	Custodian, CashAgent store.MemberID
	// Holds and AllowsPartial are how the party's side starts out.
	Holds, AllowsPartial bool
}

// Position names the securities account that the party settles on.
func (p Party) Position(security accounts.SecurityID, form accounts.Form) accounts.Key {
	if p.Custodian != 0 {
		return accounts.Position(p.Custodian, security, accounts.Clients, form)
	}
	return accounts.Position(p.Member, security, p.Category, form)
}

// Cash names the cash account that the party settles on.
func (p Party) Cash() accounts.Key { return accounts.Cash(cmp.Or(p.CashAgent, p.Member)) }

// parties are all who are told of an order: its two members and their agents, or zero.
type parties [6]store.MemberID

func partiesOf(deliverer, receiver Party) parties {
	return parties{deliverer.Member, receiver.Member, deliverer.Custodian, receiver.Custodian, deliverer.CashAgent, receiver.CashAgent}
}

// An order's UUID is a version 7 whose last seven bytes are its key, which RFC 9562 allows as a
// counter. Finding an order by UUID then needs no second index.
const keyMask = 1<<56 - 1

func publicID(stamp uuid.UUID, id OrderID) uuid.UUID {
	binary.BigEndian.PutUint64(stamp[8:], binary.BigEndian.Uint64(stamp[8:])&^keyMask|uint64(id))
	return stamp
}

func keyOf(public uuid.UUID) OrderID { return OrderID(binary.BigEndian.Uint64(public[8:]) & keyMask) }
