// Package iso reads members' ISO 20022 and ISO 15022 (MT) messages into one model, and writes the
// depository's answers and statements in either standard. It does no I/O.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package iso

import (
	"cmp"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
)

// Standard is a family of messages.
type Standard string

// The standards.
const (
	XML Standard = "iso20022"
	MT  Standard = "iso15022"
)

// Extension gives the usual ending of a file in the standard.
func (s Standard) Extension() string { return either(s == MT, "fin", "xml") }

// Function is what a message asks for.
type Function string

// The functions.
const (
	New    Function = "new"
	Cancel Function = "cancel"
	Modify Function = "modify"

	Elect          Function = "elect"
	CancelElection Function = "cancel_election"
)

// Heading is what identifies a member's message.
type Heading struct {
	Standard  Standard
	Type      string // such as "sese.023.001.11" or "MT541"
	Function  Function
	Sender    Party  // zero only if no header names one
	Reference string // the message's own
	Target    string // the reference of the instruction to cancel
	Event     string // the depository's reference for the event of an election
	EventType string // such as "RHTS"
}

// Message is a member's message, in either standard.
type Message struct {
	Heading
	Copy          bool           // sent for information: not to be acted on
	Duplicate     bool           // may have been sent before: to be handled as any repeat
	Receiver      string         // the BIC that a header addresses, optional
	Account       string         // the sender's securities account as written: see ParseAccount
	Instruction   *Instruction   // of a new instruction, and of an MT cancellation, which repeats it
	Modifications []Modification // of a sese.030 or an MT530
	Election      *Election      // of a seev.033 or an MT565
	Unsupported   []string       // conditions that the depository cannot honour, each by its field's name
	Warnings      []string
}

// Instruction is one side of a settlement.
type Instruction struct {
	Direction           Direction
	Payment             Payment
	Operation           Operation
	ISIN                isin.ISIN // well formed, but its check digit may be wrong
	Quantity            Quantity
	Amortised           money.Figure // what is left of a face amount, optional
	Amount              Cash
	TradeDate           calendar.Date
	SettlementDate      calendar.Date
	Counterparty        Party
	CounterpartyAccount string
	CommonReference     string
	Trade               string   // the trade that a re-delivery cites; otherwise the sender's own name for its deal
	Previous            string   // an earlier instruction that an MT message cites, and may release or hold
	Places              []string // where it is to settle, each a BIC or a country
	PlaceNames          []string // the same, where it is given by name
	OwnAgent            Party    // who is to deliver or receive on the sender's side, optional
	CashParties         []CashParty
	NoClaims            bool  // an event is to raise no market claim on it
	Register            bool  // the securities are to be registered on receipt
	RealTime            *bool // whether it is to settle gross, in real time; nil where the sender leaves that to the market
	Hold                bool
	Priority            Priority
	Partial             bool     // the sender consents to partial settlement
	Links               []string // the references of the instructions that settle with this one, or not at all
	ReturnDate          calendar.Date
	ReturnAmount        Cash
}

// Modification changes the conditions of an earlier instruction. What is nil or empty stays as it is.
type Modification struct {
	Target       string
	Hold         *bool
	Partial      *bool
	Priority     Priority
	Link, Unlink []string
}

func (m Modification) changesNothing() bool {
	return m.Hold == nil && m.Partial == nil && m.Priority == "" && len(m.Link)+len(m.Unlink) == 0
}

// Direction is the way securities move, seen from the account's owner.
type Direction string

// The directions.
const (
	Deliver Direction = "deliver"
	Receive Direction = "receive"
)

// Opposite gives the counterparty's direction.
func (d Direction) Opposite() Direction { return either(d == Deliver, Receive, Deliver) }

// Payment tells whether cash moves against the securities.
type Payment string

// The kinds of payment.
const (
	Against Payment = "against"
	Free    Payment = "free"
)

// Priority is the rank that a member asks for. It is empty where none is asked.
type Priority string

// The priorities open to members.
const (
	High   Priority = "high"
	Normal Priority = "normal"
)

// Party is a member or the depository. A party that was read has what the message gave: usually one field.
type Party struct {
	BIC  string
	Code string // a member code or another proprietary code
	Name string
}

func (p Party) String() string { return cmp.Or(p.BIC, p.Code, p.Name) }

// Cash is an amount in a currency. The zero value means none.
type Cash struct {
	Figure   money.Figure
	Currency string
}

// QuantityKind is what a quantity counts.
type QuantityKind string

// The kinds of quantity.
const (
	Unit      QuantityKind = "unit"
	Face      QuantityKind = "face"
	Amortised QuantityKind = "amortised"
)

// Quantity is a quantity as a message states it.
type Quantity struct {
	Figure money.Figure
	Kind   QuantityKind
}

// Units gives the quantity in whole securities. A face amount is divided by par, which is zero
// for a security that has none.
func (q Quantity) Units(par decimal.Decimal) (int64, error) {
	value, err := q.Figure.Decimal()
	switch {
	case err != nil:
		return 0, err
	case q.Kind == Unit:
		par = decimal.New(1, 0)
	case q.Kind != Face || !par.IsPositive():
		return 0, message.New("quantity.not_in_units")
	}
	units, rest := value.QuoRem(par, 0)
	switch {
	case !rest.IsZero() && q.Kind == Face:
		return 0, message.New("quantity.not_multiple_of_par", par)
	case !rest.IsZero():
		return 0, message.New("quantity.not_whole")
	case !units.IsPositive():
		return 0, message.New("number.not_positive")
	case !units.BigInt().IsInt64():
		return 0, money.ErrTooLarge
	}
	return units.IntPart(), nil
}
