package postgres_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/pgtest"
	"csd/internal/postgres"
)

func TestASessionKeepsItsSettings(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	conn, err := postgres.Connect(ctx, pgtest.URL(t, nil)+"&synchronous_commit=remote_write&jit=on&client_encoding=LATIN1")
	require.NoError(t, err)
	defer conn.Close(ctx)
	tx, err := conn.Begin(ctx)
	require.NoError(t, err)
	show := func(name string) (value string) {
		require.NoError(t, tx.QueryRow(ctx, "SELECT current_setting($1)", name).Scan(&value))
		return value
	}
	require.Equal(t, []string{"on", "on", "UTF8"}, []string{show("synchronous_commit"), show("jit"), show("client_encoding")})

	before := show("plan_cache_mode")
	require.NoError(t, postgres.PlannedOnce.Run(ctx, tx, func() error { return nil }))
	require.Equal(t, before, show("plan_cache_mode"))
}

func TestADatabaseThatIsNotUTF8IsRefused(t *testing.T) {
	t.Parallel()
	ctx, url := t.Context(), pgtest.URL(t, nil)
	conn, err := postgres.Connect(ctx, url)
	require.NoError(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, "CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
	require.NoError(t, err)
	pool, err := postgres.Pool(ctx, strings.Replace(url, "/"+conn.Config().Database+"?", "/latin?", 1), 1)
	require.NoError(t, err)
	defer pool.Close()
	require.ErrorContains(t, pool.Ping(ctx), "encoding is LATIN1, and must be UTF8")
}

func TestASnapshotCoversOnlyWhatHadEnded(t *testing.T) {
	t.Parallel()
	var barrier postgres.Snapshot
	require.NoError(t, barrier.Scan("10:20:10,14"))
	barrier.Add(21)
	for text, want := range map[string]bool{
		"10:20:10,14": true, "5:9:5": true, "10:15:10,12,14": true, "10:22:10,14,20": true,
		"10:20:10": false, "10:21:10,14": false, "10:23:10,14,20": false, "5:11:5": false, "900:900:": false,
	} {
		var seen postgres.Snapshot
		require.NoError(t, seen.Scan(text))
		require.Equal(t, want, barrier.Covers(seen), text)
	}
}
