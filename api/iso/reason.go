package iso

// Code is a reason's code. Both standards use the same four letters.
type Code string

// Reason is why an instruction is in a state. Its text is optional.
type Reason struct {
	Code Code
	Text string
}

// Other goes with any state, and stands in for a code that the standard does not allow with that state.
const Other Code = "OTHR"

// What is wrong with a rejected instruction, or differs in an unmatched one.
const (
	WrongAccount        Code = "SAFE"
	WrongAmount         Code = "DMON"
	WrongCounterparty   Code = "ICAG"
	WrongCurrency       Code = "NCRR"
	WrongOperation      Code = "SETR"
	WrongQuantity       Code = "DQUA"
	WrongSecurity       Code = "DSEC"
	WrongSettlementDate Code = "DDAT"
	WrongTradeDate      Code = "DTRD"
	WrongCommonRef      Code = "IIND"
	TooLate             Code = "LATE"
)

// Further reasons for a rejection. UnknownInstruction rejects a cancellation.
const (
	WrongReference     Code = "REFE"
	UnknownInstruction Code = "NRGN"
	WrongCashAccount   Code = "CASH"
	WrongPlace         Code = "DEPT"
)

// Further reasons for rejecting an election.
const (
	UnknownEvent Code = "EVNM"
	WrongOption  Code = "NMTY"
)

// Further reasons for being unmatched.
const (
	NoCounterpart  Code = "CMIS"
	WrongDirection Code = "DELN"
)

// Why a matched instruction is pending or failing. One that awaits its date is never failing.
const (
	AwaitingDate                Code = "FUTU"
	AwaitingCycle               Code = "CYCL"
	LacksSecurities             Code = "LACK"
	CounterpartyLacksSecurities Code = "CLAC"
	LacksCash                   Code = "MONY"
	CounterpartyLacksCash       Code = "CMON"
	OnHold                      Code = "PREA"
	CounterpartyOnHold          Code = "PRCY"
	DepositoryHold              Code = "CSDH"
	LinkedPending               Code = "LINK"
	SecuritiesBlocked           Code = "SBLO"
	AccountBlocked              Code = "BLOC"
	PartlySettled               Code = "PART"
)

// Why an instruction is cancelled, or why its cancellation waits or is denied.
const (
	CancelledByMember    Code = "CANI"
	CancelledBySystem    Code = "CANS"
	CancelledByEvent     Code = "CORP"
	AwaitingCounterparty Code = "CONF"
	AlreadySettled       Code = "DSET"
	AlreadyCancelled     Code = "DCAN"
)
