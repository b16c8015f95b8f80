package register_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate/register"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func tells(text string) bool { return strings.Contains(strings.ToLower(text), "secret") }

func TestHoldersAreSeenOnlyByTheirCustodianTheIssuerAndTheRegulator(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	stranger := s.Member("STRANGER", accounts.Issuer)
	slip := slipPath(s.send(s.bank, "change_of_holder", "A", 1, J{"new_holder": person("C"), "new_administrator": "OTHER"}))
	s.Issuer().Post(slip+"/rejection", J{"reason": "Secret Example A has died"}).Want(http.StatusOK)
	identification := identificationPath(s.identify(nil))
	s.answer(s.bank, identification, holding("A", 1000)).Want(http.StatusCreated)

	for _, path := range []string{s.path, slip, "/v1/slips", identification + "/holders"} {
		for _, confidant := range []*Caller{s.bank, s.Issuer(), s.Regulator} {
			require.Contains(t, string(confidant.Get(path).Want(http.StatusOK).Body), "Secret Example A", path)
		}
		for _, outsider := range []*Caller{s.Operator, s.Exchange, s.CentralBank, stranger} {
			require.False(t, tells(string(outsider.Get(path).Body)), path)
		}
		require.NotContains(t, string(s.other.Get(path).Body), "Example A", path)
	}
	s.Operator.Post(s.path+"/search", J{"text": "secret-A"}).Refused(403)
	require.False(t, tells(string(stranger.Post(s.path+"/search", J{"text": "secret-A"}).Want(http.StatusOK).Body)))
	require.Equal(t, "Secret Example C", As[register.NamedSlip](s.other.Get(slip)).NewHolder.Name)
	require.Equal(t, register.Rejected, As[register.NamedSlip](s.Operator.Get(slip)).Status)

	// Whatever else the operator can read (feeds, audit trail, alerts, stored answers) comes from the other tables.
	require.NoError(t, s.Store.Read(t.Context(), store.System, func(tx *store.Tx) error {
		telling, err := store.All[string](t.Context(), tx, `
			SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'
			AND query_to_xml(format('SELECT t::text FROM %I t', tablename), false, false, '')::text ILIKE '%secret%' ORDER BY 1`)
		require.Equal(t, []string{"holders", "slip_rejections"}, telling)
		return err
	}))
}

func TestADatabaseErrorQuotesNoHolder(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	s.Log = slog.New(slog.NewTextHandler(log, nil))
	_, url := s.AddServer()

	var bank store.MemberID
	require.NoError(t, s.Store.Write(t.Context(), store.System, "break a table", func(tx *store.Tx) error {
		// PostgreSQL quotes the row that breaks a constraint, so the details must be under none.
		guarded, err := store.All[string](t.Context(), tx, `
			SELECT attname::text FROM pg_attribute WHERE attrelid IN ('holders'::regclass, 'slip_rejections'::regclass) AND atttypid = 'text'::regtype
			AND (attnotnull OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND attnum = ANY(conkey))
			     OR EXISTS (SELECT FROM pg_index WHERE indrelid = attrelid AND indisunique AND attnum = ANY(indkey)))`)
		require.NoError(t, err)
		require.Empty(t, guarded)
		require.NoError(t, tx.QueryRow(t.Context(), "SELECT id FROM members WHERE code = 'BANK'").Scan(&bank))
		return tx.Do(t.Context(), "ALTER TABLE slips ADD CONSTRAINT broken CHECK (false)")
	}))

	s.send(s.bank.On(url), "to_registered", "C", 1, nil).Want(http.StatusInternalServerError)
	logged, err := os.ReadFile(log.Name())
	require.NoError(t, err)
	require.Contains(t, string(logged), "broken")
	require.False(t, tells(string(logged)))

	err = s.Store.Write(t.Context(), store.Actor{Role: store.Member, Member: bank}, "send a slip", func(tx *store.Tx) error {
		_, err := register.SendSlip(t.Context(), tx, register.SlipRequest{
			SlipTerms: register.SlipTerms{Reference: "S", Kind: register.ToRegistered, ISIN: s.share, Quantity: 1},
			Holder:    register.Holder{Identifier: "secret-C", Name: "Secret Example C"},
		})
		return err
	})
	failure, fromPostgres := errors.AsType[*pgconn.PgError](err)
	require.True(t, fromPostgres)
	require.Contains(t, failure.Detail, "Failing row")
	require.False(t, tells(fmt.Sprintf("%+v", *failure)))
}
