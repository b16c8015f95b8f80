package store_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/store"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func write(t *testing.T, work func(*store.Tx) error) error {
	t.Helper()
	t.Parallel()
	s, _ := csdtest.New(t, "sgbv").AddServer()
	return s.Write(t.Context(), store.System, "test", work)
}

func TestPostingWithoutTheBooksLockFails(t *testing.T) {
	err := write(t, func(tx *store.Tx) error {
		books := accounts.ReadBooks(tx)
		payer, payee := books.Slot(accounts.Cash(store.CentralBankID)), books.Slot(accounts.Cash(store.DepositoryID))
		return books.Post(t.Context(), []accounts.Entry{{Cause: "test", Payer: payer, Payee: payee, Amount: 1}})
	})
	assert.EqualError(t, err, `posting 1 entries: the lock "books" is not held`)
}

func TestLocksOutOfOrderFail(t *testing.T) {
	err := write(t, func(tx *store.Tx) error {
		require.NoError(t, tx.Lock(t.Context(), store.MandatesLock))
		require.NoError(t, tx.Lock(t.Context(), store.OrderBookLock))
		require.NoError(t, tx.Lock(t.Context(), store.MandatesLock), "a lock that is held can be asked for again")
		return tx.Lock(t.Context(), store.BooksLock)
	})
	assert.EqualError(t, err, `the lock "books" must be taken before "exchange"`)
}

func TestASharedLockIsNotUpgraded(t *testing.T) {
	err := write(t, func(tx *store.Tx) error {
		require.NoError(t, tx.LockShared(t.Context(), store.MandatesLock))
		assert.ErrorContains(t, tx.MustHold(store.MandatesLock), "is not held")
		return tx.Lock(t.Context(), store.MandatesLock)
	})
	assert.ErrorContains(t, err, "is held shared")
}

func TestAWriteThatRunsAloneHoldsEveryLock(t *testing.T) {
	err := write(t, func(tx *store.Tx) error {
		if err := tx.Alone(); err != nil {
			return err
		}
		require.NoError(t, tx.Lock(t.Context(), store.OrderBookLock))
		require.NoError(t, tx.Lock(t.Context(), store.BillingLock))
		return tx.MustHold(store.BooksLock)
	})
	assert.NoError(t, err)
}
