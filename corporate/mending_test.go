package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/settlement"
)

// freeze freezes A's position, or part of it, and gives a function that lifts the freeze.
func (m *market) freeze(quantity int64) (lift func()) {
	body := J{"reference": "COURT-1", "scope": "position", "member": "A", "isin": m.share, "quantity": quantity, "reason": "An order."}
	placed := As[accounts.Freeze](m.Operator.Post("/v1/freezes", body))
	return func() {
		m.Operator.Post(fmt.Sprint("/v1/freezes/", placed.ID, "/lifting"), because).Want(http.StatusOK)
	}
}

// pendingTerms gives each pending order's quantity and amount.
func (m *market) pendingTerms() (terms []string) {
	for _, o := range m.pending() {
		terms = append(terms, fmt.Sprint(o.Quantity, " for ", o.Amount))
	}
	return terms
}

func TestAMistypedCouponRateIsAmendedWithItsAnnouncedCoupon(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond := m.Security(J{
		"kind": "bond", "par_value": "1000", "coupon_rate": "65", "coupons_per_year": 1, "record_days": 1,
		"issue_date": "2025-07-30", "maturity_date": "2028-07-30",
	})
	m.Issue(bond, "A", 1000)
	m.Fund(IssuerCode, "10000000")
	m.Close()
	answer := As[day.AmendedSecurity](m.Operator.Do(fmt.Sprint("PATCH /v1/securities/", bond), J{"coupon_rate": "6.5"}))
	require.Len(t, answer.Events, 1)
	require.EqualValues(t, "65", answer.Events[0].AmountPerUnit)
	m.CloseUntil(thursday)
	m.cycles(1)
	require.Equal(t, "65000.00", m.Cash("A"))
}

func TestPendingTradesFollowAPartialRedemptionThatIsUndone(t *testing.T) {
	t.Parallel()
	for rules, c := range map[string]struct{ price, amended, cancelled string }{
		"sgbv": {"100", "10 for 9500.00", "10 for 10000.00"},
		"brvm": {"500", "10 for 9500", "10 for 10000"},
	} {
		m := newMarket(t, rules)
		bond := m.Security(J{"kind": "bond", "par_value": "1000", "settlement_lag": 2})
		terms := J{"amount_per_unit": "500", "ex_date": tuesday, "record_date": wednesday, "payment_date": thursday}
		event := m.announce(With(terms, J{"isin": bond, "kind": "partial_redemption"}))
		m.Close()
		m.Trade(bond, "A", "B", 10, c.price, tuesday)
		m.Operator.Do("PUT "+event+"/terms", With(terms, J{"amount_per_unit": "50"})).Want(http.StatusOK)
		require.Equal(t, []string{c.amended}, m.pendingTerms())
		m.Operator.Post(event+"/cancellation", because).Want(http.StatusOK)
		require.Equal(t, []string{c.cancelled}, m.pendingTerms())
	}
}

func TestPendingTradesFollowASplitsNewRatioAndPayForNoLostFraction(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	terms := J{"new_units": 20, "old_units": 1, "ex_date": monday, "record_date": monday, "payment_date": wednesday}
	event := m.announce(With(terms, J{"kind": "split"}))
	m.Issue(m.share, "A", 100)
	m.Trade(m.share, "A", "B", 200, "5", monday)
	m.Trade(m.share, "A", "B", 39, "5", monday)
	m.Close()
	m.Operator.Do("PUT "+event+"/terms", With(terms, J{"new_units": 2})).Want(http.StatusOK)
	require.Equal(t, []string{"20 for 1000.00", "3 for 150.00"}, m.pendingTerms())
	m.Close()
	m.cycles(1)
	require.Equal(t, []string{"20 for 1000.00", "3 for 150.00"}, m.pendingTerms())
	m.reverse(event)
	m.cycles(1)
	require.Equal(t, []string{"10 for 1000.00", "1 for 100.00"}, m.pendingTerms())
}

func TestAReversalWaitsForAFreezeOnItsProceeds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		terms  J
		frozen int64
	}{
		"part of a redemption": {J{"kind": "full_redemption", "amount_per_unit": "100"}, 20},
		"a whole redemption":   {J{"kind": "full_redemption", "amount_per_unit": "100"}, 0},
		"part of a bonus":      {J{"kind": "bonus_issue", "new_units": 1, "old_units": 2}, 20},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, "sgbv")
			m.Issue(m.share, "A", 100)
			m.Issue(m.share, "B", 100)
			m.Fund("A", "50000")
			m.Fund(IssuerCode, "20000")
			lift := m.freeze(c.frozen)
			event := m.announce(c.terms)
			m.CloseUntil(thursday)
			m.cycles(1)
			paid := []any{m.Cash("A"), m.Position(m.share, "A"), int64(100)}
			m.reverse(event)
			m.cycles(2)
			require.Equal(t, paid, []any{m.Cash("A"), m.Position(m.share, "A"), m.Position(m.share, "B")})
			require.Len(t, m.alerts(), 1)
			lift()
			m.cycles(1)
			require.Equal(t, []any{"50000.00", int64(100)}, []any{m.Cash("A"), m.Position(m.share, "A")})
			require.Equal(t, corporate.Reversed, m.event(event).Status)
			require.Empty(t, m.alerts())
		})
	}
}

func TestASplitThatCannotGoBackWholeIsNotReversed(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	lift := m.freeze(1)
	event := m.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.Operator.Post(event+"/reversal", because).Refused(http.StatusConflict, "COURT-1")
	lift()
	m.Operator.Post("/v1/issuances", J{"reference": "TAP", "isin": m.share, "member": "B", "quantity": 10}).Want(http.StatusCreated)
	m.Operator.Post(event+"/reversal", because).Refused(http.StatusConflict, "210 since TAP")
}

func TestASplitStandsWhenItsReversalIsAbandoned(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.transfer(m.a, "B", 10, thursday)
	event := m.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.transfer(m.a, "C", 1, thursday)
	m.cycles(1)
	for _, abandon := range []func() Answer{
		func() Answer { return m.Operator.Post(event+"/cancellation", because) },
		func() Answer { return m.cancelAsOperator(m.pending()[0]) },
	} {
		m.reverse(event)
		m.cycles(2)
		require.Equal(t, []int64{199, 0, 1}, m.positions(m.share, "A", "B", "C"))
		m.Issuer().Post(event+"/cancellation", because).Want(http.StatusConflict)
		abandon().Want(http.StatusOK)
		m.cycles(1)
		require.Equal(t, []int64{179, 20, 1}, m.positions(m.share, "A", "B", "C"))
		require.Equal(t, []any{corporate.Paid, "50"}, []any{m.event(event).Status, m.price(m.share)})
		require.Empty(t, m.pending())
	}
	require.Contains(t, m.b.Topics(), "event.reinstated")
	m.transfer(m.c, "A", 1, thursday)
	m.reverse(event)
	m.cycles(4)
	require.Equal(t, []int64{90, 10, 0}, m.positions(m.share, "A", "B", "C"))
}

func TestAHolderThatKeepsItsProceedsOwesItsClaimAgain(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Trade(m.share, "A", "B", 4, "100", monday)
	event := m.announce(J{"amount_per_unit": "10"})
	m.Fund(IssuerCode, "100")
	m.CloseUntil(thursday)
	m.cycles(2)
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "out", "member": "A", "direction": "out", "amount": "60"}).Want(http.StatusCreated)
	m.reverse(event)
	m.cycles(2)
	require.Equal(t, []string{"40.00", "0.00"}, m.cash("A", "B"))
	m.Operator.Post(event+"/cancellation", because).Want(http.StatusOK)
	m.cycles(1)
	require.Equal(t, []string{"0.00", "40.00"}, m.cash("A", "B"))
	require.Equal(t, corporate.Reversed, m.event(event).Status)
}

func TestAnOrdersReversalTakesTheProceedsBackWithIt(t *testing.T) {
	t.Parallel()
	for _, orderedOn := range []string{monday, tuesday, thursday} {
		m := newMarket(t, "sgbv")
		m.Issue(m.share, "A", 100)
		m.Fund("B", "10000")
		m.Fund(IssuerCode, "500")
		trade := m.Trade(m.share, "A", "B", 100, "100", LongAgo)
		m.cycles(1)
		m.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 1})
		m.announce(J{"amount_per_unit": "5"})
		m.CloseUntil(orderedOn)
		m.Operator.Post(fmt.Sprint("/v1/orders/", m.a.Order(trade).ID, "/reversal"), With(because, J{"reference": "R"})).Want(http.StatusCreated)
		m.CloseUntil(thursday)
		m.cycles(3)
		require.Equal(t, []int64{200, 0}, m.positions(m.share, "A", "B"), orderedOn)
		require.Equal(t, []string{"500.00", "10000.00"}, m.cash("A", "B"), orderedOn)
	}
}

func TestADividendOnTradesAlreadyMadeWaitsForValidation(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	terms := J{"amount_per_unit": "1", "ex_date": monday, "record_date": wednesday, "payment_date": thursday}
	known := m.announce(terms)
	m.rest(m.a, m.share, "buy", "100")
	m.rest(m.b, m.share, "sell", "100")
	m.Exchange.Post("/v1/exchange/session", J{"phase": "fixing"}).Want(http.StatusOK)
	late := m.announce(With(terms, J{"amount_per_unit": "40"}))
	m.Issuer().Do("PUT "+known+"/terms", With(terms, J{"payment_date": sunday})).Want(http.StatusOK)
	require.Equal(t, corporate.Announced, m.event(known).Status)
	m.Issuer().Do("PUT "+known+"/terms", With(terms, J{"amount_per_unit": "40"})).Want(http.StatusOK)
	for _, event := range []string{late, known} {
		require.Equal(t, corporate.AwaitingValidation, m.event(event).Status)
		require.Equal(t, []corporate.Concern{corporate.AlreadyTraded}, m.event(event).Unusual)
	}
}

func TestOneOfAnEventsPaymentsIsHeldOrCancelledForAll(t *testing.T) {
	t.Parallel()
	for _, cancels := range []bool{false, true} {
		m := newMarket(t, "sgbv")
		mandate := As[settlement.Mandate](m.Issuer().Post("/v1/mandates", J{"reference": "M", "agent": "C", "covers": "cash"}))
		m.c.Post(fmt.Sprint("/v1/mandates/", mandate.ID, "/acceptance"), nil).Want(http.StatusOK)
		limit := func(cash string) {
			m.c.Do(fmt.Sprint("PATCH /v1/mandates/", mandate.ID), J{"cash_cap": cash}).Want(http.StatusOK)
		}
		limit("1")
		m.Issue(m.share, "A", 10)
		m.Issue(m.share, "B", 10)
		m.Fund("C", "2000")
		event := m.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
		m.CloseUntil(thursday)
		m.cycles(1)
		last := m.pending()[1]
		hold := func(on bool) {
			m.Operator.Do(fmt.Sprint("PATCH /v1/orders/", last.ID), With(because, J{"hold": on})).Want(http.StatusOK)
		}
		hold(true)
		limit("5000")
		m.cycles(1)
		require.Equal(t, []string{"0.00", "0.00"}, m.cash("A", "B"))
		require.Equal(t, corporate.Paying, m.event(event).Status)

		want := []any{corporate.Paid, accounts.Removed, []string{"1000.00", "1000.00"}}
		if cancels {
			m.cancelAsOperator(last).Want(http.StatusOK)
			want = []any{corporate.Cancelled, accounts.Active, []string{"0.00", "0.00"}}
		} else {
			hold(false)
		}
		m.cycles(1)
		require.Equal(t, want, []any{m.event(event).Status, m.status(m.share), m.cash("A", "B")})
		require.Empty(t, m.pending())
	}
}
