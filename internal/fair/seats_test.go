package fair

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

func TestNoPartyTakesEverySeat(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		ctx, giveUp := context.WithCancel(t.Context())
		seats, seated := NewSeats[string](8), map[string]chan func(){}
		for _, party := range []string{"A", "B", "C", "D", "E"} {
			got := make(chan func(), 8)
			seated[party] = got
			for range 8 {
				go func() {
					if leave, err := seats.Take(ctx, party); err == nil {
						got <- leave
					}
				}()
			}
			synctest.Wait()
		}
		held := func() []int {
			synctest.Wait()
			return []int{len(seated["A"]), len(seated["B"]), len(seated["C"]), len(seated["D"]), len(seated["E"])}
		}
		require.Equal(t, []int{4, 2, 1, 1, 0}, held())

		(<-seated["A"])()
		require.Equal(t, []int{3, 2, 1, 1, 1}, held(), "a free seat goes to the party with the fewest")
		(<-seated["A"])()
		require.Equal(t, []int{2, 2, 1, 1, 1}, held(), "the last seat is kept for a party that has none")

		giveUp()
		synctest.Wait()
		for _, got := range seated {
			for len(got) > 0 {
				(<-got)()
			}
		}
		require.Equal(t, 8, seats.free)
		require.Empty(t, seats.waiting)
	})
}
