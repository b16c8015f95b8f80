package reports

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/settlement"
)

// A statement gives an order's kind as the cause of its entries.
func TestEveryKindOfOrderHasItsFrenchCause(t *testing.T) {
	t.Parallel()
	for _, kind := range settlement.Kinds() {
		assert.NotEmpty(t, frenchWords[string(kind)], "add the kind %s to frenchWords", kind)
	}
}
