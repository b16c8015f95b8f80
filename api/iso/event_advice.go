package iso

import (
	"csd/internal/calendar"
)

// EventCancellation tells that an event will not take place as it was announced: seev.039 or MT564.
type EventCancellation struct {
	Event     Event
	Previous  string // the reference of its last notification
	Withdrawn bool   // the event itself is off, and not just its announcement
	Reason    string
}

// Preview tells what an event is going to move for one account: seev.035 or MT564.
type Preview struct {
	Proceeds Proceeds
	Previous string // the reference of the event's last notification, optional
}

// ProceedsReversal tells that what an event moved for one account has been taken back: seev.037 or MT566.
type ProceedsReversal struct {
	Proceeds     Proceeds // as they were confirmed
	Confirmation string   // the reference of that confirmation
	Date         calendar.Date
}

func (c EventCancellation) xml(w xmlWriter) (string, *node) {
	const maxReason = 140
	e := c.Event
	return "seev.039.001.11", group("CorpActnCxlAdvc",
		group("CxlAdvcGnlInf",
			leaf("CxlRsnCd", either(c.Withdrawn, "WITH", "PROC")),
			leaf("CxlRsn", clip(c.Reason, maxReason)),
			group("PrcgSts", leaf("EvtCmpltnsSts", "COMP"), leaf("EvtConfSts", "CONF"))),
		group("CorpActnGnlInf", append(e.xmlIdentity(w), leaf("MndtryVlntryEvtTp/Cd", e.participation()), w.security(e.Security))...),
		leaf("AcctsDtls/ForAllAccts/IdCd", "GENR"))
}

func (v Preview) xml(w xmlWriter) (string, *node) {
	p, e := v.Proceeds, v.Proceeds.Event
	date := leaf("DtDtls/PmtDt/Dt/Dt", w.required("payment date", e.PaymentDate).String())
	number, code := p.option()
	details := xmlOption(number, code, true)
	for _, m := range p.Securities {
		details = append(details, group("SctiesMvmntDtls",
			group("SctyDtls", w.security(m.Security)),
			leaf("CdtDbtInd", either(m.Quantity < 0, "DBIT", "CRDT")),
			w.units("EntitldQty/Qty/Unit", max(m.Quantity, -m.Quantity)),
			date))
	}
	if p.Cash != (Cash{}) {
		amounts := group("AmtDtls",
			w.amount("GrssCshAmt", p.Gross), w.amount("NetCshAmt", p.Cash), w.amount("WhldgTaxAmt", p.Tax), w.amount("EntitldAmt", p.Cash))
		details = append(details, group("CshMvmntDtls", leaf("CdtDbtInd", "CRDT"), amounts, date))
	}
	return "seev.035.001.13", group("CorpActnMvmntPrlimryAdvc",
		group("MvmntPrlimryAdvcGnlInf", leaf("Tp", "NEWM"), leaf("ElgbltyInd", "true")),
		w.identifier("NtfctnId/Id", v.Previous),
		group("CorpActnGnlInf", append(e.xmlIdentity(w),
			leaf("MndtryVlntryEvtTp/Cd", e.participation()),
			group("UndrlygScty", w.security(e.Security)))...),
		group("AcctDtls/AcctsListAndBalDtls",
			w.account("SfkpgAcct", p.Account),
			group("Bal/TtlElgblBal/Bal/QtyChc/SgndQty", leaf("ShrtLngPos", "LONG"), w.units("Qty/Unit", p.Eligible))),
		group("CorpActnMvmntDtls", details...))
}

func (r ProceedsReversal) xml(w xmlWriter) (string, *node) {
	p, e := r.Proceeds, r.Proceeds.Event
	posted, original := leaf("PstngDt/Dt", w.required("posting date", r.Date).String()), leaf("OrgnlPstngDt/Dt", p.Date.String())
	details := p.xmlOption()
	for _, m := range p.Securities {
		details = append(details, group("SctiesMvmntDtls",
			w.security(m.Security),
			leaf("CdtDbtInd", either(m.Quantity < 0, "CRDT", "DBIT")),
			w.units("PstngQty/Qty/Unit", max(m.Quantity, -m.Quantity)),
			posted, original))
	}
	if p.Cash != (Cash{}) {
		details = append(details, group("CshMvmntDtls", leaf("CdtDbtInd", "DBIT"), posted, original, w.amount("PstngAmt", p.Cash)))
	}
	return "seev.037.001.13", group("CorpActnMvmntRvslAdvc",
		w.reference("MvmntConfId/Id", r.Confirmation),
		group("CorpActnGnlInf", append(e.xmlIdentity(w), w.security(e.Security))...),
		group("AcctDtls",
			w.account("SfkpgAcct", p.Account),
			group("ConfdBal/Bal", leaf("ShrtLngPos", "LONG"), w.units("QtyChc/Qty/Unit", p.Eligible))),
		group("CorpActnConfDtls", details...))
}
