package table_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/money"
	"csd/internal/table"
)

type order struct {
	Reference string       `json:"reference"`
	Side      string       `json:"side"                 enum:"buy,sell"`
	Quantity  int64        `json:"quantity"`
	Limit     money.Figure `json:"limit,omitzero"       words:"best,market"`
	AllOrNone bool         `json:"all_or_none,omitzero"`
}

func TestFrenchBook(t *testing.T) {
	rows, lines, err := table.Read[order](strings.NewReader("Carnet\r\n\r\nSens;R\xe9f\xe9rence;Quantit\xe9;Limite\r\nAchat;O1;1\xa0000;99,5\r\nVENTE;O2;5;au mieux\r\n"), table.Options{})
	require.NoError(t, err)
	require.Equal(t, []order{{"O1", "buy", 1000, "99.5", false}, {"O2", "sell", 5, "market", false}}, rows)
	require.Equal(t, []int{4, 5}, lines)
}
