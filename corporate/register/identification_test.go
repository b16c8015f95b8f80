package register_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/corporate/register"
	. "csd/internal/csdtest"
)

func (s scene) identify(more J) Answer {
	return s.Issuer().Post("/v1/identifications", With(J{"reference": s.Reference(), "isin": s.share, "statutes": "article 12"}, more))
}

func identificationPath(opened Answer) string {
	return fmt.Sprint("/v1/identifications/", As[register.Identification](opened).ID)
}

func (s scene) answer(from *Caller, path string, lines ...J) Answer {
	return from.Post(path+"/answers", J{"reference": s.Reference(), "holders": lines})
}

func TestCustodiansAnswersAreCheckedAndMakeOneReport(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.Issue(s.share, "BANK/clients/bearer", 200)
	s.Issue(s.share, "BANK/house", 50)
	s.Issue(s.share, "OTHER/funds", 70)
	s.Issue(s.share, "ISSUER/provision", 9000)
	s.Close()
	s.Issue(s.share, "BANK/clients/bearer", 5) // after the position date
	path := identificationPath(s.identify(J{"position_date": Start, "deadline": "2026-07-29"}))
	require.Contains(t, s.bank.Topics(), "identification.requested")

	s.answer(s.bank, path, holding("A", 1000), holding("B", 201)).Refused(422, "line 2", "200 of 1200")
	s.answer(s.other, path, holding("A", 1)).Refused(422, "clients position", "0 of 0")
	s.answer(s.Issuer(), path, holding("A", 1)).Refused(403)
	s.answer(s.bank, path, holding("X", 1200)).Want(http.StatusCreated)
	s.bank.Post(path+"/answers", J{"reference": "CORRECTION", "replaces": true, "holders": []J{holding("A", 800)}}).Want(http.StatusCreated)
	s.answer(s.bank, path, holding("A", 1)).Refused(422, "listed already")
	own := As[register.Progress](s.answer(s.bank, path, holding("B", 400)))
	require.Equal(t, []int64{1250, 1250}, []int64{own.Quantity, own.Identified})

	s.CloseUntil("2026-07-30")
	s.answer(s.other, path, With(holding("C", 70), J{"category": "funds"})).Refused(409, "deadline")
	require.Contains(t, s.other.Topics(), "identification.missed")
	require.NotContains(t, s.bank.Topics(), "identification.missed")
	require.Contains(t, s.Issuer().Topics(), "identification.closed")
	require.Equal(t, []register.AskedPosition{
		{Custodian: "BANK", Category: "clients", Quantity: 1200, Identified: 1200},
		{Custodian: "BANK", Category: "house", Quantity: 50, Identified: 50},
		{Custodian: "OTHER", Category: "funds", Quantity: 70},
	}, As[register.Progress](s.Issuer().Get(path)).Positions)

	found := map[string]int64{}
	for _, h := range List[register.IdentifiedHolder](s.Issuer(), path+"/holders") {
		found[h.Name] = h.Quantity
	}
	require.Equal(t, map[string]int64{"Example BANK": 50, "Secret Example A": 800, "Secret Example B": 400}, found)
}

func TestAnIdentificationNeedsItsIssuerVotesAndSoundDates(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.bank.Post("/v1/identifications", J{"reference": "I", "isin": s.share, "statutes": "article 12"}).Refused(403, "only ISSUER")
	s.identify(J{"isin": s.Security(J{"kind": "bond", "par_value": "1000", "treasury": true})}).Refused(422, "never leads to a vote")
	s.identify(J{"statutes": nil, "position_date": "2026-07-28", "deadline": Start}).Refused(422, "statutes", "position_date", "deadline")

	path := identificationPath(s.identify(nil))
	s.other.Get(path).Refused(404)
	s.Operator.Post("/v1/holidays", J{"date": "2026-08-10", "name": "Example"}).Want(http.StatusCreated)
	require.Equal(t, "2026-08-11", As[register.Progress](s.bank.Get(path)).Deadline.String())
}
