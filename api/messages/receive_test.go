package messages_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/iso"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/matching"
)

func TestAnMT543PairsWithASese023AndEachSideIsConfirmedInItsOwnStandard(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.Issue(share, "BNK1/clients", 150)
	m.seller.Upload("POST /v1/messages?dry_run=true", "text/plain", []byte(m.sale())).Want(http.StatusOK)
	m.send(m.seller, m.sale(), http.StatusCreated, "{1:F01DEPODZAL", "{2:I548BNKADZAL", "RELA//SALE-1", "IPRC//PACK", "NMAT//CMIS")
	m.send(m.buyer, m.purchase(), http.StatusCreated, "<AcctOwnrTxId>BUY-1<", "<Mtchd", "<Pdg><Rsn><Cd><Cd>FUTU")

	// A repeat is one in any format.
	m.send(m.seller, m.sale("NEWM", "NEWM/DUPL"), http.StatusOK, "MTCH//MACH")
	m.send(m.seller, m.sample("sese023.xml"), http.StatusOK, "<Mtchd")
	m.seller.Post("/v1/instructions", J{
		"reference": "SALE-1", "direction": "deliver", "counterparty": "BNK2", "isin": share, "quantity": 100, "amount": "50500.25",
		"trade_date": Start, "settlement_date": due, "category": "clients", "common_reference": "DEAL-7",
	}).Want(http.StatusOK)
	m.send(m.seller, m.sale("UNIT/100,", "UNIT/20,"), http.StatusConflict, "REJT//REFE")

	m.CloseUntil(due)
	m.Cycle(rulebook.Line)
	m.says(last(m.feed(m.seller, "iso15022", "MT548")), "SETT//PEND", "PEND//CMON")
	m.says(last(m.feed(m.buyer, "iso20022", "sese.024")), "<Pdg><Rsn><Cd><Cd>MONY")
	settled := m.Close()
	m.send(m.buyer, m.purchase(), http.StatusOK, "<Flng><Rsn><Cd><Cd>MONY")
	m.Fund("BNK2", "50500.25")
	m.Cycle(rulebook.Line)
	require.EqualValues(t, 100, m.Position(share, "BNK2"))

	m.says(last(m.feed(m.seller, "iso15022", "MT547")), "RELA//SALE-1", "ESET//20260802", "ESTT//UNIT/100,", "ESTT//DZD50500,25",
		"SAFE//BNK1/clients/bearer", "REAG//BNKBDZALXXX")
	m.says(last(m.feed(m.buyer, "iso20022", "sese.025")), "<AcctOwnrTxId>BUY-1<", "<SctiesMvmntTp>RECE<", "<FctvSttlmDt><Dt><Dt>"+settled,
		"<SttldQty><Qty><Unit>100<", "<Id>BNK2/house/bearer<", `<Amt Ccy="DZD">50500.25</Amt><CdtDbtInd>DBIT`)
	require.Equal(t, m.buyer.Get("/v1/messages").Body, m.Regulator.Get("/v1/messages?member=BNK2").Body)
	m.seller.Get("/v1/messages?member=BNK2").Refused(http.StatusForbidden)
	m.send(m.seller, m.sample("sese020.xml"), http.StatusConflict, "<Dnd><Rsn><Cd><Cd>DSET")

	m.fetch(m.seller, "/v1/members/BNK1/postings/"+settled+"?standard=iso15022&account=./clients", "I536", "FIOP//UNIT/150,", "FICL//UNIT/50,", "RELA//SALE-1", "PSTA//DZD50500,25")
	m.fetch(m.seller, "/v1/members/BNK1/holdings/"+Start+"?standard=iso15022&account=BNK1/clients", "I535", "AGGR//UNIT/150,")
	m.fetch(m.seller, "/v1/members/BNK1/holdings/"+settled, "<ActvtyInd>false<")
	m.fetch(m.buyer, "/v1/members/BNK2/holdings/"+settled, "<Unit>100<")
	m.fetch(m.buyer, "/v1/members/BNK2/postings/"+settled, "<AcctOwnrTxId>BUY-1<", "50500.25</Amt><CdtDbt>DBIT")
	m.buyer.Get("/v1/members/BNK1/holdings/" + settled).Refused(http.StatusForbidden)
	m.buyer.Get("/v1/members/BNK2/postings/"+settled+"?account=BNK1").Refused(http.StatusUnprocessableEntity, "query.account")
	m.validate("sese.024", "sese.025", "sese.027", "sese.028", "sese.029", "semt.002", "semt.017")
}

const header = `<h:AppHdr xmlns:h="urn:iso:std:iso:20022:tech:xsd:head.001.001.02"><h:Fr><h:FIId><h:FinInstnId>SENDER</h:FinInstnId></h:FIId></h:Fr></h:AppHdr>`

func headed(sender, document string) string {
	_, document, _ = strings.Cut(document, "?>")
	return strings.Replace(header, "SENDER", sender, 1) + document
}

func byMemberID(code string) string {
	return "<h:ClrSysMmbId><h:MmbId>" + code + "</h:MmbId></h:ClrSysMmbId>"
}

func TestARejectionNamesItsCauseAndStoresNothing(t *testing.T) {
	m := newMarket(t, "sgbv")
	xml := func(changes ...string) string { return m.sample("sese023.xml", changes...) }
	trail := len(List[J](m.Regulator, "/v1/audit"))
	for _, c := range []struct {
		message string
		status  int
		words   string
	}{
		{m.sale(share, "US0378331004"), 422, "REJT//DSEC|check"},
		{xml(share, "US0378331004"), 422, "DSEC|check digit"},
		{xml(share, "AU0000XVGZA3"), 422, "DSEC|not admitted"},
		{m.sale("DZD", "EUR"), 422, "REJT//NCRR"},
		{xml("DZD", "EUR"), 422, "NCRR|EUR"},
		{m.sale("50500,25", "50500,255"), 422, "REJT//DMON"},
		{m.sale("UNIT/100,", "UNIT/1,5"), 422, "REJT//DQUA"},
		{m.sale("UNIT/100,", "FAMT/100,"), 422, "REJT//DQUA"},
		{m.sale("SETT//20260730", "SETT//20260731"), 422, "REJT//DDAT"},
		{m.sale("BNKBDZALXXX", "NOBODZALXXX"), 422, "REJT//ICAG"},
		{m.sale("F01BNKA", "F01BNKB"), 403, "REJT//NARR|BNKBDZAL"},
		{m.sale("F01BNKA", "F01NOBO"), 403, "NOBODZAL"},
		{headed(byMemberID("BNK2"), xml()), 403, "the sender BNK2 is not BNK1"},
		{m.sale("SAFE//BNK1/clients", "SAFE//BNK2/clients"), 403, "REJT//SAFE"},
		{xml("BNK1/clients", "BNK1/nominees"), 422, "SAFE|nominees"},
		{m.sale("SAFE//BNK1/clients", "SAFE//1/123456-9"), 403, "REJT//SAFE|1/123456-9"},
		{m.sale(":22F::SETR//TRAD", ":22F::SETR//TRAD\n:22F::STCO//PHYS"), 422, "cannot honour|PHYS"},
		{m.sale("NEWM", "NEWM/COPY"), 422, "copy"},
		{m.sale(":16S:SETDET\n", ""), 400, "IPRC//REJT|SETDET"},
		{xml()[:400], 400, "<Rjctd>"},
		{xml("001.11", "001.99"), 422, "<Rjctd>|001.99"},
		{xml("<Document", `<!DOCTYPE d [<!ENTITY e "x">]><Document`), 400, "<Rjctd>|DOCTYPE"},
		{m.sale(":16S:LINK", ":16S:LINK\n:16R:LINK\n:22F::LINK//WITH\n:20C::PREV//NONE\n:16S:LINK"), 404, "IPRC//REJT|NONE"},
		{m.sample("sese020.xml"), 404, "<Rjctd><Rsn><Cd><Cd>NRGN"},
		{m.sample("sese030.xml"), 404, "<ReqRef>SALE-1<|SALE-1"},
		{"reference,isin", 400, "urn:csd:problem:malformed"},
		{xml() + strings.Repeat(" ", iso.MaxSize), 413, "urn:csd:problem:too-large"},
	} {
		m.send(m.seller, c.message, c.status, strings.Split(c.words, "|")...)
	}
	m.send(m.Operator, m.sale(), http.StatusForbidden)
	require.Len(t, List[J](m.Regulator, "/v1/audit"), trail)
	m.validate("sese.024", "sese.027", "sese.031")
}

func TestMessagesAreReadHoweverTheyAreWrapped(t *testing.T) {
	m := newMarket(t, "sgbv")
	xml := func(reference string, changes ...string) string {
		return m.sample("sese023.xml", append([]string{"SALE-1", reference}, changes...)...)
	}
	inner := `<SplmtryData><Envlp><Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.023.001.11"><SctiesSttlmTxInstr><TxId>INNER</TxId></SctiesSttlmTxInstr></Document></Envlp></SplmtryData>`
	prefixed := strings.NewReplacer("</", "</d:", "<?", "<?", "<", "<d:", "xmlns=", "xmlns:d=").Replace(xml("PDU", "50500.25", "19.99"))
	for reference, c := range map[string]struct{ message, amount string }{
		"OUTER":  {xml("OUTER", "</SttlmAmt>", "</SttlmAmt>"+inner, "50500.25", "33.95"), "33.95"},
		"PDU":    {`<s:DataPDU xmlns:s="urn:swift:saa:xsd:saa.2.0"><s:Body>` + headed("<h:BICFI>BNKADZALXXX</h:BICFI>", prefixed) + "</s:Body></s:DataPDU>", "19.99"},
		"BY-ID":  {headed(byMemberID("BNK1"), xml("BY-ID", "50500.25", "1252363.25")), "1252363.25"},
		"BRANCH": {m.sale("SALE-1", "BRANCH", "BNKADZALAXXX", "BNKADZALA016", "50500,25", "1252363,25"), "1252363.25"},
		"OUTPUT": {m.sale("SALE-1", "OUTPUT", "50500,25", "33,95", "-}", "-}{5:{CHK:0123456789AB}}", "{1:F01BNKADZALAXXX0000000000}{2:I543DEPODZALXXXXN}",
			"{1:F01DEPODZALAXXX0000000000}{2:O5431200260727BNKADZALAXXX00000000002607271200N}{3:{108:MY REF 1}}"), "33.95"},
	} {
		echoed := c.amount
		if strings.HasPrefix(c.message, "{") {
			echoed = strings.Replace(echoed, ".", ",", 1) + "\n"
		}
		m.send(m.seller, c.message, http.StatusCreated, reference, echoed)
		i := As[matching.Record](m.seller.Get("/v1/instructions/" + reference))
		require.Equal(t, []any{c.amount, accounts.Clients, accounts.Code("BNK2")}, []any{string(i.Amount), i.Category, i.Counterparty}, reference)
	}
	m.send(m.seller, m.sale("SALE-1", "OUTPUT", "NEWM", "NEWM/COPY", "UNIT/100,", "UNIT/7,"), http.StatusOK, "SETT//UNIT/100,")

	bond := m.Security(J{"kind": "bond", "par_value": "10000"})
	m.send(m.seller, m.sale(share, string(bond), "UNIT/100,", "FAMT/50000,"), http.StatusCreated, "SETT//FAMT/50000,")
	require.EqualValues(t, 5, m.instruction(m.seller, "SALE-1").Quantity)
	require.Len(t, List[J](m.seller, "/v1/instructions"), 6)
	m.validate("sese.024")
}

func TestInstructionsAreHeldLinkedAndCancelledByMessage(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.send(m.seller, m.sale("NEWM", "PREA"), http.StatusCreated)
	m.send(m.buyer, m.purchase("<Unit>100<", "<Unit>99<", "BUY-1", "NEAR"), http.StatusCreated, "<Umtchd><Rsn><Cd><Cd>DQUA")
	m.says(last(m.feed(m.seller, "iso15022", "MT548")), "NMAT//DQUA")
	m.send(m.buyer, m.purchase(), http.StatusCreated, "<Pdg><Rsn><Cd><Cd>PRCY")
	m.send(m.seller, m.sale("SALE-1", "SALE-2", "DEAL-7", "DEAL-8"), http.StatusCreated)

	// A sese.030 is taken whole or not at all, and so is each of those that bear its instruction's reference.
	m.send(m.seller, m.sample("sese030.xml"), http.StatusConflict, "SALE-2 has not paired")
	m.sendPlainly(m.seller, m.sample("sese030.xml"), http.StatusConflict, "xsd:sese.024", "<AcctOwnrTxId>NONREF<", "<Rjctd>")
	require.True(t, m.seller.Order("SALE-1").DelivererHolds)
	m.send(m.buyer, m.purchase("BUY-1", "BUY-2", "DEAL-7", "DEAL-8"), http.StatusCreated, "<Mtchd")
	m.send(m.seller, m.sample("sese030.xml"), http.StatusOK, "<Cmpltd>")
	m.sendPlainly(m.seller, m.sample("sese030.xml"), http.StatusOK, "xsd:sese.024", "<AcctOwnrTxId>SALE-", "<Mtchd")
	order := m.seller.Order("SALE-1")
	require.Equal(t, []any{false, true, true, "high"}, []any{order.DelivererHolds, order.DelivererPartial, order.Linked, string(order.Priority)})
	m.send(m.seller, m.sample("sese030.xml", "<Ind>false", "<Ind>true", "<Cd>LINK", "<Cd>UNLK"), http.StatusOK)
	order = m.seller.Order("SALE-1")
	require.Equal(t, []bool{true, false}, []bool{order.DelivererHolds, order.Linked})

	m.send(m.seller, m.sample("sese020.xml"), http.StatusOK, "<PdgCxl><Rsn><Cd><Cd>CONF")
	m.says(last(m.feed(m.buyer, "iso20022", "sese.024")), "BUY-1", "<CxlReqd>")
	m.send(m.buyer, m.sample("sese020.xml", "SALE-1", "BUY-1", "BNK1/clients", "BNK2"), http.StatusOK, "<Canc><Rsn><Cd><Cd>CANI")
	m.says(last(m.feed(m.seller, "iso20022", "sese.027")), "SALE-1", "<Canc>")
	m.send(m.seller, m.sale("NEWM", "PREA"), http.StatusOK, "IPRC//CAND")
	m.validate("sese.024", "sese.027", "sese.028", "sese.029", "sese.031")
}

func TestAReferenceThatAStandardAbbreviatesCanBeCitedBack(t *testing.T) {
	m := newMarket(t, "sgbv")
	const long, id = "VENTE-été-2026-07-30-1", "0198F1A2-7C3B-7D4E-8F50-123456789ABC"
	for _, reference := range []string{long, id} {
		m.seller.Post("/v1/instructions", J{
			"reference": reference, "direction": "deliver", "counterparty": "BNK2", "isin": share, "quantity": 1, "trade_date": Start, "settlement_date": due,
		}).Want(http.StatusCreated)
	}
	short := iso.MTReference(long)
	m.says(m.feed(m.seller, "iso15022", "MT548")[0], "RELA//"+short)
	cancellation := m.sale("SALE-1", "CANCEL-1", "NEWM", "CANC", ":20C::COMM//DEAL-7", ":20C::PREV//"+short)
	m.send(m.buyer, strings.NewReplacer("BNKA", "BNKB", "BNK1", "BNK2").Replace(cancellation), http.StatusNotFound, "REJT//NRGN")
	for range 2 {
		m.send(m.seller, cancellation, http.StatusOK, ":23G:CAST", "RELA//CANCEL-1", "CPRC//CAND")
	}
	m.send(m.seller, m.sample("sese020.xml", "SALE-1", strings.ReplaceAll(id, "-", "")), http.StatusOK, "<Canc>")
	require.Len(t, List[J](m.seller, "/v1/instructions?status=cancelled"), 2)
}

func TestATransferNeedsOnlyItsHoldersMessage(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.Issue(share, "BNK1/clients", 100)
	transfer := func(changes ...string) string {
		return m.sale(append([]string{
			"I543", "I542", "SETR//TRAD", "SETR//OWNI", ":16R:AMT\n:19A::SETT//DZD50500,25\n:16S:AMT\n", "", "SETT//20260730", "SETT//20260727",
			"BNKBDZALXXX\n:97A::SAFE//BNK2", "BNKADZALXXX\n:97A::SAFE//BNK1/funds",
		}, changes...)...)
	}
	m.send(m.seller, transfer("SAFE//BNK1/funds", "SAFE//BNK2"), http.StatusUnprocessableEntity, "REJT//ICAG")
	m.send(m.seller, m.sale("SETR//TRAD", "SETR//OWNE"), http.StatusUnprocessableEntity, "REJT//SETR")
	m.send(m.seller, transfer("SALE-1", "OTHER"), http.StatusCreated, "MTCH//MACH")
	m.send(m.seller, m.sample("sese020.xml", "SALE-1", "OTHER"), http.StatusOK, "<Canc>")
	m.send(m.seller, transfer(), http.StatusCreated)
	m.Cycle(rulebook.Line)
	m.send(m.seller, transfer(), http.StatusOK)
	require.EqualValues(t, 100, m.Position(share, "BNK1/funds"))
	m.says(last(m.feed(m.seller, "iso15022", "MT546")), "SAFE//BNK1/clients/bearer", "SETR//OWNE")
	m.says(last(m.feed(m.seller, "iso15022", "MT544")), "SAFE//BNK1/funds/bearer")
}
