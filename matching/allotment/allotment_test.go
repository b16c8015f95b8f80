package allotment_test

import (
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/matching/allotment"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func statuses(c *Caller, path string) (all []string) {
	for _, l := range List[allotment.Line](c, path+"/lines") {
		all = append(all, fmt.Sprint(l.Member, " ", l.Status, " ", l.Paid))
	}
	return all
}

// The figures are UMOA-Titres' results for Niger's auction of 2026-10-01.
func TestATreasuryAuctionSettlesAtItsPublishedAmounts(t *testing.T) {
	t.Parallel()
	m := NewOn(t, "brvm", "2026-10-02")
	bank := m.Member("A", accounts.Bank)
	m.Member("B", accounts.Bank)
	bill := m.Security(J{
		"kind": "bond", "par_value": "1000000", "reference_price": "920000", "issue_date": "2026-10-02", "maturity_date": "2027-09-30",
	})
	bond := m.Security(J{
		"kind": "bond", "par_value": "10000", "reference_price": "9300", "coupon_rate": "6.15",
		"issue_date": "2024-07-15", "maturity_date": "2029-07-15",
	})
	result := J{"reference": "OAT", "isin": bond, "settlement_date": "2026-10-02"}
	award := J{"member": "A", "face_amount": "2775340000", "price_percent": "93.2016"}
	for words, spoilt := range map[string]J{
		"multiple of the par": {"face_amount": "15000"}, "which gives 2623603722": {"amount": "2623603721"},
		"which gives 277534": {"quantity": 5}, "in one way": {"price": "9320"}, "is not a member": {"member": "Z"},
		"0.93% of par": {"price_percent": nil, "price": "93.2016"}, "9320.16% of par": {"price_percent": "9320.16"},
		"no coupon": {"price_percent": nil, "discount_rate": "8"}, "for the issuer": {"category": "transit"},
	} {
		m.CentralBank.Post("/v1/allotments", With(result, J{"awards": []J{award, With(award, spoilt)}})).Refused(422, words)
	}
	result["awards"] = []J{award}
	bank.Post("/v1/allotments", result).Refused(403, "only the issuer")
	require.Empty(t, List[J](m.Operator, "/v1/orders"))
	require.EqualValues(t, "2623603722", As[allotment.Allotment](m.CentralBank.Post("/v1/allotments", result).Want(201)).Unpaid)

	const file = "Soumissionnaire;Montant retenu;Taux\nA;4 573 000 000;8,0000\nB;1 000 000;7,5\nTotal;4 574 000 000;\n"
	route := fmt.Sprint("POST /v1/allotments?reference=BAT&settlement_date=2026-10-02&isin=", bill)
	for _, inPercent := range []string{"Adhérent;Quantité;Prix\nA;1;92,5 %\n", "member;quantity;Prix (%)\nA;1;92,5\n"} {
		m.CentralBank.Upload(route, "text/csv", []byte(inPercent)).Refused(422, "takes a sum of money")
	}
	answer := m.CentralBank.Upload(route, "text/csv", []byte(file)).Want(201)
	require.Equal(t, []any{J{"line": 4.0, "text": "Total"}}, As[J](answer)["left_out"])
	m.CentralBank.Upload(route, "text/csv", []byte(file)).Want(200)
	require.EqualValues(t, 4574, As[J](answer)["unprovided"])
	path, issuer := fmt.Sprint("/v1/allotments/", As[J](answer)["id"]), fmt.Sprint(As[J](answer)["placer"])

	m.Issue(bill, issuer+"/provision", 4574)
	m.Fund("A", "4203095111")
	m.Cycle("line")
	require.Equal(t, []string{"A paid 4203095111", "B unpaid 0"}, statuses(m.Issuer(), path))
	require.Equal(t, []string{"A paid 4203095111"}, statuses(bank, path))
	require.EqualValues(t, "4203095111", As[allotment.Allotment](bank.Get(path)).Amount)
	require.Equal(t, "4203095111", m.Cash(issuer))
	require.EqualValues(t, 4573, m.Position(bill, "A"))

	m.Issuer().Post(path+"/cancellation", J{"reason": "No"}).Refused(403, "only its sender")
	m.CentralBank.Post(path+"/cancellation", J{"reason": "Never paid"}).Want(200)
	require.Equal(t, []string{"A paid 4203095111", "B cancelled 0"}, statuses(m.Regulator, path))
	bank.Get("/v1/messages").Want(200)
}

func TestAnIssuersAllotmentDebitsOnlyThoseWhoAccept(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'brvm'\n[matching]\nunmatched_days = 1")
	share := m.Share("500")
	members, awards := map[string]*Caller{}, []J{}
	for _, code := range []string{"A", "B", "C"} {
		members[code] = m.Member(code, accounts.Bank)
		m.Fund(code, "9000")
		awards = append(awards, J{"member": code, "category": "clients", "quantity": 10, "price": "500"})
	}
	send := func() (string, allotment.Allotment) {
		result := J{"reference": m.Reference(), "isin": share, "settlement_date": Start, "awards": awards}
		a := As[allotment.Allotment](m.Issuer().Post("/v1/allotments", result).Want(201))
		return fmt.Sprint("/v1/allotments/", a.ID), a
	}
	path, a := send()
	m.Issue(share, string(a.Placer)+"/provision", 30)
	require.Zero(t, m.Cycle("line").Settled)
	require.Contains(t, members["C"].Topics(), "allotment.offered")

	accept := func(int) Answer { return members["A"].Post(path+"/acceptance", nil) }
	require.Equal(t, map[int]int{http.StatusOK: 4}, Together(4, accept))
	members["A"].Post(path+"/refusal", J{"reason": "Too late"}).Refused(409, "no line that awaits")
	members["B"].Post(path+"/refusal", J{"reason": "Not ours"}).Want(200)
	members["B"].Post(path+"/acceptance", nil).Want(409)
	m.Issuer().Post(path+"/acceptance", nil).Want(409)
	require.Equal(t, 1, m.Cycle("line").Settled)

	second, _ := send()
	members["B"].Post(second+"/acceptance", nil).Want(200)
	m.Issuer().Post(second+"/cancellation", J{"reason": "Sent twice"}).Want(200)
	require.Equal(t, []string{"A withdrawn 0", "B unpaid 0", "C withdrawn 0"}, statuses(m.Issuer(), second))

	m.Close()
	require.Equal(t, "C offered 0", statuses(m.Issuer(), path)[2])
	m.Close()
	members["C"].Post(path+"/acceptance", nil).Want(409)
	require.Equal(t, []string{"A paid 5000", "B refused 0", "C lapsed 0"}, statuses(m.Issuer(), path))
	require.Equal(t, []string{"4000", "9000", "9000"}, []string{m.Cash("A"), m.Cash("B"), m.Cash("C")})
}
