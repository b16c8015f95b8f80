package store_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/csdtest"
	"csd/internal/postgres"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

type J = csdtest.J

// inOneLot keeps a lane busy until the calls are all waiting in it, in their order, and so has them served together.
func inOneLot(t *testing.T, m *csdtest.Market, lane store.Lane, calls ...func()) {
	t.Helper()
	var running sync.WaitGroup
	defer running.Wait()
	started, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	running.Go(func() {
		assert.NoError(t, m.Store.WriteShared(t.Context(), lane, store.System, "wait", func(tx *store.Tx) error {
			close(started)
			<-release
			tx.Discard()
			return nil
		}))
	})
	<-started
	for i, call := range calls {
		running.Go(call)
		require.Eventually(t, func() bool { return m.Store.Queued(lane) > i }, time.Minute, time.Millisecond)
	}
}

// postInOneLot gives the answers to requests that are served together.
func postInOneLot(t *testing.T, m *csdtest.Market, lane store.Lane, path string, requests ...sent) []csdtest.Answer {
	t.Helper()
	answers, calls := make([]csdtest.Answer, len(requests)), make([]func(), len(requests))
	for i, r := range requests {
		calls[i] = func() { answers[i] = r.by.Post(path, r.body) }
	}
	inOneLot(t, m, lane, calls...)
	for i, r := range requests {
		require.Equal(t, r.status, answers[i].Status, "request %d: %s", i, answers[i].Body)
	}
	return answers
}

type sent struct {
	by     *csdtest.Caller
	body   J
	status int
}

// audited gives how many audit records an action has, and in how many transactions they were written.
func audited(t *testing.T, m *csdtest.Market, action string) (counts struct{ Records, Commits int }) {
	t.Helper()
	require.NoError(t, m.Store.Read(t.Context(), store.System, func(tx *store.Tx) error {
		const query = "SELECT count(*), count(DISTINCT xmin::text) FROM audit WHERE action = $1"
		return tx.QueryRow(t.Context(), query, action).Scan(&counts.Records, &counts.Commits)
	}))
	return counts
}

func TestRequestsThatArriveTogetherShareACommitAndKeepTheirOwnOutcomes(t *testing.T) {
	t.Parallel()
	m := csdtest.New(t, "sgbv")
	seller, buyer, share := m.Member("SELLER", accounts.Broker), m.Member("BUYER", accounts.Broker), m.Share("500")

	t.Run("trades", func(t *testing.T) {
		trade := func(reference string, quantity int) J {
			return J{"trades": []J{{
				"reference": reference, "isin": share, "seller": "SELLER", "buyer": "BUYER", "quantity": quantity, "price": "500",
				"trade_date": csdtest.Start,
			}}}
		}
		m.Exchange.Post("/v1/trades", trade("OLD", 1)).Want(http.StatusCreated)
		postInOneLot(t, m, store.TradeLane, "/v1/trades",
			sent{m.Exchange, trade("T1", 1), http.StatusCreated},
			sent{m.Exchange, trade("BAD", 0), http.StatusUnprocessableEntity},
			sent{m.Exchange, trade("OLD", 1), http.StatusOK},
			sent{m.Exchange, trade("T1", 1), http.StatusOK},
			sent{m.Exchange, trade("T1", 2), http.StatusConflict},
			sent{m.Exchange, trade("T2", 2), http.StatusCreated},
			sent{m.Exchange, trade("T3", 3), http.StatusCreated})
		counts := audited(t, m, "POST /v1/trades")
		assert.Equal(t, [2]int{4, 2}, [2]int{counts.Records, counts.Commits})
		var references []store.Reference
		for _, o := range csdtest.List[settlement.Record](buyer, "/v1/orders") {
			references = append(references, o.Reference)
		}
		assert.Equal(t, []store.Reference{"OLD", "T1", "T2", "T3"}, references, "they rank as they arrived")
	})

	t.Run("instructions", func(t *testing.T) {
		terms := J{"isin": share, "quantity": 7, "amount": "3500", "trade_date": csdtest.Start, "settlement_date": csdtest.Start}
		deliver := csdtest.With(terms, J{"direction": "deliver", "counterparty": "BUYER"})
		receive := csdtest.With(terms, J{"direction": "receive", "counterparty": "SELLER"})
		before := len(seller.Topics())
		answers := postInOneLot(t, m, store.InstructionLane, "/v1/instructions",
			sent{seller, csdtest.With(deliver, J{"reference": "D1"}), http.StatusCreated},
			sent{seller, csdtest.With(deliver, J{"reference": "D2", "hold": true, "category": "clients"}), http.StatusCreated},
			sent{buyer, csdtest.With(receive, J{"reference": "BAD", "isin": "X"}), http.StatusUnprocessableEntity},
			sent{buyer, csdtest.With(receive, J{"reference": "R1", "priority": "high", "partial": true}), http.StatusCreated},
			sent{buyer, csdtest.With(receive, J{"reference": "R2", "quantity": 8}), http.StatusCreated})
		counts := audited(t, m, "POST /v1/instructions")
		assert.Equal(t, [2]int{4, 1}, [2]int{counts.Records, counts.Commits})

		first, paired := csdtest.As[matching.Record](answers[0]), csdtest.As[matching.Record](answers[3])
		assert.Equal(t, matching.Unmatched, first.Status, "its counterpart came after it")
		assert.Equal(t, paired.Order, csdtest.As[matching.Record](seller.Get("/v1/instructions/D1")).Order, "the older one pairs")
		assert.Equal(t, matching.Field("quantity"), csdtest.As[matching.Record](answers[4]).Differs)
		assert.JSONEq(t, string(seller.Get("/v1/instructions/D2").Body), string(answers[1].Body))
		assert.JSONEq(t, string(buyer.Get("/v1/instructions/R1").Body), string(answers[3].Body))
		assert.JSONEq(t, string(buyer.Get("/v1/instructions/R2").Body), string(answers[4].Body))
		assert.Equal(t, []string{"instruction.unmatched", "instruction.unmatched", "allegement.raised", "order.accepted", "instruction.matched"},
			seller.Topics()[before:])
	})

	t.Run("exchange orders", func(t *testing.T) {
		m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(http.StatusOK)
		order := J{"isin": share, "side": "buy", "quantity": 10, "limit": "500.00"}
		answers := postInOneLot(t, m, store.ExchangeOrderLane, "/v1/exchange/orders",
			sent{buyer, csdtest.With(order, J{"reference": "O1", "client": "C1", "validity": "until_revoked"}), http.StatusCreated},
			sent{seller, csdtest.With(order, J{"reference": "O1", "quantity": 0}), http.StatusUnprocessableEntity},
			sent{seller, csdtest.With(order, J{"reference": "O2", "side": "sell", "limit": "market"}), http.StatusCreated})
		counts := audited(t, m, "POST /v1/exchange/orders")
		assert.Equal(t, [2]int{2, 1}, [2]int{counts.Records, counts.Commits})
		for _, answer := range []csdtest.Answer{answers[0], answers[2]} {
			stored := m.Exchange.Get("/v1/exchange/orders/" + csdtest.As[exchange.Order](answer).ID.String())
			assert.JSONEq(t, string(stored.Body), string(answer.Body))
		}
	})
}

func TestARequestThatGoesWrongInASharedTransactionHarmsNoOther(t *testing.T) {
	t.Parallel()
	m := csdtest.New(t, "sgbv")
	require.NoError(t, m.Store.Write(t.Context(), store.System, "set up", func(tx *store.Tx) error {
		return tx.Do(t.Context(), "CREATE TABLE kept (name text CHECK (name <> 'unsound'))")
	}))
	t.Cleanup(func() {
		require.NoError(t, m.Store.Write(context.Background(), store.System, "tear down", func(tx *store.Tx) error {
			return tx.Do(context.Background(), "DROP TABLE kept")
		}))
	})
	errOwn := errors.New("its own fault")
	var mu sync.Mutex
	outcomes := map[string]error{}
	keep := func(ctx context.Context, name string, then func(*store.Tx) error) func() {
		return func() {
			err := errors.New("it panicked")
			defer func() {
				_ = recover()
				mu.Lock()
				defer mu.Unlock()
				outcomes[name] = err
			}()
			err = m.Store.WriteShared(ctx, store.TradeLane, store.System, "keep", func(tx *store.Tx) error {
				store.Publish(tx, store.TopicOf[string]("test.kept"), name, store.RegulatorID)
				if err := store.Copy(ctx, tx, "kept (name)", 1, func(row *postgres.Row, _ int) { row.Text(name) }); err != nil {
					return err
				}
				return then(tx)
			})
		}
	}
	ctx, succeed := t.Context(), func(*store.Tx) error { return nil }
	gone, hangUp := context.WithCancel(ctx)
	hangUp()
	inOneLot(t, m, store.TradeLane,
		keep(ctx, "first", succeed),
		keep(ctx, "fails", func(*store.Tx) error { return errOwn }),
		keep(ctx, "discards", func(tx *store.Tx) error { tx.Discard(); return nil }),
		keep(ctx, "panics", func(*store.Tx) error { panic("a bug") }),
		keep(gone, "abandoned", succeed),
		keep(ctx, "apart", func(tx *store.Tx) error { return tx.Do(ctx, "SELECT") }),
		keep(ctx, "last", succeed))
	counts := audited(t, m, "keep")
	assert.Equal(t, [2]int{3, 2}, [2]int{counts.Records, counts.Commits}, "only the one that went apart has its own commit")
	inOneLot(t, m, store.TradeLane, keep(ctx, "unsound", succeed), keep(ctx, "beside it", succeed))

	assert.ErrorIs(t, outcomes["fails"], errOwn)
	assert.ErrorIs(t, outcomes["abandoned"], context.Canceled)
	assert.ErrorContains(t, outcomes["panics"], "it panicked")
	assert.ErrorContains(t, outcomes["unsound"], "check constraint")
	committed := []string{"first", "apart", "last", "beside it"}
	for _, name := range append(committed, "discards") {
		assert.NoError(t, outcomes[name], name)
	}
	require.NoError(t, m.Store.Read(ctx, store.System, func(tx *store.Tx) error {
		kept, err := store.All[string](ctx, tx, "SELECT name FROM kept")
		assert.ElementsMatch(t, committed, kept)
		require.NoError(t, err)
		told, err := store.All[string](ctx, tx, "SELECT data[1] #>> '{}' FROM feed WHERE type = 'test.kept'")
		assert.ElementsMatch(t, committed, told)
		return err
	}))
}

func TestALaneForgetsWhatItKnewOfAMemberOnceAnyServerChangesIt(t *testing.T) {
	t.Parallel()
	m := csdtest.New(t, "sgbv")
	_, other := m.AddServer()
	seller, share := m.Member("SELLER", accounts.Broker), m.Share("500")
	instruct := func() csdtest.Answer {
		return seller.Post("/v1/instructions", J{
			"reference": m.Reference(), "direction": "deliver", "counterparty": "BUYER", "isin": share, "quantity": 1,
			"trade_date": csdtest.Start, "settlement_date": csdtest.Start,
		})
	}
	instruct().Refused(http.StatusUnprocessableEntity, "counterparty")
	m.Member("BUYER", accounts.Broker)
	instruct().Want(http.StatusCreated)
	m.Operator.On(other).Do("PATCH /v1/members/BUYER", J{"subsystems": []string{"adjustment"}}).Want(http.StatusOK)
	instruct().Refused(http.StatusUnprocessableEntity, "pairing")
}
