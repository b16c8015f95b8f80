package accounts_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

func TestANumberStandsForOneAccount(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	admit := func(code string, status int) {
		m.Operator.Post("/v1/members", J{"code": code, "name": code, "kind": "bank"}).Want(status)
	}
	amend := func(code string, change J, status int) string {
		return string(m.Operator.Do("PATCH /v1/members/"+code, change).Want(status).Body)
	}
	admit("ONE", http.StatusCreated)
	admit("TWO", http.StatusCreated)
	amend("ONE", J{"cash_account_number": "C-1", "account_numbers": []J{{"number": "0123", "category": "clients"}}}, http.StatusOK)
	require.Contains(t, amend("ONE", J{"name": "First"}, http.StatusOK), "0123")

	for _, change := range []J{
		{"cash_account_number": "C-1"},
		{"cash_account_number": "ONE"},
		{"cash_account_number": "a/b"},
		{"account_numbers": []J{{"number": "0123"}}},
		{"account_numbers": []J{{"number": "1"}, {"number": "2", "category": "house"}}},
		{"account_numbers": []J{{"number": "1", "category": "none"}}},
	} {
		amend("TWO", change, http.StatusUnprocessableEntity)
	}
	admit("C-1", http.StatusUnprocessableEntity)

	amend("ONE", J{"cash_account_number": "", "account_numbers": []J{}}, http.StatusOK)
	amend("TWO", J{"cash_account_number": "C-1", "account_numbers": []J{{"number": "0123"}}}, http.StatusOK)
}
