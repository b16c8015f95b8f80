package day_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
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
