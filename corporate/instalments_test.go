package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

func securityPath(bond isin.ISIN) string { return "/v1/securities/" + string(bond) }

func repayments(datesAndAmounts ...string) (list []J) {
	for i := 0; i < len(datesAndAmounts); i += 2 {
		list = append(list, J{"date": datesAndAmounts[i], "amount": datesAndAmounts[i+1]})
	}
	return list
}

func (m *market) flows(bond isin.ISIN) (lines []string) {
	for _, f := range As[corporate.CashFlows](m.a.Get(securityPath(bond) + "/cash-flows").Want(http.StatusOK)).Flows {
		lines = append(lines, fmt.Sprint(f.Date, " ", f.Kind, " ", f.Amount, map[bool]string{true: " past"}[f.Past]))
	}
	return lines
}

func (m *market) valuation(bond isin.ISIN, query string) corporate.Valuation {
	return As[corporate.Valuation](m.a.Get(securityPath(bond) + "/valuation?" + query).Want(http.StatusOK))
}

// scheduledPath gives the path of a bond's latest event of a kind.
func (m *market) scheduledPath(bond isin.ISIN, kind corporate.Kind) (path string) {
	for _, e := range m.scheduled(bond) {
		if e.Kind == kind {
			path = events + "/" + e.ID.String()
		}
	}
	return path
}

func (m *market) countAlerts(kind alert.Kind) (n int) {
	for _, a := range List[alert.Alert](m.Operator, "/v1/alerts?open=true") {
		if a.Kind == kind {
			n++
		}
	}
	return n
}

func (m *market) cashForecast(member string) (lines []string) {
	for _, c := range As[settlement.Forecast](m.Operator.Get("/v1/members/" + member + "/forecast").Want(http.StatusOK)).Cash {
		lines = append(lines, fmt.Sprint(c.Date, " +", c.In, " -", c.Out))
	}
	return lines
}

func TestTermsGiveThePublishedFigures(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	accrued := func(terms J) string {
		bond := m.Security(With(J{"kind": "bond", "par_value": "10000"}, terms))
		return m.valuation(bond, "date=2026-08-18&price=10000").Accrued.OrZero().StringFixed(2)
	}
	assert.Equal(t, "277.49", accrued(J{
		"coupon_rate": "6.5", "issue_date": "2024-03-12", "maturity_date": "2029-03-12", "withholding_rate": "2", "accrue_net": true,
	}))
	assert.Equal(t, "362.57", accrued(J{
		"coupon_rate": "7.5", "coupons_per_year": 2, "issue_date": "2025-02-24", "first_coupon_date": "2025-08-24", "maturity_date": "2028-02-20",
	}))

	// Niger's auction of 1 October 2026, as UMOA-Titres published it.
	bill := m.Security(J{"kind": "bond", "instrument": "bill", "par_value": "1000000", "maturity_date": "2027-09-30"})
	v := m.valuation(bill, "date=2026-10-02&discount_rate=8&quantity=4573")
	assert.Equal(t, "364 8.7041 4203095111", fmt.Sprint(v.Days, " ", v.Yield, " ", v.Amount))
	assert.EqualValues(t, "8", m.valuation(bill, "date=2026-10-02&yield=8.70406").DiscountRate)
	m.a.Get(securityPath(bill)+"/valuation?date=2027-09-26&yield=-7200").Refused(http.StatusUnprocessableEntity, "no price")
	bond := m.Security(J{"kind": "bond", "par_value": "10000", "coupon_rate": "6.15", "issue_date": "2026-07-15", "maturity_date": "2029-07-15"})
	v = m.valuation(bond, "date=2026-10-02&price=9320.16&quantity=277534")
	assert.Equal(t, "9 2623603722", fmt.Sprint(v.Yield, " ", v.Amount))
	assert.Equal(t, "93.2016", m.valuation(bond, "date=2026-10-02&yield=9").PricePercent.OrZero().StringFixed(4))
	m.a.Get(securityPath(bond)+"/valuation?discount_rate=8").Refused(http.StatusUnprocessableEntity, "for a bill")
	m.a.Get(securityPath(bill)+"/valuation?discount_rate=800").Refused(http.StatusUnprocessableEntity, "no price")
}

func TestRepaymentsAreCheckedLoadedAndAmended(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	sukuk := m.bond("2028-07-30", J{"instrument": "sukuk", "repayments": repayments("2026-01-30", "500", "2027-07-30", "400", "2028-07-30", "600")})
	require.EqualValues(t, "1500", As[accounts.Security](m.a.Get(securityPath(sukuk))).OriginalParValue)
	patch := "PATCH " + securityPath(sukuk)
	for words, terms := range map[string]J{
		"add up to 900":           {"repayments": repayments("2027-07-30", "300", "2028-07-30", "600")},
		"outside the bond's life": {"repayments": repayments("2027-07-30", "400", "2029-07-30", "600")},
		"end on the maturity":     {"repayments": repayments("2027-07-30", "1000")},
		"twice":                   {"repayments": repayments("2028-07-30", "500", "2028-07-30", "500")},
		"coupon dates":            {"first_repayment_date": "2027-07-29"},
		"with a list":             {"first_repayment_date": "2027-07-30", "repayments": repayments("2028-07-30", "1000")},
		"at least the par value":  {"original_par_value": "999"},
		"accrues net":             {"accrue_net": true},
		"takes no coupon":         {"instrument": "bill"},
	} {
		m.Operator.Do(patch, terms).Refused(http.StatusUnprocessableEntity, words)
	}
	dueToday := m.bond("2028-07-30", J{"coupon_rate": nil, "repayments": repayments(monday, "400", "2028-07-30", "600")})
	require.Equal(t, monday+" partial_redemption 400", m.flows(dueToday)[0])
	m.Close()
	m.Operator.Do(patch, J{"first_repayment_date": thursday, "redemption_premium": "10"}).Want(http.StatusOK)
	require.Equal(t, []string{
		"2026-07-30 profit_distribution 73", "2026-07-30 partial_redemption 333.33",
		"2027-07-30 profit_distribution 48.66691", "2027-07-30 partial_redemption 333.33",
		"2028-07-30 profit_distribution 24.33382", "2028-07-30 full_redemption 343.34",
	}, m.flows(sukuk))
	m.Operator.Do(patch, J{"repayments": repayments(thursday, "900", "2028-07-30", "100")}).Want(http.StatusOK)
	require.Equal(t, "2026-07-30 partial_redemption 900", m.flows(sukuk)[1])

	m.Operator.Post(m.scheduledPath(sukuk, corporate.PartialRedemption)+"/cancellation", J{"reason": "The holders agreed to wait."}).
		Want(http.StatusOK)
	require.Equal(t, "2028-07-30 full_redemption 1010", m.flows(sukuk)[4], "what is not repaid is left for maturity")

	loaded := isin.Complete("XS000009902")
	table := "isin,symbol,name,kind,issuer,reference_price,par_value,maturity_date,repayments\n" +
		string(loaded) + ",L,Loaded,bond," + IssuerCode + ",1000,1000,2028-03-12,2027-03-12=250.50; 2028-03-12=749.50\n"
	m.Operator.Upload("POST /v1/imports/securities", "text/csv", []byte(table)).Want(http.StatusCreated)
	require.Equal(t, []string{"2027-03-12 partial_redemption 250.5", "2028-03-12 full_redemption 749.5"}, m.flows(loaded))
}

func TestInstalmentsByParRunToMaturity(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	bond := m.bond(nextMonday, J{
		"day_count": "ACT/365", "issue_date": "2026-07-20", "reference_price": "1000", "repayments": repayments(wednesday, "500", nextMonday, "500"),
	})
	m.Issue(bond, "A", 100)
	m.pledge(m.a, bond, 40)
	require.Equal(t, []string{wednesday + " +50000 -0", nextMonday + " +50230 -0"}, m.cashForecast("A"))
	require.Equal(t, []string{wednesday + " +0 -50000", nextMonday + " +0 -50230"}, m.cashForecast(IssuerCode))
	m.Fund(IssuerCode, "100230")
	m.Trade(bond, "A", "B", 10, "1000", monday) // Due on the record date, and late.
	m.CloseUntil(wednesday)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"claim B>A 0 5000"}, m.remedies(m.scheduledPath(bond, corporate.PartialRedemption)))
	s := As[accounts.Security](m.a.Get(securityPath(bond)))
	require.Equal(t, "500 1000 500", fmt.Sprint(s.ParValue, " ", s.OriginalParValue, " ", s.ReferencePrice))
	require.Len(t, m.pledges(), 2)

	m.CloseUntil(nextMonday)
	m.Cycle(rulebook.Line)
	require.Equal(t, "0", m.Cash(IssuerCode))
	require.Equal(t, accounts.Removed, m.status(bond))
	require.Equal(t, []string{
		wednesday + " partial_redemption 500 past", nextMonday + " coupon 2.3 past", nextMonday + " full_redemption 500 past",
	}, m.flows(bond))
}

func TestADrawingTakesPledgesAndPendingOrdersWithIt(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	bond := m.bond("2029-07-30", J{"first_repayment_date": thursday, "repayment_method": "number", "redemption_premium": "10"})
	m.Issue(bond, "A", 81)
	m.Issue(bond, "B", 16)
	m.Issue(bond, "C", 3)
	m.pledge(m.a, bond, 40)
	m.Fund(IssuerCode, "32550")
	m.Trade(bond, "B", "C", 16, "1000", monday) // C lacks the cash.
	m.CloseUntil(thursday)
	require.Equal(t, accounts.Frozen, m.status(bond))
	m.Cycle(rulebook.Line)

	drawing := m.scheduledPath(bond, corporate.Drawing)
	e := m.event(drawing)
	require.Equal(t, "paid 1/4 "+e.ID.String(), fmt.Sprint(e.Status, " ", e.DrawnShare, " ", e.Seed))
	require.Equal(t, []int64{61, 12, 2}, m.positions(bond, "A", "B", "C"))
	require.Equal(t, "0", m.Cash(IssuerCode))
	require.Equal(t, accounts.Active, m.status(bond))
	require.ElementsMatch(t, []string{string(bond) + " 30 ", " 0 10100"}, m.pledges())
	require.Equal(t, []string{"transformation B>C 12 17162", "claim C>B 0 4040"}, m.remedies(drawing))
	require.Equal(t, []string{"claim C>B 0 1168"}, m.remedies(m.scheduledPath(bond, corporate.Coupon)))
	m.Operator.Post(drawing+"/reversal", J{"reason": "Drawn in error"}).Refused(http.StatusConflict, "drawing")

	m.Fund("C", "17162")
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []int64{61, 0, 14}, m.positions(bond, "A", "B", "C"))

	m.Operator.Do("PATCH "+securityPath(bond), J{"maturity_date": "2030-07-30"}).Want(http.StatusOK)
	flows := As[corporate.CashFlows](m.a.Get(securityPath(bond) + "/cash-flows")).Flows
	require.EqualValues(t, "25", flows[1].Drawn, "the draw stands")
}

func TestABondIsRedeemedOnceThoughRepaymentsOverlap(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	// All three have their record date on Monday or Tuesday, and the issuer has no money until Wednesday.
	bond := m.bond(thursday, J{
		"coupon_rate": nil, "record_days": 2, "repayment_method": "number",
		"repayments": repayments(tuesday, "250", wednesday, "250", thursday, "500"),
	})
	m.Issue(bond, "A", 80)
	m.Issue(bond, "B", 20)
	m.Close()
	m.Cycle(rulebook.Line)
	m.Close()
	m.Fund(IssuerCode, "200000")
	for _, left := range [][]int64{{60, 15}, {40, 10}, {0, 0}} {
		m.Cycle(rulebook.Line)
		require.Equal(t, left, m.positions(bond, "A", "B"))
		m.Close()
	}
	require.Equal(t, []string{"80000", "20000", "100000"}, m.cash("A", "B", IssuerCode))
	require.Equal(t, accounts.Removed, m.status(bond))
	require.Empty(t, m.alerts())
}

func TestAFloatingCouponWaitsForItsRate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	bond := m.bond(thursday, J{"floating": true, "day_count": "ACT/365", "first_coupon_date": tuesday, "issue_date": "2026-07-18"})
	m.Issue(bond, "A", 100)
	m.Fund(IssuerCode, "100280")
	rate, fixing := "PUT "+securityPath(bond)+"/rate", J{"period_start": tuesday, "rate": "14.6"}
	m.a.Do(rate, fixing).Want(http.StatusForbidden)
	m.Issuer().Do(rate, J{"period_start": wednesday, "rate": "5"}).Refused(http.StatusUnprocessableEntity, "first day")
	m.Close()
	require.Equal(t, 1, m.countAlerts("unfixed_rate"))
	m.Issuer().Do(rate, fixing).Refused(http.StatusConflict, "has begun")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, "100200", m.Cash("A"), "the first coupon and the par")

	m.Operator.Do(rate, fixing).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	require.Equal(t, "100280", m.Cash("A"))
	require.Zero(t, m.countAlerts("unfixed_rate"))
	require.Empty(t, m.alerts())
}

func TestNothingThatABondOwesIsForgotten(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	recorded := m.bond("2030-07-28", J{"issue_date": "2025-07-28", "record_days": 3})
	m.bond("2030-07-27", J{"issue_date": "2025-07-27"})
	maturing := m.bond(wednesday, J{"coupon_rate": nil})
	m.Issue(recorded, "A", 10)
	m.Issue(maturing, "B", 1)
	m.Fund(IssuerCode, "1730")
	m.Close()
	require.Equal(t, 2, m.countAlerts("payment_at_admission"))
	m.Cycle(rulebook.Line)
	require.Equal(t, "730", m.Cash("A"), "the bond came between the record date and the payment")

	m.Operator.Post(m.scheduledPath(maturing, corporate.FullRedemption)+"/cancellation", J{"reason": "In dispute"}).Want(http.StatusOK)
	require.Equal(t, 1, m.countAlerts("unredeemed_bond"))
	m.CloseUntil(wednesday)
	redemption := m.validated(J{"isin": maturing, "kind": "full_redemption", "ex_date": nil})
	m.Close()
	m.Cycle(rulebook.Line)
	require.Zero(t, m.countAlerts("unredeemed_bond"))
	m.Operator.Post(redemption+"/reversal", J{"reason": "Paid in error"}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	m.Close()
	require.Equal(t, 1, m.countAlerts("unredeemed_bond"))
}

func TestTaxGoesByStandingRatesAndDeclaredClasses(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	share := m.Security(J{"kind": "share", "reference_price": "17000", "withholding_rate": "12"})
	m.Issue(share, "A", 100)
	m.Issue(share, "B", 10)
	dividend := m.announce(J{"isin": share, "amount_per_unit": "800", "payment_date": nextMonday})
	require.Equal(t, []string{nextMonday + " +7040 -0"}, m.cashForecast("B"))
	require.Equal(t, []string{nextMonday + " +0 -88000"}, m.cashForecast(IssuerCode))
	declare := func(by *Caller, class string, quantity int) Answer {
		return by.Do("PUT "+dividend+"/declaration", J{"classes": []J{{"class": class, "quantity": quantity}}})
	}
	declare(m.a, "company", 1).Refused(http.StatusConflict, "by class")

	classes := []J{{"class": "individual", "rate": "12"}, {"class": "company", "rate": "10"}}
	m.Operator.Do("PATCH "+securityPath(share), J{"class_rates": classes}).Want(http.StatusOK)
	declare(m.a, "company", 101).Refused(http.StatusUnprocessableEntity, "beyond the position")
	declare(m.a, "charity", 1).Refused(http.StatusUnprocessableEntity, "class")
	declare(m.c, "company", 1).Refused(http.StatusUnprocessableEntity, "no position")
	declare(m.b, "company", 10).Want(http.StatusOK)
	m.CloseUntil(thursday)
	require.EqualValues(t, "8640", As[corporate.Entitlement](declare(m.a, "company", 60).Want(http.StatusOK)).Withheld)
	m.CloseUntil(nextMonday)
	declare(m.a, "company", 100).Refused(http.StatusConflict, "deadline")

	m.Fund(IssuerCode, "88000")
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"71360", "7200", "9440"}, m.cash("A", "B", IssuerCode))
	require.Empty(t, m.cashForecast("A"))
	var lines []string
	for _, l := range As[corporate.TaxStatement](m.Issuer().Get(dividend + "/tax")).Lines {
		lines = append(lines, fmt.Sprintln(l.Member, l.Class, l.Quantity, l.Rate, l.Withheld))
	}
	require.Equal(t, []string{"A company 60 10 4800\n", "A  40 12 3840\n", "B company 10 10 800\n"}, lines)
	require.Len(t, As[corporate.TaxStatement](m.b.Get(dividend+"/tax")).Lines, 1)
	withheld := "/v1/members/" + IssuerCode + "/withheld"
	require.EqualValues(t, "9440", List[corporate.Withheld](m.Issuer(), withheld+"?from="+nextMonday)[0].Withheld)
	require.Empty(t, List[corporate.Withheld](m.Issuer(), withheld+"?to="+thursday))
}
