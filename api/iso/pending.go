package iso

import (
	"strconv"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
)

// PendingTransactions is the statement of what has yet to settle on one account: semt.018 or MT537.
type PendingTransactions struct {
	Account      Account
	Date         calendar.Date
	Transactions []Status // each with its transaction, and its states of matching and settlement
}

func (p PendingTransactions) xml(w xmlWriter) (string, *node) {
	parts := []*node{
		onlyPage(),
		group("StmtGnlDtls",
			w.identifier("StmtId", w.Reference),
			leaf("StmtDtTm/Dt", w.required("statement's date", p.Date).String()),
			leaf("Frqcy/Cd", "ADHO"),
			leaf("UpdTp/Cd", "COMP"),
			leaf("StmtStr", "TRAN"),
			leaf("ActvtyInd", strconv.FormatBool(len(p.Transactions) > 0))),
		w.party("AcctOwnr/Id", w.Member),
		w.account("SfkpgAcct/Id", p.Account),
	}
	for _, s := range p.Transactions {
		t := *s.Transaction
		details := []*node{
			w.reference("AcctOwnrTxId", s.Reference),
			w.identifier("AcctSvcrTxId", s.ID),
			group("TxDtls",
				leaf("TxActvty/Cd", t.Operation.activityCode()),
				w.operation("SttlmTxOrCorpActnEvtTp/SctiesTxTp", t),
				leaf("SctiesMvmntTp", t.Direction.code()),
				leaf("Pmt", t.paymentCode()),
				w.security(t.Security),
				w.quantity("PstngQty/Qty", t, t.Quantity),
				w.payment("PstngAmt", "CdtDbtInd", t.Amount, t.Direction),
				leaf("TradDt/Dt/Dt", t.TradeDate.String()),
				leaf("SttlmDt/Dt/Dt", w.required("settlement date", t.SettlementDate).String()),
				w.counterparty(t)),
		}
		for _, state := range w.shape(instructionStages, s.States...) {
			details = append(details, group("StsAndRsn", state.xml()))
		}
		parts = append(parts, group("Txs", details...))
	}
	return "semt.018.001.13", group("SctiesTxPdgRpt", parts...)
}

func (p PendingTransactions) mt(w mtWriter) (string, []fin.Text) {
	var pages pager
	for _, s := range p.Transactions {
		t := *s.Transaction
		text := w.related(s.Reference) + w.link("MITI", s.ID) + fin.Group("TRANSDET",
			w.security(t.Security),
			w.quantity(":36B::PSTA", t, t.Quantity),
			w.amount("PSTA", t.Amount),
			fin.Line(":22F::TRAN//", t.Operation.activityCode()),
			w.operation(t),
			w.movement(t),
			w.date("SETT", w.required("settlement date", t.SettlementDate)),
			w.date("TRAD", t.TradeDate),
			w.fullReference("TRDE", s.Reference),
			w.parties(t))
		for _, state := range w.shape(instructionStages, s.States...) {
			text += state.mt()
		}
		pages.add(fin.Group("TRANS", text))
	}
	terms := fin.Join(
		w.date("STAT", w.required("statement's date", p.Date)),
		fin.Line(":22F::SFRE//", "ADHO"),
		fin.Line(":22F::CODE//", "COMP"),
		fin.Line(":22H::STST//", "TRAN"))
	return "537", w.paginate(pages, p.Account, terms, "")
}
