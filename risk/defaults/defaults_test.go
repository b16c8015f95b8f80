package defaults_test

import (
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/pgtest"
	"csd/risk/defaults"
	"csd/risk/fund"
	"csd/settlement"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// market has four brokers, a bank, and a share at 100. Its fund asks each broker for 1,000 at least.
type market struct {
	*Market
	t       *testing.T
	share   isin.ISIN
	members map[string]*Caller
}

func newMarket(t *testing.T, settings string) *market {
	t.Helper()
	rules := "extends = 'brvm'\n[guarantee_fund]\nenabled = true\nminimum = '1000'\n" + settings
	m := &market{Market: New(t, rules), t: t, members: map[string]*Caller{}}
	for _, code := range []string{"A", "B", "C", "D"} {
		m.members[code] = m.Member(code, accounts.Broker)
	}
	m.members["BANK"], m.share = m.Member("BANK", accounts.Bank), m.Share("100")
	return m
}

func (m *market) send(by *Caller, path string, body J) Answer {
	return by.Post(path, With(body, J{"reference": m.Reference()}))
}

func (m *market) price(price string) {
	require.NoError(m.t, m.Operator.Post("/v1/prices", J{"date": m.Date(), "prices": []J{{"isin": m.share, "price": price}}}).Err())
}

func (m *market) contribute(code, amount string) Answer {
	return m.send(m.members[code], "/v1/members/"+code+"/guarantee-fund/contributions", J{"amount": amount})
}

func (m *market) shareOf(code string) fund.Share {
	return As[fund.Share](m.members[code].Get("/v1/members/" + code + "/guarantee-fund"))
}

// held gives the four shares, in the order of their members.
func (m *market) held() string {
	return fmt.Sprintf("%s %s %s %s", m.shareOf("A").Held, m.shareOf("B").Held, m.shareOf("C").Held, m.shareOf("D").Held)
}

func (m *market) declare(code string, more J) Answer {
	return m.send(m.Operator, "/v1/defaults", With(J{"member": code, "reason": "Insolvent"}, more))
}

func (m *market) openAlerts(kind alert.Kind) (n int) {
	for _, a := range List[J](m.Operator, "/v1/alerts") {
		if a["kind"] == string(kind) && a["resolution"] == nil {
			n++
		}
	}
	return n
}

func (m *market) entries() any { return As[J](m.Operator.Get("/v1/verification"))["entries"] }

func TestEachCloseMarksToMarketAndCallsOrRefunds(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "band_percent = '10'")
	m.Fund("A", "50000")
	m.Fund("B", "10000")
	m.Issue(m.share, "A", 100)
	m.Trade(m.share, "A", "B", 100, "100", Start)
	m.price("105")
	m.Close()

	share := m.shareOf("A")
	require.Equal(t, []money.Figure{"2100", "3310"}, share.Assessment.Terms)
	require.Equal(t, []fund.Mark{{ISIN: m.share, Amount: "500"}}, share.Assessment.Marks)
	require.EqualValues(t, "5910", share.Called)
	require.EqualValues(t, "5410", m.shareOf("B").Called, "a gain is not set off")
	require.EqualValues(t, "1000", m.shareOf("C").Called)
	require.Equal(t, "50000", m.Cash("A"), "a call takes nothing by itself")
	require.Contains(t, m.members["A"].Topics(), "fund.called")
	require.GreaterOrEqual(t, m.members["B"].Get("/v1/members/A/guarantee-fund").Status, http.StatusForbidden)

	m.contribute("C", "1000").Refused(http.StatusUnprocessableEntity, "insufficient")
	m.contribute("BANK", "1").Refused(http.StatusConflict, "only brokers")
	require.EqualValues(t, "0", As[fund.Share](m.contribute("A", "5910")).Called)
	statement := As[accounts.CashStatement](m.Operator.Get("/v1/members/A/cash-statements/" + m.Date()))
	require.Len(t, statement.Items, 1, "the share is no part of the cash statement")
	balances := []J{{"member": "A", "balance": "50000"}, {"member": "B", "balance": "10000"}}
	require.True(t, As[settlement.Reconciled](m.send(m.CentralBank, "/v1/reconciliations", J{"balances": balances})).Agreed)

	m.Operator.Get("/v1/guarantee-fund/stress-test?move_percent=101").Refused(http.StatusUnprocessableEntity, "move_percent")
	before := m.entries()
	stress := As[fund.Stress](m.Operator.Get("/v1/guarantee-fund/stress-test?move_percent=20"))
	require.Equal(t, []fund.Scenario{
		{Members: []accounts.Code{"A"}, Loss: "2600", FromOwnShares: "2600", FromOthers: "0", Unmet: "0", Covered: true},
		{Members: []accounts.Code{"A", "B"}, Loss: "4200", FromOwnShares: "2600", FromOthers: "0", Unmet: "1600"},
	}, stress.Scenarios)
	require.Equal(t, before, m.entries())

	m.price("100")
	m.Close()
	require.EqualValues(t, "5410", m.shareOf("A").Held)
	require.Equal(t, "44590", m.Cash("A"))
	require.Equal(t, 3, m.openAlerts("unpaid_call"))
	m.Fund("C", "1000")
	m.contribute("C", "1000").Want(http.StatusCreated)
	require.Equal(t, 2, m.openAlerts("unpaid_call"))
}

func TestADefaultFromItsPreviewToTheClosingOfItsAccounts(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "band_percent = '0'\ndirect_debit = true")
	a, bank := m.members["A"], m.members["BANK"]
	for code, amount := range map[string]string{"A": "300", "B": "1000", "C": "1000", "D": "500", "BANK": "9000"} {
		m.Fund(code, amount)
	}
	m.Issue(m.share, "A", 35)
	m.Issue(m.share, "A/clients", 500)
	repo := J{
		"isin": m.share, "quantity": 10, "amount": "1000", "trade_date": Start, "settlement_date": Start,
		"operation": "repo", "return_date": "2026-08-31", "return_amount": "1000",
	}
	m.send(a, "/v1/instructions", With(repo, J{"direction": "deliver", "counterparty": "BANK"})).Want(http.StatusCreated)
	m.send(bank, "/v1/instructions", With(repo, J{"direction": "receive", "counterparty": "A"})).Want(http.StatusCreated)
	m.Cycle("optimised")
	pledge := As[J](m.send(a, "/v1/restrictions", J{"kind": "pledge", "isin": m.share, "quantity": 5, "beneficiary": "BANK"}))
	m.send(a, "/v1/mandates", J{"agent": "BANK", "covers": "cash"}).Want(http.StatusCreated)
	m.Close()
	require.Equal(t, "1000 1000 1000 500", m.held())

	sale := m.Trade(m.share, "A", "B", 100, "100", m.Date())
	m.Trade(m.share, "A/clients", "C", 10, "100", m.Date())
	m.Trade(m.share, "C", "A", 10, "100", m.Date())
	m.price("130")
	preview := As[defaults.Preview](m.Regulator.Get("/v1/members/A/default-preview"))
	require.Equal(t, fund.Cover{
		Debt: "3300", ClientsCash: "0", FromCash: "300", FromOwnShare: "1000", FromOthers: "2000", Unmet: "0", Suffices: true,
		Draws: []fund.Draw{{Member: "B", Amount: "800"}, {Member: "C", Amount: "800"}, {Member: "D", Amount: "400"}},
	}, preview.Cover)
	require.Equal(t, defaults.Hit{Member: "C", Orders: 2, Guaranteed: "300", Unguaranteed: "0"}, preview.Hit[2])
	require.Equal(t, []int{4, 1, 1, 1}, []int{len(preview.Orders), len(preview.Repos), len(preview.Pledges), len(preview.Mandates)})

	m.declare("A", nil).Refused(http.StatusUnprocessableEntity, "receiver", "clients")
	require.Equal(t, "1000 1000 1000 500", m.held(), "a refusal leaves nothing half done")
	d := As[defaults.Default](m.declare("A", J{"receiver": "BANK"}))
	path := "/v1/defaults/" + d.ID.String()
	require.Equal(t, preview.Cover, d.Report.Cover)
	require.EqualValues(t, "0", m.shareOf("A").Required)
	require.EqualValues(t, "300", d.Report.Repos[0].CloseOut.Difference)
	require.Equal(t, "0 200 200 100", m.held())
	require.Equal(t, []string{"0", "3000", "300"}, []string{m.Cash("A"), m.Cash("B"), m.Cash("C")})
	require.EqualValues(t, 500, m.Position(m.share, "BANK/clients"))
	require.Equal(t, settlement.Cancelled, m.Operator.Order(sale).Status)
	require.Contains(t, m.CentralBank.Topics(), "cash.passed")
	require.Len(t, List[fund.Loss](m.members["C"], "/v1/guarantee-fund/losses"), 1)
	m.send(bank, "/v1/transfers", J{"isin": m.share, "quantity": 500, "category": "clients", "receiver": "D"}).Want(http.StatusCreated)
	m.send(m.Operator, "/v1/members/A/decisions", J{"status": "admitted", "reason": "Too soon"}).Refused(http.StatusConflict, "in default")
	m.Operator.Post(path+"/closure", J{"reason": "Done"}).Refused(http.StatusConflict, "still owes 2000")
	m.Operator.Post(path+"/closure", J{"reason": "Done", "write_off": true}).Refused(http.StatusConflict, "sell")

	// The bank pays the repo's difference, which goes back to the shares. The close then restores them.
	m.Cycle("optimised")
	require.EqualValues(t, 500, m.Position(m.share, "D"), "the freeze has not followed the clients")
	m.Close()
	require.EqualValues(t, "1700", m.shareOf("A").Owes)
	require.Equal(t, "0 1000 620 160", m.held())

	sell := J{"isin": m.share, "quantity": 21, "price": "125", "buyer": "BANK"}
	m.send(m.Operator, path+"/sales", sell).Refused(http.StatusUnprocessableEntity, "has 20")
	m.send(m.Operator, path+"/sales", With(sell, J{"quantity": 20, "price": "12"})).Refused(http.StatusUnprocessableEntity, "off_market")
	m.send(m.Operator, path+"/sales", With(sell, J{"quantity": 20})).Want(http.StatusCreated)
	require.Equal(t, "0 1680 1300 500", m.held())
	require.Equal(t, "800", m.Cash("A"))
	require.Zero(t, m.openAlerts("guarantee_debt"))

	m.Operator.Post(path+"/closure", J{"reason": "Repaid"}).Want(http.StatusOK)
	m.Operator.Post(fmt.Sprint("/v1/restrictions/", pledge["id"], "/release"), J{"reason": "Repaid"}).Want(http.StatusOK)
	m.send(a, "/v1/transfers", J{"isin": m.share, "quantity": 5, "receiver": "BANK"}).Want(http.StatusCreated)
	m.send(m.CentralBank, "/v1/cash-transfers", J{"member": "A", "direction": "out", "amount": "800"}).Want(http.StatusCreated)
	m.Cycle("optimised")
	m.Close()
	require.Equal(t, accounts.Closed, As[accounts.Member](m.Operator.Get("/v1/members/A")).Status)
}

func TestASecondDefaultFindsTheFundEmpty(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "band_percent = '0'\ndirect_debit = true")
	for code, amount := range map[string]string{"A": "1000", "B": "1400", "C": "1000", "D": "1000"} {
		m.Fund(code, amount)
	}
	m.Close()
	declaredOn := m.Date()
	m.Trade(m.share, "A", "B", 20, "100", declaredOn)
	m.Trade(m.share, "A", "C", 180, "100", declaredOn)
	m.Trade(m.share, "B", "D", 100, "100", declaredOn)
	m.price("125")

	// A owes 5,000, and the fund has 4,000. Each creditor gets four fifths, once.
	race := Together(3, func(int) Answer { return m.declare("A", nil) })
	require.Equal(t, map[int]int{http.StatusCreated: 1, http.StatusConflict: 2}, race)
	require.Equal(t, []string{"800", "3600", "0 0 0 0"}, []string{m.Cash("B"), m.Cash("C"), m.held()})

	// B's cash is under a court's freeze, which binds the fund.
	seizure := As[J](m.send(m.Operator, "/v1/freezes", J{"scope": "member", "member": "B", "authority": "court", "reason": "Seized"}))
	second := As[defaults.Default](m.declare("B", nil))
	require.Equal(t, []money.Figure{"0", "2500"}, []money.Figure{second.Report.Cover.FromCash, second.Report.Cover.Unmet})
	require.False(t, second.Report.Cover.Suffices)
	m.Operator.Post(fmt.Sprint("/v1/freezes/", seizure["id"], "/lifting"), J{"reason": "Lifted"}).Want(http.StatusOK)

	// A trade that comes in late is closed out too. B's cash pays D, and the two survivors restore what they can.
	late := m.Trade(m.share, "D", "B", 10, "125", declaredOn)
	m.Close()
	require.Equal(t, settlement.Cancelled, m.Operator.Order(late).Status)
	require.Equal(t, "0 0 1000 800", m.held())

	// The restored shares pay the older default first. What A owed B goes on to B's creditor.
	m.Close()
	var unpaid []money.Figure
	for _, loss := range List[fund.Loss](m.Operator, "/v1/guarantee-fund/losses") {
		unpaid = append(unpaid, loss.Unpaid)
	}
	require.Equal(t, []money.Figure{"0", "0", "800"}, unpaid)

	closure := "/v1/defaults/" + second.ID.String() + "/closure"
	for range 2 {
		m.Operator.Post(closure, J{"reason": "Nothing is left", "write_off": true}).Want(http.StatusOK)
	}
	require.EqualValues(t, "0", m.shareOf("B").Owes)
	require.NotEqualValues(t, "0", m.shareOf("C").WrittenOff)
	require.Equal(t, 1, m.openAlerts("guarantee_debt"), "A still owes")
}

func TestADividendIsPartOfWhatTheBuyerLoses(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "")
	m.Issue(m.share, "D", 100)
	m.Fund(IssuerCode, "1000")
	m.Trade(m.share, "A", "B", 10, "100", Start)
	m.price("120")
	m.send(m.Issuer(), "/v1/corporate-events", J{
		"isin": m.share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": "2026-07-28", "record_date": "2026-07-29", "payment_date": "2026-07-30",
	}).Want(http.StatusCreated)
	for range 4 {
		m.Close()
		m.Cycle("optimised")
		require.EqualValues(t, "200", As[defaults.Preview](m.Operator.Get("/v1/members/A/default-preview")).Cover.Debt, m.Date())
	}
	require.Equal(t, "1000", m.Cash("D"), "the dividend is paid")
	m.Fund("A", "500")
	m.declare("A", nil).Want(http.StatusCreated)
	m.Cycle("optimised")
	require.Equal(t, []string{"300", "200"}, []string{m.Cash("A"), m.Cash("B")})
}

func TestClientsCashFollowsThemAndPaysNoDebt(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "band_percent = '0'\ndirect_debit = true")
	preview := func(code string) defaults.Preview {
		return As[defaults.Preview](m.Operator.Get("/v1/members/" + code + "/default-preview"))
	}
	mandate := As[J](m.send(m.members["D"], "/v1/mandates", J{"agent": "BANK", "covers": "cash"}))
	require.NoError(t, m.members["BANK"].Post(fmt.Sprint("/v1/mandates/", mandate["id"], "/acceptance"), nil).Err())
	m.Issue(m.share, "A/clients", 50)
	m.Issue(m.share, "A", 5)
	m.Issue(m.share, "D", 3)
	m.Fund("A", "400")
	m.Fund("B", "1300")
	m.Fund(IssuerCode, "580")
	m.Trade(m.share, "A/clients", "B", 10, "100", "2026-07-22")
	m.Trade(m.share, "A/clients", "A", 1, "100", "2026-07-22")
	m.Trade(m.share, "D", "B", 3, "100", "2026-07-22")
	m.Cycle("optimised")
	m.send(m.Issuer(), "/v1/corporate-events", J{
		"isin": m.share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(http.StatusCreated)
	m.Close()
	require.Equal(t, "1100", m.Cash("A"), "the direct debit leaves what the clients sold for, to the house too")
	m.contribute("A", "1").Refused(http.StatusUnprocessableEntity, "the rest is its clients")
	m.Close()

	// The bank's principal sold for 300. The bank's own records say that it has passed on 100.
	m.Trade(m.share, "D", "C", 1, "90", m.Date())
	agent := preview("BANK")
	require.EqualValues(t, "300", agent.Cover.ClientsCash)
	require.Len(t, agent.Hit, 2, "both parties to an order that is held")
	m.declare("BANK", nil).Refused(http.StatusUnprocessableEntity, "receiver", "300 in cash")
	m.declare("BANK", J{"receiver": "D", "clients_cash": "301"}).Refused(http.StatusUnprocessableEntity, "clients_cash")
	m.declare("BANK", J{"receiver": "D", "clients_cash": "200"}).Want(http.StatusCreated)
	require.Equal(t, []string{"100", "200"}, []string{m.Cash("BANK"), m.Cash("D")})

	m.Trade(m.share, "A", "B/clients", 100, "100", m.Date())
	m.price("120")
	m.Fund("A", "50")
	cover := preview("A").Cover
	require.Equal(t, []money.Figure{"2000", "50", "1100"}, []money.Figure{cover.Debt, cover.FromCash, cover.ClientsCash})
	d := As[defaults.Default](m.declare("A", J{"receiver": "C"}))
	require.Equal(t, cover, d.Report.Cover)
	require.Equal(t, []string{"0", "1100", "350"}, []string{m.Cash("A"), m.Cash("C"), m.Cash("B")})
	require.Contains(t, m.members["C"].Topics(), "fund.clients_cash_passed")
	require.EqualValues(t, "350", preview("B").Cover.ClientsCash, "the fund paid for a client's trade")
	closure := J{"reason": "Too soon", "write_off": true}
	m.Operator.Post("/v1/defaults/"+d.ID.String()+"/closure", closure).Refused(http.StatusConflict, "the clients of A are still owed")

	// The dividend was recorded before the move: 390 are the clients', and 60 the house's.
	m.Cycle("optimised")
	require.Equal(t, "450", m.Cash("A"))
	m.Close()
	require.Equal(t, []string{"0", "1490"}, []string{m.Cash("A"), m.Cash("C")})
	require.EqualValues(t, "1590", m.shareOf("A").Owes)
	require.EqualValues(t, "1490", preview("C").Cover.ClientsCash, "it is still theirs, with the new custodian")
}
