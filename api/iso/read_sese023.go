package iso

import (
	"cmp"
	"strings"

	"csd/internal/calendar"
)

const settlementParameters = `HldInd Prty SctiesTxTp SttlmTxCond PrtlSttlmInd BnfclOwnrsh BlckTrad CCPElgblty
	DlvryRtrRsn CshClrSys XpsrTp FxStgInstr MktClntSd NetgElgblty Regn RpTp LglRstrctns SctiesRTGS SttlgCpcty
	SttlmSysMtd TaxCpcty StmpDtyTaxBsis Trckg AutomtcBrrwg LttrOfGrnt RtrLeg ModCxlAllwd ElgblForColl
	SctiesSubBalTp DlvrgSctiesSubBalTp RcvgSctiesSubBalTp CshSubBalTp`

// unsupportedElements are conditions that cannot be honoured: an element, with a given text if there is one.
var unsupportedElements = []struct{ path, text, what string }{
	{"TradDtls/MtchgSts/Cd", "MACH", "an instruction that is already matched"},
	{"TradDtls/CcyToBuyOrSell", "", "foreign exchange"},
	{"QtyAndAcctDtls/BlckChainAdrOrWllt", "", "a blockchain address"},
	{"QtyAndAcctDtls/QtyBrkdwn", "", "a choice of lots"},
	{"SttlmParams/AutomtcBrrwg/Cd", "YBOR", "automatic borrowing"},
	{"SttlmParams/AutomtcBrrwg/Cd", "LAMI", "automatic borrowing"},
	{"SttlmParams/SttlmSysMtd/Cd", "YSET", "another system of settlement"},
	{"SttlmParams/LglRstrctns", "", "a legal restriction"},
	{"SttlmParams/RpTp", "", "a change to a running repo"},
	{"SttlmParams/SctiesSubBalTp", "", "a sub-balance"},
	{"SttlmParams/DlvrgSctiesSubBalTp", "", "a sub-balance"},
	{"SttlmParams/RcvgSctiesSubBalTp", "", "a sub-balance"},
	{"SttlmParams/CshSubBalTp", "", "a sub-balance"},
	{"AddtlPhysOrRegnDtls", "", "physical delivery or registration"},
}

func (r xmlReader) instruction(body *node) {
	r.Reference = r.text(WrongReference, r.need(WrongReference, body, "TxId"))
	in := &Instruction{Direction: Receive, Payment: Free}
	r.Instruction = in

	kind := r.need(Other, body, "SttlmTpAndAddtlParams")
	if r.choice(Other, r.need(Other, kind, "SctiesMvmntTp"), "DELI", "RECE") == "DELI" {
		in.Direction = Deliver
	}
	if r.choice(Other, r.need(Other, kind, "Pmt"), "APMT", "FREE") == "APMT" {
		in.Payment = Against
	}
	in.CommonReference = r.text(WrongReference, r.one(kind, "CmonId"))
	in.Links = r.links(body, "")

	r.trade(r.need(Other, body, "TradDtls"), in)
	if code := r.one(r.need(WrongSecurity, body, "FinInstrmId"), "ISIN"); code != nil {
		in.ISIN = r.isin(code.Path(), code.Text)
	} else {
		r.cannot("FinInstrmId: a security that is not named by its ISIN")
	}
	holding := r.need(WrongQuantity, body, "QtyAndAcctDtls")
	in.Quantity = r.quantity(r.need(WrongQuantity, holding, "SttlmQty"))
	in.Amortised = r.number(WrongQuantity, r.one(holding, "SttlmQty/OrgnlAndCurFace/AmtsdVal"))
	r.Account = r.text(WrongAccount, r.need(WrongAccount, r.one(holding, "SfkpgAcct"), "Id"))
	r.parameters(r.need(Other, body, "SttlmParams"), in)
	r.counterparty(body, in)
	r.places(body, in)
	r.cashParties(body, in)
	r.amounts(body, in)

	for _, u := range unsupportedElements {
		if n := r.first(body, u.path); n != nil && (u.text == "" || u.text == n.Text) {
			r.cannot("%s: %s", strings.TrimSpace(u.path+" "+u.text), u.what)
		}
	}
}

func (xmlReader) first(n *node, path string) *node { return cmp.Or(n.All(path)...) }

func (r xmlReader) trade(trade *node, in *Instruction) {
	in.Trade = r.text(WrongReference, r.first(trade, "TradId"))
	if code := r.one(trade, "TradDt/DtCd/Cd"); code == nil || code.Text != variousDates {
		in.TradeDate = r.date(WrongTradeDate, r.one(trade, "TradDt"))
	}
	in.SettlementDate = r.date(WrongSettlementDate, r.need(WrongSettlementDate, trade, "SttlmDt"))
	for _, condition := range trade.All("TradTxCond") {
		r.condition(condition.Name, r.code(condition), informativeTrade)
	}
}

func (r xmlReader) date(code Code, n *node) calendar.Date {
	chosen := r.pick(code, n, "Dt DtCd")
	if chosen != nil && chosen.Name == "DtCd" {
		r.cannot("%s %s: a code in place of a date", n.Name, r.code(chosen))
		return 0
	}
	return r.day(code, r.pick(code, chosen, "Dt DtTm"))
}

func (r xmlReader) quantity(n *node) Quantity {
	chosen := r.pick(WrongQuantity, n, "Qty OrgnlAndCurFace")
	if chosen != nil && chosen.Name == "OrgnlAndCurFace" {
		return Quantity{r.number(WrongQuantity, r.need(WrongQuantity, chosen, "FaceAmt")), Face}
	}
	chosen = r.pick(WrongQuantity, chosen, "Unit FaceAmt AmtsdVal DgtlTknUnit")
	if chosen == nil {
		return Quantity{}
	}
	q := Quantity{r.number(WrongQuantity, chosen), Unit}
	switch chosen.Name {
	case "FaceAmt":
		q.Kind = Face
	case "AmtsdVal":
		q.Kind = Amortised
		r.cannot("AmtsdVal: an amortised value with no face amount")
	case "DgtlTknUnit":
		r.cannot("DgtlTknUnit: digital tokens")
	}
	return q
}

func (r xmlReader) parameters(p *node, in *Instruction) {
	r.only(p, settlementParameters)
	in.Operation = r.operation("SctiesTxTp", r.code(r.need(WrongOperation, p, "SctiesTxTp")), in.Direction)
	in.Hold = r.flag(r.need(Other, r.one(p, "HldInd"), "Ind"))
	if registration := r.one(p, "Regn/Cd"); registration != nil {
		in.Register = registration.Text == "YREG"
	}
	if gross := r.one(p, "SctiesRTGS/Ind"); gross != nil {
		in.RealTime = new(r.flag(gross))
	}
	in.Priority = r.rank(r.one(p, "Prty"))
	if partial := r.one(p, "PrtlSttlmInd"); partial != nil {
		in.Partial = r.partial(partial.Name, r.choice(Other, partial, partialCodes...))
	}
	for _, condition := range p.All("SttlmTxCond") {
		r.settlementCondition(condition.Name, r.code(condition), in)
	}
}

func (r xmlReader) rank(n *node) Priority {
	switch chosen := r.pick(Other, n, "Nmrc Prtry"); {
	case chosen == nil:
		return ""
	case chosen.Name == "Prtry":
		return r.priority(n.Name, r.code(n))
	default:
		return r.priority(n.Name, r.text(Other, chosen))
	}
}

// links gives the instructions that n binds itself to. A link with no position has the implied one.
func (r xmlReader) links(n *node, implied string) []string {
	var references []string
	for _, link := range bounded(r.reader, "Lnkgs", n.All("Lnkgs")) {
		if !r.binds("Lnkgs/PrcgPos", cmp.Or(r.code(r.one(link, "PrcgPos")), implied)) {
			continue
		}
		if reference := r.one(link, "Ref/SctiesSttlmTxId"); reference != nil && r.one(link, "LkdQty") == nil {
			references = append(references, r.text(WrongReference, reference))
		} else {
			r.cannot("Lnkgs: a link other than to a whole instruction, by its SctiesSttlmTxId")
		}
	}
	return references
}

func (r xmlReader) counterparty(body *node, in *Instruction) {
	path, own := "DlvrgSttlmPties/Pty1", "RcvgSttlmPties/Pty1"
	if in.Direction == Deliver {
		path, own = own, path
	}
	in.OwnAgent = r.party(WrongCounterparty, r.one(body, own+"/Id"))
	if r.one(body, path) == nil && r.one(body, "StgSttlmInstrDtls") != nil {
		r.cannot("StgSttlmInstrDtls: standing settlement instructions in place of a counterparty")
		return
	}
	party := r.need(WrongCounterparty, body, path)
	in.CounterpartyAccount = r.text(WrongCounterparty, r.one(party, "SfkpgAcct/Id"))
	in.Counterparty = r.party(WrongCounterparty, r.need(WrongCounterparty, party, "Id"))
}

// places reads the depository of each side.
func (r xmlReader) places(body *node, in *Instruction) {
	for _, side := range []string{"DlvrgSttlmPties", "RcvgSttlmPties"} {
		id := r.one(body, side+"/Dpstry/Id")
		if place := cmp.Or(r.one(id, "AnyBIC"), r.one(id, "Ctry")); place != nil {
			in.Places = append(in.Places, r.text(WrongPlace, place))
		}
		if named := r.one(id, "NmAndAdr"); named != nil {
			in.PlaceNames = append(in.PlaceNames, r.name(WrongPlace, named))
		}
	}
}

func (r xmlReader) amounts(body *node, in *Instruction) {
	amount := r.one(body, "SttlmAmt")
	in.Amount = r.cash(r.need(WrongAmount, amount, "Amt"))
	sign := r.choice(WrongAmount, r.need(WrongAmount, amount, "CdtDbtInd"), "CRDT", "DBIT")
	if in.Payment == Against && sign != in.Direction.cashSign() {
		r.cannot("SttlmAmt/CdtDbtInd %s: cash that moves the same way as the securities", sign)
	}
	// A sese.023 has no place for a return leg, so it travels as supplementary data.
	financing := r.first(body, "SplmtryData/Envlp/SctiesFincgDtls")
	in.ReturnDate = r.day(WrongSettlementDate, r.one(financing, "TermntnDt"))
	in.ReturnAmount = r.cash(r.one(financing, "TermntnTxAmt"))
	r.checkCash("SttlmAmt", in)
	r.checkValueDate("SttlmAmt/ValDt", r.day(WrongSettlementDate, r.pick(WrongSettlementDate, r.one(amount, "ValDt"), "Dt DtTm")), in)
}
