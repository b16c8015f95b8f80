package corporate_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/corporate/register"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

func (m *market) cycles(n int) {
	for range n {
		m.Cycle(rulebook.Line)
	}
}

func (m *market) pending() []settlement.Record {
	return List[settlement.Record](m.Operator, "/v1/orders?status=pending")
}

func (m *market) reverse(event string) {
	m.Operator.Post(event+"/reversal", because).Want(http.StatusOK)
}

// rest enters an order on the exchange, and gives a function that says how it stands.
func (m *market) rest(broker *Caller, security isin.ISIN, side, limit string) func() string {
	order := J{"reference": m.Reference(), "isin": security, "side": side, "quantity": 100, "limit": limit, "validity": "until_executed"}
	path := fmt.Sprint("/v1/exchange/orders/", As[J](broker.Post("/v1/exchange/orders", order))["id"])
	return func() string {
		o := As[J](broker.Get(path))
		return fmt.Sprint(o["status"], " ", o["limit"])
	}
}

func TestCancellingADividendRestoresTheReferenceAndTheLimits(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	for _, amount := range []string{"7", "1000000"} {
		share := m.Share("450")
		bid, offer := m.rest(m.a, share, "buy", "440"), m.rest(m.b, share, "sell", "460")
		event := m.validated(J{"isin": share, "amount_per_unit": amount, "ex_date": monday})
		require.NotEqual(t, "open 460", offer())
		later := m.rest(m.b, share, "sell", "470")
		m.Issuer().Post(event+"/cancellation", because).Want(http.StatusOK)
		require.Equal(t, []string{"450", "open 440", "open 460", "open 470"}, []string{m.price(share), bid(), offer(), later()})
	}
}

func TestAPriceMadeSinceTheExDateStandsInTheRightUnits(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	other := m.Share("100")
	dividend := m.announce(J{"amount_per_unit": "90", "ex_date": monday})
	split := m.announce(J{"isin": other, "kind": "reverse_split", "new_units": 1, "old_units": 10, "ex_date": monday})
	for security, price := range map[isin.ISIN]string{m.share: "101", other: "1050"} {
		m.Operator.Do(fmt.Sprint("PATCH /v1/securities/", security), J{"reference_price": price}).Want(http.StatusOK)
	}
	m.Trade(other, "A", "B", 3, "1050", monday)
	for _, event := range []string{dividend, split} {
		m.Operator.Post(event+"/cancellation", because).Want(http.StatusOK)
	}
	require.Equal(t, []string{"101", "105"}, []string{m.price(m.share), m.price(other)})
	require.Equal(t, "30 3150.00", fmt.Sprint(m.pending()[0].Quantity, " ", m.pending()[0].Amount))
}

func TestTheOperatorCancelsAnyEventUntilItPaysAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	given := m.Share("70")
	rights := J{"kind": "rights_issue", "new_units": 1, "old_units": 4, "subscription_price": "50", "new_isin": rightsISIN, "deadline": nextMonday}
	paths := map[isin.ISIN]string{}
	for i, terms := range []J{
		rights,
		{"amount_per_unit": "7"},
		{"kind": "full_redemption", "amount_per_unit": "100"},
		{"kind": "split", "new_units": 3, "old_units": 1},
		{"kind": "bonus_issue", "new_units": 1, "old_units": 6},
		{"kind": "exchange", "new_units": 2, "old_units": 1, "new_isin": given},
	} {
		share := m.share
		if i > 0 {
			share = m.Share("100")
		}
		m.Issue(share, "A", 120)
		paths[share] = m.announce(With(terms, J{"isin": share}))
	}
	m.CloseUntil(thursday)
	for _, event := range paths {
		m.Issuer().Post(event+"/cancellation", because).Want(http.StatusConflict)
		m.Operator.Post(event+"/cancellation", because).Want(http.StatusOK)
	}
	m.Fund(IssuerCode, "50000")
	m.cycles(1)
	for share := range paths {
		require.Equal(t, []any{"100", accounts.Active, int64(120)}, []any{m.price(share), m.status(share), m.Position(share, "A")})
	}
	require.Equal(t, []string{"70", "0.00"}, []string{m.price(given), m.Cash("A")})
	require.Empty(t, m.openAlerts())
	require.Contains(t, m.Regulator.Topics(), "event.cancelled")
	m.announce(With(rights, J{"ex_date": thursday, "record_date": thursday, "payment_date": sunday})) // The rights' ISIN is free again.
	require.Equal(t, accounts.Active, m.status(rightsISIN))
}

func TestTheOperatorMendsADividendAfterItsRecordDate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	share := m.Share("4500")
	m.Issue(share, "A", 10)
	m.Trade(share, "A", "B", 2, "4500", monday)
	event, postponed := m.announce(J{"isin": share, "amount_per_unit": "1250"}), m.announce(J{"amount_per_unit": "1"})
	m.Fund(IssuerCode, "1300")
	m.CloseUntil(thursday)
	right := With(asUsual, J{"amount_per_unit": "125", "reason": "1250 was typed for 125."})
	m.Issuer().Do("PUT "+event+"/terms", right).Want(http.StatusConflict)
	m.Operator.Do("PUT "+event+"/terms", right).Want(http.StatusOK)
	m.Operator.Do("PUT "+postponed+"/terms", J{"amount_per_unit": "1", "ex_date": sunday, "record_date": sunday, "payment_date": nextMonday}).
		Want(http.StatusOK)
	require.Equal(t, []string{"4375", "100"}, []string{m.price(share), m.price(m.share)})
	m.Issue(m.share, "C", 50)
	m.cycles(2)
	require.Equal(t, []string{"1000.00", "250.00"}, m.cash("A", "B"))
	m.Operator.Do("PUT "+event+"/terms", With(right, J{"amount_per_unit": "12"})).Refused(http.StatusConflict, "paid")
	m.CloseUntil(nextMonday)
	m.cycles(1)
	require.Equal(t, "50.00", m.Cash("C"))
}

func TestACancellationThatRacesThePaymentHasOneWinner(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 1)
	paths := make([]string, 6)
	for i := range paths {
		paths[i] = m.announce(J{"amount_per_unit": "1"})
	}
	m.Fund(IssuerCode, "6")
	m.CloseUntil(thursday)
	answers := Together(len(paths)+1, func(i int) Answer {
		if i == len(paths) {
			return m.Operator.Post("/v1/cycles", J{"reference": "C", "mode": "line"})
		}
		return m.Operator.Post(paths[i]+"/cancellation", because)
	})
	require.Equal(t, len(paths), answers[http.StatusOK]+answers[http.StatusConflict])
	require.Equal(t, fmt.Sprint(answers[http.StatusConflict], ".00"), m.Cash("A"))
}

func TestAReversalWaitsForCoverAndTakesBackTheClaims(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Issue(m.share, "C", 10)
	m.Trade(m.share, "A", "B", 4, "100", monday)
	event := m.announce(J{"amount_per_unit": "10"})
	m.Fund(IssuerCode, "200")
	m.Operator.Post(event+"/reversal", because).Refused(http.StatusConflict, "nothing to reverse")
	m.CloseUntil(thursday)
	m.cycles(2)
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "out", "member": "C", "direction": "out", "amount": "30"}).Want(http.StatusCreated)

	m.Issuer().Post(event+"/reversal", because).Want(http.StatusForbidden)
	m.reverse(event)
	m.reverse(event)
	m.cycles(2)
	require.Equal(t, []string{"0.00", "0.00", "70.00", "100.00"}, m.cash("A", "B", "C", IssuerCode))
	require.Equal(t, corporate.Reversing, m.event(event).Status)
	m.Fund("C", "30")
	m.cycles(1)
	require.Equal(t, []string{"0.00", "200.00", "100"}, append(m.cash("C", IssuerCode), m.price(m.share)))
	require.Equal(t, corporate.Reversed, m.event(event).Status)
}

func TestReversingAnyEventRestoresPositionsPledgesRegistersAndOrders(t *testing.T) {
	t.Parallel()
	for name, terms := range map[string]J{
		"split":              {"new_units": 3, "old_units": 1},
		"reverse_split":      {"new_units": 1, "old_units": 7, "fraction_price": "700"},
		"bonus_issue":        {"new_units": 2, "old_units": 3},
		"exchange":           {"new_units": 2, "old_units": 3, "amount_per_unit": "40"},
		"full_redemption":    {"amount_per_unit": "110"},
		"partial_redemption": {"amount_per_unit": "25", "ex_date": wednesday},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, "brvm")
			if name == "partial_redemption" {
				m.share = m.Security(J{"kind": "bond", "settlement_lag": 1})
			}
			if name == "exchange" {
				terms["new_isin"] = m.Share("90")
			}
			m.Issue(m.share, "A", 200)
			m.Issue(m.share, "C/clients/registered", 50)
			entries := fmt.Sprint("/v1/securities/", m.share, "/register")
			holder := J{"identifier": "H1", "name": "Example Holder", "administrator": "C", "quantity": 50}
			m.Issuer().Post(entries, J{"reference": "opening", "holders": []J{holder}}).Want(http.StatusCreated)
			m.pledge(m.a, m.share, 80)
			m.Trade(m.share, "A", "B", 30, "100", monday) // B has no cash until the end.
			m.a.Post("/v1/transfers", J{"reference": "T", "isin": m.share, "quantity": 21, "receiver": "C", "settlement_date": thursday}).
				Want(http.StatusCreated)
			event := m.validated(With(terms, J{"kind": name}))
			m.Fund(IssuerCode, "30000")
			m.CloseUntil(thursday)
			m.cycles(3)
			require.Equal(t, corporate.Paid, m.event(event).Status)

			m.reverse(event)
			m.cycles(4)
			require.Equal(t, corporate.Reversed, m.event(event).Status)
			s := As[accounts.Security](m.a.Get(fmt.Sprint("/v1/securities/", m.share)))
			require.Equal(t, "active 100", fmt.Sprint(s.Status, " ", s.ReferencePrice))
			require.Contains(t, []string{"", "100"}, string(s.ParValue))
			require.Equal(t, []string{fmt.Sprint(m.share, " 80 ")}, m.pledges())
			require.EqualValues(t, 50, List[register.Entry](m.Issuer(), entries)[0].Quantity)

			m.Fund("B", "3000")
			m.cycles(1)
			require.Empty(t, m.pending())
			require.Equal(t, []int64{149, 30, 21, 50}, m.positions(m.share, "A", "B", "C", "C/clients/registered"))
			require.Equal(t, []string{"3000", "0", "0", "30000"}, m.cash("A", "B", "C", IssuerCode))
		})
	}
}

func TestAPledgeStandsWhileItsReversalLacksCover(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.pledge(m.a, m.share, 60)
	event := m.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 1})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.transfer(m.a, "B", 80, thursday)
	m.cycles(1)
	m.reverse(event)
	m.cycles(2)
	require.Equal(t, []int64{120, 80}, m.positions(m.share, "A", "B"))
	require.Len(t, m.pledges(), 2)
	m.transfer(m.b, "A", 40, thursday)
	m.cycles(2)
	require.Equal(t, []int64{60, 40}, m.positions(m.share, "A", "B"))
	require.Equal(t, []string{fmt.Sprint(m.share, " 60 ")}, m.pledges())
}

func (m *market) offerRights() string {
	m.Issue(m.share, "A", 100)
	m.Issue(m.share, "B", 100)
	event := m.announce(J{"kind": "rights_issue", "new_units": 1, "old_units": 2, "subscription_price": "80", "new_isin": rightsISIN, "deadline": sunday})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.Fund("A", "4000")
	for _, holder := range []*Caller{m.a, m.b} {
		holder.Post(event+"/elections", J{"reference": "E", "rights": 100}).Want(http.StatusCreated)
	}
	m.cycles(1)
	return event
}

func TestReversingARightsIssueRefundsTheSubscriptions(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.reverse(m.offerRights())
	m.cycles(1)
	require.Empty(t, m.pending())
	require.Equal(t, []any{int64(100), "4000.00", "100"}, []any{m.Position(m.share, "A"), m.Cash("A"), m.price(m.share)})
	require.Equal(t, accounts.Removed, m.status(rightsISIN))
}

func TestAnUnpaidSubscriptionIsCancelledFiveDaysAfterItsDeadline(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	event := m.offerRights()
	m.CloseUntil("2026-08-09")
	require.Len(t, m.pending(), 1)
	m.Close()
	require.Equal(t, settlement.Cancelled, List[corporate.Election](m.b, event+"/elections")[0].Status)
}

func TestACancelledSplitLeavesTheOrdersThatCameBeforeIt(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	earlier := m.Trade(m.share, "A", "B", 16, "100", monday)
	split := m.announce(J{"kind": "split", "new_units": 2, "old_units": 1, "ex_date": monday})
	m.Trade(m.share, "A", "B", 10, "50", monday)
	m.Operator.Post(split+"/cancellation", because).Want(http.StatusOK)

	pending := List[settlement.Record](m.Operator, "/v1/orders?status=pending")
	require.Len(t, pending, 2)
	require.EqualValues(t, earlier, pending[0].Reference)
	require.Equal(t, []int64{16, 5}, []int64{pending[0].Quantity, pending[1].Quantity})
}

func TestATransferWithNoChangeOfOwnerRaisesNoClaimAndFollowsASplit(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	split := m.Share("100")
	m.Fund(IssuerCode, "1000")
	m.announce(J{"amount_per_unit": "10"})
	m.announce(J{"isin": split, "kind": "split", "new_units": 2, "old_units": 1})
	m.Close()
	for security, date := range map[isin.ISIN]string{m.share: tuesday, split: thursday} {
		m.Issue(security, "A/clients", 100)
		m.a.Post("/v1/transfers", J{
			"reference": m.Reference(), "isin": security, "quantity": 100, "category": "clients",
			"receiver": "B", "receiver_category": "clients", "settlement_date": date, "claims": false,
		}).Want(http.StatusCreated)
	}
	m.cycles(1)
	m.CloseUntil(thursday)
	m.cycles(2)
	require.Equal(t, []string{"0.00", "1000.00"}, m.cash("A", "B"))
	require.EqualValues(t, 200, m.Position(split, "B/clients"))
}

func TestOnePledgedShareHoldsUpNoOtherPayment(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	given, bought := m.Share("50"), m.Share("100")
	m.Issue(m.share, "A", 1)
	m.Issue(bought, "B", 5)
	m.pledge(m.a, m.share, 1)
	m.Fund(IssuerCode, "50")
	m.Fund("A", "500")
	m.announce(J{"kind": "exchange", "new_isin": given, "new_units": 1, "old_units": 1, "amount_per_unit": "50"})
	purchase := m.Trade(bought, "B", "A", 5, "100", monday)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, settlement.Settled, m.a.Order(purchase).Status)
}

func (m *market) cancelAsOperator(order settlement.Record) Answer {
	return m.Operator.Post(fmt.Sprint("/v1/orders/", order.ID, "/cancellation"), because)
}

func TestCancellingAnEventsPaymentCancelsTheEventAndItsClaims(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	mandate := As[settlement.Mandate](m.Issuer().Post("/v1/mandates", J{"reference": "M", "agent": "C", "covers": "cash", "cash_cap": "1"}))
	m.c.Post(fmt.Sprint("/v1/mandates/", mandate.ID, "/acceptance"), nil).Want(http.StatusOK)
	m.Issue(m.share, "A", 10)
	m.Fund("A", "40")
	m.Fund("C", "100")
	m.Trade(m.share, "A", "B", 4, "100", monday)
	event := m.announce(J{"amount_per_unit": "10"})
	m.CloseUntil(thursday)
	m.cycles(1)
	require.Equal(t, corporate.Paying, m.event(event).Status)

	pending := m.pending()
	payment := slices.IndexFunc(pending, func(o settlement.Record) bool { return o.Kind == settlement.KindEvent })
	m.cancelAsOperator(pending[payment]).Want(http.StatusOK)
	m.cycles(1)
	require.Equal(t, corporate.Cancelled, m.event(event).Status)
	require.Equal(t, []string{"40.00", "0.00", "100.00"}, m.cash("A", "B", "C"))
	require.Equal(t, "100", m.price(m.share))
}

func TestAReversalEndsWithoutTheOrdersThatTheOperatorCancels(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Issue(m.share, "B", 10)
	m.Fund(IssuerCode, "2000")
	event := m.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	m.CloseUntil(thursday)
	m.cycles(1)
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "out", "member": "B", "direction": "out", "amount": "1"}).Want(http.StatusCreated)
	m.reverse(event)
	m.cycles(1)
	m.cancelAsOperator(m.pending()[0]).Want(http.StatusOK)
	require.Equal(t, corporate.Reversed, m.event(event).Status)
	require.Equal(t, []int64{10, 0}, m.positions(m.share, "A", "B"))
	require.Equal(t, []string{"0.00", "999.00"}, m.cash("A", "B"))
}

func TestACancelledSubscriptionGivesItsRightsBack(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	event := m.offerRights()
	m.cancelAsOperator(m.pending()[0]).Want(http.StatusOK)
	require.Equal(t, []int64{100, 100}, m.positions(rightsISIN, "B", "ISSUER/cancellation"))
	m.b.Post(event+"/elections", J{"reference": "again", "rights": 10}).Want(http.StatusCreated)
}

func TestAFrozenIssuerPaysNothingAndFrozenProceedsAreNotTakenBack(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	freeze := func(scope J) string {
		placed := As[J](m.Operator.Post("/v1/freezes", With(With(because, scope), J{"reference": m.Reference()})))
		return fmt.Sprint("/v1/freezes/", placed["id"], "/lifting")
	}
	m.Issue(m.share, "A", 10)
	m.Fund(IssuerCode, "1000")
	issuers, holders := freeze(J{"scope": "member", "member": IssuerCode}), freeze(J{"scope": "position", "member": "A", "isin": m.share})
	event := m.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	m.CloseUntil(thursday)
	m.cycles(1)
	require.Equal(t, corporate.Unfunded, m.event(event).Status)
	m.Operator.Post(issuers, because).Want(http.StatusOK)
	m.cycles(1)
	m.reverse(event)
	m.cycles(1)
	require.Equal(t, "1000.00", m.Cash("A"))
	m.Operator.Post(holders, because).Want(http.StatusOK)
	m.cycles(1)
	require.Equal(t, []any{"0.00", int64(10)}, []any{m.Cash("A"), m.Position(m.share, "A")})
}
