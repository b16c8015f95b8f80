package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// failedTrade plays a buy-in, an appeal, a roll-over and a payment through the pages, and gives those that it saw.
func failedTrade(t *testing.T) map[string]view {
	m := New(t, "extends = 'brvm'\n[buy_in]\nenabled = true\nretry_days = 0\n[fees.penalties]\nenabled = true")
	share := m.Share("1000")
	seller := m.Member("SELLER", accounts.Broker)
	buyer := m.Member("BUYER", accounts.Broker)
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

	appeal := s.signIn(seller).open("/invoices/penalties").follow("Contest the penalty")
	appeal.send("grounds", "An outage").want(http.StatusOK, "An outage")
	decide := operator.open("/invoices/penalties").follow("Decide on the penalty")
	decide.confirm("outcome", "removed", "reason", "Our outage").want(http.StatusOK, "Refund")
	seen["/penalties/{id}/appeal"], seen["/penalties/{id}/decide"] = appeal, decide

	loan := J{"reference": "L", "operation": "loan", "isin": share, "quantity": 5, "trade_date": Start, "settlement_date": m.Date(), "return_date": "2026-08-10"}
	buyer.Post("/v1/instructions", With(loan, J{"direction": "deliver", "counterparty": "HOLDER"})).Want(http.StatusCreated)
	holder.Post("/v1/instructions", With(loan, J{"direction": "receive", "counterparty": "BUYER"})).Want(http.StatusCreated)
	m.Cycle("line")
	lender := s.signIn(buyer)
	seen["/repos/{id}/vary"] = lender.open("/repos").follow("Loan").follow("Propose new terms")
	proposed := seen["/repos/{id}/vary"].send("reference", "V", "return_date", "2026-08-20").want(http.StatusOK)
	seen["/repos/{id}/variations/{variation}/cancel"] = proposed.follow("Drop the proposal").want(http.StatusOK)
	accept := s.signIn(holder).open("/repos").follow("Loan").follow("Accept the new terms")
	accept.send().want(http.StatusOK, "The new terms are in force.")
	seen["/repos/{id}/variations/{variation}/accept"] = accept

	lender.open("/new-payment").
		confirm("direction", "receive", "counterparty", "HOLDER", "amount", "7", "trade_date", Start, "settlement_date", m.Date(), "reference", "P").
		want(http.StatusOK, "The payment settles")
	return seen
}
