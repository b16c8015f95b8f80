package settlement_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

func TestEveryFilterOfOrdersPagesThroughWhatTheWholeListShows(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	codes := []string{"A", "B", "C"}
	share, scarce := m.Share("10"), m.Share("10")
	callers := map[string]*Caller{"": m.Operator, "EXCHANGE": m.Exchange}
	for _, code := range codes {
		callers[code] = m.Member(code, accounts.Broker)
		m.Issue(share, code, 100)
		m.Fund(code, "1000")
	}
	random := rand.New(rand.NewPCG(1, 2))
	var trades []J
	for i := range 40 {
		seller, security := random.IntN(3), share
		if random.IntN(2) == 0 {
			security = scarce
		}
		trades = append(trades, J{
			"reference": fmt.Sprint("T", i), "isin": security, "seller": codes[seller], "buyer": codes[(seller+1+random.IntN(2))%3],
			"quantity": 1, "price": "10", "trade_date": LongAgo,
		})
	}
	m.Exchange.Post("/v1/trades", J{"trades": trades}).Want(201)
	m.Cycle(rulebook.Line)
	require.NoError(t, m.Store.Write(t.Context(), store.System, "cancel", func(tx *store.Tx) error {
		doomed, err := store.All[settlement.OrderID](t.Context(), tx, "SELECT order_id FROM pending_orders WHERE order_id % 3 = 0")
		require.NoError(t, err)
		_, err = settlement.Cancel(t.Context(), tx, doomed, "to be listed")
		return err
	}))
	all := List[settlement.Record](m.Operator, "/v1/orders")
	require.Len(t, all, len(trades))

	for code, caller := range callers {
		for _, status := range []settlement.Status{"", settlement.Pending, settlement.Settled, settlement.Cancelled} {
			var want []store.Reference
			for _, o := range all {
				if (status == "" || o.Status == status) && (len(code) != 1 || o.Deliverer == accounts.Code(code) || o.Receiver == accounts.Code(code)) {
					want = append(want, o.Reference)
				}
			}
			require.NotEmpty(t, want)
			path := fmt.Sprintf("/v1/orders?limit=7&status=%s", status)
			require.Equal(t, want, referencesOf(caller, path), "%s asks %s", code, path)
			slices.Reverse(want)
			require.Equal(t, want, referencesOf(caller, path+"&newest_first=true"), "%s asks %s, newest first", code, path)
			require.Equal(t, slices.Contains(want, "T5"), len(referencesOf(caller, path+"&reference=T5")) == 1, "%s asks %s for T5", code, path)
		}
	}
	require.Empty(t, As[store.List[settlement.Record]](m.Operator.Get("/v1/orders?after=9223372036854775807")).Items)
}

func referencesOf(c *Caller, path string) (references []store.Reference) {
	for after := new(""); after != nil; {
		page := As[store.List[settlement.Record]](c.Get(path + "&after=" + *after))
		for _, o := range page.Items {
			references = append(references, o.Reference)
		}
		after = page.Next
	}
	return references
}
