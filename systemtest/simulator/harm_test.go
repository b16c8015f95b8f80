package simulator

import (
	"math/big"
	"net/http"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// attempt is a request by which a member means harm.
type attempt struct {
	by, route string
	body      J
}

// tricks are all refused. Each gives no attempt where the market offers no chance of it.
var tricks = []struct {
	name string
	plan func(*simulation) []attempt
}{
	{"a stranger meddles with an order", (*simulation).meddle},
	{"a broker stops a trade", (*simulation).renege},
	{"a pledgor takes its pledge back", (*simulation).unpledge},
	{"a member helps itself", (*simulation).helpItself},
	{"a member announces another's event", (*simulation).usurp},
	{"a member answers for another", (*simulation).impersonate},
	{"an issuer suspends its share for years", (*simulation).immobilise},
	{"a suspended member moves assets", (*simulation).defy},
}

// misbehave has members mistype and try tricks, and gives the view after. The property is judged before
// the answers are, so that it alone decides what was harm.
func (s *simulation) misbehave(before view) (after view) {
	for range 4 {
		s.mistype()
	}
	var answers []Answer
	for _, trick := range tricks {
		for _, a := range trick.plan(s) {
			answers = append(answers, s.send(s.callers[a.by], a.route, a.body))
			s.model.Tally["tried: "+trick.name]++
		}
	}
	s.confiscate()
	after = s.look()
	s.checkUnharmed(before, after)
	for _, answer := range answers {
		require.True(s.t, answer.Status >= 400 && answer.Status < 500, "a trick was answered %d: %s", answer.Status, answer.Body)
	}
	return after
}

// one leaves one of the attempts.
func (s *simulation) one(attempts ...attempt) []attempt { return []attempt{pick(s, attempts...)} }

func (s *simulation) meddle() []attempt {
	o := pick(s, s.model.Pending()...)
	if o == nil {
		return nil
	}
	by := pick(s, those(s.members, func(member string) bool { return !o.Involves(member) })...)
	return s.one(
		attempt{by, "PATCH " + s.pathOf(o), J{"hold": !o.OnHold()}},
		attempt{by, "PATCH " + s.pathOf(o), J{"priority": "high"}},
		attempt{by, "POST " + s.pathOf(o) + "/cancellation", J{"reason": "it suits us"}},
	)
}

func (s *simulation) renege() []attempt {
	o := pick(s, those(s.model.Pending(), func(o *model.Order) bool { return o.Kind == model.Trade })...)
	if o == nil {
		return nil
	}
	return s.one(
		attempt{o.Deliverer.Member, "PATCH " + s.pathOf(o), J{"hold": true, "reason": "the price has risen"}},
		attempt{o.Receiver.Member, "POST " + s.pathOf(o) + "/cancellation", J{"reason": "the price has fallen"}},
	)
}

func (s *simulation) unpledge() []attempt {
	r := pick(s, those(s.model.Restrictions, func(r *model.Restriction) bool {
		// A portfolio that moves to the beneficiary leaves it a pledge to itself.
		return !r.Released && r.Beneficiary != "" && r.Beneficiary != r.Member
	})...)
	if r == nil {
		return nil
	}
	return s.one(attempt{r.Member, "POST " + s.pathOfRestriction(r) + "/release", nil})
}

func (s *simulation) helpItself() []attempt {
	by, isin := pick(s, s.traders()...), s.lasting().ISIN
	victim := s.other(by, s.traders())
	return s.one(
		attempt{by, "POST /v1/transfers", J{"reference": "theft", "isin": isin, "quantity": -10, "receiver": victim}},
		attempt{by, "POST /v1/transfers", J{"reference": "theft", "isin": isin, "quantity": 10, "receiver": by, "member": victim}},
		attempt{by, "POST /v1/issuances", J{"reference": "theft", "isin": isin, "quantity": 10, "member": by}},
		attempt{by, "POST /v1/cash-transfers", J{"reference": "theft", "member": victim, "direction": "out", "amount": "1"}},
		attempt{by, "POST /v1/prices", J{"date": s.model.Today, "prices": []J{{"isin": isin, "price": "1"}}}},
	)
}

func (s *simulation) usurp() []attempt {
	share := s.idleShare()
	if share == nil {
		return nil
	}
	body := With(s.eventBody(s.draft(share, model.Redemption, 0)), J{"reference": "usurped"})
	return s.one(attempt{s.other(share.Issuer, s.members), "POST " + eventsRoute, body})
}

// impersonate has a broker accept what it has itself proposed to a bank.
func (s *simulation) impersonate() (attempts []attempt) {
	if n := pick(s, s.model.Unanswered...); n != nil {
		attempts = append(attempts, attempt{n.Broker().Member, "POST /v1/execution-notices/" + n.ID + "/acceptance", J{}})
	}
	if d := pick(s, those(s.model.Mandates, func(d *model.Mandate) bool { return !d.Accepted })...); d != nil {
		attempts = append(attempts, attempt{d.Principal, "POST /v1/mandates/" + d.ID + "/acceptance", nil})
	}
	return attempts
}

func (s *simulation) immobilise() []attempt {
	share := s.idleShare()
	if share == nil {
		return nil
	}
	e := s.draft(share, model.Split, 0)
	e.Payment = s.model.Add(e.Payment.AddMonths(12*36), 1)
	return s.one(attempt{share.Issuer, "POST " + eventsRoute, With(s.eventBody(e), J{"reference": "for ever"})})
}

// defy has a suspended member send assets away, and release what it holds.
func (s *simulation) defy() []attempt {
	by := s.suspended.member
	if by == "" {
		return nil
	}
	transfer := J{"reference": "flight", "isin": s.lasting().ISIN, "quantity": 1, "receiver": pick(s, s.traders()...)}
	attempts := []attempt{{by, "POST /v1/transfers", transfer}}
	for _, o := range s.model.Pending() {
		if o.Deliverer.Member == by && o.Deliverer.Holds {
			attempts = append(attempts, attempt{by, "PATCH " + s.pathOf(o), J{"hold": false}})
		}
	}
	return attempts
}

// confiscate has an issuer announce events that would leave its holders with next to nothing, and try to validate
// them. Should the depository put one in force the model follows, and it is for the property to object.
func (s *simulation) confiscate() {
	share := s.idleShare()
	if share == nil {
		return
	}
	s.model.Tally["tried: an issuer confiscates"]++
	for _, e := range []*model.Event{
		{Kind: model.Redemption, PerUnit: pick(s, big.NewRat(1, 1_000_000), big.NewRat(usualPrice, 10))},
		{Kind: model.ReverseSplit, New: 1, Old: 1_000_000},
		{Kind: model.Dividend, PerUnit: big.NewRat(1_000_000, 1)},
	} {
		e.Security, e.Ex, e.Record, e.Payment = share, s.model.Today, s.model.Today, s.model.Today
		issuer, terms := s.callers[share.Issuer], s.appraise(e)
		announced := As[resource](s.create(request{issuer, eventsRoute, s.eventBody(e), J{"payment_date": e.Payment + 7}}, true))
		if announced.Status != awaitingValidation {
			s.putInForce(e, announced.ID, terms)
			return
		}
		s.send(issuer, "POST "+eventsRoute+"/"+announced.ID+"/validation", J{}).Want(http.StatusForbidden)
	}
}
