package postgres_test

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/internal/pgtest"
	"csd/internal/postgres"
)

func begin(t *testing.T) pgx.Tx {
	t.Helper()
	pool, err := postgres.Pool(t.Context(), pgtest.URL(t, nil), 1)
	require.NoError(t, err)
	t.Cleanup(pool.Close)
	tx, err := pool.Begin(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { _ = tx.Rollback(t.Context()) })
	return tx
}

func TestCopyKeepsEveryDigitOfANumber(t *testing.T) {
	t.Parallel()
	tx := begin(t)
	numbers := []string{"-12.50", "10000", "0.0001", "100.00", "0.000000000000000000000007"}
	for digits := 1; digits <= 24; digits++ {
		for scale := range min(digits, 10) {
			for _, pattern := range []string{"999999999999999999999999", "120030400056789000000001"} {
				numbers = append(numbers, strings.TrimSuffix(pattern[:digits-scale]+"."+pattern[digits-scale:digits], "."))
			}
		}
	}
	_, err := tx.Exec(t.Context(), "CREATE TABLE numbers (place bigint, number numeric)")
	require.NoError(t, err)
	require.NoError(t, postgres.Copy(t.Context(), tx, "numbers", len(numbers), func(row *postgres.Row, i int) {
		row.Bigint(int64(i))
		row.NumericOrNull(decimal.RequireFromString(numbers[i]))
	}))
	var stored []string
	require.NoError(t, tx.QueryRow(t.Context(), "SELECT array_agg(number::text ORDER BY place) FROM numbers").Scan(&stored))
	require.Equal(t, numbers, stored)
}

func TestAPlanningEndsWithItsStatements(t *testing.T) {
	t.Parallel()
	tx := begin(t)
	mode := func() (mode string) {
		require.NoError(t, tx.QueryRow(t.Context(), "SHOW plan_cache_mode").Scan(&mode))
		return mode
	}
	before := mode()
	require.NoError(t, postgres.PlannedOnce.Run(t.Context(), tx, func() error {
		require.Equal(t, "auto", mode())
		return nil
	}))
	require.Equal(t, before, mode())
}

func TestABriskTransactionGivesTheErrorOfWhatItDidNotWaitFor(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	conn, err := postgres.Connect(ctx, pgtest.URL(t, nil))
	require.NoError(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, "CREATE TABLE numbers (n bigint CHECK (n < 10000))")
	require.NoError(t, err)
	// Each size goes in by another way: an INSERT, a COPY in one write, and a COPY that streams.
	write := func(first int64, count int) error {
		tx, err := postgres.BeginBrisk(ctx, conn)
		require.NoError(t, err)
		defer func() { require.NoError(t, tx.Rollback(ctx)) }()
		for range 2 {
			if err := postgres.Copy(ctx, tx, "numbers (n)", count, func(row *postgres.Row, i int) { row.Bigint(first + int64(i)) }); err != nil {
				return err
			}
		}
		return tx.Commit(ctx)
	}
	for _, count := range []int{2, 20, 5000} {
		require.ErrorContains(t, write(9999, count), "check constraint")
		require.NoError(t, write(0, count))
	}
	var stored int
	require.NoError(t, conn.QueryRow(ctx, "SELECT count(*) FROM numbers").Scan(&stored))
	require.Equal(t, 2*(2+20+5000), stored)
}
