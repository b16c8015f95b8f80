package crashtest

import (
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stretchr/testify/require"
)

var rounds = flag.Int("rounds", 0, "how many rounds of faults to play; with 0, each fault strikes once")

func long() bool { return *rounds > 0 }

// fault is one way to fail.
type fault struct {
	name string
	// times is how often it strikes in a round.
	times int
	// deafen is a link whose answers are lost for a moment before the strike, while its requests
	// still get through. That leaves commits in doubt, which is the hardest case.
	deafen func() *proxy
	// strike breaks something, and puts back what would not come back by itself.
	strike func()
	// tidy runs once service has resumed.
	tidy func()
}

func cutting(name string, link *proxy) fault {
	return fault{name: name, times: 3, deafen: func() *proxy { return link }, strike: link.cut}
}

// suffer gives the time from the strike to the next acknowledged write.
func (m *market) suffer(f fault) time.Duration {
	if f.deafen != nil {
		f.deafen().deaf.Store(true)
		time.Sleep(rand.N(100 * time.Millisecond))
	}
	if f.tidy != nil {
		defer f.tidy()
	}
	struck := time.Now()
	f.strike()
	m.fund("B", 1)
	return time.Since(struck).Round(time.Millisecond)
}

// blow is a fault, due in a phase.
type blow struct {
	fault
	phase string
}

func schedule(faults []fault) (blows []blow) {
	for _, f := range faults {
		for i, first := 0, rand.N(len(phases)); i < max(1, *rounds*f.times); i++ {
			blows = append(blows, blow{f, phases[(first+i)%len(phases)].name})
		}
	}
	rand.Shuffle(len(blows), func(i, j int) { blows[i], blows[j] = blows[j], blows[i] })
	return blows
}

// endure plays days until every blow has landed, each at a random point of its phase. One that
// would land after its phase has ended waits for the next day.
func (m *market) endure(faults ...fault) {
	stop := m.bustle()
	defer stop()
	lasts, pauses := map[string]time.Duration{}, map[string][]time.Duration{}
	for blows := schedule(faults); len(blows) > 0; {
		for _, p := range phases {
			began, done := time.Now(), make(chan struct{})
			go func() {
				defer close(done)
				p.run(m)
			}()
			var due <-chan time.Time
			next := slices.IndexFunc(blows, func(b blow) bool { return b.phase == p.name })
			if next >= 0 && lasts[p.name] > 0 {
				due = time.After(rand.N(lasts[p.name]))
			}
			select {
			case <-done:
				lasts[p.name] = time.Since(began)
			case <-due:
				f := blows[next].fault
				pauses[f.name] = append(pauses[f.name], m.suffer(f))
				blows = slices.Delete(blows, next, next+1)
				<-done
			}
			require.False(m.t, m.t.Failed(), "in the %s of %s", p.name, m.today)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(pauses)) {
		took := slices.Sorted(slices.Values(pauses[name]))
		m.t.Logf("%s, %d times: writes resumed in %v (median), %v at worst", name, len(took), took[len(took)/2], took[len(took)-1])
	}
}
