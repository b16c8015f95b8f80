package register_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate/register"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// scene is a share of which BANK administers 1,000 in registered form, for holders A (600) and B (400).
type scene struct {
	*Market
	t           *testing.T
	bank, other *Caller
	share       isin.ISIN
	path        string
}

func newScene(t *testing.T) scene {
	t.Helper()
	m := New(t, "sgbv")
	s := scene{Market: m, t: t, bank: m.Member("BANK", accounts.Bank), other: m.Member("OTHER", accounts.Bank), share: m.Share("100")}
	s.path = fmt.Sprint("/v1/securities/", s.share, "/register")
	m.Issue(s.share, "BANK/clients/registered", 1000)
	s.load(line("A", 600), line("B", 400)).Want(http.StatusCreated)
	return s
}

// person gives details that all hold the word "secret".
func person(id string) J {
	return J{"identifier": "secret-" + id, "name": "Secret Example " + id, "address": "1 secret street", "nationality": "DZ"}
}

func holding(id string, quantity int64) J { return With(person(id), J{"quantity": quantity}) }

func line(id string, quantity int64) J {
	return With(holding(id, quantity), J{"administrator": "BANK"})
}

func (s scene) load(lines ...J) Answer {
	return s.Issuer().Post(s.path, J{"reference": s.Reference(), "holders": lines})
}

func (s scene) send(from *Caller, kind, holder string, quantity int64, more J) Answer {
	return from.Post("/v1/slips", With(J{"reference": s.Reference(), "kind": kind, "isin": s.share, "quantity": quantity, "holder": person(holder)}, more))
}

func slipPath(sent Answer) string { return fmt.Sprint("/v1/slips/", As[register.Slip](sent).ID) }

func (s scene) accept(sent Answer) {
	s.Issuer().Post(slipPath(sent)+"/acceptance", nil).Want(http.StatusOK)
}

// holders gives a register as the issuer sees it.
func (s scene) holders(security isin.ISIN) map[string]int64 {
	held := map[string]int64{}
	for _, e := range List[register.Entry](s.Issuer(), fmt.Sprint("/v1/securities/", security, "/register")) {
		held[fmt.Sprint(e.Administrator, "/", e.Identifier[len("secret-"):])] = e.Quantity
	}
	return held
}

func (s scene) reconciliation() register.Reconciliation {
	return As[register.Reconciliation](s.Issuer().Get(s.path + "/reconciliation"))
}

func TestAnOpeningRegisterIsCheckedAgainstThePositions(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	require.True(t, s.reconciliation().Reconciled)
	s.load(line("C", 1)).Refused(422, "line 1", "more than the 0 of BANK/clients/registered")

	s.Issue(s.share, "BANK/clients/registered", 100)
	require.Equal(t, []register.Tally{{Administrator: "BANK", Category: "clients", Position: 1100, Registered: 1000, Unexplained: 100}}, s.reconciliation().Positions)
	s.load(line("C", 60), line("D", 41)).Refused(422, "line 2", "more than the 40")
	s.load(line("C", 1), line("C", 1), line("D", 0), With(line("E", 1), J{"administrator": "NOBODY", "category": "transit", "nationality": "Algeria", "name": nil})).
		Refused(422, "listed twice", "whole number", "not a member", "category", "nationality", "name is required")
	s.load().Refused(422, "at least one line")

	body := J{"reference": "OPENING", "holders": []J{line("C", 60), line("A", 40)}}
	s.bank.Post(s.path, body).Refused(403, "only ISSUER")
	s.Issuer().Post(s.path, body).Want(http.StatusCreated)
	s.Issuer().Post(s.path, body).Want(http.StatusOK)
	s.Issuer().Post(s.path, With(body, J{"holders": []J{line("C", 1)}})).Refused(409)
	require.Equal(t, map[string]int64{"BANK/A": 640, "BANK/B": 400, "BANK/C": 60}, s.holders(s.share))

	for text, want := range map[string]int{"secret-A": 1, "example": 3, "%": 0} {
		require.Len(t, As[store.List[register.Entry]](s.bank.Post(s.path+"/search", J{"text": text})).Items, want, text)
	}
}

func TestOnlyBookEntrySecuritiesHaveARegister(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.share = s.Security(J{"custody": "vault"})
	s.path = fmt.Sprint("/v1/securities/", s.share, "/register")
	s.load(line("A", 1)).Refused(422, "article 26")
	s.send(s.bank, "entry", "A", 1, nil).Refused(422, "article 26")
}

func TestAChangeOfHolderReachesTheRegisterOnceAccepted(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	gift := s.send(s.bank, "change_of_holder", "A", 100, J{"new_holder": person("B")})
	require.EqualValues(t, 1000, s.Position(s.share, "BANK/clients/registered"), "nothing moves within one account")
	require.EqualValues(t, 600, s.holders(s.share)["BANK/A"])
	s.bank.Post(slipPath(gift)+"/acceptance", nil).Refused(403, "only ISSUER")
	s.other.Post(slipPath(gift)+"/acceptance", nil).Refused(404)
	s.accept(gift)
	s.accept(gift)
	s.Issuer().Post(slipPath(gift)+"/rejection", J{"reason": "late"}).Refused(409, "accepted")

	s.accept(s.send(s.bank, "change_of_holder", "A", 200, J{"new_holder": person("C"), "new_administrator": "OTHER"}))
	s.accept(s.send(s.bank, "change_of_holder", "A", 300, J{"new_holder": person("D"), "new_administrator": "OTHER", "new_form": "bearer"}))
	require.Equal(t, map[string]int64{"BANK/B": 500, "OTHER/C": 200}, s.holders(s.share))
	require.EqualValues(t, 200, s.Position(s.share, "OTHER/clients/registered"))
	require.EqualValues(t, 300, s.Position(s.share, "OTHER/clients/bearer"))
	require.True(t, s.reconciliation().Reconciled)
	require.Subset(t, s.other.Topics(), []string{"slip.sent", "slip.accepted"})
}

func TestAConversionPassesThroughTheIssuersTransitAccount(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	out := s.send(s.bank, "to_bearer", "A", 250, nil)
	require.EqualValues(t, 250, s.Position(s.share, "ISSUER/transit/registered"))
	require.Equal(t, []register.Tally{{Administrator: "BANK", Category: "clients", Position: 750, Registered: 1000, InFlight: -250}}, s.reconciliation().Positions)
	s.Issuer().Post("/v1/transfers", J{
		"reference": "T", "isin": s.share, "quantity": 1, "category": "transit", "form": "registered", "receiver": "OTHER",
	}).Want(http.StatusCreated)
	require.Zero(t, s.Cycle(rulebook.Line).Settled, "what is in transit is not the issuer's to deliver")
	s.Issuer().Post(fmt.Sprint("/v1/restrictions/", As[register.Slip](out).ID, "/release"), nil).Refused(403)
	s.accept(out)
	require.EqualValues(t, 250, s.Position(s.share, "BANK/clients/bearer"))

	s.send(s.bank, "to_registered", "C", 251, nil).Refused(422, "insufficient", "has 250")
	refused, withdrawn := s.send(s.bank, "to_registered", "C", 100, nil), s.send(s.bank, "to_bearer", "B", 400, nil)
	require.EqualValues(t, 100, s.Position(s.share, "ISSUER/transit/bearer"))
	s.Issuer().Post(slipPath(refused)+"/rejection", J{"reason": ""}).Refused(422, "reason")
	s.Issuer().Post(slipPath(refused)+"/rejection", J{"reason": "no proof of identity"}).Want(http.StatusOK)
	s.Issuer().Post(slipPath(withdrawn)+"/withdrawal", nil).Refused(403, "only BANK")
	s.bank.Post(slipPath(withdrawn)+"/withdrawal", nil).Want(http.StatusOK)
	require.Equal(t, "no proof of identity", As[register.NamedSlip](s.bank.Get(slipPath(refused))).Reason)

	s.accept(s.send(s.bank, "to_registered", "C", 250, nil))
	require.Equal(t, map[string]int64{"BANK/A": 350, "BANK/B": 400, "BANK/C": 250}, s.holders(s.share))
	require.EqualValues(t, 1000, s.Position(s.share, "BANK/clients/registered"))
	require.Empty(t, List[register.NamedSlip](s.Issuer(), "/v1/slips?status=pending"))
}

func TestAChangeOfAdministratorIsNotifiedToTheIssuer(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.send(s.bank, "change_of_administrator", "A", 1, nil).Refused(422, "new_administrator")
	s.accept(s.send(s.bank, "change_of_administrator", "A", 600, J{"new_administrator": "OTHER", "holder": J{"identifier": "secret-A"}}))
	s.accept(s.send(s.bank, "change_of_administrator", "B", 400, J{"new_administrator": "ISSUER"}))
	require.Equal(t, map[string]int64{"OTHER/A": 600, "ISSUER/B": 400}, s.holders(s.share))
	require.Equal(t, "Secret Example A", List[register.Entry](s.other, s.path)[0].Name)
	require.Contains(t, s.Issuer().Topics(), "slip.sent")
	require.True(t, s.reconciliation().Reconciled)
	s.send(s.Issuer(), "to_bearer", "B", 1, nil).Refused(422, "registered securities only")
}

func TestATradeIsUnexplainedUntilBothSidesSendTheirSlips(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.Fund("OTHER", "30000")
	s.Trade(s.share, "BANK/clients/registered", "OTHER/clients", 300, "100", LongAgo)
	s.Cycle(rulebook.Line)
	r := s.reconciliation()
	require.False(t, r.Reconciled)
	require.Equal(t, []int64{-300, 300}, []int64{r.Positions[0].Unexplained, r.Positions[1].Unexplained})
	require.Len(t, As[register.Reconciliation](s.other.Get(s.path+"/reconciliation")).Positions, 1)

	s.send(s.other, "entry", "C", 301, nil).Refused(422, "more than the 300")
	sale, purchase := s.send(s.bank, "removal", "A", 300, nil), s.send(s.other, "entry", "C", 300, nil)
	s.send(s.other, "entry", "D", 1, nil).Refused(422, "more than the 0")
	require.True(t, s.reconciliation().Reconciled)
	s.accept(sale)
	s.accept(purchase)
	require.True(t, s.reconciliation().Reconciled)
	require.Equal(t, map[string]int64{"BANK/A": 300, "BANK/B": 400, "OTHER/C": 300}, s.holders(s.share))
}

func TestASlipForMoreThanTheHolderHasIsRefused(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.send(s.bank, "to_bearer", "B", 401, nil).Refused(422, "insufficient", "more than the holder has: 400")
	s.send(s.bank, "to_bearer", "C", 1, nil).Refused(422, "not on the register")
	s.send(s.other, "to_bearer", "A", 1, nil).Refused(422, "not on the register")
	s.send(s.bank, "gift", "A", 1, nil).Refused(422, "kind")
	s.send(s.bank, "removal", "A", 0, J{"new_holder": person("B"), "new_category": "funds"}).Refused(422, "quantity", "new_holder", "moves nothing")
	s.send(s.bank, "change_of_holder", "A\x00", 1, J{"new_form": "paper"}).Refused(422, "NUL", "new_holder.name", "new_form")

	statuses := Together(6, func(int) Answer { return s.send(s.bank, "to_bearer", "B", 80, nil) })
	require.Equal(t, map[int]int{201: 5, 422: 1}, statuses)
}

func TestTheRegisterFollowsAnEventHolderByHolder(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	next := s.Share("100")
	follow := func(into isin.ISIN, a register.Allotment) {
		require.NoError(t, s.Store.Write(t.Context(), store.System, "event", func(tx *store.Tx) error {
			dir, err := accounts.Lookup(t.Context(), tx, nil, []isin.ISIN{s.share, into})
			require.NoError(t, err)
			a.Security, a.Into = dir.Security(nil, "", s.share).ID, dir.Security(nil, "", into).ID
			return register.Follow(t.Context(), tx, a)
		}))
	}
	follow(s.share, register.Allotment{New: 1, Old: 7, Keeps: true})
	require.Equal(t, map[string]int64{"BANK/A": 685, "BANK/B": 457}, s.holders(s.share))

	overtaken := s.send(s.bank, "to_bearer", "A", 685, nil)
	follow(s.share, register.Allotment{New: 1, Old: 10})
	require.Equal(t, map[string]int64{"BANK/A": 68, "BANK/B": 45}, s.holders(s.share))
	require.Equal(t, register.Lapsed, As[register.NamedSlip](s.bank.Get(slipPath(overtaken))).Status)

	follow(next, register.Allotment{New: 2, Old: 3})
	require.Empty(t, s.holders(s.share))
	require.Equal(t, map[string]int64{"BANK/A": 45, "BANK/B": 30}, s.holders(next))

	s.share = next
	follow(next, register.Allotment{})
	require.Empty(t, s.holders(next))
}
