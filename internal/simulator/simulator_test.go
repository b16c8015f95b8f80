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
	"csd/internal/simulator/model"
)

const shortLife = 8

var (
	firstSeed = flag.Int("seed", 1, "the first seed to play")
	seeds     = flag.Int("seeds", 1, "how many seeds to play, in each market")
	days      = flag.Int("days", shortLife, "how many business days each lasts")
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestTheDepositoryAgreesWithItsModel(t *testing.T) {
	tally, played := map[string]int{}, 0
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		for _, rules := range []model.Rules{model.SGBV, model.BRVM} {
			t.Run(fmt.Sprintf("%s/%d", rules.Name, seed), func(t *testing.T) {
				s := newSimulation(t, rules, seed)
				s.found()
				for s.day < *days {
					s.playDay()
				}
				for what, n := range s.model.Tally {
					tally[what] += n
				}
				played++
			})
		}
	}
	for _, what := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%7d %s", tally[what], what)
	}
	if played >= 2 && *firstSeed == 1 && *days >= shortLife && !t.Failed() {
		require.Subset(t, slices.Collect(maps.Keys(tally)), essentials, "the run was too quiet to prove much")
	}
}

// essentials are what even the short run must meet.
var essentials = []string{
	"trade settled", "instruction settled", "adjustment settled", "transfer settled", "return settled", "claim settled",
	"cash_dividend paid", "order transformed", "order held", "order expired", "near miss", "agent named",
	"request repeated", "request sent twice at once", "reference reused", "request refused",
}

// simulation is one market's life, played on a depository and on its model.
type simulation struct {
	*rand.Rand
	t     *testing.T
	csd   *Market
	model *model.Market

	day            int
	dates          []model.Date
	callers        map[string]*Caller
	brokers, banks []string
	issuers        []string
	executions     []*model.Execution

	// created are the requests that may come again, and serials the references that each route has used.
	created []request
	serials map[string]int
	trail   []string

	// orders are the depository's, in step with the model's. Those before compared have had their terms compared.
	orders   []order
	newest   string
	compared int
}

func newSimulation(t *testing.T, rules model.Rules, seed int) *simulation {
	s := &simulation{Rand: rand.New(rand.NewPCG(uint64(seed), uint64(rules.Lag))), t: t, callers: map[string]*Caller{}, serials: map[string]int{}}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the last requests:\n%s", strings.Join(s.trail[max(0, len(s.trail)-8):], "\n"))
			t.Logf("to replay: go test ./internal/simulator -run Model/%s -seed %d -days %d", rules.Name, seed, min(s.day+1, *days))
		}
	})
	// Odd seeds shorten the rulebook's patience, so that a short life sees things expire.
	rulebook := rules.Name
	if seed%2 == 1 {
		rules.RetryDays, rules.UnmatchedDays = 4, 2
		rulebook = fmt.Sprintf("extends = %q\nsettlement.retry_days = %d\nmatching.unmatched_days = %d", rules.Name, rules.RetryDays, rules.UnmatchedDays)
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
	for _, bond := range []bool{false, false, false, true} {
		s.list(bond)
	}
	for i, kind := range []model.EventKind{model.Dividend, model.Split, model.Bonus} {
		s.announceOn(s.model.Securities[i], kind)
	}
	s.mandate()
	s.changeCalendar()
}

// action is something that may happen between two cycles, with its relative frequency.
type action struct {
	weight int
	do     func(*simulation)
}

var actions = []action{
	{30, (*simulation).trade},
	{30, (*simulation).negotiate},
	{6, (*simulation).answerAllegement},
	{2, (*simulation).cancelInstruction},
	{14, (*simulation).notify},
	{8, (*simulation).answerNotice},
	{10, (*simulation).transfer},
	{26, (*simulation).control},
	{3, (*simulation).mandate},
	{10, (*simulation).fund},
	{3, (*simulation).draw},
	{4, (*simulation).issue},
	{6, (*simulation).restrict},
	{5, (*simulation).release},
	{14, (*simulation).announce},
	{2, (*simulation).changeCalendar},
	{1, (*simulation).grow},
	{6, (*simulation).retry},
}

func (s *simulation) act() {
	total := 0
	for _, a := range actions {
		total += a.weight
	}
	n := s.IntN(total)
	for _, a := range actions {
		if n -= a.weight; n < 0 {
			a.do(s)
			return
		}
	}
}

func (s *simulation) playDay() {
	s.fundIssuers()
	for range pick(s, 0, 1, 2, 2, 2, 3) {
		for range s.IntN(18) {
			s.act()
		}
		s.cycle()
	}
	for range s.IntN(6) {
		s.act()
	}
	s.close()
	s.day++
}

func (s *simulation) cycle() {
	mode, partial := pick(s, "line", "line", "optimised"), s.oneIn(2)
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
	members := slices.Concat(s.issuers, s.traders())
	for _, member := range members {
		s.compareStatement(member, closed)
	}
	// A closed day's statement never changes.
	s.compareStatement(pick(s, members...), pick(s, s.dates...))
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
