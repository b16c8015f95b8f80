package simulator

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// longDetours are undone days later. They need a market in which nothing else happens meanwhile.
var longDetours = []turn{
	{"a trade that gave the closing price", (*simulation).cancelYesterdaysTrade},
	{"a recorded dividend", cancelOnceRecorded(model.Dividend)},
	{"a recorded split", cancelOnceRecorded(model.Split)},
	{"a recorded exchange", cancelOnceRecorded(model.Exchange)},
	{"a paid dividend", reverseOncePaid(model.Dividend)},
	{"a paid bonus issue", reverseOncePaid(model.Bonus)},
	{"a settled transfer", (*simulation).reverseTransfer},
}

func TestWhatIsUndoneDaysLaterLeavesNoTrace(t *testing.T) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		rules := markets[seed%len(markets)]
		t.Run(fmt.Sprintf("%s/%d", rules.Name, seed), func(t *testing.T) {
			s := newSimulation(t, rules, seed, manner{})
			s.foundQuietly()
			v := s.look()
			for _, d := range longDetours {
				v, _ = s.checkNoTrace(d, v)
			}
		})
	}
}

// foundQuietly opens a small market, with a block and an issuer that can pay.
func (s *simulation) foundQuietly() {
	for _, kind := range []string{"issuer", "broker", "broker", "bank"} {
		s.admit(kind)
	}
	s.list(false)
	s.list(false)
	s.moveCash(s.issuers[0], "in", usualFunding*s.model.Unit())
	s.setAside("block")
}

// night closes the day. The model only keeps the calendar.
func (s *simulation) night() {
	s.csd.Close()
	s.model.Today = s.model.Add(s.model.Today, 1)
}

func (s *simulation) cancelYesterdaysTrade() bool {
	trade := s.wrongTrade()
	s.night()
	return s.cancelTrade(trade)
}

// recorded announces an event that is due tomorrow, and closes its record date.
func (s *simulation) recorded(kind model.EventKind) (id string) {
	e := s.draft(s.idleShare(), kind, 0)
	e.Record, e.Payment = e.Ex, s.model.Add(e.Ex, 1)
	id = s.publish(e).ID
	s.night()
	return id
}

func cancelOnceRecorded(kind model.EventKind) func(*simulation) bool {
	return func(s *simulation) bool {
		s.cancelEvent(s.recorded(kind))
		s.csd.Cycle("line")
		return true
	}
}

func reverseOncePaid(kind model.EventKind) func(*simulation) bool {
	return func(s *simulation) bool {
		path := eventsRoute + "/" + s.recorded(kind)
		s.csd.Cycle("line")
		s.reverse(path, "paid", because("paid by mistake"))
		return true
	}
}

func (s *simulation) reverseTransfer() bool {
	security, holder, found := s.movable()
	for !found {
		security, holder, found = s.movable()
	}
	path := s.sendOne(security, holder)
	s.csd.Cycle("line")
	s.reverse(path, "settled", J{"reference": "back", "reason": "sent by mistake"})
	return true
}

// reverse has the operator undo what has reached a status, and runs the cycle that does it.
func (s *simulation) reverse(path, reached string, body J) {
	require.Equal(s.t, reached, As[resource](s.csd.Operator.Get(path)).Status)
	require.NoError(s.t, s.send(s.csd.Operator, "POST "+path+"/reversal", body).Err())
	s.csd.Cycle("line")
}
