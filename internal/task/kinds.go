package task

// Kind says what a task asks for. Programs rely on it, so it never changes.
type Kind string

// The kinds of task.
const (
	Approval             Kind = "approval"
	Alert                Kind = "alert"
	CancellationRequest  Kind = "cancellation_request"
	SecuritiesLacking    Kind = "securities_lacking"
	CashLacking          Kind = "cash_lacking"
	OwnHold              Kind = "own_hold"
	FundCall             Kind = "fund_call"
	UnfundedEvent        Kind = "unfunded_event"
	Acknowledgement      Kind = "acknowledgement"
	CashPayment          Kind = "cash_payment"
	Validation           Kind = "validation"
	Halt                 Kind = "halt"
	CustodyBreak         Kind = "custody_break"
	Suspense             Kind = "suspense"
	Default              Kind = "default"
	BuyIn                Kind = "buy_in"
	ExecutionNotice      Kind = "execution_notice"
	Allegement           Kind = "allegement"
	UnmatchedInstruction Kind = "unmatched_instruction"
	Variation            Kind = "variation"
	Allotment            Kind = "allotment"
	Election             Kind = "election"
	Slip                 Kind = "slip"
	Identification       Kind = "identification"
	Mandate              Kind = "mandate"
	PortfolioTransfer    Kind = "portfolio_transfer"
	Enforcement          Kind = "enforcement"
	Fail                 Kind = "fail"
	Application          Kind = "application"
	PenaltyAppeal        Kind = "penalty_appeal"
	SanctionAppeal       Kind = "sanction_appeal"
	Webhook              Kind = "webhook"
	Invoice              Kind = "invoice"
	Refund               Kind = "refund"
)

// Kinds lists the kinds, the most pressing first.
var Kinds = []Kind{
	Approval, Alert, CancellationRequest, SecuritiesLacking, CashLacking, OwnHold, FundCall, UnfundedEvent,
	Acknowledgement, CashPayment, Validation, Halt, CustodyBreak, Suspense, Default, BuyIn, ExecutionNotice,
	Allegement, UnmatchedInstruction, Variation, Allotment, Election, Slip, Identification, Mandate, PortfolioTransfer,
	Enforcement, Fail, Application, PenaltyAppeal, SanctionAppeal, Webhook, Invoice, Refund,
}
