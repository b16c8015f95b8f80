package messages_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/matching"
)

func TestASuspendedMemberReleasesNothingByMessage(t *testing.T) {
	m := newMarket(t, "sgbv")
	m.send(m.seller, m.sale("NEWM", "PREA"), http.StatusCreated)
	m.Operator.Post("/v1/members/BNK1/decisions", J{"reference": "S", "status": "suspended", "reason": "Arrears"}).Want(http.StatusCreated)
	m.send(m.seller, m.sample("sese030.xml"), http.StatusForbidden, "is suspended")
	require.True(t, As[matching.Record](m.seller.Get("/v1/instructions/SALE-1")).Hold)
}
