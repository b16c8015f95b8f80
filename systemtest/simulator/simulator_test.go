package simulator

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/systemtest/simulator/model"
)

// The days of the short run's lives.
const shortLife, shortLifeInRealTime = 7, 2

var (
	firstSeed = flag.Int("seed", 1, "the first seed to play")
	seeds     = flag.Int("seeds", 1, "how many seeds to play, in each market")
	days      = flag.Int("days", shortLife, "how many business days each lasts")
	realTime  = flag.Bool("real-time", false, "settle in real time, as well as in cycles")
	crowded   = flag.Bool("crowded", false, "send some trades and instructions all at once, so that they share commits")
)

// manner is how a life is played.
type manner struct{ realTime, crowded bool }

func (m manner) flags() string {
	return fmt.Sprintf("-real-time=%t -crowded=%t", m.realTime, m.crowded)
}

var markets = []model.Rules{model.SGBV, model.BRVM}

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestTheDepositoryAgreesWithItsModel(t *testing.T) {
	t.Parallel()
	tally, played := map[string]int{}, 0
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		for _, rules := range markets {
			t.Run(fmt.Sprintf("%s/%d", rules.Name, seed), func(t *testing.T) {
				for what, n := range live(t, rules, seed, *days, manner{*realTime, *crowded}) {
					tally[what] += n
				}
				played++
			})
		}
	}
	for _, what := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%7d %s", tally[what], what)
	}
	if played >= 2 && *firstSeed == 1 && *days >= shortLife && !*realTime && !*crowded && !t.Failed() {
		require.Empty(t, those(essentials(), func(what string) bool { return tally[what] == 0 }), "the run was too quiet to prove much")
	}
}

func TestTwoCrowdedDaysInRealTime(t *testing.T) {
	t.Parallel()
	tally := live(t, model.SGBV, 1, shortLifeInRealTime, manner{realTime: true, crowded: true})
	for _, what := range []string{"order settled in real time", "order sent in a crowd", "return settled"} {
		require.Positive(t, tally[what], what)
	}
}

// live plays one life, and gives its tally.
func live(t *testing.T, rules model.Rules, seed, days int, how manner) map[string]int {
	s := newSimulation(t, rules, seed, how)
	s.found()
	for s.day < days {
		s.playDay()
	}
	return s.model.Tally
}

// simulation is one market's life, played on a depository and on its model.
type simulation struct {
	*rand.Rand
	manner
	t     *testing.T
	csd   *Market
	model *model.Market

	day     int
	dates   []model.Date
	callers map[string]*Caller
	// members are all that were ever admitted. One that is suspended is in none of the three other lists.
	members, brokers, banks, issuers []string
	executions                       []*model.Execution
	isins                            int
	rights                           map[string]bool
	suspended                        suspension
	// These wait for their turns.
	interventions, detours []turn

	consents consents

	// created are the requests that may come again, and serials the references that each route has used.
	created []request
	serials map[string]int
	trail   []string

	// orders are the depository's, in step with the model's. Those before compared have had their terms compared.
	orders []order
	newest string
	// seen has every order by its id, as it arrived.
	seen     map[string]order
	compared int
}

func newSimulation(t *testing.T, rules model.Rules, seed int, how manner) *simulation {
	s := &simulation{
		Rand: rand.New(rand.NewPCG(uint64(seed), uint64(rules.Lag))), t: t, manner: how, consents: newConsents(),
		interventions: interventions, detours: detours,
		callers: map[string]*Caller{}, rights: map[string]bool{}, serials: map[string]int{}, seen: map[string]order{},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the last requests:\n%s", strings.Join(s.trail[max(0, len(s.trail)-8):], "\n"))
			t.Logf("to replay: go test ./systemtest/simulator -run %s -seed %d -days %d %s", t.Name(), seed, s.day+1, how.flags())
		}
	})
	// Odd seeds shorten the rulebook's patience, so that a short life sees things expire.
	rulebook := fmt.Sprintf("extends = %q", rules.Name)
	if seed%2 == 1 {
		rules.RetryDays, rules.UnmatchedDays = 4, 2
		rulebook += fmt.Sprintf("\nsettlement.retry_days = %d\nmatching.unmatched_days = %d", rules.RetryDays, rules.UnmatchedDays)
	}
	if how.realTime {
		rulebook += "\nsettlement.real_time = { from = '00:00', to = '23:59' }"
	}
	var first model.Date
	require.NoError(t, first.UnmarshalText([]byte(Start)))
	s.csd = New(t, rulebook)
	var holidays []model.Date
	for _, h := range List[struct {
		Date model.Date `json:"date"`
	}](s.csd.Operator, "/v1/holidays") {
		holidays = append(holidays, h.Date)
	}
	s.model = model.New(rules, first, holidays)
	return s
}

// found admits the first members and securities, and starts what a short life might otherwise never meet.
func (s *simulation) found() {
	for _, kind := range []string{"issuer", "issuer", "broker", "broker", "broker", "bank", "bank"} {
		s.admit(kind)
	}
	for _, bond := range []bool{false, false, false, false, true} {
		s.list(bond)
	}
	s.play(s.lendAndLink, s.cycle)
	kinds := []model.EventKind{model.Dividend, model.Split, model.Rights, model.Redemption}
	if s.model.Name == model.BRVM.Name {
		kinds = []model.EventKind{model.Bonus, model.Rights, model.Exchange}
		s.interventions, s.detours = fromHalfway(interventions), fromHalfway(detours)
	}
	for i, kind := range kinds {
		s.announceOn(s.model.Securities[i], kind)
		// It lacks cover, so the event finds it pending.
		s.transferOf(s.model.Securities[i], 10*usualLot)
	}
	s.propose(s.brokers[0], true)
	s.setAside("pledge")
	s.setAside("pledge")
	s.changeCalendar()
}

func (s *simulation) playDay() {
	s.play(s.fundIssuers, s.replaceSecurities, s.elect, s.intervene)
	if s.crowded {
		s.play(s.tradeInACrowd, s.instructInACrowd)
	}
	for range pick(s, 0, 1, 2, 2, 2, 3) {
		for range s.IntN(18) {
			s.play(s.act)
		}
		s.play(s.intervene, s.cycle)
	}
	for range s.IntN(6) {
		s.play(s.act)
	}
	s.play(s.digress, s.close)
	s.day++
}

// play has things happen, and lets real time follow each.
func (s *simulation) play(steps ...func()) {
	for _, step := range steps {
		step()
		s.settleInRealTime()
	}
}

// settleInRealTime does what a server's worker would, which a test's market does not have.
func (s *simulation) settleInRealTime() {
	if !s.realTime {
		return
	}
	s.csd.SettleInRealTime()
	moved := s.model.RealTime()
	s.readNewOrders()
	s.compareOrders(s.readOrders("pending"), false)
	if moved {
		s.compareBalances()
	}
}

func (s *simulation) cycle() { s.cycleIn(pick(s, "line", "line", "optimised"), s.oneIn(2)) }

func (s *simulation) cycleIn(mode string, partial bool) {
	counts := As[struct {
		Settled int `json:"settled"`
		Pending int `json:"pending"`
	}](s.create(request{s.csd.Operator, "/v1/cycles", J{"mode": mode, "partial": partial}, J{"partial": !partial}}, true))
	s.model.Tally[mode+" cycle"]++

	s.readNewOrders()
	pending := s.readOrders("pending")
	var outcome model.Outcome
	if mode == "line" {
		outcome = s.model.Line(partial)
	} else {
		var err error
		outcome, err = s.model.Optimised(partial, s.leftBy(pending, s.readOrders("cancelled")))
		require.NoError(s.t, err)
	}
	s.compareOrders(pending, mode == "line")
	s.compareBalances()
	require.Equal(s.t, outcome, model.Outcome(counts), "the cycle's counts")
}

func (s *simulation) close() {
	closed := s.model.Today
	s.model.Close()
	s.dates = append(s.dates, closed)
	for range pick(s, 1, 1, 1, 2) {
		opened := As[struct {
			Date model.Date `json:"business_date"`
		}](s.send(s.csd.Operator, "POST /v1/day/close", J{"business_date": closed}))
		require.Equal(s.t, s.model.Today, opened.Date, "the next business date")
	}
	s.model.Tally["day closed"]++

	s.readNewOrders()
	s.compareOrders(s.readOrders("pending"), false)
	s.compareInstructions()
	var movements []movement
	statements := map[string]statement{}
	for _, member := range s.members {
		statements[member] = s.readStatement(member, closed)
		movements = append(movements, statements[member].movements...)
	}
	s.checkLosses(movements)
	for _, member := range s.members {
		s.compareStatement(statements[member])
	}
	// A closed day's statement never changes.
	s.compareStatement(s.readStatement(pick(s, s.members...), pick(s, s.dates...)))
}

func (s *simulation) oneIn(n int) bool { return s.IntN(n) == 0 }

func (s *simulation) between(least, most int64) int64 { return least + s.Int64N(most-least+1) }

// pick gives one of the choices, or the zero value if there are none.
func pick[T any](s *simulation, choices ...T) (chosen T) {
	if len(choices) == 0 {
		return chosen
	}
	return choices[s.IntN(len(choices))]
}

// those gives the items that pass a test.
func those[T any](items []T, pass func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !pass(item) })
}
