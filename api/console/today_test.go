package console_test

import (
	"net/http"
	"testing"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/matching"
)

func TestTodayListsTheWorkWithItsActions(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s := serve(t, m, console.Settings{})
	operator := s.signIn(m.Operator)
	operator.open("/").want(http.StatusOK, "Set up the market", "Next Admit the members").follow("Admit a member").want(http.StatusOK)
	a, b := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker)
	operator.open("/").want(http.StatusOK, "Done Admit the members")

	terms := J{"isin": m.Security(J{"symbol": "EXTL"}), "quantity": 10, "trade_date": Start, "settlement_date": Start}
	a.Post("/v1/instructions", With(terms, J{"reference": "OURS", "direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	matched := b.Post("/v1/instructions", With(terms, J{"reference": "THEIRS", "direction": "receive", "counterparty": "A"}))
	m.Cycle(rulebook.Line)
	b.Post("/v1/orders/"+As[matching.Record](matched).Order.String()+"/cancellation", nil).Want(http.StatusOK)

	operator.header.Set("Accept", "text/html")
	operator.open("/nowhere").want(http.StatusNotFound, "This address is incomplete or mistyped.", "Today")
	operator.open("/healthz").want(http.StatusOK)
	operator.open("/holidays?lang=fr").want(http.StatusOK, "premier opérateur", "Yennayer")

	seller := s.signIn(a)
	today := seller.open("/").want(http.StatusOK, "Today 2 to deal with", "OURS B asks to cancel this order", "You lack 10 EXTL to deliver to B")
	seller.open("/holidays").want(http.StatusOK, "Settlement orders 1 to deal with")
	today.follow("Ask to cancel").send().want(http.StatusOK, "Cancelled")
	seller.open("/").want(http.StatusOK, "Nothing needs attention.")
}
