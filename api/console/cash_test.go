package console_test

import (
	"net/http"

	. "csd/internal/csdtest"
)

// cashInFlight leaves a credit in suspense, and a payment that awaits the central bank.
func (m *livedIn) cashInFlight() {
	currency := As[J](m.Operator.Get("/v1/day"))["currency"].(J)["code"].(string)
	notice := "{1:F01BALGDZALAXXX0000000000}{2:I910DEPODZALXXXXN}{4:\n:20:N1\n:21:NONREF\n:25:NOBODY\n:32A:260727" + currency + "5,\n-}"
	m.CentralBank.Upload("POST /v1/messages", "text/plain", []byte(notice)).Want(http.StatusCreated)
	m.Fund(IssuerCode, "5")
	m.create(m.Issuer(), "/v1/cash-payments", J{"amount": "5"})
}
