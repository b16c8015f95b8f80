package iso

import (
	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
)

// Allegement tells that another member has instructed against the recipient: sese.028 or MT578.
// The messages give the direction of that member's instruction, which is the opposite of the transaction's.
type Allegement struct {
	Sender, Reference string      // that member's code and reference
	Transaction       Transaction // as the recipient would instruct it
	CommonReference   string
	ReturnDate        calendar.Date // of a repo or a loan
	ReturnAmount      Cash
	NoClaims          bool
}

// AllegementRemoval tells that an allegement stands no more: sese.029 or MT578.
type AllegementRemoval struct {
	Allegement
	Matched bool // and not withdrawn
}

// id is the depository's reference for the allegement, which its removal cites.
func (a Allegement) id() string { return abbreviate(a.Sender+"/"+a.Reference, maxMTReference) }

// alleged gives the transaction in its sender's direction.
func (a Allegement) alleged() Transaction {
	t := a.Transaction
	t.Direction = t.Direction.Opposite()
	return t
}

// xmlSide writes one side's parties. A sese.028 needs the recipient's too (ReceivingParty1Rule, DeliveringParty1Rule).
func (a Allegement) xmlSide(w xmlWriter, d Direction) *node {
	return w.side(d, either(d == a.Transaction.Direction, w.Member, a.Transaction.Counterparty))
}

func (a Allegement) xml(w xmlWriter) (string, *node) {
	t := a.Transaction
	return "sese.028.001.10", group("SctiesSttlmTxAllgmtNtfctn",
		leaf("TxId", a.id()),
		group("SttlmTpAndAddtlParams",
			leaf("SctiesMvmntTp", a.alleged().Direction.code()),
			leaf("Pmt", t.paymentCode()),
			w.identifier("CmonId", a.CommonReference)),
		group("TradDtls",
			leaf("TradDt/Dt/Dt", t.TradeDate.String()),
			leaf("SttlmDt/Dt/Dt", w.required("settlement date", t.SettlementDate).String())),
		w.security(t.Security),
		group("QtyAndAcctDtls", w.quantity("SttlmQty", t, t.Quantity), w.account("SfkpgAcct/Id", t.Account)),
		group("SctiesFincgDtls",
			leaf("TermntnDt/Dt/Dt", a.ReturnDate.String()),
			w.payment("TermntnTxAmt", "CdtDbtInd", a.ReturnAmount, t.Direction.Opposite())),
		group("SttlmParams", w.operation("SctiesTxTp", a.alleged()), either(a.NoClaims, leaf("SttlmTxCond/Cd", "NOMC"), nil)),
		a.xmlSide(w, Deliver),
		a.xmlSide(w, Receive),
		w.payment("SttlmAmt", "CdtDbtInd", t.Amount, t.Direction))
}

func (r AllegementRemoval) xml(w xmlWriter) (string, *node) {
	t := r.Transaction
	return "sese.029.001.06", group("SctiesSttlmAllgmtRmvlAdvc",
		group("AcctSvcrTxId", leaf("TxId", r.id()), leaf("SctiesMvmntTp", r.alleged().Direction.code()), leaf("Pmt", t.paymentCode())),
		w.account("SfkpgAcct/Id", t.Account),
		group("TxDtls",
			w.security(t.Security),
			leaf("TradDt/Dt/Dt", t.TradeDate.String()),
			leaf("SttlmDt/Dt/Dt", w.required("settlement date", t.SettlementDate).String()),
			w.quantity("SttlmQty/Qty", t, t.Quantity),
			w.payment("SttlmAmt", "CdtDbtInd", t.Amount, t.Direction),
			r.xmlSide(w, Deliver),
			r.xmlSide(w, Receive)))
}

func (a Allegement) mt(w mtWriter) (string, []fin.Text) {
	return a.mtWith(w, w.opening(a.id(), "NEWM"))
}

func (r AllegementRemoval) mt(w mtWriter) (string, []fin.Text) {
	return r.mtWith(w, w.opening(w.Reference, either(r.Matched, "REMO", "CANC"))+w.link("PREV", r.id()))
}

func (a Allegement) mtWith(w mtWriter, opening fin.Text) (string, []fin.Text) {
	t := a.Transaction
	return "578", []fin.Text{fin.Join(
		fin.Group("GENL", opening, w.link("COMM", a.CommonReference)),
		fin.Group("TRADDET",
			w.date("SETT", w.required("settlement date", t.SettlementDate)),
			w.date("TRAD", t.TradeDate),
			w.security(t.Security),
			w.movement(a.alleged())),
		fin.Group("FIAC", w.quantity(":36B::SETT", t, t.Quantity), w.account(t.Account)),
		fin.Group("REPO", w.date("TERM", a.ReturnDate), w.amount("TRTE", a.ReturnAmount)),
		fin.Group("SETDET",
			w.operation(a.alleged()),
			either(a.NoClaims, fin.Line(":22F::STCO//", "NOMC"), ""),
			w.parties(t),
			fin.Group("AMT", w.amount("SETT", t.Amount))))}
}
