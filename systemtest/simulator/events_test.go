package simulator

import (
	"fmt"
	"math/big"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

const (
	eventsRoute        = "/v1/corporate-events"
	awaitingValidation = "awaiting_validation"
)

// idle gives the shares and bonds that can have an event.
func (s *simulation) idle() []*model.Security {
	return those(s.securities(), func(security *model.Security) bool { return !security.Right && !s.model.Busy(security) })
}

func (s *simulation) idleShare() *model.Security {
	return pick(s, those(s.idle(), func(security *model.Security) bool { return security.Bond == nil })...)
}

func (s *simulation) announce() {
	security := pick(s, s.idle()...)
	kind := pick(s, model.Dividend, model.Dividend, model.Dividend, model.Bonus, model.Bonus, model.Split, model.Split,
		model.ReverseSplit, model.Rights, model.Rights, model.Exchange, model.Redemption)
	if security != nil && (security.Bond == nil || kind == model.Redemption) {
		s.announceOn(security, kind)
	}
}

// announceOn gives a security an event, most often on fair terms.
func (s *simulation) announceOn(security *model.Security, kind model.EventKind) {
	if e := s.draft(security, kind, s.wait()); e != nil {
		terms := s.appraise(e)
		published := s.publish(e)
		terms.byOperator = published.byOperator
		s.putInForce(e, published.ID, terms)
	}
}

type publication struct {
	ID         string
	byOperator bool
}

// publish announces an event, which the operator validates if it is asked to.
func (s *simulation) publish(e *model.Event) publication {
	sender := s.callers[e.Security.Issuer]
	if e.Into != nil && e.Into.Issuer != e.Security.Issuer {
		sender = s.csd.Operator
	}
	announced := As[resource](s.create(request{sender, eventsRoute, s.eventBody(e), J{"payment_date": e.Payment + 7}}, true))
	waits := announced.Status == awaitingValidation
	if waits {
		s.change(s.csd.Operator, "POST "+eventsRoute+"/"+announced.ID+"/validation", J{}, true)
		s.model.Tally["event validated"]++
	}
	return publication{announced.ID, waits || sender == s.csd.Operator}
}

func (s *simulation) putInForce(e *model.Event, id string, terms *offer) {
	e.ID = id
	s.model.Announce(e)
	if e.Takes() {
		s.consents.newOffers[e.Security.ISIN] = terms
	}
}

// wait gives the business days from one date to the next. They are few on the first day, so that a short life sees things through.
func (s *simulation) wait() int { return s.IntN(min(2+s.day, 3)) }

// draft gives an event that goes ex in some business days, or nil if it is an exchange and no share is there to give.
func (s *simulation) draft(security *model.Security, kind model.EventKind, notice int) *model.Event {
	m, e := s.model, &model.Event{Security: security, Kind: kind}
	e.Ex = m.Add(m.Today, notice)
	e.Record = m.Add(e.Ex, s.wait())
	e.Payment = m.Add(e.Record, s.wait())
	switch old := s.between(2, 5); kind {
	case model.Dividend:
		e.PerUnit, e.Withholding = big.NewRat(s.between(100, 20_000), 1000), map[string]int64{"foreign": s.between(1, 30)}
	case model.Redemption:
		e.PerUnit = big.NewRat(s.between(usualPrice*1000, usualPrice*1100), 1000)
		// Until the operator has validated an event, a redemption is poor enough to need it.
		if s.model.Tally["event validated"] == 0 {
			e.PerUnit = scaled(e.PerUnit, 1, 2)
		}
	case model.Bonus:
		e.New, e.Old = 1, old
	case model.Split:
		e.New, e.Old = old+s.between(1, 2), old
	case model.ReverseSplit:
		e.New, e.Old = s.between(1, old-1), old
	case model.Rights:
		e.New, e.Old, e.Price, e.Deadline = 1, old, usualPrice/5, m.Add(e.Payment, 2+s.IntN(2))
		e.Into = &model.Security{ISIN: s.newISIN(), Issuer: security.Issuer, Right: true}
		s.rights[e.Into.ISIN] = true
	default:
		e.New, e.Old, e.PerUnit = old+s.between(-1, 1), old, pick(s, nil, big.NewRat(s.between(1000, 90_000), 1000))
		e.Into = pick(s, those(s.idle(), func(other *model.Security) bool { return other != security && other.Bond == nil })...)
		if e.Into == nil {
			return nil
		}
	}
	return e
}

func (s *simulation) eventBody(e *model.Event) J {
	body := With(s.eventTerms(e), J{"isin": e.Security.ISIN, "kind": e.Kind})
	if e.Into != nil {
		body["new_isin"] = e.Into.ISIN
	}
	return body
}

func (s *simulation) eventTerms(e *model.Event) J {
	terms := J{"ex_date": e.Ex, "record_date": e.Record, "payment_date": e.Payment}
	if e.PerUnit != nil {
		terms["amount_per_unit"] = e.PerUnit.FloatString(6)
	}
	if e.Withholding != nil {
		terms["withholding"] = []J{{"category": "foreign", "rate": fmt.Sprint(e.Withholding["foreign"])}}
	}
	if e.New > 0 {
		terms["new_units"], terms["old_units"] = e.New, e.Old
	}
	if e.Kind == model.Rights {
		terms["subscription_price"], terms["deadline"] = fmt.Sprint(e.Price), e.Deadline
	}
	return terms
}

// fundIssuers most often gives each issuer what its events need, and sometimes one unit less.
func (s *simulation) fundIssuers() {
	for _, issuer := range s.issuers {
		if lacks := s.model.Owed(issuer) - s.model.Free(model.Cash(issuer)) - pick[int64](s, 0, 0, 0, 1); lacks > 0 {
			s.moveCash(issuer, "in", lacks)
		}
	}
}

// elect has a holder exercise rights: some, all, too many, or a number that gives no whole share.
func (s *simulation) elect() {
	e := pick(s, s.model.Subscribable()...)
	if e == nil {
		return
	}
	holder := s.holder(e.Into, s.traders())
	lots := s.model.Free(holder.Position(e.Into)) / e.Old
	rights := max(1, pick(s, lots, lots/2, lots/3, lots/3, lots+1))*e.Old + pick[int64](s, 0, 0, 0, 0, 0, 1)
	route := eventsRoute + "/" + e.ID + "/elections"
	valid := s.model.Elect(e, holder, rights)
	if valid {
		s.consents.toPay(holder.Member, s.reference(route), rights/e.Old*e.New*e.Price*s.model.Unit())
	}
	s.create(request{s.callers[holder.Member], route, J{"rights": rights, "category": holder.Category}, J{"rights": rights + e.Old}}, valid)
}
