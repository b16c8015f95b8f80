package messages

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/settlement"
)

func TestEveryKindOfOrderThatDeliversHasAnOperation(t *testing.T) {
	t.Parallel()
	for _, kind := range settlement.Kinds() {
		if !kind.Has(settlement.Instructed) && !kind.Has(settlement.CashOnly) {
			require.Contains(t, operations, kind, "give it an ISO operation in the map operations, in api/messages")
		}
	}
}
