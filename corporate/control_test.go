package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestATransferThatBecomesAPaymentStaysItsSenders(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Fund(IssuerCode, "1000")
	m.a.Do(fmt.Sprint("PATCH /v1/orders/", m.a.Order(m.transfer(m.a, "B", 10, monday)).ID), J{"hold": true}).Want(http.StatusOK)
	event := m.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)

	payment := fmt.Sprint("/v1/orders/", List[corporate.Regularisation](m.a, event+"/regularisations")[0].NewOrder)
	m.b.Do("PATCH "+payment, J{"hold": false}).Refused(http.StatusForbidden)
	m.a.Do("PATCH "+payment, J{"hold": false}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"0.00", "1000.00"}, m.cash("A", "B"))
}

func TestALinkedOrderIsHeldWhenAnEventDissolvesItsFellow(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 101)
	large, small := m.a.Order(m.transfer(m.a, "B", 100, thursday)), m.a.Order(m.transfer(m.a, "C", 1, thursday))
	m.a.Post(fmt.Sprint("/v1/orders/", large.ID, "/link"), J{"with": []string{small.ID.String()}}).Want(http.StatusOK)
	m.announce(J{"kind": "reverse_split", "new_units": 1, "old_units": 10})
	m.CloseUntil(thursday)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Pending)
	require.Equal(t, []int64{10, 0}, m.positions(m.share, "A", "B"))
}
