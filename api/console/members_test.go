package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// trouble leaves a freeze, an enforcement and a portfolio transfer for someone to decide on.
func (m *livedIn) trouble() {
	m.create(m.Operator, "/v1/freezes", J{"scope": "position", "member": "ATLAS", "isin": m.share, "quantity": 1, "reason": hostileName})
	m.create(m.dune, "/v1/portfolio-transfers", J{"category": "funds", "receiver": "OASIS", "reason": hostileName})
	m.Issue(m.share, "CEDAR", 10)
	pledge := m.create(m.cedar, "/v1/restrictions", J{"kind": "pledge", "isin": m.share, "quantity": 10, "beneficiary": "ATLAS"})
	m.create(m.atlas, fmt.Sprint("/v1/restrictions/", As[J](pledge)["id"], "/enforcements"), J{"reason": hostileName})
	m.create(m.cedar, "/v1/mandates", J{"agent": "OASIS", "covers": "securities"})
}

func TestAMemberInTroubleIsWoundDownFromTheConsole(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, share := serve(t, m, console.Settings{}), m.Share("100")
	operator, broker, bank := s.signIn(m.Operator), s.signIn(m.Member("A", accounts.Broker)), s.signIn(m.Member("K", accounts.Bank))
	m.Issue(share, "A", 100)

	broker.open("/mandates/new").send("agent", "K", "covers", "both").want(http.StatusOK)
	bank.open("/mandates").follow("Set limits").send("cash_cap", "5,000", "confined", "true").want(http.StatusOK, "5,000.00", "Yes")
	bank.open("/mandates").follow("Placed securities").follow("State a holding").
		send("isin", string(share), "quantity", "77").want(http.StatusOK, "Bearer 77")
	operator.open("/mandates").follow("End").confirm("reason", "Abuse").want(http.StatusOK, "Ended")

	broker.open("/restrictions/new").confirm("kind", "pledge", "beneficiary", "K", "isin", string(share), "quantity", "30").want(http.StatusOK)
	bank.open("/restrictions").follow("Enforce").send("reason", "Loan unpaid").want(http.StatusOK, "Requested")
	operator.open("/restrictions").follow("Approve the enforcement").confirm("reason", "Default shown").want(http.StatusOK, "Done")
	require.EqualValues(t, 30, m.Position(share, "K"))

	operator.open("/members/A/decide").confirm("status", "struck_off", "reason", "Insolvent", "hold_pending", "true").want(http.StatusOK, "Struck off")
	operator.open("/members/A").follow("Freeze").confirm("reason", "Seizure").want(http.StatusOK, "The freeze is in force.")
	broker.open("/portfolios/new").confirm("receiver", "K", "reason", "Winding down").want(http.StatusOK, "Requested")
	bank.open("/").want(http.StatusOK, "A offers you a portfolio.")
	bank.open("/portfolios").follow("Accept").send().want(http.StatusConflict, "frozen")
	operator.open("/portfolios").follow("Accept").confirm("reason", "Agreed with the court").want(http.StatusOK, "Done")
	bank.open("/freezes").want(http.StatusOK, "Frozen parts of accounts", "70")
	operator.open("/freezes").follow("Lift the freeze").confirm("reason", "Paid").want(http.StatusOK, "The freeze is lifted.")
	require.EqualValues(t, 100, m.Position(share, "K"))
}
