package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"

	"csd/api/console"
	. "csd/internal/csdtest"
)

func TestStrangerReadsTheOfficialListWhereItIsPublic(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Security(J{"symbol": "EXTL", "reference_price": "450"})
	m.Exchange.Post("/v1/exchange/session", J{"phase": "closed"}).Want(http.StatusOK)
	u := serve(t, m, console.Settings{}).stranger()
	u.open("/").follow("Official list").want(http.StatusOK, "EXTL", "450")
	u.open("/official-list?date="+Start).want(http.StatusOK, "EXTL")
	u.open("/official-list?date=2026-07-28").want(http.StatusNotFound)

	u = serve(t, New(t, "brvm"), console.Settings{}).stranger()
	require.NotContains(t, u.open("/").text(), "Official list")
	u.open("/official-list").want(http.StatusUnauthorized, "Sign in")
}

func TestOfficialSetsPricesAndTakesBackDecisions(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	m.Member("A", accounts.Broker)
	share := string(m.Share("1000"))
	s := serve(t, m, console.Settings{})
	u, book := s.signIn(m.Exchange), "/market/"+share
	u.open(book).follow("Set the reference price").confirm("reference_price", "1,200").want(http.StatusOK, "Reference price 1,200")

	off := u.open(book).follow("Take off the list").confirm("reason", "Not admitted").want(http.StatusOK, "Off the list Not admitted")
	back := off.follow("Put back on the list").confirm("reason", "Admitted").want(http.StatusOK, "The decision is recorded")
	require.NotContains(t, back.text(), "Off the list")

	fine := J{"reference": "F", "member": "A", "kind": "fine", "authority": "official", "amount": "500", "reason": "Late"}
	m.Exchange.Post("/v1/exchange/sanctions", fine).Want(http.StatusCreated)
	u.open("/discipline").follow("Take back").send("reason", "The wrong broker").want(http.StatusOK, "The decision is recorded")
	require.Equal(t, "overturned", List[J](m.Exchange, "/v1/exchange/sanctions")[0]["status"])

	operator := s.signIn(m.Operator)
	operator.open("/files/prices").attach("isin,price\n"+share+",1150\n").want(http.StatusOK, "Dry run").
		send().want(http.StatusOK, "The file is stored")
	operator.open("/securities/"+share+"/prices").want(http.StatusOK, "1,150")
}

func TestRegulatorLiftsAHaltWithACall(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	share := string(m.Share("1000"))
	s := serve(t, m, console.Settings{})
	m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(http.StatusOK)
	s.signIn(m.Regulator).open("/halts/new").confirm("isin", share, "reason", "Awaiting news").want(http.StatusOK, "In force")
	m.Tick(Start + " 10:48")
	s.signIn(m.Regulator).open("/halts").follow("Lift").confirm("call_minutes", "7").want(http.StatusOK, "End of the call", "10:55")
}
