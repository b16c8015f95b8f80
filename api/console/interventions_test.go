package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/settlement"
)

// interventions gives the pages that are offered on a settled trade, a pending one, and a transfer.
func interventions(t *testing.T) map[string]view {
	m := New(t, "sgbv")
	s := serve(t, m, console.Settings{})
	sender, receiver, share := m.Member("GIVER", accounts.Broker), m.Member("TAKER", accounts.Broker), m.Share("100")
	m.Issue(share, "GIVER", 1)
	settled := m.Operator.Order(m.Trade(share, "GIVER", "GIVER/clients", 1, "100", LongAgo))
	m.Cycle(rulebook.Line)
	pending := m.Operator.Order(m.Trade(share, "GIVER", "TAKER", 1, "100", LongAgo))
	gift := As[settlement.Record](sender.Post("/v1/transfers", J{"reference": "GIFT", "isin": share, "quantity": 1, "receiver": "TAKER"}))
	follow := func(c *Caller, o settlement.Record, link string) view {
		return s.signIn(c).open(fmt.Sprint("/orders/", o.ID)).follow(link).want(http.StatusOK)
	}
	return map[string]view{
		"/orders/{id}/stop":    follow(m.Operator, pending, "Cancel the order"),
		"/orders/{id}/correct": follow(m.Exchange, pending, "Correct the trade"),
		"/orders/{id}/reverse": follow(m.Operator, settled, "Reverse the order"),
		"/orders/{id}/refuse":  follow(receiver, gift, "Refuse the transfer"),
	}
}

func TestAWrongTradeIsHeldCorrectedAndReversed(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("450")
	m.Member("A", accounts.Broker)
	buyer := s.signIn(m.Member("B", accounts.Broker))
	m.Issue(share, "A", 10)
	m.Fund("B", "50000")
	operator, exchange := s.signIn(m.Operator), s.signIn(m.Exchange)
	wrong := m.Trade(share, "A", "B", 10, "4500", LongAgo)

	operator.open("/orders").follow(wrong).follow("Hold").send("reason", "Price in doubt").want(http.StatusOK, "The operator holds it.", "Price in doubt")
	require.NotContains(t, buyer.open("/orders?held=true").follow(wrong).html, ">Release<")
	corrected := exchange.open("/orders").follow(wrong).follow("Correct the trade").confirm("price", "450", "reason", "Mistyped").
		want(http.StatusOK, "4,500.00", "The operator holds it.", "Undoes or corrects").address.Path
	operator.open(corrected).follow("Release").send("reason", "Corrected").want(http.StatusOK, "Awaits the next cycle.")
	m.Cycle(rulebook.Line)
	require.Equal(t, "4500.00", m.Cash("A"))

	reversal := operator.open(corrected).follow("Reverse the order").confirm("reason", "Never made").want(http.StatusOK, "Origin Reversal")
	reversal.follow("Cancel the order").confirm("reason", "It was made").want(http.StatusOK, "Status Cancelled")
	require.NotContains(t, buyer.open("/orders?held=true").text(), wrong)
}

func TestAnAgentHoldsATransferAndItsReceiverRefusesIt(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("450")
	a, b, k := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("K", accounts.Bank)
	mandate := As[settlement.Mandate](a.Post("/v1/mandates", J{"reference": "M", "agent": "K", "covers": "both"}))
	k.Post(fmt.Sprint("/v1/mandates/", mandate.ID, "/acceptance"), nil).Want(http.StatusOK)
	s.signIn(a).open("/orders/transfer").confirm("isin", string(share), "quantity", "5", "receiver", "B", "reference", "T", "same_owner", "true")

	held := s.signIn(k).open("/orders").follow("T").follow("Hold").send().want(http.StatusOK, "K holds it, as an agent.", "Raises no claim Yes")
	held.follow("Release").send().want(http.StatusOK, "Awaits the next cycle.")
	s.signIn(b).open(held.address.Path).follow("Refuse the transfer").send("reason", "Not ours").want(http.StatusOK, "Status Cancelled")
}
