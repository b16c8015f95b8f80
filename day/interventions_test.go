package day_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	"csd/billing/penalties"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/settlement"
)

func orderPath(o settlement.Record) string { return fmt.Sprint("/v1/orders/", o.ID) }

var mistyped = J{"reason": "Mistyped"}

func TestNoticesAndClaimsFollowTheirTradesCorrection(t *testing.T) {
	m := newBrokers(t, "sgbv")
	bank := m.Member("K", accounts.Bank)
	m.Issue(m.share, "A/clients", 10)
	m.Fund(IssuerCode, "100")
	wrong := m.Trade(m.share, "A/clients", "B/clients", 10, "4500", Start)
	notice := fmt.Sprint("/v1/execution-notices/", As[J](m.b.Post("/v1/execution-notices",
		J{"reference": "N", "trade": wrong, "collector": "K", "quantity": 10, "net_amount": "45000"}))["id"])
	bank.Post(notice+"/acceptance", nil).Want(http.StatusOK)
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "D", "isin": m.share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(http.StatusCreated)
	m.CloseUntil("2026-07-29")
	settleAll := func() {
		for range 4 {
			m.Cycle(rulebook.Optimised)
		}
	}
	settleAll()
	require.Equal(t, "100.00", m.Cash("K"), "the dividend follows the trade and its notice")

	m.Exchange.Post(orderPath(m.Exchange.Order(wrong))+"/correction", With(mistyped, J{"reference": "RIGHT", "price": "450"})).
		Want(http.StatusCreated)
	require.Equal(t, "cancelled", As[J](bank.Get(notice))["status"])
	m.Fund("B", "4500")
	m.Close()
	settleAll()
	require.Equal(t, []string{"4500.00", "100.00", "0.00"}, []string{m.Cash("A"), m.Cash("B"), m.Cash("K")})
	require.EqualValues(t, 10, m.Position(m.share, "B/clients"))
	require.Empty(t, List[settlement.Record](m.Operator, "/v1/orders?status=pending"))
}

func TestTheOperatorsHoldCostsNoPartyAPenalty(t *testing.T) {
	m := newBrokers(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true")
	m.Fund("B", "1000000")
	held, failing := m.Trade(m.share, "A", "B", 1000, "450", LongAgo), m.Trade(m.share, "A", "B", 1000, "450", LongAgo)
	m.Cycle(rulebook.Line)
	m.Operator.Do("PATCH "+orderPath(m.a.Order(held)), With(mistyped, J{"hold": true})).Want(http.StatusOK)
	m.Close()
	charged := List[penalties.Penalty](m.Operator, "/v1/penalties")
	require.Len(t, charged, 1)
	require.EqualValues(t, failing, charged[0].Reference)
}

func TestAnInvoiceIsUnpaidOnceItsCollectionIsCancelled(t *testing.T) {
	m := newBrokers(t, "sgbv")
	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	invoice := fmt.Sprint("/v1/invoices/", List[billing.Invoice](m.a, "/v1/invoices")[0].ID)
	m.Operator.Post(invoice+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Operator.Post(orderPath(m.a.Order("C"))+"/cancellation", mistyped).Want(http.StatusOK)
	require.Equal(t, billing.Unpaid, As[billing.Itemised](m.a.Get(invoice)).Status)
}

func TestATradeOfTheBuiltInExchangeIsCancelledWithItsOrder(t *testing.T) {
	m := newBrokers(t, "sgbv")
	phase := func(name string) { m.Exchange.Post("/v1/exchange/session", J{"phase": name}).Want(http.StatusOK) }
	phase("pre_opening")
	for side, broker := range map[string]*Caller{"sell": m.a, "buy": m.b} {
		broker.Post("/v1/exchange/orders", J{"reference": "O", "isin": m.share, "side": side, "quantity": 100, "limit": "460"}).
			Want(http.StatusCreated)
	}
	phase("closed")
	order := orderPath(List[settlement.Record](m.Operator, "/v1/orders")[0])
	m.Exchange.Post(order+"/correction", With(mistyped, J{"reference": "R", "price": "455"})).Refused(http.StatusConflict, "built-in")
	m.Operator.Post(order+"/cancellation", mistyped).Want(http.StatusOK)
	require.Contains(t, List[exchange.Trade](m.Exchange, "/v1/exchange/trades")[0].Cancellation, "Mistyped")
	require.EqualValues(t, "450", As[accounts.Security](m.a.Get("/v1/securities/"+string(m.share))).ReferencePrice)
}
