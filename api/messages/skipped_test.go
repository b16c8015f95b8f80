package messages_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func TestAnEntryThatCannotBeRenderedStopsNoFeed(t *testing.T) {
	m := newMarket(t, "sgbv")
	// Stored books can hold such an entry: a redemption recorded on 9999-12-30 went ex in the year 10000.
	require.NoError(t, m.Store.Write(t.Context(), store.System, "announce", func(tx *store.Tx) error {
		return accounts.Broadcast(t.Context(), tx, "event.announced", J{"kind": "full_redemption", "ex_date": "10000-01-02"})
	}))
	m.Trade(share, "BNK1", "BNK2", 10, "20", Start)

	require.Len(t, m.feed(m.seller, "iso15022", "MT548"), 1)
	writes := len(List[J](m.Operator, "/v1/audit"))
	require.Len(t, m.feed(m.buyer, "iso20022", "sese.024"), 1)
	require.Len(t, List[J](m.Operator, "/v1/audit"), writes, "a later reader writes nothing")
	require.Contains(t, m.seller.Topics(), "event.announced")
	alerts := List[J](m.Operator, "/v1/alerts?open=true")
	require.Len(t, alerts, 1)
	require.Equal(t, "unrendered_entry", alerts[0]["kind"])
	require.Contains(t, alerts[0]["detail"], "feed of BNK1, event.announced")
}
