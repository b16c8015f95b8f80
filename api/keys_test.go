package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
)

func TestARefusalGivesItsKeyAndArguments(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	withdrawal := J{"reference": "W", "member": "A", "direction": "out", "amount": "1250.5"}

	uncovered := m.CentralBank.Post("/v1/cash-transfers", withdrawal).Want(http.StatusUnprocessableEntity)
	require.JSONEq(t, `{
		"type": "urn:csd:problem:insufficient", "title": "Unprocessable Entity", "status": 422,
		"detail": "A has 0.00 DZD free, and needs 1250.50",
		"key": "balance.lacks_cash", "arguments": {"member": "A", "free": "0.00", "currency": "DZD", "needed": "1250.50"}
	}`, string(uncovered.Body))

	tooFine := m.CentralBank.Post("/v1/cash-transfers", With(withdrawal, J{"amount": "0.001"})).Want(http.StatusUnprocessableEntity)
	const fault = `"key": "number.finer_than_currency", "arguments": {"currency": "DZD", "decimals": "2"}`
	require.JSONEq(t, `{
		"type": "urn:csd:problem:invalid", "title": "Unprocessable Entity", "status": 422,
		"detail": "amount \"0.001\" has too many decimals: DZD has 2",
		"key": "request.field_refused", "arguments": {"field": "amount \"0.001\"", "fault": {`+fault+`}},
		"errors": [{"location": "body.amount", "value": "0.001", "message": "has too many decimals: DZD has 2", `+fault+`}]
	}`, string(tooFine.Body))
}
