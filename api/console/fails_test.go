package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// failedTrade buys a trade in through the pages, and gives those that it saw.
func failedTrade(t *testing.T) map[string]view {
	m := New(t, "extends = 'brvm'\n[buy_in]\nenabled = true\nretry_days = 0\n[fees.penalties]\nenabled = true")
	share := m.Share("1000")
	m.Member("SELLER", accounts.Broker)
	m.Member("BUYER", accounts.Broker)
	holder := m.Member("HOLDER", accounts.Broker)
	m.Issue(share, "HOLDER", 100)
	m.Fund("BUYER", "100000")
	m.Trade(share, "SELLER", "BUYER", 100, "1000", LongAgo)
	m.Cycle("line")
	m.Close()
	s := serve(t, m, console.Settings{})
	operator, seen := s.signIn(m.Operator), map[string]view{}
	seen["/fails"] = operator.open("/fails").want(http.StatusOK, "SELLER")

	seen["/buy-ins/{id}"] = s.signIn(holder).open("/buy-ins").follow("Buy in").want(http.StatusOK)
	require.NotContains(t, seen["/buy-ins/{id}"].text(), "SELLER")
	seen["/buy-ins/{id}/offer"] = seen["/buy-ins/{id}"].follow("Make an offer")
	offered := seen["/buy-ins/{id}/offer"].confirm("reference", "O1", "quantity", "100", "price", "1000")
	seen["/buy-ins/{id}/offers/{offer}/withdraw"] = offered.follow("Withdraw the offer").want(http.StatusOK)
	seen["/buy-ins/{id}/allot"] = operator.open("/buy-ins").follow("Buy in").follow("Close the offers")
	seen["/buy-ins/{id}/allot"].send().want(http.StatusOK, "The offers are closed.")
	m.Cycle("line")
	require.EqualValues(t, 100, m.Position(share, "BUYER"))
	return seen
}
