package exchange_test

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// count gives a figure that PostgreSQL keeps of itself.
func (f *floor) count(query string) (n int64) {
	_, err := f.Store.Lookup(f.t.Context(), query, nil, &n)
	assert.NoError(f.t, err)
	return n
}

// holdingOrderBook runs meanwhile in the middle of a write that has the order book's lock.
func (f *floor) holdingOrderBook(meanwhile func()) {
	require.NoError(f.t, f.Store.Write(f.t.Context(), store.System, "hold the order book", func(tx *store.Tx) error {
		tx.Discard()
		if err := tx.Lock(f.t.Context(), store.OrderBookLock); err != nil {
			return err
		}
		meanwhile()
		return nil
	}))
}

// queueAtOrderBook holds the order book until each request in turn is waiting, and then lets them all run.
func (f *floor) queueAtOrderBook(requests ...func()) {
	const waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"
	var running sync.WaitGroup
	defer running.Wait()
	f.holdingOrderBook(func() {
		for i, request := range requests {
			running.Go(request)
			assert.Eventually(f.t, func() bool { return f.count(waiting) == int64(i+1) }, 20*time.Second, 10*time.Millisecond)
		}
	})
}

// A write that deadlocks is tried again, so the answers would not show it. The cycle pays an event that
// removes a security, for which it needs the order book as well as the books.
func TestCancellingATradeDuringACycleCausesNoDeadlock(t *testing.T) {
	t.Parallel()
	for _, cycleFirst := range []bool{true, false} {
		f := newFloor(t, "brvm")
		retiring := f.Share("500")
		f.Member("C", accounts.Broker)
		f.Issue(retiring, "C/clients", 100)
		event := As[J](f.Issuer().Post("/v1/corporate-events", J{
			"reference": "E", "isin": retiring, "kind": "exchange", "new_isin": f.Share("500"), "new_units": 1, "old_units": 1,
			"ex_date": "2026-07-28", "record_date": "2026-07-29", "payment_date": "2026-07-30",
		}))
		f.Operator.Post("/v1/corporate-events/"+event["id"].(string)+"/validation", J{"reason": "Checked"})
		f.CloseUntil("2026-07-30")
		f.phase("pre_opening")
		f.cross("100 500")
		f.phase("closed")
		trade := f.trades()[0]

		cycle, cancel := func() { f.Cycle(rulebook.Line) }, func() { f.cancel(trade, nil) }
		if cycleFirst {
			f.queueAtOrderBook(cycle, cancel)
		} else {
			f.queueAtOrderBook(cancel, cycle)
		}
		// A victim would have waited a second, after which its server process reports as soon as it rolls back.
		require.Zero(t, f.count("SELECT deadlocks FROM pg_stat_database WHERE datname = current_database()"))
		require.NotEmpty(t, f.trades()[0].Cancellation)
		require.Equal(t, accounts.Removed, As[accounts.Security](f.a.Get("/v1/securities/"+string(retiring))).Status)
	}
}
