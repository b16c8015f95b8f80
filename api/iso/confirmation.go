package iso

import (
	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
)

// Confirmation tells that a transaction has settled, whole or in part: sese.025, or MT544 to MT547.
type Confirmation struct {
	Reference   string      // the member's
	ID          string      // the depository's, optional
	Transaction Transaction // with the quantity and amount that settled this time
	Settled     calendar.Date
	Previous    int64 // the quantity that settled in earlier parts
	Remaining   int64 // the quantity still to settle
}

// partialCode tells a part that leaves some to settle from the last part.
func (c Confirmation) partialCode() string {
	switch {
	case c.Remaining > 0:
		return "PAIN"
	case c.Previous > 0:
		return "PARC"
	}
	return ""
}

func (c Confirmation) xml(w xmlWriter) (string, *node) {
	t := c.Transaction
	return "sese.025.001.11", group("SctiesSttlmTxConf",
		group("TxIdDtls",
			w.reference("AcctOwnrTxId", c.Reference),
			w.identifier("AcctSvcrTxId", c.ID),
			leaf("SctiesMvmntTp", t.Direction.code()),
			leaf("Pmt", t.paymentCode())),
		leaf("AddtlParams/PrtlSttlm", c.partialCode()),
		group("TradDtls",
			leaf("TradDt/Dt/Dt", t.TradeDate.String()),
			leaf("SttlmDt/Dt/Dt", t.SettlementDate.String()),
			leaf("FctvSttlmDt/Dt/Dt", w.required("date of settlement", c.Settled).String())),
		w.security(t.Security),
		group("QtyAndAcctDtls",
			w.quantity("SttldQty/Qty", t, t.Quantity),
			either(c.Previous > 0, w.quantity("PrevslySttldQty", t, c.Previous), nil),
			either(c.Remaining > 0, w.quantity("RmngToBeSttldQty", t, c.Remaining), nil),
			w.account("SfkpgAcct/Id", t.Account)),
		w.operation("SttlmParams/SctiesTxTp", t),
		w.counterparty(t),
		w.payment("SttldAmt", "CdtDbtInd", t.Amount, t.Direction))
}

func (c Confirmation) mt(w mtWriter) (string, []fin.Text) {
	t := c.Transaction
	free := t.Amount == Cash{}
	messageType := either(t.Direction == Deliver, either(free, "546", "547"), either(free, "544", "545"))
	return messageType, []fin.Text{fin.Join(
		fin.Group("GENL",
			w.opening(w.Reference, "NEWM"),
			fin.Line(":22F::PARS//", c.partialCode()),
			w.related(c.Reference),
			w.link("MITI", c.ID)),
		fin.Group("TRADDET",
			w.date("ESET", w.required("date of settlement", c.Settled)),
			w.date("SETT", t.SettlementDate),
			w.date("TRAD", t.TradeDate),
			w.security(t.Security),
			w.fullReference("SPRO", c.Reference)),
		fin.Group("FIAC",
			w.quantity(":36B::ESTT", t, t.Quantity),
			either(c.Previous > 0, w.quantity(":36B::PSTT", t, c.Previous), ""),
			either(c.Remaining > 0, w.quantity(":36B::RSTT", t, c.Remaining), ""),
			w.account(t.Account)),
		fin.Group("SETDET", w.operation(t), w.parties(t), fin.Group("AMT", w.amount("ESTT", t.Amount))))}
}
