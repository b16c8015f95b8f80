package api_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
)

// walk is the business of a few members, which between them use every route.
type walk struct {
	*walker
	issuer, seller, buyer, bank *Caller
}

var (
	share, unquoted = string(isin.Complete("XS000000001")), string(isin.Complete("XS000000002"))
	paper, rights   = string(isin.Complete("XS000000003")), string(isin.Complete("XS000000004"))
)

// The rules here are written by hand, apart from the routes' own. A new route fails until it has one.
func TestEveryRouteWithEveryRole(t *testing.T) {
	t.Parallel()
	w := walk{walker: newWalker(t)}
	w.members()
	w.custody()
	w.settlement()
	w.matching()
	w.session()
	w.floor()
	w.registers()
	w.events()
	w.fees()
	w.files()
	w.calendar()
	w.oversight()

	for pattern := range w.routes {
		assert.True(t, w.walked[pattern], "%s has no rule in this test", pattern)
	}
	w.Cycle("optimised")
	for _, code := range []string{"STRANGER", "RIVAL", "COPYCAT"} {
		require.Empty(t, List[J](w.Operator, "/v1/members/"+code+"/positions"))
		require.Equal(t, "0", w.Cash(code))
	}
}

func (w *walk) admit(code, kind string) *Caller {
	w.post("O", w.Operator, "/v1/members", J{"code": code, "name": "Example", "kind": kind})
	return w.Token(store.Member, code)
}

// first gives the path of the first item of a list.
func (w *walk) first(who rule, by *Caller, path string) string {
	items := w.get(who, by, path)["items"].([]any)
	require.NotEmpty(w.t, items, path)
	path, _, _ = strings.Cut(path, "?")
	return fmt.Sprint(path, "/", items[0].(J)["id"])
}

func (w *walk) members() {
	w.issuer, w.bank = w.admit("OURISSUER", "issuer"), w.admit("OURBANK", "bank")
	w.seller, w.buyer = w.admit("OURSELLER", "broker"), w.admit("OURBUYER", "broker")
	w.post("O", w.Operator, "/v1/applications", J{
		"code": "OURNEW", "name": "Example", "kind": "bank",
		"file": J{"request": "Letter", "statutes": "Deed", "authorised_persons": []string{"The manager"}},
	})
	w.post("O", w.Operator, "/v1/members/OURNEW/decisions", J{"reference": "", "status": "admitted", "reason": "In order"})
	w.post("M", w.Token(store.Member, "OURNEW"), "/v1/members/OURNEW/cessations", J{"reference": "", "reason": "Merger"})
	w.do("O", w.Operator, "PATCH /v1/members/OURBANK", J{"name": "Example Bank", "bic": "EXAMDZA0"})
	w.get("OXCRA", w.bank, "/v1/members")
	w.get("ORM", w.bank, "/v1/members/OURBANK")
	w.post("O", w.Operator, "/v1/notices", J{"reference": "N1", "title": "Hours", "text": "Unchanged"})
	w.get("OXCRA", w.bank, "/v1/notices")
}

func (w *walk) custody() {
	security := J{"isin": share, "symbol": "S", "name": "Example", "kind": "share", "issuer": "OURISSUER", "reference_price": "500"}
	w.post("O", w.Operator, "/v1/securities", security)
	w.post("O", w.Operator, "/v1/securities", With(security, J{"isin": unquoted, "symbol": "U"}))
	w.post("O", w.Operator, "/v1/securities", With(security, J{"isin": paper, "symbol": "P", "custody": "vault"}))
	w.do("O", w.Operator, "PATCH /v1/securities/"+share, J{"name": "Example Share", "settlement_lag": 2})
	w.get("OXCRA", w.bank, "/v1/securities")
	w.get("OXCRA", w.bank, "/v1/securities/"+share)

	lot := J{"reference": "", "isin": share, "member": "OURBANK", "quantity": 1000}
	w.post("O", w.Operator, "/v1/issuances", lot)
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"member": "OURSELLER", "category": "clients"}))
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"category": "clients", "form": "registered"}))
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"member": "OURISSUER", "category": "cancellation"}))
	w.post("O", w.Operator, "/v1/cancellations", With(lot, J{"member": "OURISSUER", "category": "cancellation"}))
	w.post("O", w.Operator, "/v1/deposits", With(lot, J{"isin": paper}))
	w.post("OM", w.bank, "/v1/withdrawals", With(lot, J{"isin": paper, "quantity": 10}))
	w.post("O", w.Operator, "/v1/corrections", J{
		"reference": "", "isin": share, "quantity": 1, "from": J{"member": "OURBANK"}, "to": J{"member": "OURSELLER"}, "reason": "Misposted",
	})
	count := w.post("O", w.Operator, "/v1/counts", J{"reference": "", "isin": paper, "counted": 989})
	w.post("O", w.Operator, count+"/resolution", J{"resolution": "Found"})
	w.get("OR", w.Regulator, "/v1/counts")
	w.get("OR", w.Regulator, "/v1/securities/"+share+"/accounts")

	pledge := w.post("A", w.bank, "/v1/restrictions", J{"reference": "", "kind": "pledge", "isin": share, "quantity": 5, "beneficiary": "OURBUYER"})
	w.get("OCRM", w.bank, "/v1/restrictions")
	w.post("CM", w.buyer, pledge+"/release", nil)
}

func (w *walk) settlement() {
	for _, member := range []string{"OURBUYER", "OURBANK", "OURISSUER"} {
		w.post("C", w.CentralBank, "/v1/cash-transfers", J{"reference": "", "member": member, "direction": "in", "amount": "9000000"})
	}
	w.post("X", w.Exchange, "/v1/trades", J{"trades": []J{
		{"reference": "OURT1", "isin": share, "seller": "OURSELLER", "buyer": "OURBUYER", "quantity": 1, "price": "500", "trade_date": LongAgo},
	}})
	w.post("A", w.bank, "/v1/transfers", J{"reference": "", "isin": share, "quantity": 10, "receiver": "OURNEW"})
	w.get("OXCRM", w.seller, w.first("OXCRM", w.seller, "/v1/orders"))
	w.get("OCRM", w.buyer, "/v1/members/OURBUYER/forecast")
	w.get("O", w.Operator, "/v1/cycles/dry-run?mode=line")
	cycle := w.post("O", w.Operator, "/v1/cycles", J{"reference": "", "mode": "line"})
	w.get("OCR", w.CentralBank, "/v1/cycles")
	w.get("OCR", w.CentralBank, cycle)
	w.post("C", w.CentralBank, cycle+"/acknowledgement", nil)
	w.post("C", w.CentralBank, "/v1/reconciliations", J{"reference": "", "balances": []J{{"member": "OURBANK", "balance": "1"}}})
	w.get("OCR", w.CentralBank, "/v1/cash")
	w.get("OR", w.Operator, "/v1/holdups")
	for _, page := range []string{"positions", "cash", "statements/" + Start, "cash-statements/" + Start} {
		w.get("OCRM", w.buyer, "/v1/members/OURBUYER/"+page)
	}
}

func (w *walk) matching() {
	delivery := J{
		"direction": "deliver", "counterparty": "OURBUYER", "isin": share, "quantity": 3, "amount": "1500",
		"trade_date": Start, "settlement_date": "2026-08-20",
	}
	receipt := With(delivery, J{"direction": "receive", "counterparty": "OURBANK"})
	w.post("CA", w.bank, "/v1/instructions", With(delivery, J{"reference": "OURI1"}))
	w.post("CA", w.bank, "/v1/instruction-bulks", J{"instructions": []J{With(delivery, J{"reference": "OURI2"}), With(delivery, J{"reference": "OURI3"})}})
	w.get("OCRM", w.buyer, "/v1/allegements")
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, J{"reference": ""}))
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, J{"reference": ""}))
	w.get("OCRM", w.bank, "/v1/instructions")
	w.do("CM", w.bank, "PATCH /v1/instructions/OURI1", J{"priority": "high"})
	w.post("CM", w.bank, "/v1/instructions/OURI1/link", J{"with": []string{"OURI2"}})
	w.do("CM", w.bank, "DELETE /v1/instructions/OURI1/link", nil)
	w.post("CM", w.bank, "/v1/instructions/OURI3/cancellation", nil)

	order := fmt.Sprint("/v1/orders/", w.get("OCRM", w.bank, "/v1/instructions/OURI1")["order"])
	w.do("CM", w.bank, "PATCH "+order, J{"hold": true})
	w.post("CM", w.bank, order+"/link", J{"with": []any{w.get("OCRM", w.bank, "/v1/instructions/OURI2")["order"]}})
	w.do("CM", w.bank, "DELETE "+order+"/link", nil)
	w.post("CM", w.bank, order+"/cancellation", nil)
	w.do("CM", w.bank, "DELETE "+order+"/cancellation", nil)

	w.do("C", w.CentralBank, "PUT /v1/eligible-securities/"+share, J{"haircut": "5"})
	w.anonymous("/v1/eligible-securities")
	w.do("C", w.CentralBank, "DELETE /v1/eligible-securities/"+share, nil)
	w.anonymous("/v1/operations")
	loan := J{"reference": "", "operation": "loan", "amount": nil, "return_date": "2026-08-27"}
	w.post("CA", w.bank, "/v1/instructions", With(delivery, loan))
	w.post("CA", w.buyer, "/v1/instructions", With(receipt, loan))
	w.get("OCRM", w.bank, "/v1/temporary-transfers")

	trade := w.Trade(isin.ISIN(share), "OURSELLER/clients", "OURBUYER/clients", 20, "500", Start)
	notice := J{"reference": "", "trade": trade, "collector": "OURBANK", "quantity": 5, "net_amount": "2600"}
	w.post("M", w.bank, w.post("M", w.buyer, "/v1/execution-notices", notice)+"/acceptance", nil)
	w.post("M", w.bank, w.post("M", w.buyer, "/v1/execution-notices", notice)+"/refusal", J{"reason": "Not ours"})
	w.get("ORM", w.bank, w.first("ORM", w.bank, "/v1/execution-notices"))
	w.get("OCRM", w.bank, "/v1/members/OURBANK/status-reports/"+Start)

	mandate := w.post("A", w.seller, "/v1/mandates", J{"reference": "", "agent": "OURBANK", "covers": "cash", "start_date": "2026-09-07"})
	w.post("M", w.bank, mandate+"/acceptance", nil)
	w.get("ORM", w.seller, "/v1/mandates")
	w.post("M", w.seller, mandate+"/termination", nil)
}

func (w *walk) files() {
	w.post("O", w.Operator, "/v1/imports/members", J{"members": []J{{"code": "OURLATE", "name": "Example", "kind": "bank"}}})
	w.post("O", w.Operator, "/v1/imports/securities", J{"securities": []J{
		{"isin": string(isin.Complete("XS000000005")), "symbol": "L", "name": "Example", "kind": "fund", "issuer": "OURISSUER", "reference_price": "10"},
	}})
	w.post("O", w.Operator, "/v1/imports/positions", J{"positions": []J{{"reference": "OURP1", "isin": unquoted, "member": "OURLATE", "quantity": 5}}})
	sample, err := os.ReadFile("iso/testdata/sese023.xml")
	require.NoError(w.t, err)
	w.do("CM", w.bank, "POST /v1/messages", strings.NewReplacer(
		"SALE-1", "OURM1", "US0378331005", share, "BNK1/clients", "OURBANK", "2026-07-30", "2026-08-20", `"DZD">50500.25`, `"XOF">50500`,
		"<AnyBIC>BNKBDZALXXX</AnyBIC>", "<PrtryId><Id>OURBUYER</Id><Issr>XCSD</Issr></PrtryId>",
	).Replace(string(sample)))
	w.get("OCRM", w.bank, "/v1/messages?member=OURBANK")
	w.get("OCRM", w.bank, "/v1/members/OURBANK/holdings/"+Start)
	w.get("OCRM", w.bank, "/v1/members/OURBANK/postings/"+Start)
}

func (w *walk) phase(phase string) {
	w.post("OX", w.Exchange, "/v1/exchange/session", J{"phase": phase})
}

func (w *walk) session() {
	const at = "/v1/exchange"
	w.do("OX", w.Exchange, "PUT "+at+"/listings/"+share+"/overrides", J{"band_percent": "10", "lot": 1})
	w.phase("pre_opening")
	ticket := J{"reference": "", "isin": share, "side": "buy", "quantity": 100, "limit": "500"}
	order := w.post("A", w.buyer, at+"/orders", With(ticket, J{"isin": unquoted, "limit": "400"}))
	w.do("M", w.buyer, "PATCH "+order, J{"quantity": 50})
	w.get("OXRM", w.buyer, order)
	w.post("XM", w.buyer, order+"/cancellation", J{"reason": "Changed"})
	w.post("A", w.seller, at+"/registers", J{"orders": []J{With(ticket, J{"reference": "OURO1", "isin": unquoted, "side": "sell", "limit": "600"})}})
	w.post("A", w.seller, at+"/orders", With(ticket, J{"side": "sell"}))
	w.post("A", w.buyer, at+"/orders", ticket)
	w.get("OXRM", w.buyer, at+"/orders?isin="+share)
	for _, page := range []string{"/listings", "/listings/" + share, "/listings/" + share + "/stream"} {
		w.anonymous(at + page)
	}

	w.phase("clean_up")
	w.post("A", w.buyer, at+"/blocks", J{"reference": "", "isin": share, "side": "buy", "counterparty": "OURSELLER", "quantity": 6000, "price": "500"})
	w.post("X", w.Exchange, at+"/off-book-transfers", J{
		"reference": "", "isin": share, "seller": "OURSELLER", "buyer": "OURBUYER", "quantity": 7, "price": "321", "approval": "File",
	})
	w.phase("closed")
	w.post("X", w.Exchange, w.first("OXR", w.Exchange, at+"/trades")+"/cancellation", J{"reason": "Mistaken", "correction": J{"quantity": 90}})
	list := at + "/sessions/" + Start + "/official-list"
	w.post("X", w.Exchange, list+"/"+unquoted+"/refusal", J{"offer": true, "unreasonable": true, "reason": "Too far"})
	w.get("OXRM", w.buyer, at+"/sessions/"+Start+"/summaries/OURBUYER")
	for _, page := range []string{at + "/session", at + "/sessions", at + "/calendar", at + "/listings/" + share + "/prices", list, list + "/" + share} {
		w.anonymous(page)
	}
	w.post("OX", w.Exchange, at+"/calendar", J{"reference": "", "date": "2026-09-01", "held": false, "reason": "Works"})
}

// anonymous walks a page that everyone sees, and that names no broker.
func (w *walk) anonymous(path string) {
	assert.NotContains(w.t, fmt.Sprint(w.get("OXCRA", w.outsiders[0], path)), insider, path)
}

func (w *walk) floor() {
	const at = "/v1/exchange"
	halt := w.post("XR", w.Exchange, at+"/halts", J{"reference": "H1", "isin": unquoted, "reason": "News"})
	w.post("XR", w.Regulator, halt+"/agreement", nil)
	w.anonymous(at + "/halts")
	w.post("XR", w.Regulator, halt+"/lifting", nil)
	w.post("X", w.Exchange, at+"/agents", J{"code": "A1", "member": "OURBUYER", "name": "Example", "born_on": "1990-01-01", "accreditation": "Card"})
	w.get("OXRM", w.buyer, at+"/agents")
	sanction := w.post("X", w.Exchange, at+"/sanctions", J{
		"reference": "", "member": "OURBUYER", "kind": "fine", "authority": "committee", "amount": "100", "reason": "Conduct",
	})
	w.get("OXRM", w.buyer, at+"/sanctions")
	w.post("M", w.buyer, sanction+"/appeal", J{"forum": "regulator", "grounds": "Not heard"})
	w.post("XR", w.Regulator, sanction+"/ruling", J{"status": "upheld", "ruling": "Heard"})
	w.do("XM", w.buyer, "DELETE "+at+"/agents/A1", nil)
	w.post("XA", w.buyer, at+"/referrals", J{"reference": "", "text": "A complaint"})
}

func (w *walk) close() { w.post("O", w.Operator, "/v1/day/close", J{"business_date": w.Date()}) }

func (w *walk) registers() {
	register, holder := "/v1/securities/"+share+"/register", J{"identifier": "OURH1", "name": "Example Holder"}
	w.post("M", w.issuer, register, J{"reference": "", "holders": []J{With(holder, J{"administrator": "OURBANK", "quantity": 1000})}})
	w.get("RM", w.issuer, register)
	w.post("RM", w.issuer, register+"/search", J{"text": "Example"})
	w.get("ORM", w.issuer, register+"/reconciliation")
	slip := func() string {
		return w.post("M", w.bank, "/v1/slips", J{"reference": "", "kind": "to_bearer", "isin": share, "quantity": 10, "holder": holder})
	}
	w.post("M", w.issuer, slip()+"/acceptance", nil)
	w.post("M", w.issuer, slip()+"/rejection", J{"reason": "Unsigned"})
	w.post("M", w.bank, slip()+"/withdrawal", nil)
	w.get("ORM", w.bank, w.first("ORM", w.bank, "/v1/slips"))

	w.close()
	asked := w.post("M", w.issuer, "/v1/identifications", J{"reference": "", "isin": share, "statutes": "Article", "position_date": Start})
	w.post("M", w.bank, asked+"/answers", J{"reference": "", "holders": []J{With(holder, J{"quantity": 10})}})
	w.get("ORM", w.issuer, "/v1/identifications")
	w.get("ORM", w.issuer, asked)
	w.get("RM", w.issuer, asked+"/holders")
}

func (w *walk) events() {
	const at = "/v1/corporate-events"
	dates := J{"ex_date": "2026-07-29", "record_date": "2026-07-30", "payment_date": "2026-07-31"}
	announce := func(terms J) string {
		return w.post("OM", w.issuer, at, With(With(dates, terms), J{"reference": "", "isin": share}))
	}
	withdrawn := announce(J{"kind": "cash_dividend", "amount_per_unit": "10"})
	w.do("OM", w.issuer, "PUT "+withdrawn+"/terms", With(dates, J{"amount_per_unit": "12"}))
	w.post("OM", w.issuer, withdrawn+"/cancellation", J{"reason": "Postponed"})
	event := announce(J{"kind": "rights_issue", "new_isin": rights, "new_units": 1, "old_units": 2, "subscription_price": "400", "deadline": "2026-08-14"})
	w.get("OXCRA", w.bank, at)
	w.get("OXCRA", w.bank, event)
	w.CloseUntil("2026-07-31")
	w.Cycle("line")
	w.post("M", w.bank, event+"/elections", J{"reference": "", "rights": 10})
	certificate := w.post("M", w.bank, event+"/certificates", J{"reference": "", "quantity": 10})
	w.post("M", w.issuer, "/v1/certificates/"+certificate[len(event+"/certificates/"):]+"/sign-off", nil)
	w.get("OCRM", w.bank, event+"/entitlements")
	w.get("OCRM", w.buyer, event+"/regularisations")
	for _, page := range []string{"/funding", "/elections", "/certificates"} {
		w.get("ORM", w.issuer, event+page)
	}
}

func (w *walk) fees() {
	w.post("O", w.Operator, "/v1/billing-runs", J{"reference": "", "through": "2026-07-30"})
	w.get("OR", w.Regulator, "/v1/billing-runs")
	invoice := w.first("OCRM", w.bank, "/v1/invoices?member=OURBANK")
	w.get("OCRM", w.bank, invoice)
	w.get("OCRM", w.bank, invoice+"/lines/1")
	w.post("O", w.Operator, invoice+"/payments", J{"reference": ""})
	w.post("O", w.Operator, w.first("OCRM", w.buyer, "/v1/invoices?member=OURBUYER")+"/collections", J{"reference": ""})
	w.get("OCRM", w.bank, "/v1/penalties")
}

func (w *walk) calendar() {
	w.post("O", w.Operator, "/v1/holidays", J{"date": "2026-09-02", "name": "Example Day"})
	w.do("O", w.Operator, "DELETE /v1/holidays/2026-09-02", nil)
	w.post("O", w.Operator, "/v1/rulebooks", J{"effective_date": "2026-09-03", "text": "extends = 'brvm'\n# Amended"})
	for _, page := range []string{"day", "day/timetable", "holidays", "rulebooks", "seals"} {
		w.anonymous("/v1/" + page)
	}
}

func (w *walk) oversight() {
	w.get("OXCRM", w.bank, "/v1/feed?member=OURBANK")
	w.get("OXCRM", w.bank, "/v1/feed/stream?member=OURBANK")
	token := w.post("O", w.Operator, "/v1/tokens", J{"role": "member", "member": "OURBANK", "label": "Desk"})
	w.do("O", w.Operator, "DELETE "+token, nil)
	w.get("OXCRM", w.bank, "/v1/tokens/self")
	w.post("OR", w.Operator, w.first("OR", w.Operator, "/v1/alerts")+"/resolution", J{"resolution": "Seen"})

	second := w.Token(store.Operator, "")
	w.do("O", w.Operator, "PUT /v1/four-eyes", J{"required": true})
	propose := func() string {
		w.post("O", w.Operator, "/v1/issuances", J{"reference": "", "isin": share, "member": "OURBANK", "quantity": 1})
		return w.first("OR", w.Operator, "/v1/proposals?status=pending")
	}
	proposal := propose()
	w.get("OR", w.Regulator, proposal)
	w.get("OR", w.Regulator, proposal+"/content")
	w.post("O", second, proposal+"/rejection", nil)
	w.post("O", second, propose()+"/approval", nil)
	for _, page := range []string{"four-eyes", "tokens", "audit", "verification"} {
		w.get("OR", w.Regulator, "/v1/"+page)
	}
}
