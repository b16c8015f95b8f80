package pgtest

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { os.Exit(Main(m)) }

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

var preparations atomic.Int32

// prepareCarelessly leaves its session open.
func prepareCarelessly(url string) error {
	preparations.Add(1)
	conn, err := pgx.Connect(context.Background(), url)
	if err != nil {
		return err
	}
	_, err = conn.Exec(context.Background(), "CREATE TABLE marks AS SELECT 100 AS mark")
	return err
}

func TestEachTestHasItsOwnCopyOfOneTemplate(t *testing.T) {
	for i := range 6 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			conn := connect(t, URL(t, prepareCarelessly))
			var mark int
			require.NoError(t, conn.QueryRow(t.Context(), "UPDATE marks SET mark = mark + $1 RETURNING mark", i).Scan(&mark))
			require.Equal(t, 100+i, mark)
			require.EqualValues(t, 1, preparations.Load())
		})
	}
}

func TestADatabaseStartsEmptyAndIsDropped(t *testing.T) {
	var url string
	t.Run("use", func(t *testing.T) {
		url = URL(t, nil)
		var tables int
		require.NoError(t, connect(t, url).QueryRow(t.Context(), "SELECT count(*) FROM pg_stat_user_tables").Scan(&tables))
		require.Zero(t, tables)
	})
	_, err := pgx.Connect(t.Context(), url)
	require.ErrorContains(t, err, "does not exist")
}
