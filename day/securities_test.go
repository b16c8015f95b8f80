package day_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
)

func (m brokers) amend(security isin.ISIN, fields J) Answer {
	return m.Operator.Do("PATCH /v1/securities/"+string(security), fields)
}

// bond admits a bond of 1,000, whose yearly coupon is due on 10 August.
func (m brokers) bond(rate string) isin.ISIN {
	return m.Security(J{"kind": "bond", "par_value": "1000", "coupon_rate": rate, "issue_date": "2025-08-10", "maturity_date": "2030-08-10"})
}

func TestPendingTradesArePricedAgainOnMendedTerms(t *testing.T) {
	m := newBrokers(t, "sgbv")
	bond := m.bond("65")
	m.Issue(bond, "A", 100)
	trade := m.Trade(bond, "A", "B", 10, "100", Start)
	m.a.Post("/v1/transfers", J{"reference": "T", "isin": bond, "receiver": "B", "quantity": 1, "settlement_date": thursday}).Want(201)

	amended := As[day.AmendedSecurity](m.amend(bond, J{"coupon_rate": "6.5", "reason": "A point was left out"}))
	require.Len(t, amended.Repriced, 1)
	repriced := amended.Repriced[0]
	require.Equal(t, trade+" 16304.11 10630.41", fmt.Sprint(repriced.Reference, " ", repriced.FormerAmount, " ", repriced.Amount))
	require.Equal(t, 1, amended.Kept)
	require.Empty(t, As[day.AmendedSecurity](m.amend(bond, J{"coupon_rate": "6.50"})).Repriced)
	require.Contains(t, m.b.Topics(), "security.amended")
	require.Contains(t, m.Regulator.Topics(), "security.amended")

	m.Fund("B", "10630.41")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, "10630.41", m.Cash("A"))
	require.EqualValues(t, 11, m.Position(bond, "B"))
}

func TestAWrongISINIsMendedAndClosedDaysKeepIt(t *testing.T) {
	m := newBrokers(t, "sgbv")
	const right = "US0378331005"
	m.Issue(m.share, "A", 10)
	m.Trade(m.share, "A", "B", 1, "450", Start)
	m.Close()
	statement := string(m.a.Get("/v1/members/A/statements/" + Start).Body)
	m.amend(m.share, J{"isin": m.Share("1")}).Refused(409, "already exists")
	m.amend(m.share, J{"isin": "US0378331006"}).Refused(422, "isin")

	m.amend(m.share, J{"isin": right}).Want(200)
	require.EqualValues(t, 10, m.Position(right, "A"))
	require.Equal(t, statement, string(m.a.Get("/v1/members/A/statements/"+Start).Body))
	m.Security(J{"isin": m.share})
	m.Fund("B", "450")
	m.CloseUntil(thursday)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled)
	m.Close()
}

func TestIssuerKindAndCustodyAreMended(t *testing.T) {
	m := newBrokers(t, "sgbv")
	right := m.Member("RIGHT", accounts.Issuer)
	m.Issue(m.share, "A/clients", 10)
	event := m.dividend(thursday, thursday, sunday)
	asked := As[J](m.Issuer().Post("/v1/identifications", J{"reference": "I", "isin": m.share, "statutes": "12"}))
	m.amend(m.share, J{"issuer": "RIGHT"}).Refused(409, "must be over or cancelled first")
	m.Issuer().Post(event+"/cancellation", J{"reason": "Not ours"}).Want(200)
	m.amend(m.share, J{"issuer": "NOBODY"}).Refused(422, "is not a member")
	m.amend(m.share, J{"issuer": "RIGHT"}).Want(200)
	require.Equal(t, "cancelled", As[J](m.a.Get(fmt.Sprint("/v1/identifications/", asked["id"])))["status"])
	right.Post("/v1/identifications", J{"reference": "I", "isin": m.share, "statutes": "12"}).Want(201)

	m.amend(m.share, J{"custody": "vault"}).Want(200)
	count := As[accounts.Count](m.Operator.Post("/v1/counts", J{"reference": "C", "isin": m.share, "counted": 10}))
	require.EqualValues(t, 10, count.Booked)

	m.amend(m.share, J{"coupon_rate": "5"}).Refused(422, "takes no par value")
	terms := J{"kind": "bond", "par_value": "1000", "coupon_rate": "5", "issue_date": "2025-01-15", "maturity_date": "2030-01-15"}
	m.amend(m.share, With(terms, J{"maturity_date": "9999-12-30"})).Refused(422, "maturity_date")
	m.amend(m.share, With(terms, J{"maturity_date": "2026-01-15"})).Refused(422, "is before the business date")
	require.Equal(t, 1, As[day.AmendedSecurity](m.amend(m.share, terms)).CouponsPerYear)
	require.Empty(t, As[day.AmendedSecurity](m.amend(m.share, J{"without": "coupons"})).CouponRate)
	require.Zero(t, As[day.AmendedSecurity](m.amend(m.share, J{"kind": "fund"})).BondTerms)
}

func TestTheExchangeAmendsOnlyTheReferencePrice(t *testing.T) {
	m := newBrokers(t, "sgbv")
	route := "PATCH /v1/securities/" + string(m.share)
	m.Exchange.Do(route, J{"reference_price": "460", "name": "Other"}).Refused(403, "only")
	m.Exchange.Do(route, J{"kind": "fund"}).Refused(403, "only")
	m.Exchange.Do(route, J{"reference_price": "460"}).Want(200)
	require.EqualValues(t, "460", As[accounts.Security](m.a.Get("/v1/securities/"+string(m.share))).ReferencePrice)
}

func TestAMistakenAdmissionIsWithdrawnAndItsISINAdmittedAgain(t *testing.T) {
	m := newBrokers(t, "sgbv")
	withdraw := func(security isin.ISIN) Answer {
		return m.Operator.Post("/v1/securities/"+string(security)+"/withdrawal", J{"reason": "Admitted by mistake"})
	}
	traded, bond := m.Share("10"), m.bond("5")
	m.Issue(m.share, "A", 1)
	m.Trade(traded, "A", "B", 1, "10", Start)
	m.Close()
	withdraw(m.share).Refused(409, "outstanding")
	withdraw(traded).Refused(409, "pending")

	require.Equal(t, accounts.Removed, As[accounts.Security](withdraw(bond)).Status)
	withdraw(bond).Want(200)
	m.amend(bond, J{"coupon_rate": "6"}).Refused(409, "removed")
	m.Security(J{"isin": bond, "reference_price": "77"})
	again := As[accounts.Security](m.a.Get("/v1/securities/" + string(bond)))
	require.Equal(t, "share active 77", fmt.Sprint(again.Kind, " ", again.Status, " ", again.ReferencePrice))
}

func TestANoticeIsWithdrawn(t *testing.T) {
	m := newBrokers(t, "sgbv")
	n := As[accounts.Notice](m.Operator.Post("/v1/notices", J{"reference": "N", "title": "Hours", "text": "Wrong"}))
	m.Operator.Post(fmt.Sprint("/v1/notices/", n.Number, "/withdrawal"), J{"reason": "Sent too soon"}).Want(200)
	require.Equal(t, "Sent too soon", List[accounts.Notice](m.a, "/v1/notices")[0].WithdrawnBecause)
	require.Contains(t, m.a.Topics(), "notice.withdrawn")
}

func TestAMistypedCouponRateIsAmendedWithItsCoupon(t *testing.T) {
	for name, seenOn := range map[string]string{"announced": tuesday, "recorded": "2026-08-10"} {
		t.Run(name, func(t *testing.T) {
			m := newBrokers(t, "sgbv")
			bond := m.bond("65")
			m.Issue(bond, "A", 100)
			m.Fund(IssuerCode, "65000")
			m.CloseUntil(seenOn)
			events := As[day.AmendedSecurity](m.amend(bond, J{"coupon_rate": "6.5"})).Events
			require.Len(t, events, 1)
			require.EqualValues(t, "65", events[0].AmountPerUnit)
			m.CloseUntil("2026-08-10")
			m.Cycle(rulebook.Line)
			require.Equal(t, "6500.00", m.Cash("A"))
		})
	}
}

func TestAMistypedMaturityMovesTheCouponAndCanBeMovedBack(t *testing.T) {
	m := newBrokers(t, "sgbv")
	bond := m.bond("5")
	m.Issue(bond, "A", 10)
	m.Fund(IssuerCode, "1000")
	m.Close()
	outcome := func(maturity string) (events []string) {
		for _, e := range As[day.AmendedSecurity](m.amend(bond, J{"maturity_date": maturity})).Events {
			events = append(events, fmt.Sprint(e.Status, " ", e.PaymentDate))
		}
		return events
	}
	require.Equal(t, []string{"cancelled 2026-08-10", "announced 2026-08-12"}, outcome("2030-08-12"))
	require.Equal(t, []string{"cancelled 2026-08-12", "announced 2026-08-10"}, outcome("2030-08-10"))
	m.CloseUntil("2026-08-12")
	m.Cycle(rulebook.Line)
	require.Equal(t, "500.00", m.Cash("A"))
}

func TestABondInDefaultIsGivenNewTerms(t *testing.T) {
	m := newBrokers(t, "sgbv")
	bond := m.Security(J{"kind": "bond", "par_value": "1000", "issue_date": "2025-07-29", "maturity_date": wednesday})
	m.Issue(bond, "A", 10)
	m.CloseUntil(wednesday)
	m.Cycle(rulebook.Line)
	m.CloseUntil(sunday)

	amended := As[day.AmendedSecurity](m.amend(bond, J{"maturity_date": "2026-08-10", "par_value": "600", "reason": "The holders' meeting"}))
	require.Len(t, amended.Events, 2)
	require.Equal(t, accounts.Active, amended.Status)
	m.Trade(bond, "A", "B", 1, "100", sunday)
	m.Fund("B", "600")
	m.Fund(IssuerCode, "6000")
	for _, date := range []string{"2026-08-05", "2026-08-10"} {
		m.CloseUntil(date)
		m.Cycle(rulebook.Line)
	}
	require.Equal(t, []string{"6000.00", "600.00"}, []string{m.Cash("A"), m.Cash("B")})
	require.Zero(t, m.Position(bond, "A"))
}

func TestANoticeOnARepricedTradeIsHeldToItsNewAmount(t *testing.T) {
	m := newBrokers(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	bond := m.bond("65")
	trade := m.Trade(bond, "A", "B", 10, "100", Start)
	m.amend(bond, J{"coupon_rate": "6.5"}).Want(200)
	notice := J{"reference": "N", "trade": trade, "side": "buy", "collector": "BANK", "quantity": 10, "net_amount": "10650"}
	require.Equal(t, "10630.41", As[J](m.b.Post("/v1/execution-notices", notice))["gross_amount"])
}
