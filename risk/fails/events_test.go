package fails_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
)

// announce gives a security an event that goes ex on the day after the fail, and is paid on the next.
func (m *market) announce(security isin.ISIN, terms J) {
	m.t.Helper()
	dates := J{"reference": m.Reference(), "isin": security, "ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29"}
	m.Issuer().Post("/v1/corporate-events", With(dates, terms)).Want(http.StatusCreated)
}

func TestABuyerThatIsSoldOutGainsNothingByADividend(t *testing.T) {
	t.Parallel()
	m := newMarket(t, quick)
	m.Issue(m.share, "SELLER", 100)
	m.Fund(IssuerCode, "30000")
	m.Fund("THIRD", "100000")
	m.Trade(m.share, "SELLER", "BUYER", 100, "1000", LongAgo)
	m.announce(m.share, J{"kind": "cash_dividend", "amount_per_unit": "300"})
	m.Close()
	m.offer("THIRD", 40, "1010").Want(http.StatusCreated)
	m.offer("THIRD", 30, "750").Want(http.StatusCreated)
	m.allot()
	m.Close()
	m.offer("THIRD", 30, "680").Want(http.StatusCreated)
	m.allot()
	m.Fund("BUYER", "1000")
	m.Cycle("optimised")
	// With the dividend, the bids are worth 1,310, 1,050 and 980. The buyer gives up 40 × 310 + 30 × 50, and loses 30 × 20.
	m.wantCash(map[string]string{"SELLER": "100000", "BUYER": "400", "THIRD": "16700", "DEPOSITORY": "13900"})
}

func TestCompensationAcrossAPaidSplitOrRightsIssue(t *testing.T) {
	t.Parallel()
	m := newMarket(t, quick)
	rightsIssue := J{"kind": "rights_issue", "new_units": 1, "old_units": 4, "subscription_price": "500", "deadline": "2026-08-20"}
	m.Fund("SELLER", "50000")
	for buyer, event := range map[string]J{
		"BUYER": {"kind": "split", "new_units": 2, "old_units": 1},
		"THIRD": {"kind": "reverse_split", "new_units": 1, "old_units": 4},
		"CHEAP": With(rightsIssue, J{"new_isin": isin.Complete("XS900000001")}),
	} {
		share := m.Share("1000")
		m.Issue(share, buyer, 4)
		m.Trade(share, "SELLER", buyer, 100, "1000", LongAgo)
		m.announce(share, event)
	}
	// Here it is the buyer that fails, and the rights reach it by their claim.
	rights := isin.Complete("XS900000002")
	m.Member("HOLDER", accounts.Broker)
	m.Issue(m.share, "HOLDER", 100)
	m.Fund("DEAR", "12000")
	m.Trade(m.share, "HOLDER", "DEAR", 100, "1000", LongAgo)
	m.announce(m.share, With(rightsIssue, J{"new_isin": rights}))

	m.CloseUntil("2026-07-29")
	m.Cycle("line")
	m.Cycle("line")
	require.EqualValues(t, 100, m.Position(rights, "DEAR"))
	m.CloseUntil("2026-08-03")
	m.Cycle("line")
	m.Cycle("line")
	// The splits' ceilings are 200 × 550 and 25 × 4,400. Ex rights the reference is 900: the ceiling is 990 with a right
	// of 490 / 4, and the floor 810 with one of 310 / 4. Each is against 100,000.
	m.wantCash(map[string]string{
		"BUYER": "10000", "THIRD": "10000", "CHEAP": "11250", "SELLER": "18750", "HOLDER": "11250", "DEAR": "750",
	})
	require.EqualValues(t, 100, m.Position(rights, "HOLDER"))
	require.Empty(t, List[J](m.Operator, "/v1/orders?status=pending"), "no claim is left to be paid as well")
}
