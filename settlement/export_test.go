package settlement

import (
	"testing"

	"csd/settlement/selection"
)

// ReplaceOptimiser puts another selection in the optimised cycle's place until the test ends.
func ReplaceOptimiser(t *testing.T, other func(selection.Batch) []selection.Outcome) {
	optimise = other
	t.Cleanup(func() { optimise = selection.Optimise })
}
