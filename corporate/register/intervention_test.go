package register_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/corporate/register"
	. "csd/internal/csdtest"
)

func TestTheOperatorHearsOfAStuckSlipAndEndsIt(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	path := slipPath(s.send(s.bank, "to_bearer", "A", 100, nil))
	s.send(s.bank, "to_bearer", "B", 1, nil).Want(http.StatusCreated)
	s.CloseUntil("2026-08-12")
	alerts := List[J](s.Operator, "/v1/alerts")
	require.Len(t, alerts, 1)
	require.Equal(t, "ISSUER has left 2 slips unanswered for 10 business days", alerts[0]["detail"])

	s.Operator.Post(path+"/cancellation", J{}).Refused(422, "reason")
	s.Operator.Post(path+"/cancellation", J{"reason": "Unanswered"}).Want(http.StatusOK)
	require.EqualValues(t, 999, s.Position(s.share, "BANK/clients/registered"))
	require.Equal(t, "Unanswered", As[register.NamedSlip](s.bank.Get(path)).LapsedBecause)
	require.Contains(t, s.Regulator.Topics(), "slip.lapsed")
	s.Issuer().Post(path+"/acceptance", nil).Refused(409, "lapsed")
}

func TestEndingASlipRacesItsAcceptanceWithOneWinner(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	for range 5 {
		path := slipPath(s.send(s.bank, "to_bearer", "A", 10, nil))
		require.Equal(t, map[int]int{200: 1, 409: 1}, Together(2, func(i int) Answer {
			if i == 0 {
				return s.Issuer().Post(path+"/acceptance", nil)
			}
			return s.Operator.Post(path+"/cancellation", J{"reason": "Unanswered"})
		}))
	}
}

func TestTheHoldersOfAConvertibleBondAreIdentified(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	bond := s.Security(J{"kind": "bond", "par_value": "1000"})
	s.Issue(bond, "BANK/clients", 30)
	path := identificationPath(s.identify(J{"isin": bond}))
	s.answer(s.bank, path, holding("A", 30)).Want(http.StatusCreated)
	require.Len(t, List[register.IdentifiedHolder](s.Issuer(), path+"/holders"), 1)
}

func TestIdentificationsCannotFloodAndCanBeCancelled(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	path := identificationPath(s.identify(nil))
	require.Equal(t, map[int]int{201: 4, 409: 3}, Together(7, func(int) Answer { return s.identify(nil) }))
	s.answer(s.bank, path, holding("A", 10)).Want(http.StatusCreated)

	reason := J{"reason": "The statutes do not allow it"}
	s.bank.Post(path+"/cancellation", reason).Refused(403)
	require.Equal(t, "cancelled", As[register.Identification](s.Operator.Post(path+"/cancellation", reason)).Status)
	require.Empty(t, List[register.IdentifiedHolder](s.Issuer(), path+"/holders"))
	require.Contains(t, s.bank.Topics(), "identification.cancelled")
	s.answer(s.bank, path, holding("B", 10)).Refused(409, "was cancelled")
	s.identify(nil).Want(http.StatusCreated)
}
