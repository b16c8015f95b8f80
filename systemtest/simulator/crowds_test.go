package simulator

import (
	"net/http"
	"path"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/systemtest/simulator/model"
)

// A crowd is requests of one item each, sent all at once so that they share commits. Each is in a share of its own, and
// is due on a past date of its own. So nothing depends on which of them comes in first, and a seed still replays.

func (s *simulation) shares() []*model.Security {
	return those(s.securities(), func(security *model.Security) bool { return security.Bond == nil && !security.Right })
}

func (s *simulation) tradeInACrowd() {
	const route = "/v1/trades"
	var crowd []request
	for n, share := range s.shares() {
		t := model.Terms{
			Reference: s.reserve(route), Security: share, TradeDate: s.model.Add(s.model.Today, -s.model.Lag-n),
			Deliverer: s.holder(share, s.brokers), Receiver: s.party(s.brokers), Lot: model.Lot{Quantity: s.quantity()},
		}
		crowd = append(crowd, request{caller: s.csd.Exchange, path: route, body: J{"trades": []J{s.strike(t, s.price(share))}}})
	}
	s.sendTogether(crowd)
	s.lineUp(len(crowd))
}

// instructInACrowd sends one side of some sales, and then the other.
func (s *simulation) instructInACrowd() {
	var deliveries, receipts []model.Instruction
	for n, share := range s.shares() {
		date := s.model.Add(s.model.Today, -n)
		i := model.Instruction{
			Sender: s.holder(share, s.traders()), Delivers: true, Operation: "sale", Security: share,
			Lot: model.Lot{Quantity: s.quantity()}, TradeDate: date, Date: date,
		}
		i.Counterparty, i.Amount = s.other(i.Sender.Member, s.traders()), i.Quantity*usualPrice*s.model.Unit()+3*s.model.Tolerance
		deliveries, receipts = append(deliveries, s.haggle(i)), append(receipts, s.haggle(s.mirror(i)))
	}
	known := len(s.model.Orders)
	s.instructTogether(deliveries)
	s.instructTogether(receipts)
	s.lineUp(len(s.model.Orders) - known)
}

func (s *simulation) instructTogether(instructions []model.Instruction) {
	const route = "/v1/instructions"
	var crowd []request
	for n := range instructions {
		i := &instructions[n]
		i.Reference = s.reserve(route)
		body := With(s.instructionBody(*i), J{"reference": i.Reference})
		crowd = append(crowd, request{caller: s.callers[i.Sender.Member], path: route, body: body})
	}
	for n, answer := range s.sendTogether(crowd) {
		require.Equal(s.t, instructions[n].Reference, As[J](answer)["reference"], "each has its own answer")
		s.comparePairing(instructions[n], answer)
	}
}

// reserve takes a route's next reference, for a request that is yet to be sent.
func (s *simulation) reserve(route string) string {
	reference := s.reference(route)
	s.serials[path.Base(route)]++
	return reference
}

func (s *simulation) sendTogether(crowd []request) []Answer {
	answers := make([]Answer, len(crowd))
	Together(len(crowd), func(n int) Answer {
		answers[n] = crowd[n].caller.Post(crowd[n].path, crowd[n].body)
		return answers[n]
	})
	for n, answer := range answers {
		s.note("POST "+crowd[n].path+" in a crowd", crowd[n].body, answer)
		answer.Want(http.StatusCreated)
	}
	return answers
}

// lineUp puts the depository's last orders in the model's order, and counts those that shared a commit.
func (s *simulation) lineUp(count int) {
	s.readNewOrders()
	require.Len(s.t, s.orders, len(s.model.Orders))
	first := len(s.orders) - count
	place := func(got order) int {
		return slices.IndexFunc(s.model.Orders[first:], func(o *model.Order) bool { return o.Reference == got.Reference })
	}
	slices.SortFunc(s.orders[first:], func(a, b order) int { return place(a) - place(b) })

	var shared int
	require.NoError(s.t, s.csd.Store.Read(s.t.Context(), store.System, func(tx *store.Tx) (err error) {
		shared, _, err = store.One[int](s.t.Context(), tx, `
			SELECT count(*) FROM (SELECT count(*) OVER (PARTITION BY made_in) AS n
			                      FROM (SELECT xmin::text AS made_in FROM orders ORDER BY id DESC LIMIT $1) crowd) commits WHERE n > 1`, count)
		return err
	}))
	s.model.Tally["order sent in a crowd"] += count
	s.model.Tally["order that shared its commit"] += shared
}
