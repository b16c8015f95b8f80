package penalties_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing/penalties"
	. "csd/internal/csdtest"
)

// The figures are those of ECSDA's CSDR Penalties Framework of September 2024, section 7.1.1.
func TestECSDAsExamplesWithLateMatchingAndAppeals(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true\nother_shares = '0.25'\novernight_percent = '0.25'")
	a, b, share := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Share("25")
	m.Issue(share, "A/clients", 5000)
	terms := J{"isin": share, "quantity": 5000, "amount": "99000", "trade_date": Start, "settlement_date": Start}
	deliver := func(reference string, changes J) {
		a.Post("/v1/instructions", With(With(terms, changes), J{"reference": reference, "direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	}
	receive := func(reference string, changes J) {
		b.Post("/v1/instructions", With(With(terms, changes), J{"reference": reference, "direction": "receive", "counterparty": "A"})).Want(http.StatusCreated)
	}
	owed := func(reference string) (lines []string) {
		for _, p := range List[penalties.Penalty](m.Operator, "/v1/penalties") {
			if string(p.Reference) == reference {
				lines = append(lines, fmt.Sprint(p.Debtor, " ", p.Reason, " ", p.Amount))
			}
		}
		return lines
	}
	deliver("SHORT", nil)
	receive("SHORT", nil)
	deliver("UNPAID", J{"category": "clients"})
	receive("UNPAID", nil)
	m.Cycle("line")
	m.Close()
	m.Operator.Post("/v1/prices", J{"date": m.Date(), "prices": []J{{"isin": share, "price": "27"}}}).Want(http.StatusOK)
	m.Close()
	require.Equal(t, []string{"A lacks_securities 3.13", "A lacks_securities 3.38"}, owed("SHORT"))
	require.Equal(t, []string{"B lacks_cash 0.87", "B lacks_cash 0.94"}, owed("UNPAID"))

	receive("LATE-SELLER", nil)
	deliver("LATE-SELLER", nil)
	deliver("LATE-BUYER", nil)
	receive("LATE-BUYER", nil)
	a.Post("/v1/instructions/SHORT/cancellation", nil).Want(http.StatusOK)
	b.Post("/v1/instructions/SHORT/cancellation", nil).Want(http.StatusOK)
	deliver("REST", J{"quantity": 4000})
	receive("REST", J{"quantity": 4000})
	m.Close()
	require.Equal(t, []string{"A late_matching 6.51"}, owed("LATE-SELLER"))
	require.Equal(t, []string{"B late_matching 1.81"}, owed("LATE-BUYER"))
	require.Empty(t, owed("REST"), "what a partial buy-in leaves is no late match")

	all := List[penalties.Penalty](a, "/v1/penalties")
	first, second := fmt.Sprint("/v1/penalties/", all[0].ID), fmt.Sprint("/v1/penalties/", all[2].ID)
	b.Post(first+"/appeal", J{"grounds": "Not mine"}).Refused(http.StatusForbidden, "owes")
	a.Post(first+"/appeal", J{"grounds": "An outage"}).Want(http.StatusOK)
	require.Len(t, List[J](m.Operator, "/v1/alerts?open=true"), 1)
	for range 2 {
		m.Operator.Post(first+"/decision", J{"outcome": "removed", "reason": "Our outage"}).Want(http.StatusOK)
	}
	m.Operator.Post(first+"/decision", J{"outcome": "reallocated", "reason": "Again"}).Refused(http.StatusConflict)
	m.Operator.Post(second+"/decision", J{"outcome": "reallocated", "reason": "B's doing"}).Want(http.StatusOK)
	require.Equal(t, []string{"B refund 3.13", "B refund 3.38", "B reallocated 3.38"}, owed("SHORT")[2:])
	require.Empty(t, List[J](m.Operator, "/v1/alerts?open=true"))
}
