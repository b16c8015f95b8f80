package settlement_test

import (
	"fmt"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

func trade(reference string, share isin.ISIN) J {
	return J{"reference": reference, "isin": share, "seller": "A", "buyer": "B", "quantity": 10, "price": "100", "trade_date": Start}
}

func TestBadTradeIsNamedByLineFieldAndValueAndStoresNothing(t *testing.T) {
	t.Parallel()
	m, _, _, _, share := brokers(t, "sgbv")
	for _, c := range []struct {
		field       string
		value       any
		shown, says string
	}{
		{"seller", "NOBODY", "NOBODY", "is not a member"},
		{"buyer", "B\x00", "B\x00", "is not a member"},
		{"buyer", "DEPOSITORY", "DEPOSITORY", "is not a member"},
		{"isin", "US0378331004", "US0378331004", "wrong check digit"},
		{"isin", "US0378331005", "US0378331005", "is not admitted"},
		{"quantity", 0, "0", "from 1 to"},
		{"quantity", -5, "-5", "from 1 to"},
		{"quantity", 1.5, "1.5", "whole number"},
		{"quantity", "10", "10", "whole number"},
		{"quantity", jsontext.Value("99999999999999999999"), "99999999999999999999", "within range"},
		{"quantity", int64(accounts.MaxQuantity), "1000000000000000", "too large"},
		{"price", "1e30", "1e30", "not a decimal number"},
		{"price", 100, "100", "in quotes"},
		{"price", "-1", "-1", "above zero"},
		{"price", "1.0000000001", "1.0000000001", "too many decimals"},
		{"price", "0.0001", "0.0001", "rounds to nothing"},
		{"trade_date", "2026-07-24", "2026-07-24", "not a business day"},
		{"trade_date", "2026-07-05", "2026-07-05", "not a business day"},
		{"trade_date", "2026-07-28", "2026-07-28", "after the business date"},
		{"trade_date", "2026-02-30", "2026-02-30", "real date"},
		{"reference", "a\x00b", "a\x00b", "NUL"},
		{"reference", nil, "", "is required"},
		{"Quantity", 10, "10", "not a known field"},
	} {
		bulk := []J{trade("GOOD", share), With(trade("BAD", share), J{c.field: c.value})}
		refusal := m.Exchange.Post("/v1/trades", J{"trades": bulk}).Refused(422, c.says)
		require.Len(t, refusal.Errors, 1)
		got := refusal.Errors[0]
		require.Equal(t, problem.Field{Location: "body.trades[1]." + c.field, Line: 2, Value: c.shown}.Because(got.Why()), got)
	}
	require.Empty(t, List[J](m.Operator, "/v1/orders"))
}

func TestBulkHasLimits(t *testing.T) {
	t.Parallel()
	m, _, _, _, share := brokers(t, "sgbv")
	bulk := make([]J, store.MaxBulk+1)
	for i := range bulk {
		bulk[i] = J{"reference": fmt.Sprint(i), "isin": share}
	}
	m.Exchange.Post("/v1/trades", J{"trades": bulk}).Refused(422, "more than 10000 lines")
	require.Len(t, m.Exchange.Post("/v1/trades", J{"trades": bulk[:200]}).Refused(422).Errors, 100)
	m.Exchange.Post("/v1/trades", J{"trades": []J{}}).Refused(422, "at least one line")
	for _, body := range []string{"", `{"trades": [`, `{"trades": [], "trades": []}`, "{\"trades\": [{\"reference\": \"\xff\"}]}"} {
		m.Exchange.Post("/v1/trades", body).Refused(400, "malformed")
	}
}

func TestTradeEntersOnceHoweverOftenItIsPushed(t *testing.T) {
	t.Parallel()
	m, _, _, _, share := brokers(t, "sgbv")
	push := func(trades ...J) Answer { return m.Exchange.Post("/v1/trades", J{"trades": trades}) }
	first, second := trade("T1", share), trade("T2", share)

	require.Equal(t, store.Receipt{Accepted: 1, Duplicates: 1}, As[store.Receipt](push(first, first).Want(201)))
	respelt := With(first, J{"price": "100.00", "seller_category": "house"})
	require.Equal(t, store.Receipt{Duplicates: 1}, As[store.Receipt](push(respelt).Want(200)))
	push(second, With(first, J{"quantity": 20})).Refused(409, "line 2", "T1")
	push(second, With(second, J{"quantity": 20})).Refused(409, "line 2", "T2")

	require.Equal(t, map[int]int{201: 1, 200: 7}, Together(8, func(i int) Answer {
		pair := []J{second, trade("T3", share)}
		return push(pair[i%2], pair[1-i%2])
	}))
	require.Len(t, List[J](m.Exchange, "/v1/orders"), 3)
}

func TestBondTradeCostsItsCleanPriceAndAccruedInterest(t *testing.T) {
	t.Parallel()
	terms := J{"kind": "bond", "par_value": "10000", "coupon_rate": "6.2", "issue_date": "2025-12-09", "maturity_date": "2032-12-09"}
	for _, c := range []struct {
		rules, price, date, amount string
		treasury                   bool
	}{
		{"sgbv", "99.5", "2026-07-30", "72420.47", false}, // 7 × (9,950 + 620 × 233/365)
		{"sgbv", "99.5", "2026-07-28", "72396.68", true},  // 231 days
		{"brvm", "9950", "2026-07-29", "72409", false},    // 232 days, and 72,408.58 is rounded once
	} {
		m, a, _, _, _ := brokers(t, c.rules)
		order := a.Order(m.Trade(m.Security(With(terms, J{"treasury": c.treasury})), "A", "B", 7, c.price, Start))
		require.Equal(t, c.date+" "+c.amount, fmt.Sprint(order.SettlementDate, " ", order.Amount))
	}
}

func TestSettlementDatesAreThePublishedOnesUnlessTheSecurityHasItsOwnLag(t *testing.T) {
	t.Parallel()
	m, a, _, _, share := brokers(t, "sgbv")
	for traded, want := range map[string]string{"2024-10-29": "2024-11-03", "2024-11-03": "2024-11-06", "2024-04-16": "2024-04-21", "2024-04-18": "2024-04-23"} {
		require.Equal(t, want, a.Order(m.Trade(share, "A", "B", 1, "100", traded)).SettlementDate.String())
	}
	m.Operator.Do("PATCH /v1/securities/"+string(share), J{"settlement_lag": 0}).Want(200)
	require.Equal(t, Start, a.Order(m.Trade(share, "A", "B", 1, "100", Start)).SettlementDate.String())
}
