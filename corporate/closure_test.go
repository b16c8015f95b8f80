package corporate_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func (m *market) strikeOff(member string) {
	m.Operator.Post("/v1/members/"+member+"/decisions", J{"reference": m.Reference(), "status": "struck_off", "reason": "It asked."}).Want(http.StatusCreated)
}

func (m *market) standing(member string) accounts.Standing {
	return As[accounts.Member](m.Operator.Get("/v1/members/" + member)).Status
}

func TestAnIssuersAccountsCloseOnlyOnceItsSecuritiesAreGone(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.strikeOff(IssuerCode)
	m.Close()
	require.Equal(t, accounts.StruckOff, m.standing(IssuerCode))

	m.Operator.Post(events, m.terms(J{"kind": "full_redemption", "amount_per_unit": "100"})).Want(http.StatusCreated)
	m.Fund(IssuerCode, "1000")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	m.Close()
	require.Equal(t, accounts.Closed, m.standing(IssuerCode))
}

func TestASellersAccountsStayOpenForItsReverseClaim(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Fund(IssuerCode, "10")
	m.announce(J{"amount_per_unit": "1"})
	m.Close()
	m.strikeOff("A")
	m.transfer(m.a, "B", 10, tuesday)
	m.Cycle(rulebook.Line)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "OUT", "member": "A", "direction": "out", "amount": "10"}).Want(http.StatusCreated)
	m.Close()
	require.Equal(t, accounts.Closed, m.standing("A"))
}

func TestASellersAccountsStayOpenForTheReversalOfAClaim(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "extends = 'sgbv'\n[settlement]\nretry_days = 1")
	m.announce(J{"amount_per_unit": "1"})
	m.Trade(m.share, "A", "B", 10, "100", monday)
	m.Fund("A", "10")
	m.strikeOff("A")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	m.CloseUntil(nextMonday) // The last close cancels the trade.
	m.Cycle(rulebook.Line)
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "OUT", "member": "A", "direction": "out", "amount": "10"}).Want(http.StatusCreated)
	m.Close()
	require.Equal(t, accounts.Closed, m.standing("A"))
}
