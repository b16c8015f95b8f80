// Package selection chooses which orders of a cycle settle. It does no I/O and reads no clock:
// the same batch always gives the same outcomes.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package selection

// Balance is an index into Batch.Balances.
type Balance int32

// Unlimited stands for a balance that never runs out: the cash of a free order, a cash account that
// is on both sides, or a delivery that stays within one custodian's account.
const Unlimited Balance = -1

// Priority ranks orders. A lower number goes first.
type Priority uint8

// The priorities.
const (
	Reserved Priority = iota // the central bank and corporate actions
	High
	Normal
)

// Order moves Quantity from one balance to another against Amount from Payer to Payee.
// Either may be zero, not both. From and To may be the same balance.
type Order struct {
	From, To     Balance
	Payer, Payee Balance
	Quantity     int64 // at most 1e15
	Amount       int64 // at most 1e17
	// Value is what settling the order is worth: its amount, or for a free order the quantity at
	// the reference price. It is at most 1e17.
	Value int64
	// Link is zero, or a number shared by orders that settle all together or not at all.
	Link     int32
	Priority Priority
	// Partial lets part of the order settle when it lacks securities. A linked order never does.
	Partial bool
}

// Batch is all that a cycle decides on.
type Batch struct {
	// Balances are what is free to deliver or pay when the cycle opens, each from 0 to 1e18.
	Balances []int64
	// Orders come oldest first: by settlement date, then by arrival.
	Orders []Order
}

// Outcome is what becomes of one order.
type Outcome struct {
	// Quantity and Amount are what settles: the whole order, a part, or nothing.
	Quantity, Amount int64
	// LacksSecurities and LacksCash are how far the deliverer and the receiver are short of what
	// is left. Both are zero for an order that waits only for one linked to it.
	LacksSecurities, LacksCash int64
}

// Settles reports whether the outcome settles all of the order.
func (o Outcome) Settles(order Order) bool {
	return o.Quantity == order.Quantity && o.Amount == order.Amount
}
