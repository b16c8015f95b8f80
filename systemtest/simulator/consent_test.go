package simulator

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// The first property: no member's holdings lose value through another's request without its own consent
// or the operator's, beyond what the rules allow. It is judged on what was sent and what the API shows,
// so it holds even where the model and the depository share a mistake.
const noHarm = "no harm without consent"

// consents are what each member has agreed to lose, as its requests said.
type consents struct {
	// limits are what is left to give of securities and of cash.
	limits map[signature]model.Lot
	// mandates are those that an agent accepted, and loans those that a member instructed.
	mandates, loans map[relation]bool
	// offers are the last that each security's holders were made before today, and newOffers today's, which cannot pay yet.
	offers, newOffers map[string]*offer
	// causes gives the order on whose account an event made another.
	causes map[string]string
}

// signature is a member's word under one reference. The exchange speaks for its brokers.
type signature struct{ member, reference string }

type relation struct{ member, other string }

// offer is an event that takes securities, with what a unit taken and a unit given were worth when it was announced.
type offer struct {
	issuer       string
	taken, given *big.Rat
	byOperator   bool
}

func newConsents() consents {
	return consents{
		limits: map[signature]model.Lot{}, mandates: map[relation]bool{}, loans: map[relation]bool{},
		offers: map[string]*offer{}, newOffers: map[string]*offer{}, causes: map[string]string{},
	}
}

func (c consents) toDeliver(member, reference string, quantity int64) {
	c.add(signature{member, reference}, model.Lot{Quantity: quantity})
}

func (c consents) toPay(member, reference string, amount int64) {
	c.add(signature{member, reference}, model.Lot{Amount: amount})
}

func (c consents) add(by signature, lot model.Lot) (left model.Lot) {
	c.limits[by] = model.Lot{Quantity: c.limits[by].Quantity + lot.Quantity, Amount: c.limits[by].Amount + lot.Amount}
	return c.limits[by]
}

// appraise prices an event's terms, before its announcement can move the prices.
func (s *simulation) appraise(e *model.Event) *offer {
	securities := s.readSecurities()
	o := &offer{issuer: e.Security.Issuer, taken: s.unitValue(securities[e.Security.ISIN]), given: new(big.Rat)}
	if e.Kind == model.Exchange {
		o.given = s.unitValue(securities[e.Into.ISIN])
	} else if e.New > 0 {
		o.given = scaled(o.taken, e.Old, e.New)
	}
	return o
}

// checkLosses traces each debit on a day's statements to a consent.
func (s *simulation) checkLosses(day []movement) {
	byEvent := map[string][]movement{}
	for _, m := range day {
		o := s.seen[m.Order]
		switch {
		case m.Kind == model.Proceeds && !o.subscription():
			// The references of an event's orders begin alike.
			event, _, _ := strings.Cut(m.Reference, "-")
			byEvent[event] = append(byEvent[event], m)
		case m.Units < 0 && m.Kind != "cash_transfer":
			s.checkDebit(m, o)
		}
	}
	for _, movements := range byEvent {
		s.checkEvent(movements)
	}
	maps.Copy(s.consents.offers, s.consents.newOffers)
}

func (s *simulation) checkDebit(m movement, o order) {
	s.model.Tally["debit traced to a consent"]++
	by, lot := signature{o.Deliverer, o.Reference}, model.Lot{Quantity: m.Units}
	if m.ISIN == "" {
		by, lot = signature{o.Receiver, cmp.Or(o.ReceiverReference, o.Reference)}, model.Lot{Amount: m.Units}
	}
	if o.ID == "" {
		by = signature{m.Member, m.Reference}
	}
	require.True(s.t, m.Member == by.member || s.consents.mandates[relation{by.member, m.Member}],
		"%s: %s bore a debit of %s, whose agent it never was", noHarm, m.Member, by.member)

	if _, signed := s.consents.limits[by]; signed {
		left := s.consents.add(by, lot)
		require.True(s.t, left.Quantity >= 0 && left.Amount >= 0, "%s: %s gave more than it agreed under %s", noHarm, by.member, by.reference)
		return
	}
	require.True(s.t, s.bound(by.member, o), "%s: %s never agreed to %s, which debits it", noHarm, by.member, m.Reference)
}

// bound reports whether an order follows by the rules from one that the member agreed: as its return leg,
// as a claim on it, or as its replacement.
func (s *simulation) bound(member string, o order) bool {
	if member != o.Deliverer && member != o.Receiver {
		return false
	}
	if o.Kind == model.Return {
		return s.consents.loans[relation{o.Deliverer, o.Receiver}] && s.consents.loans[relation{o.Receiver, o.Deliverer}]
	}
	cause, made := s.causeOf(o)
	if !made {
		return false
	}
	for _, reference := range []string{cause.Reference, cause.ReceiverReference} {
		if _, signed := s.consents.limits[signature{member, reference}]; signed {
			return true
		}
	}
	// Whoever is sent a free transfer has agreed nothing, and gives back only the proceeds that it was not meant to get.
	return cause.Kind == model.Transfer && o.Kind == model.Claim || s.bound(member, cause)
}

// causeOf looks an order up in the events' regularisations.
func (s *simulation) causeOf(o order) (cause order, made bool) {
	causes := s.consents.causes
	if causes[o.ID] != "" {
		return s.seen[causes[o.ID]], true
	}
	for _, e := range slices.Backward(List[resource](s.csd.Operator, "/v1/corporate-events")) {
		for _, r := range List[struct {
			Order    string `json:"order"`
			NewOrder string `json:"new_order"`
		}](s.csd.Operator, "/v1/corporate-events/"+e.ID+"/regularisations") {
			causes[r.NewOrder] = r.Order
		}
		if causes[o.ID] != "" {
			return s.seen[causes[o.ID]], true
		}
	}
	return order{}, false
}

// checkEvent holds an event to giving its holders nine tenths of what it takes, unless the operator agreed to it.
func (s *simulation) checkEvent(movements []movement) {
	var terms *offer
	for _, m := range movements {
		switch {
		case m.Units > 0 || s.rights[m.ISIN]: // Rights are spent by their holder, or lapse.
		case m.ISIN == "":
			require.Contains(s.t, s.issuers, m.Member, "%s: %s paid for an event", noHarm, m.Member)
		default:
			terms = s.consents.offers[m.ISIN]
			require.NotNil(s.t, terms, "%s: %s lost %s to an event that takes nothing", noHarm, m.Member, m.ISIN)
		}
	}
	if terms == nil || terms.byOperator {
		return
	}
	lost, got := new(big.Rat), new(big.Rat)
	for _, m := range movements {
		switch {
		case m.Member == terms.issuer:
		case m.Units < 0:
			lost.Add(lost, scaled(terms.taken, -m.Units, 1))
		case m.ISIN == "":
			got.Add(got, big.NewRat(m.Units, 1))
		default:
			got.Add(got, scaled(terms.given, m.Units, 1))
		}
	}
	s.model.Tally["event weighed"]++
	require.GreaterOrEqual(s.t, got.Cmp(scaled(lost, 9, 10)), 0,
		"%s: %s took securities worth %s, and gave %s", noHarm, terms.issuer, lost.FloatString(0), got.FloatString(0))
}

// checkUnharmed holds requests that no one agreed to, to costing no account anything, moving no price and binding no one.
func (s *simulation) checkUnharmed(before, after view) {
	harm := slices.Concat(changes(before.Balances, after.Balances), changes(before.Securities, after.Securities),
		changes(before.Orders, after.Orders))
	require.Empty(s.t, harm, "%s: a mistake or a trick had an effect", noHarm)
}
