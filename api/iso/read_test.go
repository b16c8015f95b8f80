package iso

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
)

const (
	sese023 = "sese023.xml"
	sese020 = "sese020.xml"
	sese030 = "sese030.xml"
	mt543   = "mt543.fin"
)

// edited gives a fixture with each old text, which must be there, replaced once by the new one after it.
func edited(t testing.TB, name string, edits ...string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	text := string(content)
	for i := 0; i < len(edits); i += 2 {
		require.Contains(t, text, edits[i])
		text = strings.Replace(text, edits[i], edits[i+1], 1)
	}
	return text
}

func read(t *testing.T, text string) Message {
	t.Helper()
	m, err := Read([]byte(text))
	require.NoError(t, err)
	return m
}

func refusal(t *testing.T, text string) *Error {
	t.Helper()
	_, err := Read([]byte(text))
	refused, ok := errors.AsType[*Error](err)
	require.True(t, ok, "read %s", text)
	return refused
}

func appHdr(from, more string) string {
	return `<h:AppHdr xmlns:h="urn:iso:std:iso:20022:tech:xsd:head.001.001.02"><h:Fr>` + from +
		`</h:Fr><h:BizMsgIdr>MSG-9</h:BizMsgIdr>` + more + `</h:AppHdr>`
}

const fromBIC = `<h:FIId><h:FinInstnId><h:BICFI>BNKADZALXXX</h:BICFI></h:FinInstnId></h:FIId>`

func sale() *Instruction {
	return &Instruction{
		Direction: Deliver, Payment: Against, Operation: Sale, ISIN: "US0378331005",
		Quantity: Quantity{"100", Unit}, Amount: Cash{"50500.25", "DZD"},
		TradeDate: calendar.MustParse("2026-07-27"), SettlementDate: calendar.MustParse("2026-07-30"),
		Counterparty: Party{BIC: "BNKBDZALXXX"}, CounterpartyAccount: "BNK2", CommonReference: "DEAL-7",
		Places: []string{"DEPODZALXXX"},
	}
}

func TestBothStandardsReadAlike(t *testing.T) {
	type edits = []string
	for name, c := range map[string]struct {
		xml, mt edits
		want    func(*Instruction)
	}{
		"plain": {want: func(*Instruction) {}},
		"conditions": {
			edits{
				"<SttlmParams>", "<SttlmParams><HldInd><Ind>true</Ind></HldInd><Prty><Nmrc>0003</Nmrc></Prty>",
				"</SttlmParams>", "<SttlmTxCond><Cd>CLEN</Cd></SttlmTxCond><PrtlSttlmInd>PART</PrtlSttlmInd></SttlmParams>",
			},
			edits{"NEWM", "PREA", ":16S:TRADDET", ":22F::PRIR//0003\n:16S:TRADDET", "SETR//TRAD", "SETR//TRAD\n:22F::STCO//CLEN\n:22F::STCO//PART"},
			func(in *Instruction) { in.Hold, in.Priority, in.Partial = true, High, true },
		},
		"link": {
			edits{"<TradDtls>", "<Lnkgs><PrcgPos><Cd>WITH</Cd></PrcgPos><Ref><SctiesSttlmTxId>BUY-2</SctiesSttlmTxId></Ref></Lnkgs>" +
				"<Lnkgs><Ref><PoolId>P</PoolId></Ref></Lnkgs><TradDtls>"},
			edits{":16S:GENL", ":16R:LINK\n:22F::LINK//WITH\n:20C::PREV//BUY-2\n:16S:LINK\n:16S:GENL"},
			func(in *Instruction) { in.Links = []string{"BUY-2"} },
		},
		"repo": {
			edits{">TRAD<", ">REPU<", "</SttlmAmt>", `</SttlmAmt><SplmtryData><Envlp><SctiesFincgDtls><TermntnDt>2026-08-30</TermntnDt>` +
				`<TermntnTxAmt Ccy="DZD">50600.00</TermntnTxAmt></SctiesFincgDtls></Envlp></SplmtryData>`},
			edits{"SETR//TRAD", "SETR//REPU", ":16R:SETDET", ":16R:REPO\n:98A::TERM//20260830\n:19A::TRTE//DZD50600,\n:16S:REPO\n:16R:SETDET"},
			func(in *Instruction) {
				in.Operation, in.ReturnDate, in.ReturnAmount = Repo, calendar.MustParse("2026-08-30"), Cash{"50600", "DZD"}
			},
		},
		"re-delivery": {
			edits{"<Cd>TRAD</Cd>", "<Prtry><Id>RDLV</Id><Issr>DEPO</Issr></Prtry>", "<TradDtls>", "<TradDtls><TradId>T-5</TradId>"},
			edits{"SETR//TRAD", "SETR/DEPO/RDLV", ":16S:GENL", ":16R:LINK\n:20C::TRRF//T-5\n:16S:LINK\n:16S:GENL"},
			func(in *Instruction) { in.Operation, in.Trade = Redelivery, "T-5" },
		},
		"free receipt": {
			edits{"DELI", "RECE", "APMT", "FREE", "<Rcvg", "<Dlvrg", "</Rcvg", "</Dlvrg", "<SttlmAmt>", "<!--", "</SttlmAmt>", "-->"},
			edits{"I543", "I540", "REAG", "DEAG", ":19A::SETT", ":19A::DEAL"},
			func(in *Instruction) { in.Direction, in.Payment, in.Amount = Receive, Free, Cash{} },
		},
		"face amount, and a time late in its day": {
			edits{"<Unit>100</Unit>", "<FaceAmt> +100. </FaceAmt>", "<Dt>2026-07-27</Dt>", "<DtTm>2026-07-27T23:30:00.5-05:00</DtTm>"},
			edits{"UNIT/100,", "FAMT/100,00", ":98A::TRAD//20260727", ":98E::TRAD//20260727233000,5/N05"},
			func(in *Instruction) { in.Quantity.Kind = Face },
		},
		"counterparty by code": {
			edits{"<AnyBIC>BNKBDZALXXX</AnyBIC>", "<PrtryId><Id>BNK2</Id><Issr>DEPO</Issr></PrtryId>"},
			edits{":95P::REAG//BNKBDZALXXX", ":95R::REAG/DEPO/BNK2"},
			func(in *Instruction) { in.Counterparty = Party{Code: "BNK2"} },
		},
		"counterparty by name": {
			edits{"<AnyBIC>BNKBDZALXXX</AnyBIC>", "<NmAndAdr><Nm>Second Bank</Nm></NmAndAdr>"},
			edits{":95P::REAG//BNKBDZALXXX", ":95Q::REAG//Second\nBank"},
			func(in *Instruction) { in.Counterparty = Party{Name: "Second Bank"} },
		},
	} {
		t.Run(name, func(t *testing.T) {
			want := sale()
			c.want(want)
			for _, text := range []string{edited(t, sese023, c.xml...), edited(t, mt543, c.mt...)} {
				m := read(t, text)
				require.Equal(t, want, m.Instruction, m.Type)
				require.Equal(t, []string{"new", "SALE-1", "BNK1/clients"}, []string{string(m.Function), m.Reference, m.Account})
				require.Empty(t, m.Unsupported)
			}
		})
	}
}

func TestAmountsAreReadExactly(t *testing.T) {
	for _, figure := range []string{"33.95", "19.99", "1252363.25", "0.01", "999999999999.99"} {
		require.Equal(t, money.Figure(figure), read(t, edited(t, sese023, "50500.25", figure)).Instruction.Amount.Figure)
		comma := strings.Replace(figure, ".", ",", 1)
		require.Equal(t, money.Figure(figure), read(t, edited(t, mt543, "50500,25", comma)).Instruction.Amount.Figure)
	}
	require.Equal(t, Cash{"50500.25", "NGN"}, read(t, edited(t, mt543, "DZD", "NGN")).Instruction.Amount, "N is not a sign here")
}

func TestXMLWrappings(t *testing.T) {
	bare := edited(t, sese023, `<?xml version="1.0" encoding="UTF-8"?>`, "")
	prefixed := strings.NewReplacer("</", "</d:", "<", "<d:", "xmlns=", "xmlns:d=").Replace(bare)
	inner := strings.Replace(bare, "SALE-1", "INNER", 1)
	header := appHdr(fromBIC, "<h:MsgDefIdr>sese.023.001.11</h:MsgDefIdr>")
	for name, text := range map[string]string{
		"envelope":     `<s:DataPDU xmlns:s="urn:swift:saa:xsd:saa.2.0"><s:Body>` + header + prefixed + `</s:Body></s:DataPDU>`,
		"side by side": header + edited(t, sese023),
		"nested":       header + strings.Replace(bare, "</SttlmAmt>", "</SttlmAmt><SplmtryData><Envlp>"+inner+"</Envlp></SplmtryData>", 1),
		"split text":   header + strings.Replace(bare, "SALE-1", "SA<!-- a -->LE<![CDATA[-]]>&#49;", 1),
	} {
		m := read(t, text)
		require.Equal(t, sale(), m.Instruction, name)
		require.Equal(t, Heading{Standard: XML, Type: "sese.023.001.11", Function: New, Sender: Party{BIC: "BNKADZALXXX"}, Reference: "SALE-1", Target: ""}, m.Heading, name)
	}
	for version := 7; version <= 12; version++ {
		require.Equal(t, sale(), read(t, edited(t, sese023, "001.11", fmt.Sprintf("001.%02d", version))).Instruction)
	}
}

func TestXMLHeader(t *testing.T) {
	document := edited(t, sese023)
	for _, from := range []string{
		`<h:FIId><h:FinInstnId><h:ClrSysMmbId><h:MmbId>BNK1</h:MmbId></h:ClrSysMmbId></h:FinInstnId></h:FIId>`,
		`<h:OrgId><h:Id><h:OrgId><h:Othr><h:Id>BNK1</h:Id></h:Othr></h:OrgId></h:Id></h:OrgId>`,
	} {
		require.Equal(t, Party{Code: "BNK1"}, read(t, appHdr(from, "")+document).Sender)
	}
	nameless := refusal(t, appHdr(`<h:OrgId><h:Nm>A bank</h:Nm></h:OrgId>`, "")+document)
	require.ErrorContains(t, nameless, "neither a BIC nor a member id")
	require.Equal(t, "SALE-1", nameless.Reference)
	require.ErrorContains(t, refusal(t, appHdr(fromBIC, "<h:MsgDefIdr>sese.020.001.07</h:MsgDefIdr>")+document), "announces sese.020")
	require.True(t, read(t, appHdr(fromBIC, "<h:CpyDplct>COPY</h:CpyDplct>")+document).Copy)
	require.True(t, read(t, appHdr(fromBIC, "<h:PssblDplct>true</h:PssblDplct>")+document).Duplicate)
}

func TestMTHeaders(t *testing.T) {
	output := edited(t, mt543,
		"{1:F01BNKADZALAXXX0000000000}{2:I543DEPODZALXXXXN}",
		"{1:F01DEPODZALAXXX0000000000}{2:O5431015260727BNKADZALA00112341234562607271016N}{3:{108:MY REF 1} {121:a b}}",
		"-}", "-}{5:{CHK:0123456789AB}{PDE:}}{S:{COP:P}}")
	m := read(t, output)
	require.Equal(t, sale(), m.Instruction)
	require.Equal(t, "BNKADZAL001", m.Sender.BIC)
	require.True(t, m.Duplicate)

	acknowledged := "{1:F21BNKADZALAXXX0000000000}{4:{177:2607271015}{451:0}}" + edited(t, mt543)
	require.Equal(t, "BNKADZALXXX", read(t, acknowledged).Sender.BIC)

	for subfunction, want := range map[string][2]bool{"COPY": {true, false}, "DUPL": {false, true}, "CODU": {true, true}, "RECO": {true, false}} {
		m := read(t, edited(t, mt543, "NEWM", "NEWM/"+subfunction))
		require.Equal(t, want, [2]bool{m.Copy, m.Duplicate}, subfunction)
	}
}

func TestMTAccountWithSlashes(t *testing.T) {
	for _, field := range []string{":97A::SAFE//1/123456-9", ":97B::SAFE/DEPO/CEND/1/123456-9"} {
		m := read(t, edited(t, mt543, ":97A::SAFE//BNK1/clients", field))
		require.Equal(t, "1/123456-9", m.Account)
		require.Equal(t, "BNK2", m.Instruction.CounterpartyAccount)
	}
}

func TestCancellations(t *testing.T) {
	require.Equal(t, Heading{Standard: XML, Type: "sese.020.001.07", Function: Cancel, Sender: Party{}, Reference: "SALE-1", Target: "SALE-1"}, read(t, edited(t, sese020)).Heading)
	require.Equal(t, "MSG-9", read(t, appHdr(fromBIC, "")+edited(t, sese020)).Reference)
	m := read(t, edited(t, mt543, "SALE-1", "CXL-1", "NEWM", "CANC", "SETR//TRAD", "SETR//CORP", ":16S:GENL",
		":16R:LINK\n:22F::LINK//WITH\n:20C::PREV//BUY-2\n:16S:LINK\n:16R:LINK\n:20C::PREV//SALE-1\n:16S:LINK\n:16S:GENL"))
	require.Equal(t, Heading{Standard: MT, Type: "MT543", Function: Cancel, Sender: Party{BIC: "BNKADZALXXX"}, Reference: "CXL-1", Target: "SALE-1"}, m.Heading)
	require.Empty(t, m.Unsupported)
}

func TestModifications(t *testing.T) {
	require.Equal(t, []Modification{
		{Target: "SALE-1", Hold: new(false), Partial: new(true), Priority: High},
		{Target: "SALE-2", Link: []string{"SALE-1"}},
	}, read(t, edited(t, sese030)).Modifications)
	require.Equal(t, []string{"SALE-1"}, read(t, edited(t, sese030, ">LINK<", ">UNLK<")).Modifications[1].Unlink)
}

func TestEncodings(t *testing.T) {
	for name, c := range map[string]struct {
		declared string
		encoding encoding.Encoding
	}{
		"BOM":                   {"UTF-8", unicode.UTF8BOM},
		"UTF-16":                {"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		"UTF-16 with no BOM":    {"UTF-8", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		"UTF-16 in name alone":  {"utf-16", unicode.UTF8},
		"declared Latin-1":      {"ISO-8859-1", charmap.ISO8859_1},
		"declared Arabic pages": {"windows-1256", charmap.Windows1256},
	} {
		encoded := func(text string) string {
			text, err := c.encoding.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			require.NoError(t, err)
			return text
		}
		require.Equal(t, "Réf-1", read(t, encoded(edited(t, sese023, "UTF-8", c.declared, "SALE", "Réf"))).Reference, name)
		require.Equal(t, sale(), read(t, encoded(edited(t, mt543))).Instruction, name)
	}
}

func TestConditionsAreNamed(t *testing.T) {
	for _, c := range [][]string{
		{"SttlmTxCond PHYS", sese023, "</SttlmParams>", "<SttlmTxCond><Cd>PHYS</Cd></SttlmTxCond></SttlmParams>"},
		{"PrtlSttlmInd PARQ", sese023, "</SttlmParams>", "<PrtlSttlmInd>PARQ</PrtlSttlmInd></SttlmParams>"},
		{"TradTxCond XDIV", sese023, "</TradDtls>", "<TradTxCond><Cd>XDIV</Cd></TradTxCond></TradDtls>"},
		{"already matched", sese023, "</TradDtls>", "<MtchgSts><Cd>MACH</Cd></MtchgSts></TradDtls>"},
		{"PrcgPos AFTE", sese023, "<TradDtls>", "<Lnkgs><PrcgPos><Cd>AFTE</Cd></PrcgPos></Lnkgs><TradDtls>"},
		{"SttlmDt WISS", sese023, "<Dt><Dt>2026-07-30</Dt></Dt>", "<DtCd><Cd>WISS</Cd></DtCd>"},
		{"SctiesTxTp CORP", sese023, ">TRAD<", ">CORP<"},
		{"proprietary TRAD", sese023, "<Cd>TRAD</Cd>", "<Prtry><Id>TRAD</Id></Prtry>"},
		{"a return leg", sese023, ">TRAD<", ">RVPO<"},
		{"CdtDbtInd DBIT", sese023, "CRDT", "DBIT"},
		{"on a free settlement", sese023, "APMT", "FREE"},
		{"MtchgDnl", sese030, "</HldInd>", "</HldInd><MtchgDnl><Ind>true</Ind></MtchgDnl>"},
		{":22F::STCO PHYS", mt543, "SETR//TRAD", "SETR//TRAD\n:22F::STCO//PHYS"},
		{"a negative amount", mt543, "DZD", "NDZD"},
		{"another day", mt543, ":16S:AMT", ":98A::VALU//20260802\n:16S:AMT"},
		{"another day", sese023, "</SttlmAmt>", "<ValDt><Dt>2026-08-02</Dt></ValDt></SttlmAmt>"},
		{"amortised", mt543, "UNIT/100,", "AMOR/90,"},
		{"not named by its ISIN", mt543, "ISIN US0378331005", "/US/037833100"},
		{"foreign exchange", mt543, ":16S:TRADDET", ":11A::FXIB//EUR\n:16S:TRADDET"},
	} {
		conditions := read(t, edited(t, c[1], c[2:]...)).Unsupported
		require.Len(t, conditions, 1, c[0])
		require.Contains(t, conditions[0], c[0])
	}
}

func TestRefusalsNameTheCauseAndTheReference(t *testing.T) {
	for _, c := range [][]string{
		{"cut short", sese023, "</Document>", ""},
		{"closed by", sese023, "</TradDtls>", "</TradDetails>"},
		{"unknown version", sese023, "001.11", "001.13"},
		{"SttlmTpAndAddtlParams/Pmt is missing", sese023, "<Pmt>APMT</Pmt>", ""},
		{"TxId is given 2 times", sese023, "</TxId>", "</TxId><TxId>B</TxId>"},
		{"element HoldInd", sese023, "<SttlmParams>", "<SttlmParams><HoldInd/>"},
		{"must be one of DELI, RECE", sese023, "DELI", "SELL"},
		{`"2026-02-30" is not a date`, sese023, "07-30", "02-30"},
		{`"1e30" is not`, sese023, "50500.25", "1e30"},
		{`"-100" is not`, sese023, ">100<", ">-100<"},
		{"exactly one of", sese023, "</Unit>", "</Unit><FaceAmt>1</FaceAmt>"},
		{"one Ccy", sese023, `Ccy="DZD"`, `Ccy="DZD" Ccy="EUR"`},
		{"is not an ISIN", sese023, "US0378331005", "US037"},
		{"SttlmAmt is missing", sese023, "<SttlmAmt>", "<!--", "</SttlmAmt>", "-->"},
		{"DlvrgSttlmPties/Pty1 is missing", sese023, "DELI", "RECE"},
		{"save it as UTF-8", sese023, "DEAL-7", "D\xe9AL"},
		{"invalid character entity &x;", sese023, "DEAL-7", "&x;"},
		{"must be one of PART", sese030, ">PART<", ">YES<"},
		{"asks for no change", sese030, "<Lkg>", "<!--", "</Lnkgs>", "-->"},
		{"cut short", mt543, "-}", ""},
		{"whole trailer", mt543, "-}", "-}{5:{CHK:1}"},
		{"more than one message", mt543, "-}", "-}${1:F01"},
		{`line 14: sequence "TRADDET" is closed by`, mt543, ":16S:TRADDET", ":16S:FIAC"},
		{"never closed", mt543, ":16S:SETDET\n", ""},
		{"outside every sequence", mt543, "-}", ":20:X\n-}"},
		{"MT548 is not read", mt543, "I543", "I548"},
		{"counterparty as REAG", mt543, "REAG", "DEAG"},
		{"decimal comma", mt543, "50500,25", "50500.25"},
		{"decimal comma", mt543, "UNIT/100,", "UNIT/100"},
		{"contradicts line 10", mt543, "98A::TRAD", "98A::SETT"},
		{"has no :97a::SAFE", mt543, ":97A::SAFE//BNK1/clients\n", ""},
		{":19A::SETT is missing", mt543, ":19A::SETT", ":19A::DEAL"},
		{"must name one instruction", mt543, "NEWM", "CANC"},
		{"the most is 100", mt543, ":16S:GENL", strings.Repeat(":16R:LINK\n:16S:LINK\n", 100) + ":16S:GENL"},
		{"longer than 16", mt543, "DEAL-7", "12345678901234567"},
	} {
		refused := refusal(t, edited(t, c[1], c[2:]...))
		require.ErrorContains(t, refused, c[0])
		require.Equal(t, "SALE-1", refused.Reference, c[0])
	}
	require.Equal(t, WrongQuantity, refusal(t, edited(t, mt543, "UNIT", "LOTS")).Reason.Code)
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]problem.Type{
		"":                                      problem.Malformed,
		"hello":                                 problem.Malformed,
		"<a/>":                                  problem.Invalid,
		edited(t, sese020) + edited(t, sese020): problem.Invalid,
		edited(t, sese023, "<Doc", `<!DOCTYPE d [<!ENTITY x "y">]><Doc`):        problem.Malformed,
		edited(t, sese023) + strings.Repeat(" ", MaxSize):                       problem.TooLarge,
		strings.Repeat("<a>", 1000):                                             problem.TooLarge,
		edited(t, mt543, ":16R:AMT", strings.Repeat(":16R:AMT\n", 9)+":16R:AM"): problem.TooLarge,
	} {
		require.Equal(t, want, problem.TypeOf(refusal(t, text)), "%.80s", text)
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for _, name := range []string{sese023, mt543} {
		text := strings.TrimSpace(edited(t, name))
		for end := range len(text) {
			require.Contains(t, []string{"", "SALE-1"}, refusal(t, text[:end]).Reference)
		}
	}
}

func TestUnits(t *testing.T) {
	par := decimal.New(1000, 0)
	for q, want := range map[Quantity]int64{{"5000", Face}: 5, {"5000", Unit}: 5000} {
		units, err := q.Units(par)
		require.NoError(t, err)
		require.Equal(t, want, units)
	}
	for q, want := range map[Quantity]string{
		{"5500", Face}: "par value", {"1.5", Unit}: "whole", {"0", Unit}: "above zero",
		{"9223372036854775808", Unit}: "too large", {"1000", Amortised}: "in units",
	} {
		_, err := q.Units(par)
		require.ErrorContains(t, err, want)
	}
}

func FuzzReadXML(f *testing.F) {
	for _, name := range []string{sese023, sese020, sese030} {
		f.Add(edited(f, name))
		f.Add("<Envelope>" + appHdr(fromBIC, "") + edited(f, name) + "</Envelope>")
	}
	f.Fuzz(readsOrRejects)
}

func FuzzReadMT(f *testing.F) {
	f.Add(edited(f, mt543))
	f.Add(edited(f, mt543, "NEWM", "CANC/DUPL", "COMM", "PREV", "{4:", "{3:{108:A}}{4:", "-}", "-}{5:{PDE:}}"))
	f.Add(edited(f, mt543, "95P::REAG", "95Q::REAG", "97A::SAFE/", "97B::SAFE/A/BCDE", "98A::TRAD//20260727", "98B::TRAD//VARI"))
	f.Fuzz(readsOrRejects)
}

// readsOrRejects holds that a message is whole, or else that its rejection can be written.
func readsOrRejects(t *testing.T, text string) {
	m, err := Read([]byte(text))
	if refused, ok := errors.AsType[*Error](err); ok {
		require.True(t, utf8.ValidString(refused.Error()))
		rejection := Status{Reference: refused.Reference, States: []State{Rejected.Because(refused.Reason)}}
		wellFormedMT(t, write(t, MT, address(), rejection).Pages[0])
		return
	}
	require.NoError(t, err)
	require.NotEmpty(t, m.Reference)
	require.Equal(t, m.Function == Cancel, m.Target != "")
	if m.Function == New {
		_, err := m.Instruction.Quantity.Figure.Decimal()
		require.NoError(t, err)
	}
	if in := m.Instruction; m.Function == New && m.Unsupported == nil {
		require.NotContains(t, []string{string(in.ISIN), string(in.Operation), in.SettlementDate.String(), in.Counterparty.String()}, "")
	}
}
