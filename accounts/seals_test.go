package accounts_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/proof"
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
	require.True(t, seals[2].Signed)
	require.Contains(t, string(m.Regulator.Get("/v1/feed").Body), seals[1].Hash)

	for date, want := range map[string]accounts.Hash{"2026-07-28": seals[1].Hash, "2026-07-30": ""} {
		require.Equal(t, want, As[accounts.Statement](m.Operator.Get("/v1/members/BUYER/statements/"+date)).Seal)
		require.Equal(t, want, As[accounts.CashStatement](m.Operator.Get("/v1/members/BUYER/cash-statements/"+date)).Seal)
	}
}

func TestAStatementIsProvedOfflineAndAnyChangeToItIsRefused(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	seller := m.Member("SELLER", accounts.Bank)
	m.Member("BUYER", accounts.Bank)
	m.Member("IDLE", accounts.Bank)
	share, other := m.Share("100"), m.Share("50")
	m.Issue(share, "SELLER", 5000)
	m.Issue(other, "SELLER", 7)
	m.Fund("BUYER", "200000")
	m.Trade(share, "SELLER", "SELLER/clients", 3, "100", LongAgo)
	var trades []J
	for i := range 1001 {
		trades = append(trades, J{
			"reference": fmt.Sprint("T", i), "isin": share, "seller": "SELLER", "buyer": "BUYER", "quantity": 1, "price": "100", "trade_date": LongAgo,
		})
	}
	m.Exchange.Post("/v1/trades", J{"trades": trades})
	require.EqualValues(t, 1002, m.Cycle("line").Settled)
	_, _, err := accounts.CheckStatement([][]byte{seller.Get("/v1/members/SELLER/statements/" + Start).Body}, m.Keys)
	require.ErrorContains(t, err, "no proof")
	m.Close()

	pagesOf := func(member, kind string) (pages [][]byte) {
		for after := new(""); after != nil; {
			answer := m.Operator.Get(fmt.Sprintf("/v1/members/%s/%s/%s?movements=1000&after=%s", member, kind, Start, *after))
			pages, after = append(pages, answer.Body), As[store.List[J]](answer).Next
		}
		return pages
	}
	public, err := proof.ParseKeys(string(As[accounts.SealKeys](seller.Get("/v1/seal-keys")).Signing[0]))
	require.NoError(t, err)
	for _, member := range []string{"SELLER", "BUYER", "IDLE", IssuerCode} {
		for _, kind := range []string{"statements", "cash-statements"} {
			head, _, err := accounts.CheckStatement(pagesOf(member, kind), public)
			require.NoError(t, err, "%s of %s", kind, member)
			require.EqualValues(t, member, head.Member)
		}
	}

	pages := pagesOf("SELLER", "statements")
	require.Greater(t, len(pages), 2)
	require.NotContains(t, string(pagesOf("IDLE", "statements")[0]), "SELLER")
	for _, swap := range [][2]string{
		{`"quantity":-1,`, `"quantity":-2,`},
		{`"100.00"`, `"100.01"`},
		{`"BUYER"`, `"IDLE"`},
		{`"T7"`, `"T8"`},
		{`"opening":0`, `"opening":1`},
		{`"member":"SELLER"`, `"member":"BUYER"`},
		{`"house"`, `"funds"`},
		{`"securities"`, `"cash"`},
		{Start, "2026-07-28"},
		{string(other), string(share)},
		{`"closing":5000`, `"closing":5001`},
	} {
		var changed [][]byte
		for _, page := range pages {
			changed = append(changed, []byte(strings.ReplaceAll(string(page), swap[0], swap[1])))
		}
		_, _, err := accounts.CheckStatement(changed, public)
		assert.Error(t, err, swap)
	}
	for _, some := range [][][]byte{pages[1:], pages[:len(pages)-1], {[]byte("[]")}} {
		_, _, err := accounts.CheckStatement(some, public)
		assert.Error(t, err)
	}
	stranger, err := proof.Keys{}.WithNew()
	require.NoError(t, err)
	_, _, err = accounts.CheckStatement(pages, stranger)
	require.ErrorContains(t, err, "not a trusted key")
}

func TestAFlatSealStillVerifiesAndIsExtendedByATree(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Store.Keys.From = As[day.Day](m.Operator.Get("/v1/day")).BusinessDate + 1
	m.Member("A", accounts.Bank)
	m.Fund("A", "10")
	require.NoError(t, m.Store.Write(t.Context(), store.System, "close", func(tx *store.Tx) error {
		if err := tx.Alone(); err != nil {
			return err
		}
		require.NoError(t, accounts.SealDay(t.Context(), tx)) // Only it makes a flat seal.
		return tx.Advance(t.Context())
	}))
	m.Verify()
	m.CloseUntil("2026-07-30")
	seals := List[accounts.Seal](m.Regulator, "/v1/seals")
	for _, kept := range seals {
		later := As[accounts.ProvenSeal](m.Regulator.Get("/v1/seals/2026-07-29?since=" + kept.BusinessDate.String()))
		_, err := accounts.CheckExtension(kept, later, m.Keys)
		require.NoError(t, err)
		kept.Entries++
		_, err = accounts.CheckExtension(kept, later, m.Keys)
		require.ErrorContains(t, err, "rewritten")
	}
	m.Regulator.Get("/v1/seals/2026-07-28?since=2026-07-29").Refused(422, "must be a closed day")
	m.Regulator.Get("/v1/seals/2026-07-30").Refused(404, "no seal")

	require.NoError(t, m.Store.Write(t.Context(), store.System, "test", func(tx *store.Tx) error {
		tx.Discard()
		require.NoError(t, tx.Do(t.Context(), "ALTER TABLE journal DISABLE TRIGGER USER; UPDATE journal SET reference = 'OTHER'"))
		_, breaks, err := accounts.CheckSeals(t.Context(), tx)
		require.Equal(t, []string{"2026-07-27 does not match its seal: its movements have changed, or the seal before it"}, breaks)
		return err
	}))
}
