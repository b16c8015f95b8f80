package iso

import (
	"cmp"
	"slices"
	"strconv"

	"csd/internal/calendar"
)

// EventKind is a kind of corporate event.
type EventKind string

// The kinds of event.
const (
	CashDividend      EventKind = "cash_dividend"
	Coupon            EventKind = "coupon"
	FullRedemption    EventKind = "full_redemption"
	PartialRedemption EventKind = "partial_redemption"
	BonusIssue        EventKind = "bonus_issue"
	Split             EventKind = "split"
	ReverseSplit      EventKind = "reverse_split"
	Exchange          EventKind = "exchange"
	RightsIssue       EventKind = "rights_issue"
	Drawing           EventKind = "drawing"
)

// eventForms gives each kind's code, its option, and whether it takes the old securities away.
var eventForms = map[EventKind]struct {
	code, option string
	debits       bool
}{
	CashDividend:      {"DVCA", "CASH", false},
	Coupon:            {"INTR", "CASH", false},
	FullRedemption:    {"REDM", "CASH", true},
	PartialRedemption: {"PRED", "CASH", false},
	Drawing:           {"DRAW", "CASH", true},
	BonusIssue:        {"BONU", "SECU", false},
	Split:             {"SPLF", "SECU", true},
	ReverseSplit:      {"SPLR", "SECU", true},
	Exchange:          {"EXOF", "SECU", true},
	RightsIssue:       {"RHTS", "EXER", false},
}

// The numbers of an event's options.
const (
	mainOption         = "001"
	defaultOption      = "002" // to do nothing, in an elective event
	distributionOption = "999" // for what no announced option brings
)

// Event is a corporate event's terms. Only those of its kind are set.
type Event struct {
	ID            string
	Kind          EventKind
	Security      Security
	ExDate        calendar.Date
	RecordDate    calendar.Date
	PaymentDate   calendar.Date
	Deadline      calendar.Date // for members' answers; an event with one is elective
	AmountPerUnit Cash
	New, Old      int64    // the ratio: New securities for Old
	NewSecurity   Security // what is credited, if not Security
	Price         Cash     // to subscribe one new security
	Rights        Security // of a rights issue
	Early         bool     // a full redemption comes before maturity
}

func (e Event) code(w *writer) string {
	form, known := eventForms[e.Kind]
	if !known {
		w.fail("%q is not a kind of event", e.Kind)
	}
	return either(e.Early, "MCAL", form.code)
}

func (e Event) elective() bool { return e.Deadline != 0 || e.Kind == RightsIssue }

func (e Event) participation() string { return either(e.elective(), "VOLU", "MAND") }

// inaction is the code of an elective event's default option.
func (e Event) inaction() string { return either(e.Kind == RightsIssue, "LAPS", "NOAC") }

// Notification announces an event: seev.031 or MT564.
type Notification struct {
	Event       Event
	Replacement bool   // it replaces an earlier notification
	Previous    string // the reference of that notification
}

// previous gives what a replacement must cite (ISO 20022 rule X00164).
func (n Notification) previous() string {
	return either(n.Replacement, cmp.Or(n.Previous, noReference), "")
}

// Proceeds confirms what an event moved for one account: seev.036 or MT566.
type Proceeds struct {
	Event        Event
	Account      Account
	Eligible     int64         // the position that the entitlement came from
	Date         calendar.Date // the event's payment date if zero
	Securities   []SecurityMovement
	Cash         Cash // what was credited, after tax
	Gross, Tax   Cash // optional
	Paid         Cash // what was debited, to subscribe
	Distribution bool // rights are credited, which is no option of the holder's
}

// option gives the number and the code of the option that brings the proceeds.
// A confirmation must have the number that its preview had (OptionNumberRule).
func (p Proceeds) option() (number, code string) {
	if p.Distribution {
		return distributionOption, "SECU"
	}
	return mainOption, eventForms[p.Event.Kind].option
}

func (p Proceeds) xmlOption() []*node {
	number, code := p.option()
	return []*node{leaf("OptnNb/Nb", number), leaf("OptnTp/Cd", code)}
}

// SecurityMovement is a credit of securities or, if negative, a debit.
type SecurityMovement struct {
	Security Security
	Quantity int64
}

func (e Event) xmlIdentity(w xmlWriter) []*node {
	return []*node{w.reference("CorpActnEvtId", e.ID), leaf("EvtTp/Cd", e.code(w.writer))}
}

// xmlRights writes the rights, which a rights issue must have (ISO 20022 rule X00163).
func (e Event) xmlRights(w xmlWriter) *node {
	if e.Rights == (Security{}) {
		return nil
	}
	return group("IntrmdtScty",
		leaf("SctyId/ISIN", w.isin(e.Rights)),
		leaf("XpryDt/Dt", w.required("deadline", e.Deadline).String()),
		leaf("PstngDt/Dt", e.PaymentDate.String()))
}

func (e Event) xmlDates() *node {
	return group("CorpActnDtls/DtDtls", leaf("RcrdDt/Dt/Dt", e.RecordDate.String()), leaf("ExDvddDt/Dt/Dt", e.ExDate.String()))
}

func (n Notification) xml(w xmlWriter) (string, *node) {
	e := n.Event
	elective := e.elective()
	return "seev.031.001.12", group("CorpActnNtfctn",
		group("NtfctnGnlInf",
			leaf("NtfctnTp", either(n.Replacement, "REPL", "NEWM")),
			group("PrcgSts/Cd", leaf("EvtCmpltnsSts", "COMP"), leaf("EvtConfSts", "CONF"))),
		w.identifier("PrvsNtfctnId/Id", n.previous()),
		group("CorpActnGnlInf", append(e.xmlIdentity(w),
			leaf("MndtryVlntryEvtTp/Cd", e.participation()),
			group("UndrlygScty", w.security(e.Security)))...),
		leaf("AcctDtls/ForAllAccts/IdCd", "GENR"),
		e.xmlRights(w),
		e.xmlDates(),
		group("CorpActnOptnDtls", slices.Concat(
			xmlOption(mainOption, eventForms[e.Kind].option, !elective),
			[]*node{leaf("DtDtls/RspnDdln/Dt/Dt", e.Deadline.String())},
			e.xmlTerms(w))...),
		either(elective, group("CorpActnOptnDtls", xmlOption(defaultOption, e.inaction(), true)...), nil))
}

func xmlOption(number, code string, isDefault bool) []*node {
	return []*node{
		leaf("OptnNb", number),
		leaf("OptnTp/Cd", code),
		leaf("DfltPrcgOrStgInstr/DfltOptnInd", strconv.FormatBool(isDefault)),
	}
}

// xmlTerms writes the movements that the event's main option brings.
func (e Event) xmlTerms(w xmlWriter) []*node {
	var terms []*node
	date := leaf("DtDtls/PmtDt/Dt/Dt", w.required("payment date", e.PaymentDate).String())
	debits := eventForms[e.Kind].debits
	if debits {
		terms = append(terms, group("SctiesMvmntDtls", group("SctyDtls", w.security(e.Security)), leaf("CdtDbtInd", "DBIT"), date))
	}
	if e.New > 0 {
		terms = append(terms, group("SctiesMvmntDtls",
			group("SctyDtls", w.security(cmp.Or(e.NewSecurity, e.Security))),
			leaf("CdtDbtInd", "CRDT"),
			date,
			group("RateDtls/"+either(debits, "NewToOd", "AddtlQtyForExstgScties")+"/QtyToQty",
				w.units("Qty1", e.New), w.units("Qty2", e.Old))))
	}
	if e.AmountPerUnit != (Cash{}) {
		terms = append(terms, group("CshMvmntDtls", leaf("CdtDbtInd", "CRDT"), date, e.xmlRate(w)))
	}
	if e.Price != (Cash{}) {
		terms = append(terms, group("CshMvmntDtls", leaf("CdtDbtInd", "DBIT"), date, w.actualPrice("GncCshPricPdPerPdct", e.Price)))
	}
	return terms
}

func (e Event) xmlRate(w xmlWriter) *node {
	switch e.Kind {
	case CashDividend:
		return w.price("RateAndAmtDtls/GrssDvddRate/Amt", e.AmountPerUnit)
	case Coupon:
		return w.price("RateAndAmtDtls/IntrstRateUsdForPmt/Amt", e.AmountPerUnit)
	default:
		return w.actualPrice("GncCshPricRcvdPerPdct", e.AmountPerUnit)
	}
}

func (w xmlWriter) actualPrice(name string, price Cash) *node {
	return group("PricDtls/"+name+"/AmtPric", leaf("AmtPricTp", "ACTU"), w.price("PricVal", price))
}

func (p Proceeds) xml(w xmlWriter) (string, *node) {
	e := p.Event
	date := leaf("DtDtls/PstngDt/Dt", w.required("posting date", cmp.Or(p.Date, e.PaymentDate)).String())
	details := p.xmlOption()
	for _, m := range p.Securities {
		details = append(details, group("SctiesMvmntDtls",
			w.security(m.Security),
			leaf("CdtDbtInd", either(m.Quantity < 0, "DBIT", "CRDT")),
			w.units("PstngQty/Qty/Unit", max(m.Quantity, -m.Quantity)),
			date))
	}
	if p.Cash != (Cash{}) {
		amounts := group("AmtDtls", w.amount("PstngAmt", p.Cash), w.amount("GrssCshAmt", p.Gross), w.amount("WhldgTaxAmt", p.Tax))
		details = append(details, group("CshMvmntDtls", leaf("CdtDbtInd", "CRDT"), amounts, date))
	}
	if p.Paid != (Cash{}) {
		details = append(details, group("CshMvmntDtls", leaf("CdtDbtInd", "DBIT"), w.amount("AmtDtls/PstngAmt", p.Paid), date))
	}
	return "seev.036.001.13", group("CorpActnMvmntConf",
		group("CorpActnGnlInf", append(e.xmlIdentity(w), w.security(e.Security))...),
		group("AcctDtls",
			w.account("SfkpgAcct", p.Account),
			group("Bal/ConfdBal/Bal", leaf("ShrtLngPos", "LONG"), w.units("QtyChc/Qty/Unit", p.Eligible))),
		e.xmlDates(),
		group("CorpActnConfDtls", details...))
}
