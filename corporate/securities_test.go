package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/corporate/register"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

func (m *market) pledge(holder *Caller, security isin.ISIN, quantity int64) {
	holder.Post("/v1/restrictions", J{"reference": m.Reference(), "kind": "pledge", "isin": security, "quantity": quantity, "beneficiary": "C"}).Want(http.StatusCreated)
}

// pledges gives what is pledged to C.
func (m *market) pledges() (inForce []string) {
	for _, r := range List[accounts.Restriction](m.c, "/v1/restrictions") {
		if r.ReleasedOn == 0 {
			inForce = append(inForce, fmt.Sprintf("%s %d %s", r.ISIN, r.Quantity, r.Amount))
		}
	}
	return inForce
}

func (m *market) status(security isin.ISIN) accounts.SecurityStatus {
	return As[accounts.Security](m.a.Get("/v1/securities/" + string(security))).Status
}

// Alliance Assurances gave 3 shares for 5, and later 1 for 2. The holders here are made up.
func TestAllianceAssurancesBonusIssuesComeOutRight(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	alliance := m.Security(J{"isin": "DZ0000010037", "reference_price": "400"})
	holders := []string{"A", "B/clients", "C/clients", "C/foreign", "ISSUER/transit"}
	for i, quantity := range []int64{4_000_003, 1_804_499, 8, 1} {
		m.Issue(alliance, holders[i], quantity)
	}
	m.announce(J{"isin": alliance, "kind": "bonus_issue", "new_units": 3, "old_units": 5})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	// The fractions are 0.8, 0.4, 0.8 and 0.6, which make two whole shares.
	require.Equal(t, []int64{6_400_004, 2_887_198, 12, 1, 2}, m.positions(alliance, holders...))

	event := m.announce(J{
		"isin": alliance, "kind": "bonus_issue", "new_units": 1, "old_units": 2, "fraction_price": "166.67",
		"ex_date": thursday, "record_date": thursday, "payment_date": sunday,
	})
	m.Fund(IssuerCode, "83.33")
	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{9_600_006, 4_330_797, 18, 1, 3}, m.positions(alliance, holders...))
	require.Equal(t, "83.33", m.Cash("C"))
	require.EqualValues(t, 4_643_608, m.funding(event).Credited)
}

func TestAPledgeFollowsItsSecurities(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bonus, reverse, old, given := m.Share("100"), m.Share("100"), m.Share("100"), m.Share("100")
	for _, security := range []isin.ISIN{m.share, bonus, reverse, old} {
		m.Issue(security, "A", 100)
		m.pledge(m.a, security, 95)
	}
	m.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	m.announce(J{"isin": bonus, "kind": "bonus_issue", "new_units": 1, "old_units": 2})
	m.announce(J{"isin": reverse, "kind": "reverse_split", "new_units": 1, "old_units": 10})
	m.announce(J{"isin": old, "kind": "exchange", "new_units": 3, "old_units": 2, "new_isin": given})
	m.CloseUntil(thursday)
	require.Equal(t, accounts.Frozen, m.status(old))
	m.Cycle(rulebook.Line)
	require.ElementsMatch(t, []string{
		fmt.Sprint(m.share, " 190 "), fmt.Sprint(bonus, " 95 "), fmt.Sprint(bonus, " 47 "), fmt.Sprint(reverse, " 9 "), fmt.Sprint(given, " 142 "),
	}, m.pledges())
	require.Equal(t, []accounts.SecurityStatus{accounts.Active, accounts.Removed}, []accounts.SecurityStatus{m.status(m.share), m.status(old)})

	tooMany := m.transfer(m.a, "B", 11, thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, settlement.LacksSecurities, m.a.Order(tooMany).Reason)
}

func TestTheRegisterOfHoldersFollowsASplit(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "C/clients/registered", 100)
	path := fmt.Sprint("/v1/securities/", m.share, "/register")
	holder := J{"identifier": "H1", "name": "Example Holder", "address": "1 Example Street", "nationality": "DZ"}
	m.Issuer().Post(path, J{"reference": "opening", "holders": []J{With(holder, J{"administrator": "C", "quantity": 100})}}).Want(http.StatusCreated)
	m.c.Post("/v1/slips", J{"reference": "undecided", "kind": "to_bearer", "isin": m.share, "quantity": 40, "holder": holder}).Want(http.StatusCreated)
	m.announce(J{"kind": "split", "new_units": 5, "old_units": 1})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.EqualValues(t, 500, m.Position(m.share, "C/clients/registered"))
	require.EqualValues(t, 500, List[register.Entry](m.Issuer(), path)[0].Quantity)
}

func TestTheRegisterIsClosedUntilABonusIssueIsPaid(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "C/clients/registered", 100)
	path := fmt.Sprint("/v1/securities/", m.share, "/register")
	list := J{"reference": "opening", "holders": []J{{"identifier": "H1", "name": "Example Holder", "administrator": "C", "quantity": 100}}}
	m.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 2})
	m.CloseUntil(thursday)
	m.Issuer().Post(path, list).Refused(http.StatusConflict, "register is closed")
	m.Cycle(rulebook.Line)
	m.Issuer().Post(path, list).Want(http.StatusCreated)
}

func TestAConversionWaitsWhileAPositionDiffersFromTheRecord(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	m.CloseUntil(thursday)
	correct := func(from, to string) {
		m.Operator.Post("/v1/corrections", J{
			"reference": m.Reference(), "isin": m.share, "quantity": 1, "from": J{"member": from}, "to": J{"member": to}, "reason": "A mistake.",
		}).Want(http.StatusCreated)
		m.Cycle(rulebook.Line)
	}
	correct("A", "B")
	require.Equal(t, []alert.Kind{"blocked_event"}, m.alerts())
	correct("B", "A")
	require.Equal(t, []int64{200, 0}, m.positions(m.share, "A", "B"))
	require.Empty(t, m.alerts())
}

var rightsISIN = isin.Complete("XS900000001")

func TestRightsAreExercisedByTransferUntilTheDeadline(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.Issue(m.share, "B", 50)
	event := m.announce(J{"kind": "rights_issue", "new_units": 2, "old_units": 5, "subscription_price": "80", "new_isin": rightsISIN, "deadline": sunday})
	elect := func(holder *Caller, rights int64) Answer {
		return holder.Post(event+"/elections", J{"reference": m.Reference(), "rights": rights})
	}
	m.CloseUntil(thursday)
	elect(m.a, 5).Refused(http.StatusConflict, "have not been paid")
	m.Cycle(rulebook.Line)

	m.a.Post("/v1/transfers", J{"reference": "sold", "isin": rightsISIN, "quantity": 20, "receiver": "C"}).Want(http.StatusCreated)
	elect(m.a, 7).Refused(http.StatusUnprocessableEntity, "multiple of 5")
	elect(m.a, 105).Refused(http.StatusUnprocessableEntity, "has 100", "needs 105")
	require.EqualValues(t, "2560.00", As[corporate.Election](elect(m.a, 80)).Amount)
	elect(m.a, 25).Refused(http.StatusUnprocessableEntity, "has 20")
	m.Fund("A", "2560")
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{0, 20, 80}, m.positions(rightsISIN, "A", "C", "ISSUER/cancellation"))

	m.Close()
	elect(m.c, 20).Want(http.StatusCreated) // on the last day, after its last cycle
	m.pledge(m.b, rightsISIN, 10)
	m.Close()
	elect(m.b, 5).Refused(http.StatusConflict, "deadline")
	require.Equal(t, corporate.Closed, m.event(event).Status)
	require.Equal(t, []int64{0, 0}, m.positions(rightsISIN, "B", "ISSUER/cancellation"))
	require.Equal(t, accounts.Removed, m.status(rightsISIN))

	m.Fund("C", "640")
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{132, 50, 8}, m.positions(m.share, "A", "B", "C"))
	require.Equal(t, "3200.00", m.Cash(IssuerCode))
	require.Len(t, List[corporate.Election](m.Issuer(), event+"/elections"), 2)
	require.Len(t, List[corporate.Election](m.c, event+"/elections"), 1)
}

func TestCertificatesAreNumberedWithoutGapsWithinTheEntitlement(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 5000)
	m.Issue(m.share, "B", 1)
	path := m.announce(J{"amount_per_unit": "1"}) + "/certificates"
	ask := func(holder *Caller, quantity int64) Answer {
		return holder.Post(path, J{"reference": m.Reference(), "quantity": quantity})
	}
	ask(m.a, 1).Refused(http.StatusConflict, "record date")
	m.CloseUntil(thursday)
	ask(m.c, 1).Refused(http.StatusUnprocessableEntity, "exceeds the entitlement")
	require.Equal(t, map[int]int{http.StatusCreated: 5, http.StatusUnprocessableEntity: 1}, Together(6, func(int) Answer { return ask(m.a, 1000) }))
	last := As[corporate.Certificate](ask(m.b, 1))

	signOff := fmt.Sprint("/v1/certificates/", last.ID, "/sign-off")
	m.b.Post(signOff, nil).Want(http.StatusNotFound)
	m.Issuer().Post(signOff, nil).Want(http.StatusOK)
	all := List[corporate.Certificate](m.Issuer(), path)
	require.Len(t, all, 6)
	for i, c := range all {
		require.EqualValues(t, i+1, c.Number)
	}
	require.Equal(t, all[5:], List[corporate.Certificate](m.b, path))
	require.Equal(t, thursday, all[5].SignedOffOn.String())
}

func TestResolvingABreakLeavesAnEventsSuspension(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	paper := m.Security(J{"custody": "vault"})
	lot := J{"reference": "L", "isin": paper, "member": "A", "quantity": 100}
	m.Operator.Post("/v1/deposits", lot).Want(http.StatusCreated)
	m.announce(J{"isin": paper, "kind": "split", "new_units": 2, "old_units": 1})
	count := As[accounts.Count](m.Operator.Post("/v1/counts", J{"reference": "C", "isin": paper, "counted": 99}))
	m.CloseUntil(thursday)
	m.Operator.Post(fmt.Sprint("/v1/counts/", count.ID, "/resolution"), J{"resolution": "Miscounted."}).Want(http.StatusOK)
	m.a.Post("/v1/withdrawals", lot).Refused(http.StatusUnprocessableEntity, "suspended")
	m.Cycle(rulebook.Line)
	require.EqualValues(t, 200, m.Position(paper, "A"))
	require.Equal(t, accounts.Active, m.status(paper))
}

func TestARepoOfRightsIsRepaidAfterTheyLapse(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.Fund("A", "1")
	m.Fund("B", "500")
	m.announce(J{"kind": "rights_issue", "new_units": 1, "old_units": 1, "subscription_price": "80", "new_isin": rightsISIN, "deadline": thursday})
	m.CloseUntil(thursday)
	repo := J{
		"reference": "REPO", "operation": "repo", "isin": rightsISIN, "quantity": 100, "amount": "500", "return_amount": "501",
		"trade_date": thursday, "settlement_date": thursday, "return_date": nextMonday,
	}
	m.a.Post("/v1/instructions", With(repo, J{"direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	m.b.Post("/v1/instructions", With(repo, J{"direction": "receive", "counterparty": "A"})).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"501.00", "0.00"}, m.cash("A", "B"))
	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"0.00", "501.00"}, m.cash("A", "B"))
}

func TestPresentedRightsCannotBePresentedAgain(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	event := m.announce(J{"kind": "rights_issue", "new_units": 1, "old_units": 1, "subscription_price": "80", "new_isin": rightsISIN, "deadline": sunday})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	m.a.Post(event+"/elections", J{"reference": "E", "rights": 100}).Want(http.StatusCreated)
	m.Issuer().Post("/v1/transfers", J{"reference": "T", "isin": rightsISIN, "quantity": 100, "category": "cancellation", "receiver": "B"}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	m.b.Post(event+"/elections", J{"reference": "E", "rights": 100}).Refused(http.StatusUnprocessableEntity, "has 0")
}

func TestAPledgeFollowsTheCashOfAnExchange(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	given := m.Share("10")
	m.Issue(m.share, "A", 10)
	m.Issue(given, "B", 90)
	m.pledge(m.a, m.share, 8)
	m.Fund(IssuerCode, "900")
	m.announce(J{"kind": "exchange", "new_isin": given, "new_units": 1, "old_units": 1, "amount_per_unit": "90"})
	m.Trade(given, "B", "A", 90, "10", monday) // It would spend all of the money.
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.ElementsMatch(t, []string{string(given) + " 8 ", " 0 720.00"}, m.pledges())
}
