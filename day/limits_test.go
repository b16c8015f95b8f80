package day_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/money"
	"csd/matching"
	"csd/settlement"
)

// What one or two members can send must never stop a cycle or the close for everyone.

func TestTheDayClosesWhateverIsPending(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, share := m.Member("A", accounts.Bank), m.Share("100")
	m.Member("B", accounts.Bank)
	terms := J{"isin": share, "quantity": int64(accounts.MaxQuantity), "trade_date": Start}
	trades := make([]J, math.MaxInt64/int64(accounts.MaxQuantity)+1)
	for n := range trades {
		trades[n] = With(terms, J{"reference": fmt.Sprint(n), "seller": "A", "buyer": "B", "price": "1"})
	}
	m.Exchange.Post("/v1/trades", J{"trades": trades}).Want(201)
	// The instruction earns A a status report, which holds its forecast.
	a.Post("/v1/instructions", With(terms, J{"reference": "I", "direction": "deliver", "counterparty": "B", "settlement_date": Start})).Want(201)
	m.Close()
	needs := As[settlement.Forecast](a.Get("/v1/members/A/forecast")).Securities[0]
	require.Equal(t, []int64{-math.MaxInt64, math.MaxInt64}, []int64{needs.Projected, needs.ToBring})
}

// pairAll has A deliver to B so many times today, on the terms that each line's number gives.
func pairAll(t *testing.T, a, b *Caller, lines int, terms func(n int) (delivery, receipt J)) {
	t.Helper()
	deliveries, receipts := make([]J, lines), make([]J, lines)
	for n := range lines {
		delivery, receipt := terms(n)
		both := With(J{"reference": fmt.Sprint("I", n), "trade_date": Start, "settlement_date": Start}, delivery)
		deliveries[n] = With(J{"direction": "deliver", "counterparty": "B"}, both)
		receipts[n] = With(With(both, J{"direction": "receive", "counterparty": "A"}), receipt)
	}
	a.Post("/v1/instruction-bulks", J{"instructions": deliveries}).Want(201)
	require.Equal(t, lines, As[matching.Receipt](b.Post("/v1/instruction-bulks", J{"instructions": receipts})).Matched)
}

func TestACycleNetsMoreThanABalanceCanHold(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	a, b, share := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Share("100")
	pairAll(t, a, b, 200, func(n int) (J, J) {
		terms := J{"isin": share, "quantity": 1, "amount": fmt.Sprint(money.MaxAmount)}
		if n < 100 {
			return terms, nil
		}
		return With(terms, J{"direction": "receive"}), J{"direction": "deliver"}
	})
	require.Equal(t, 200, m.Cycle("optimised").Settled)
	require.Equal(t, "0", m.Cash("A"))
}

func TestASubscriptionWaitsWhenTheIssueIsFull(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank)
	fund := m.Security(J{"kind": "fund", "issuer": "A"})
	pairAll(t, a, b, 1001, func(n int) (J, J) {
		return J{"isin": fund, "operation": "subscription", "quantity": 1_000_000}, J{"category": []string{"house", "clients"}[n%2]}
	})
	a.Post("/v1/corporate-events", J{
		"reference": "S", "isin": fund, "kind": "split", "new_units": 1_000_000_000, "old_units": 1,
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(201)
	m.CloseUntil("2026-07-29")
	cycle := m.Cycle("line")
	require.Equal(t, []int{1000, 1}, []int{cycle.Settled, cycle.Pending})
}

func TestASplitIsPaidWhateverTheRegisterStillLists(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	share, most := m.Share("100"), int64(accounts.MaxQuantity)
	m.Issue(share, "A/clients/registered", most)
	holder := J{"identifier": "H1", "name": "Example Holder", "administrator": "A", "quantity": most}
	m.Issuer().Post(fmt.Sprint("/v1/securities/", share, "/register"), J{"reference": "H", "holders": []J{holder}}).Want(201)
	m.Operator.Post("/v1/corrections", J{
		"reference": "C", "isin": share, "quantity": most - 1, "from": J{"member": "A", "category": "clients", "form": "registered"}, "reason": "A mistake.",
	}).Want(201)
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "S", "isin": share, "kind": "split", "new_units": 10_000, "old_units": 1, "ex_date": Start, "record_date": Start, "payment_date": Start,
	}).Want(201)
	m.Close()
	m.Cycle("line")
	require.EqualValues(t, 10_000, m.Position(share, "A/clients/registered"))
}
