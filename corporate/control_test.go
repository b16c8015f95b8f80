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
