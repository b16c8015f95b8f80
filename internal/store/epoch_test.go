package store

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestAPageHoldsItsEntriesWhereverItMeetsAGap(t *testing.T) {
	all, numbers := gaps{{3, 10}, {10, 20}, {22, 30}}, []int64{1, 2, 3, 10, 20, 21, 22, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40}
	within := func(low, high int64) int64 {
		return int64(len(slices.DeleteFunc(slices.Clone(numbers), func(n int64) bool { return n <= low || n > high })))
	}
	for from := range int64(33) {
		for entries := int64(1); entries <= 8; entries++ {
			require.Equal(t, entries, within(from, all.forward(from, entries)), "%d after %d", entries, from)
			require.Equal(t, min(entries, within(0, from)), within(all.back(from, entries), from), "%d up to %d", entries, from)
		}
	}
}

func TestAnEpochIsBeyondEveryEntryEvenByAWrongClock(t *testing.T) {
	require.EqualValues(t, 86_400_000, epochAt(time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC), 57))
	require.EqualValues(t, 1_000_000_057, epochAt(time.Unix(0, 0), 57))
}
