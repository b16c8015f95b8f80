package today

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/internal/task"
)

func TestEveryKindOfTaskHasItsWords(t *testing.T) {
	t.Parallel()
	assert.ElementsMatch(t, task.Kinds, slices.Collect(maps.Keys(queues)))
}
