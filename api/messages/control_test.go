package messages_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestStatusesSayWhoHoldsAnOrder(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.Issue(share, "BNK1", 10)
	m.seller.Post("/v1/transfers", J{"reference": "T", "isin": share, "receiver": "BNK2", "quantity": 10}).Want(http.StatusCreated)
	order := "/v1/orders/" + m.seller.Order("T").ID.String()
	m.seller.Do("PATCH "+order, J{"hold": true}).Want(http.StatusOK)
	m.Operator.Do("PATCH "+order, J{"hold": true, "reason": "A complaint"}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	m.says(last(m.feed(m.buyer, "iso20022", "sese.024")), "<Cd>CSDH<", "<Cd>PRCY<")

	m.seller.Do("PATCH "+order, J{"hold": false}).Want(http.StatusOK)
	released := last(m.feed(m.seller, "iso15022", "MT548"))
	m.says(released, "PEND//CSDH")
	require.NotContains(t, released, "PREA")

	m.Operator.Do("PATCH "+order, J{"hold": false, "reason": "Cleared"}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	m.Operator.Post(order+"/reversal", J{"reference": "BACK", "reason": "A mistake"}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	m.says(last(m.feed(m.seller, "iso20022", "sese.025")), "<Id>RVSL<", "<SctiesMvmntTp>RECE<")
	m.says(last(m.feed(m.buyer, "iso15022", "MT546")), "/RVSL")
	m.validate("sese.024", "sese.025")
}

func TestAnEventThatAwaitsValidationGivesNoNotification(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.Issue(share, "BNK1", 10)
	terms := J{"ex_date": due, "record_date": due, "payment_date": "2026-08-02", "amount_per_unit": "1000"}
	announced := As[J](m.Issuer().Post("/v1/corporate-events", With(terms, J{"reference": "D", "isin": share, "kind": "cash_dividend"})))
	event := fmt.Sprint("/v1/corporate-events/", announced["id"])
	m.Issuer().Do("PUT "+event+"/terms", With(terms, J{"amount_per_unit": "2000"})).Want(http.StatusOK)
	require.Empty(t, List[J](m.seller, "/v1/messages"))
	require.Empty(t, List[J](m.Issuer(), "/v1/messages"))

	m.Operator.Post(event+"/validation", J{}).Want(http.StatusOK)
	notifications := m.feed(m.seller, "iso20022", "seev.031")
	require.Len(t, notifications, 1)
	m.says(notifications[0], "NEWM", "2000")
}
