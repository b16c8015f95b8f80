package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

// bond admits a bond of 1,000 at 7.3% a year, which makes 0.20 a day.
func (m *market) bond(maturity string, fields J) isin.ISIN {
	return m.Security(With(J{
		"kind": "bond", "par_value": "1000", "coupon_rate": "7.3", "issue_date": "2025-07-30", "maturity_date": maturity, "settlement_lag": 1,
	}, fields))
}

func (m *market) scheduled(bond isin.ISIN) []corporate.Event {
	return List[corporate.Event](m.a, events+"?isin="+string(bond))
}

func TestACouponGoesToWhoeverWasDueToHoldTheBond(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond := m.bond("2030-07-30", J{"record_days": 2})
	m.Issue(bond, "A", 100)
	m.Fund(IssuerCode, "7300")
	m.Trade(bond, "A", "B", 10, "100", monday) // Due on the record date, and late.
	m.Close()
	afterRecord := m.Trade(bond, "A", "C", 10, "100", tuesday)
	require.EqualValues(t, "9998.00", m.c.Order(afterRecord).Amount, "the accrued interest is negative")

	coupons := m.scheduled(bond)
	require.Len(t, coupons, 1)
	path := events + "/" + coupons[0].ID.String()
	require.Equal(t, "coupon 73 "+tuesday+" "+thursday, fmt.Sprint(coupons[0].Kind, " ", coupons[0].AmountPerUnit, " ", coupons[0].RecordDate, " ", coupons[0].PaymentDate))
	m.Issuer().Post(path+"/cancellation", J{"reason": "We would rather not."}).Refused(http.StatusConflict, "bond's terms")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"claim B>A 0 730.00"}, m.remedies(path))
	require.Equal(t, []string{"6570.00", "730.00", "0.00"}, m.cash("A", "B", "C"))
	m.Close()
	require.Len(t, m.scheduled(bond), 1)
}

func TestACouponIsExactAndTakesAWithholding(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond := m.bond("2030-07-30", J{"coupon_rate": "4", "coupons_per_year": 12, "day_count": "30E/360"})
	m.Issue(bond, "A", 3)
	m.Close()
	coupon := m.scheduled(bond)[0]
	require.EqualValues(t, "3.333333333", coupon.AmountPerUnit)
	terms := "PUT " + events + "/" + coupon.ID.String() + "/terms"
	coupon.Withholding = []corporate.Withholding{{Category: "house", Rate: "10"}}
	m.Issuer().Do(terms, coupon.Terms).Want(http.StatusOK)
	coupon.AmountPerUnit = "1"
	m.Issuer().Do(terms, coupon.Terms).Refused(http.StatusConflict, "only its withholding")

	m.Fund(IssuerCode, "10")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"9.00", "1.00"}, m.cash("A", IssuerCode))
}

func TestARedemptionTurnsOrdersAndPledgesIntoCash(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond := m.bond(thursday, J{"coupon_rate": nil})
	m.Issue(bond, "A", 10)
	m.Issue(m.share, "B", 100)
	m.pledge(m.a, bond, 8)
	m.Trade(bond, "A", "B", 2, "99", monday)
	purchase := m.Trade(m.share, "B", "A", 100, "100", monday)
	m.CloseUntil(thursday)
	m.Fund("B", "1980")
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{10, 0}, m.positions(bond, "A", "B"), "an unpaid bond stays where it was")

	m.Fund(IssuerCode, "10000")
	m.Cycle(rulebook.Optimised)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"transformation B>A 0 20.00"}, m.remedies(events+"/"+m.scheduled(bond)[0].ID.String()))
	require.Equal(t, []string{"9980.00", "2000.00"}, m.cash("A", "B"))
	require.Equal(t, []string{" 0 8000.00"}, m.pledges())
	require.Equal(t, settlement.LacksCash, m.a.Order(purchase).Reason, "pledged money buys nothing")
	require.Equal(t, accounts.Removed, m.status(bond))
	require.Zero(t, m.Position(bond, "A"))

	pledges := List[accounts.Restriction](m.c, "/v1/restrictions")
	m.c.Post(fmt.Sprint("/v1/restrictions/", pledges[1].ID, "/release"), nil).Want(http.StatusOK)
	m.Fund("A", "20")
	m.Cycle(rulebook.Line)
	require.Equal(t, settlement.Settled, m.a.Order(purchase).Status)
}

func TestAPartialRedemptionLowersTheLastCouponAndTheRedemption(t *testing.T) {
	t.Parallel()
	for rules, want := range map[string][]string{"sgbv": {"100", "2500.00", "10547.50"}, "brvm": {"75", "2500", "10547"}} {
		t.Run(rules, func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, rules)
			bond := m.bond(nextMonday, J{"issue_date": "2025-08-03"})
			m.Issue(bond, "A", 10)
			m.pledge(m.a, bond, 4)
			m.announce(J{"isin": bond, "kind": "partial_redemption", "amount_per_unit": "250", "ex_date": nil, "record_date": tuesday, "payment_date": wednesday})
			m.Fund(IssuerCode, "20000")
			m.CloseUntil(wednesday)
			m.Cycle(rulebook.Line)
			s := As[accounts.Security](m.a.Get("/v1/securities/" + string(bond)))
			require.Equal(t, []string{"750", want[0], want[1]}, []string{string(s.ParValue), string(s.ReferencePrice), m.Cash("A")})
			require.Len(t, m.pledges(), 2)

			m.CloseUntil(nextMonday)
			m.Cycle(rulebook.Line)
			require.Equal(t, want[2], m.Cash("A"))
			require.Equal(t, "4000", As[accounts.CashBalance](m.a.Get("/v1/members/A/cash")).Restricted.OrZero().String())
		})
	}
}

func TestABuyerPaysForTheParValueThatItGets(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond := m.bond("2030-07-30", J{"coupon_rate": nil})
	m.Issue(bond, "A", 10)
	m.Fund(IssuerCode, "2500")
	terms := J{"isin": bond, "kind": "partial_redemption", "amount_per_unit": "250", "ex_date": nil, "record_date": tuesday}
	m.Issuer().Post(events, m.terms(With(terms, J{"record_date": monday, "ex_date": monday}))).Refused(http.StatusUnprocessableEntity, "too soon")
	m.Issuer().Post(events, m.terms(With(terms, J{"ex_date": monday}))).Refused(http.StatusUnprocessableEntity, "must be left out, or be "+tuesday)
	event := m.announce(terms)
	cost := func(quantity int64, date string) string {
		return string(m.b.Order(m.Trade(bond, "A", "B", quantity, "100", date)).Amount)
	}
	m.Close()
	require.Equal(t, []string{"1000.00", "1500.00"}, []string{cost(1, monday), cost(2, tuesday)}, "before the repayment is paid")
	m.Issuer().Post(event+"/cancellation", J{"reason": "Too late."}).Want(http.StatusConflict)

	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"3000.00", "3000.00"}, []string{cost(3, monday), cost(4, tuesday)}, "and after")
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"claim B>A 0 250.00", "claim B>A 0 750.00"}, m.remedies(event))
}

func TestTradesArePricedByTheRecordDateThatWasAnnounced(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	fields := J{"issue_date": "2025-08-03", "record_days": 3}
	coupon, repaid := m.bond("2030-08-03", fields), m.bond("2030-08-03", J{"coupon_rate": nil})
	repayment := m.announce(J{"isin": repaid, "kind": "partial_redemption", "amount_per_unit": "250", "ex_date": nil, "record_date": thursday, "payment_date": nextMonday})
	m.Close()
	require.Equal(t, wednesday, m.scheduled(coupon)[0].RecordDate.String())

	m.Operator.Post("/v1/holidays", J{"date": thursday, "name": "Announced late"}).Want(http.StatusCreated)
	dueOnRecordDate := m.Trade(coupon, "A", "B", 1, "100", tuesday)
	require.EqualValues(t, "1072.00", m.b.Order(dueOnRecordDate).Amount, "the buyer gets the coupon, so it pays the interest")
	require.Equal(t, thursday, m.event(repayment).RecordDate.String(), "trades that are due later may have been priced without the repayment")
}

func TestABondIsNotGivenInExchangeOnceItIsRedeemed(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	bond := m.Security(J{"kind": "bond", "par_value": "1000", "maturity_date": "2026-08-17"})
	exchange := J{"kind": "exchange", "new_isin": bond, "new_units": 1, "old_units": 1, "amount_per_unit": "5"}
	m.Issuer().Post(events, m.terms(With(exchange, J{"payment_date": "2026-08-18"}))).Refused(http.StatusUnprocessableEntity, "payment_date", "is redeemed")

	event := m.announce(exchange)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, corporate.Unfunded, m.event(event).Status)
	m.CloseUntil("2026-08-17")
	m.Cycle(rulebook.Line)
	require.Equal(t, corporate.Cancelled, m.event(event).Status)
	require.Empty(t, m.alerts())
	require.Equal(t, accounts.Active, As[accounts.Security](m.a.Get("/v1/securities/"+string(m.share))).Status)
	require.Equal(t, []int64{10}, m.positions(m.share, "A"))
}
