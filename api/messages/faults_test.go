package messages_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/sharedtest"
	"csd/internal/store"
	"csd/matching"
)

func TestTheReferenceTrafficOfARegionalBank(t *testing.T) {
	t.Parallel()
	sharedtest.Path(t, "faults/release.fin")
	m := &market{Market: NewOn(t, "brvm", "2026-08-18"), t: t}
	for code, bic := range map[string]string{"BNKA": "BNKACIABXXX", "BNKB": "BNKBSNDAXXX"} {
		m.Operator.Post("/v1/members", J{"code": code, "name": code, "kind": "bank", "bic": bic}).Want(http.StatusCreated)
	}
	m.Operator.Do("PATCH /v1/members/BNKA", J{"account_numbers": []J{{"number": "0123456789"}}}).Want(http.StatusOK)
	m.Security(J{"isin": "CI0000000014"})
	bank := m.Token(store.Member, "BNKA")
	send := func(name string, status int) { m.send(bank, string(sharedtest.Read(t, "faults/"+name)), status) }
	send("other-depository.fin", http.StatusUnprocessableEntity)
	m.Operator.Do("PATCH /v1/members/DEPOSITORY", J{"bic": "DEPOCIABXXX"}).Want(http.StatusOK)
	for _, name := range []string{
		"preadvice.fin", "deal-reference.fin", "no-market-claim.fin", "no-trade-date.fin", "late.fin", "two-messages.rje", "account-number.fin",
	} {
		send(name, http.StatusCreated)
		send(name, http.StatusOK)
	}
	send("release.fin", http.StatusOK)
	send("other-depository.fin", http.StatusUnprocessableEntity)
	require.False(t, m.instruction(bank, "PRE1").Hold)
	require.Len(t, List[matching.Record](bank, "/v1/instructions"), 8)
}
