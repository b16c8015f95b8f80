package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

func TestAllegementOfAnyOperationMatchesInOneStep(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank)
	share, s := m.Share("100"), serve(t, m, console.Settings{})
	bank, other := s.signIn(m.CentralBank), s.signIn(b)
	bank.open("/collateral/new").send("isin", string(share), "haircut", "12.5").want(http.StatusOK, "12.5%")
	terms := J{"direction": "deliver", "counterparty": "B", "isin": share, "quantity": 10, "amount": "800", "trade_date": Start, "settlement_date": Start}
	for _, c := range []struct {
		terms J
		by    *user
	}{
		{J{"reference": "2026/07 #1 {id}?", "amount": nil, "common_reference": "DEAL"}, other},
		{J{"reference": "R", "operation": "repo", "return_date": "2026-08-03", "return_amount": "801.25"}, other},
		{J{"reference": "L", "operation": "loan", "direction": "receive", "return_date": "2026-08-03"}, other},
		{J{"reference": "I", "operation": "intraday_liquidity", "counterparty": "CENTRAL-BANK"}, bank},
	} {
		a.Post("/v1/instructions", With(terms, c.terms)).Want(http.StatusCreated)
		page := c.by.open("/allegements").follow("Match")
		page.send().want(http.StatusOK, "The instruction is matched")
		page.send().want(http.StatusNotFound, "no longer waits")
	}
	require.Len(t, List[matching.Record](m.Operator, "/v1/instructions?status=matched"), 8)
	require.Empty(t, List[matching.Record](m.Operator, "/v1/instructions?status=unmatched"))
	s.signIn(a).open("/instructions").follow("2026/07 #1 {id}?").want(http.StatusOK, "Amount Free", "DEAL")

	a.Post("/v1/instructions", With(terms, J{"reference": "LATE"})).Want(http.StatusCreated)
	m.Close()
	other.open("/allegements").follow("Match").send().want(http.StatusOK, "The instruction is matched")
}

func TestPartiesControlTheirInstructionsAndOrders(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("100")
	a, b := s.signIn(m.Member("A", accounts.Bank)), s.signIn(m.Member("B", accounts.Bank))
	instruct := func(u *user, direction, other, quantity string) view {
		return u.open("/new-instruction").confirm("direction", direction, "counterparty", other, "isin", string(share), "quantity", quantity, "settlement_date", Start)
	}
	instruct(b, "receive", "A", "11").want(http.StatusOK, "Awaits the counterparty.")
	wrong := instruct(a, "deliver", "B", "10").want(http.StatusOK, "differ in one field: Quantity.")
	wrong.follow("Change the conditions").send("hold", "true").want(http.StatusOK, "On hold Yes").follow("Cancel").send().want(http.StatusOK, "Cancelled by its sender")

	order := instruct(a, "deliver", "B", "11").follow("Settlement order")
	order = order.follow("Hold").send().want(http.StatusOK, "A holds it.").follow("Release").send().want(http.StatusOK, "Awaits the next cycle.")
	order = order.follow("Change the conditions").send("partial", "true", "priority", "high").want(http.StatusOK, "Priority High", "Allows partial settlement Yes")

	instruct(b, "receive", "A", "5")
	second := instruct(a, "deliver", "B", "5").follow("Settlement order").address.Path
	order = order.follow("Link").send("with", second[len("/orders/"):]).want(http.StatusOK, "Linked Yes").follow("Unlink").send().want(http.StatusOK, "Unlinked")

	order = order.follow("Ask to cancel").send().want(http.StatusOK, "Asks to cancel Yes").follow("No longer cancel").send()
	b.open(order.address.Path).follow("Ask to cancel").send().want(http.StatusOK, "Status Pending")
	order.follow("Ask to cancel").send().want(http.StatusOK, "Status Cancelled")
}

func TestCollectorAnswersNoticesAndAgentAcceptsAMandate(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("100")
	m.Member("S", accounts.Broker)
	broker, bank := s.signIn(m.Member("A", accounts.Broker)), s.signIn(m.Member("K", accounts.Bank))
	trade := m.Trade(share, "S/clients", "A/clients", 10, "100", Start)
	notice := func(amount string) view {
		return broker.open("/orders").follow(trade).follow("Send a notice").send("collector", "K", "net_amount", amount)
	}
	notice("999").want(http.StatusUnprocessableEntity, "Is below the gross amount of the purchase, 1,000.00.")
	notice("1,090").want(http.StatusOK, "Unit price 109").send().want(http.StatusOK, "The notice is with the collector.")
	bank.open("/notices").follow("Refuse").send("reason", "Charges too high").want(http.StatusOK, "The notice is refused.")
	notice("1,010").send()
	bank.open("/").follow("Accept").send().want(http.StatusOK, "1,010.00", "Accepted")
	require.Len(t, List[settlement.Record](m.Operator, "/v1/orders?member=K"), 1)

	broker.open("/mandates/new").send("agent", "K", "covers", "both").want(http.StatusOK, "Securities and cash", "Proposed")
	bank.open("/").follow("Accept").want(http.StatusOK, "Principal A").send().want(http.StatusOK, "Accepted")
	broker.open("/mandates").follow("End").send().want(http.StatusOK, "Ended")
}

func TestOperatorSendsPricesAndClosesOutARepo(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("100")
	a, b := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank)
	m.Issue(share, "A", 10)
	m.Fund("B", "1000")
	repo := J{
		"reference": "R", "direction": "deliver", "counterparty": "B", "isin": share, "quantity": 10, "amount": "1000", "operation": "repo",
		"trade_date": Start, "settlement_date": Start, "return_date": "2026-08-03", "return_amount": "1001",
	}
	a.Post("/v1/instructions", repo).Want(http.StatusCreated)
	b.Post("/v1/instructions", With(repo, J{"direction": "receive", "counterparty": "A"})).Want(http.StatusCreated)
	a.Post("/v1/instructions", With(repo, J{"reference": "ALONE"})).Want(http.StatusCreated)
	m.Cycle("line")

	operator := s.signIn(m.Operator)
	operator.open("/securities/"+string(share)).follow("Prices").follow("Send a closing price").confirm("price", "80").
		want(http.StatusOK, "80 Closing Yes")
	operator.open("/repos").follow("Close out").confirm("reason", "Default").want(http.StatusOK, "Closed out", "800.00", "201.00")
	operator.open("/instructions").follow("Cancel").send("reason", "Sent twice").want(http.StatusOK, "Sent twice")
}
