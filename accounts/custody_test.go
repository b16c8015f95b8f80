package accounts_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

func holdings(m *Market, security isin.ISIN) map[string]int64 {
	held := map[string]int64{}
	for _, h := range List[accounts.Holding](m.Regulator, "/v1/securities/"+string(security)+"/accounts") {
		held[fmt.Sprint(h.Member, " ", h.Category, " ", h.Form)] = h.Quantity
	}
	return held
}

func TestSecuritiesAreCheckedOnAdmission(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Issuer()
	share := J{"isin": "US0378331005", "symbol": "EX", "name": "Example", "kind": "share", "issuer": IssuerCode, "reference_price": "10"}
	bond := With(share, J{"kind": "bond", "coupon_rate": "5", "issue_date": "2026-01-15", "maturity_date": "2031-01-15"})
	for want, body := range map[string]J{
		`isin "US0378331004" has a wrong check digit`: With(share, J{"isin": "US0378331004"}),
		`issuer "NOBODY" is not a member`:             With(share, J{"issuer": "NOBODY"}),
		`reference_price "0" must be above zero`:      With(share, J{"reference_price": "0"}),
		"takes no par value":                          With(share, J{"par_value": "1000"}),
		"maturity_date is required":                   With(bond, J{"maturity_date": nil}),
		`coupons_per_year "5" must be`:                With(bond, J{"coupons_per_year": 5}),
		`first_coupon_date "2027-02-01" must be`:      With(bond, J{"first_coupon_date": "2027-02-01", "coupon_day": 15}),
	} {
		m.Operator.Post("/v1/securities", body).Refused(422, want)
	}
	for kind, code := range map[string]string{"share": "AU0000XVGZA3", "bond": "AN8068571086", "fund": "EU0009652759"} {
		m.Operator.Post("/v1/securities", With(share, J{"isin": code, "kind": kind})).Want(201)
	}
	admitted := As[accounts.Security](m.Operator.Post("/v1/securities", bond))
	require.Equal(t, 1, admitted.CouponsPerYear)
	require.EqualValues(t, "100", admitted.ParValue)
	require.Len(t, List[accounts.Security](m.Exchange, "/v1/securities"), 4)
}

func TestIssueAccountEqualsTheSubAccounts(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	share := m.Share("100")
	for account, quantity := range map[string]int64{"A": 1, "A/clients": 20, "A/clients/registered": 300, "ISSUER/house/registered": 4000, "ISSUER/provision": 50000} {
		m.Issue(share, account, quantity)
	}
	require.Equal(t, map[string]int64{
		"DEPOSITORY issue ": 54321, "A house bearer": 1, "A clients bearer": 20, "A clients registered": 300,
		"ISSUER house registered": 4000, "ISSUER provision bearer": 50000,
	}, holdings(m, share))

	issuance := J{"reference": "I", "isin": share, "member": "A", "quantity": 1}
	for want, change := range map[string]J{
		"holds registered securities only": {"member": IssuerCode},
		"only for the issuer":              {"category": "provision"},
		`category "issue" must be one of`:  {"category": "issue"},
		`form "paper" must be one of`:      {"form": "paper"},
	} {
		m.Operator.Post("/v1/issuances", With(issuance, change)).Refused(422, want)
	}
}

func TestSecuritiesAreCancelledFromTheCancellationAccount(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	cancellation := J{"reference": "C", "isin": share, "member": IssuerCode, "quantity": 4}
	m.Operator.Post("/v1/cancellations", cancellation).Refused(422, "insufficient", "has 0 of")

	a.Post("/v1/transfers", J{"reference": "T", "isin": share, "quantity": 4, "receiver": IssuerCode, "receiver_category": "cancellation"}).Want(201)
	m.Cycle(rulebook.Line)
	m.Operator.Post("/v1/cancellations", cancellation).Want(201)
	require.Equal(t, map[string]int64{"DEPOSITORY issue ": 6, "A house bearer": 6}, holdings(m, share))
}

func TestPaperAndForeignSecuritiesComeAndGoAgainstTheirControlAccount(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank)
	for custody, control := range map[string]string{"vault": "DEPOSITORY vault ", "foreign": "DEPOSITORY foreign_depository "} {
		security := m.Security(J{"custody": custody})
		lodgement := J{"reference": custody, "isin": security, "member": "A", "quantity": 100}
		m.Operator.Post("/v1/issuances", lodgement).Refused(422, "is in "+custody+" custody")
		m.Operator.Post("/v1/deposits", lodgement).Want(201)

		a.Post("/v1/withdrawals", With(lodgement, J{"quantity": 101})).Refused(422, "has 100 of")
		b.Post("/v1/withdrawals", lodgement).Refused(403)
		a.Post("/v1/withdrawals", With(lodgement, J{"quantity": 30})).Want(201)
		require.Equal(t, map[string]int64{control: 70, "A house bearer": 70}, holdings(m, security))
	}
}

func TestBreakSuspendsTheSecurityUntilItIsResolved(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	m.Member("B", accounts.Bank)
	paper := m.Security(J{"custody": "vault"})
	m.Operator.Post("/v1/deposits", J{"reference": "D", "isin": paper, "member": "A", "quantity": 100}).Want(201)
	transfer := J{"reference": "T", "isin": paper, "quantity": 10, "receiver": "B"}
	a.Post("/v1/transfers", transfer).Want(201)

	count := func(n int) accounts.Count {
		return As[accounts.Count](m.Operator.Post("/v1/counts", J{"reference": m.Reference(), "isin": paper, "counted": n}))
	}
	require.Equal(t, "agreed", count(100).Status)
	broken := count(99)
	require.Equal(t, "break", broken.Status)
	require.Contains(t, a.Topics(), "security.suspended")
	require.Equal(t, 1, m.Cycle(rulebook.Optimised).Pending)
	require.Equal(t, settlement.Suspended, a.Order("T").Reason)
	a.Post("/v1/transfers", With(transfer, J{"reference": "U"})).Refused(422, "is suspended until its break is resolved")

	m.Operator.Post("/v1/corrections", J{"reference": "C", "isin": paper, "quantity": 1, "from": J{"member": "A"}, "reason": "One was miscounted"}).Want(201)
	m.Operator.Post("/v1/counts/"+broken.ID.String()+"/resolution", J{"resolution": "Corrected by C"}).Want(200)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled)
	require.Equal(t, map[string]int64{"DEPOSITORY vault ": 99, "A house bearer": 89, "B house bearer": 10}, holdings(m, paper))
	require.Empty(t, List[J](m.Operator, "/v1/alerts?open=true"))
}

func TestSixthBlockOfFiveThousandIsRefused(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 5000)
	require.Equal(t, map[int]int{201: 5, 422: 1}, Together(6, func(i int) Answer {
		return a.Post("/v1/restrictions", J{"reference": fmt.Sprint("B", i), "kind": "block", "isin": share, "quantity": 1000})
	}))
}

func TestPledgeIsNotDeliveredUntilItsBeneficiaryReleasesIt(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b, c := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Member("C", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 100)
	pledge := As[accounts.Restriction](a.Post("/v1/restrictions", J{"reference": "P", "kind": "pledge", "isin": share, "quantity": 60, "beneficiary": "B"}))
	a.Post("/v1/transfers", J{"reference": "T", "isin": share, "quantity": 50, "receiver": "C"}).Want(201)
	m.Cycle(rulebook.Optimised)
	require.EqualValues(t, 10, a.Order("T").LacksSecurities)

	release := "/v1/restrictions/" + pledge.ID.String() + "/release"
	a.Post(release, nil).Refused(403, "only B")
	c.Post(release, nil).Refused(404)
	b.Post(release, nil).Want(200)
	b.Post(release, nil).Want(200)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled)
}

func TestBalancesCannotOverflow(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	m.Member("A", accounts.Bank)
	for range 10 {
		m.Fund("A", "100000000000000000")
	}
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "X", "member": "A", "direction": "in", "amount": "1"}).Refused(422, "the most that an account holds")
	require.Equal(t, "1000000000000000000", m.Cash("A"))
}
