package accounts_test

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// threeSealedDays has an issuance and two fundings on 27 July, a trade on the 28th, and nothing on the 29th.
func threeSealedDays(t *testing.T) *Market {
	m := New(t, "sgbv")
	m.Member("SELLER", accounts.Bank)
	m.Member("BUYER", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "SELLER", 50)
	m.Fund("BUYER", "9000")
	m.Fund("BUYER", "1000")
	m.Close()
	m.Trade(share, "SELLER", "BUYER", 10, "100", LongAgo)
	m.Cycle("line")
	m.CloseUntil("2026-07-30")
	return m
}

func TestEachClosedDayHasASealThatAnyoneCanRead(t *testing.T) {
	t.Parallel()
	m := threeSealedDays(t)
	seals := List[accounts.Seal](m.Token(store.Member, "BUYER"), "/v1/seals")
	require.Len(t, seals, 3)
	require.Equal(t, []int64{3, 1, 0}, []int64{seals[0].Entries, seals[1].Entries, seals[2].Entries})
	require.Len(t, seals[2].Hash, 64)
	require.Equal(t, seals[2], As[day.Verification](m.Operator.Get("/v1/verification")).Seal)
	require.Contains(t, string(m.Regulator.Get("/v1/feed").Body), seals[1].Hash)

	for date, want := range map[string]accounts.Hash{"2026-07-28": seals[1].Hash, "2026-07-30": ""} {
		require.Equal(t, want, As[accounts.Statement](m.Operator.Get("/v1/members/BUYER/statements/"+date)).Seal)
		require.Equal(t, want, As[accounts.CashStatement](m.Operator.Get("/v1/members/BUYER/cash-statements/"+date)).Seal)
	}
}

func TestVerificationNamesTheDayThatWasTamperedWith(t *testing.T) {
	t.Parallel()
	// The patch brings the balances and the statements into line, so that only a seal can tell.
	const (
		patch = `
			DELETE FROM ledger;
			CREATE TEMP TABLE legs AS SELECT leg.*, business_date, id FROM journal,
				LATERAL (VALUES (from_id, -id, -quantity), (to_id, id, quantity), (payer_id, -id, -amount), (payee_id, id, amount)) leg (account, entry, units)
				WHERE account IS NOT NULL;
			INSERT INTO ledger (account_id, business_date, last_entry, opening, closing, entries)
			SELECT account, business_date, id, sum(units) OVER w - units, sum(units) OVER w, ARRAY[entry]
				FROM legs WINDOW w AS (PARTITION BY account ORDER BY business_date, id);
			UPDATE accounts a SET balance = coalesce((SELECT sum(units) FROM legs WHERE account = a.id), 0)`
		added = `INSERT INTO journal (id, audit_id, quantity, amount, payer_id, payee_id, business_date, kind, reference)
			SELECT 5, audit_id, 0, 700, payer_id, payee_id, $day, kind, 'X' FROM journal WHERE id = 2;`
	)
	for name, c := range map[string]struct {
		sql, want string
		unseen    bool // by any other check
	}{
		"an edited amount":      {"UPDATE journal SET amount = amount + 1 WHERE id = 3;" + patch, "2026-07-27 does not match", true},
		"an added movement":     {strings.ReplaceAll(added, "$day", "'2026-07-29'") + patch, "2026-07-29 has 1 movements, and was sealed with 0", true},
		"one before the market": {strings.ReplaceAll(added, "$day", "'2026-07-20'") + patch, "2026-07-20 has 1 movements, and no seal", true},
		"a removed movement":    {"DELETE FROM journal WHERE id = 3;" + patch, "2026-07-27 has 2 movements, and was sealed with 3", false},
		"a redated movement":    {"UPDATE journal SET business_date = '2026-07-30' WHERE id = 4;" + patch, "2026-07-28 does not match", true},
		"a renamed order":       {"UPDATE orders SET reference = 'OTHER'", "2026-07-28 does not match", true},
		"a reassigned account":  {"UPDATE accounts SET category = 'clients' WHERE id = (SELECT to_id FROM journal WHERE id = 4)", "2026-07-28 does not match", true},
		"a renamed member":      {"UPDATE members SET code = 'OTHER' WHERE code = 'SELLER'", "2026-07-27 does not match", true},
		"another author":        {"UPDATE audit SET token = NULL WHERE id = (SELECT audit_id FROM journal WHERE id = 1)", "2026-07-27 does not match", true},
		"a replaced seal":       {"UPDATE seals SET hash = sha256('') WHERE business_date = '2026-07-28'", "2026-07-29 does not match", true},
		"a removed seal":        {"DELETE FROM seals WHERE business_date = '2026-07-29'", "2026-07-29 is closed, and its seal is missing", true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := threeSealedDays(t)
			m.Tampered = true
			conn, err := pgx.Connect(t.Context(), m.DatabaseURL)
			require.NoError(t, err)
			defer conn.Close(t.Context())
			_, err = conn.Exec(t.Context(), "SET session_replication_role = replica;"+c.sql)
			require.NoError(t, err)

			v := As[day.Verification](m.Regulator.Get("/v1/verification"))
			require.False(t, v.Sound)
			others, seals := v.Checks[:len(v.Checks)-1], v.Checks[len(v.Checks)-1]
			require.Contains(t, strings.Join(seals.Breaks, "\n"), c.want)
			for _, check := range others {
				require.True(t, !c.unseen || len(check.Breaks) == 0, "%v", check)
			}
		})
	}
}
