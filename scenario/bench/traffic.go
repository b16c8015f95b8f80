package bench

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/matching"
)

// traffic gives the kinds of request that carry one item. Their parties and securities are drawn from the whole market.
func (m *market) traffic() []*traffic {
	return []*traffic{
		{name: "trades", nth: m.trade},
		{name: "instructions", nth: func(n int) request { return m.side("JSON", n).asJSON(m) }},
		{name: "instructions in sese.023", nth: func(n int) request { return m.side("XML", n).asXML(m) }},
		{name: "instructions in MT541 and MT543", nth: func(n int) request { return m.side("MT", n).asMT(m) }},
		{name: "exchange orders", nth: m.exchangeOrder},
	}
}

// deal is a sale at 500 a share.
type deal struct {
	reference     string
	seller, buyer int
	security      isin.ISIN
	quantity      int64
}

const dealPrice = 500

// newDeal gives the same deal for the same series and number.
func newDeal(series string, n int) deal {
	random := rand.New(rand.NewPCG(uint64(n), uint64(series[0])))
	d := deal{reference: fmt.Sprint(series, n), security: securityCode(random.IntN(securities)), quantity: 1 + random.Int64N(1000)}
	d.seller, d.buyer = pickParties(random, false)
	return d
}

func (m *market) trade(n int) request {
	d := newDeal("ONE", n)
	return request{m.exchange, "POST /v1/trades", "application/json", fmt.Appendf(nil,
		`{"trades":[{"reference":%q,"isin":%q,"seller":%q,"buyer":%q,"quantity":%d,"price":"%d","trade_date":%q}]}`,
		d.reference, d.security, memberCode(d.seller), memberCode(d.buyer), d.quantity, dealPrice, m.date)}
}

func (m *market) exchangeOrder(n int) request {
	d := newDeal("BOOK", n)
	return request{m.brokers[d.seller], "POST /v1/exchange/orders", "application/json", fmt.Appendf(nil,
		`{"reference":%q,"isin":%q,"side":%q,"quantity":%d,"limit":"%d"}`,
		d.reference, d.security, [...]string{"buy", "sell"}[n%2], d.quantity, dealPrice-10+5*(n%5))}
}

// side is one party's instruction for a deal.
type side struct {
	deal
	direction            matching.Direction
	sender, counterparty int
	date                 calendar.Date
}

// lead is how many sellers instruct before their buyers do. It keeps the two sides of a deal out of one commit,
// where they would pair for less.
const lead = 100

// side gives the nth instruction of a series, in which half wait and half pair.
func (m *market) side(series string, n int) side {
	d := newDeal(series, n/(2*lead)*lead+n%lead)
	if n/lead%2 == 0 {
		return d.delivery(m.date)
	}
	return d.receipt(m.date)
}

// pairsAmong gives how many pairs the first instructions of a series make.
func pairsAmong(instructions int64) int64 {
	return instructions/(2*lead)*lead + max(0, instructions%(2*lead)-lead)
}

func (d deal) delivery(date calendar.Date) side {
	return side{d, matching.Deliver, d.seller, d.buyer, date}
}

func (d deal) receipt(date calendar.Date) side {
	return side{d, matching.Receive, d.buyer, d.seller, date}
}

func (s side) asJSON(m *market) request {
	return request{m.brokers[s.sender], "POST /v1/instructions", "application/json", fmt.Appendf(nil,
		`{"reference":%q,"direction":%q,"counterparty":%q,"isin":%q,"quantity":%d,"amount":"%d","trade_date":%[7]q,"settlement_date":%[7]q}`,
		s.reference, s.direction, memberCode(s.counterparty), s.security, s.quantity, s.quantity*dealPrice, s.date)}
}

const sese023 = `<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.023.001.09">
  <SctiesSttlmTxInstr>
    <TxId>%[1]s</TxId>
    <SttlmTpAndAddtlParams><SctiesMvmntTp>%[2]s</SctiesMvmntTp><Pmt>APMT</Pmt></SttlmTpAndAddtlParams>
    <TradDtls><TradDt><Dt><Dt>%[3]s</Dt></Dt></TradDt><SttlmDt><Dt><Dt>%[3]s</Dt></Dt></SttlmDt></TradDtls>
    <FinInstrmId><ISIN>%[4]s</ISIN></FinInstrmId>
    <QtyAndAcctDtls><SttlmQty><Qty><Unit>%[5]d</Unit></Qty></SttlmQty><SfkpgAcct><Id>%[6]s</Id></SfkpgAcct></QtyAndAcctDtls>
    <SttlmParams><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmParams>
    <%[7]s><Pty1><Id><AnyBIC>%[8]s</AnyBIC></Id></Pty1></%[7]s>
    <SttlmAmt><Amt Ccy="DZD">%[9]d</Amt><CdtDbtInd>%[10]s</CdtDbtInd></SttlmAmt>
  </SctiesSttlmTxInstr>
</Document>`

func (s side) asXML(m *market) request {
	movement, parties, cash := "DELI", "RcvgSttlmPties", "CRDT"
	if s.direction == matching.Receive {
		movement, parties, cash = "RECE", "DlvrgSttlmPties", "DBIT"
	}
	return request{m.brokers[s.sender], "POST /v1/messages", "application/xml", fmt.Appendf(nil, sese023,
		s.reference, movement, s.date, s.security, s.quantity, memberCode(s.sender), parties, memberBIC(s.counterparty),
		s.quantity*dealPrice, cash)}
}

var mt54x = strings.ReplaceAll(`{1:F01%[1]sAXXX0000000000}{2:I%[2]dEXCDDZALXXXXN}{4:
:16R:GENL
:20C::SEME//%[3]s
:23G:NEWM
:16S:GENL
:16R:TRADDET
:98A::TRAD//%[4]s
:98A::SETT//%[4]s
:35B:ISIN %[5]s
:16S:TRADDET
:16R:FIAC
:36B::SETT//UNIT/%[6]d,
:97A::SAFE//%[7]s
:16S:FIAC
:16R:SETDET
:22F::SETR//TRAD
:16R:SETPRTY
:95P::%[8]s//%[9]s
:16S:SETPRTY
:16R:SETPRTY
:95P::PSET//EXCDDZAL
:16S:SETPRTY
:16R:AMT
:19A::SETT//DZD%[10]d,
:16S:AMT
:16S:SETDET
-}`, "\n", "\r\n")

func (s side) asMT(m *market) request {
	messageType, agent := 543, "REAG"
	if s.direction == matching.Receive {
		messageType, agent = 541, "DEAG"
	}
	return request{m.brokers[s.sender], "POST /v1/messages", "text/plain", fmt.Appendf(nil, mt54x,
		memberBIC(s.sender), messageType, s.reference, strings.ReplaceAll(s.date.String(), "-", ""), s.security, s.quantity,
		memberCode(s.sender), agent, memberBIC(s.counterparty), s.quantity*dealPrice)}
}
