package selection

import (
	"cmp"
	"math"
	"slices"
)

// A problem is a cycle as a 0-1 programme: choose the candidates of greatest worth that leave no
// limit negative. Choosing none always does.
type problem struct {
	// A limit is what a balance holds or, for one that could overflow, the room left in it.
	limits     []wide
	candidates []candidate // by rank
}

// A candidate is a unit, seen as its net effect on the limits.
type candidate struct {
	legs  []leg
	worth [tiers]int64 // by priority, since a link may mix them
	unit  int32
}

type leg struct {
	limit int32
	delta int64
}

// delta gives the candidate's effect on one limit.
func (c *candidate) delta(limit int32) int64 {
	for _, l := range c.legs {
		if l.limit == limit {
			return l.delta
		}
	}
	return 0
}

// size says how much a candidate matters, whatever its priority. It is never zero.
func (c *candidate) size() float64 { return 1 + float64(slices.Max(c.worth[:])) }

// newProblem poses a batch. It leaves out a link whose net effect is beyond 64 bits.
func newProblem(batch Batch, all []unit) problem {
	p := problem{limits: newLedger(batch.Balances), candidates: make([]candidate, 0, len(all))}
	ceilings := p.addCeilings(batch)
	net := make(ledger, len(batch.Balances))
	var legs []leg // allocated a slab at a time
	for n, u := range all {
		const slab, mostLegs = 1 << 12, 8
		if need := mostLegs * len(u); cap(legs)-len(legs) < need {
			legs = make([]leg, 0, max(need, min(slab, mostLegs*len(all))))
		}
		var worth score
		for _, i := range u {
			o := &batch.Orders[i]
			net.post(o, o.Quantity, o.Amount)
			worth[o.tier()] = worth[o.tier()].plus(o.Value)
		}
		first, fits := len(legs), true
		for _, i := range u {
			for _, b := range batch.Orders[i].balances() {
				if b == Unlimited || net[b] == (wide{}) {
					continue
				}
				delta := net[b].clamp()
				net[b], fits = wide{}, fits && max(delta, -delta) < math.MaxInt64
				legs = append(legs, leg{int32(b), delta})
				if ceiling, ok := ceilings[b]; ok {
					legs = append(legs, leg{ceiling, -delta})
				}
			}
		}
		if fits {
			p.candidates = append(p.candidates, candidate{slices.Clip(legs[first:]), worth.clamp(), int32(n)})
		}
	}
	return p
}

// addCeilings gives a second limit to each balance that its credits could take above MaxBalance.
func (p *problem) addCeilings(batch Batch) map[Balance]int32 {
	most := newLedger(batch.Balances)
	for _, o := range batch.Orders {
		most.add(o.To, o.Quantity)
		most.add(o.Payee, o.Amount)
	}
	ceilings := map[Balance]int32{}
	for b, opening := range batch.Balances {
		if most.overflows(Balance(b)) {
			ceilings[Balance(b)] = int32(len(p.limits))
			p.limits = append(p.limits, widen(max(0, MaxBalance-opening)))
		}
	}
	return ceilings
}

// A score is a total of worth. A higher priority outweighs any amount of a lower one.
type score [tiers]wide

func (s *score) add(worth [tiers]int64, sign int64) {
	for t, n := range worth {
		s[t] = s[t].plus(sign * n)
	}
}

func (s score) compare(other score) int {
	return slices.CompareFunc(s[:], other[:], func(a, b wide) int {
		return cmp.Or(cmp.Compare(a.hi, b.hi), cmp.Compare(a.lo, b.lo))
	})
}

func (s score) clamp() (worth [tiers]int64) {
	for t, n := range s {
		worth[t] = n.clamp()
	}
	return worth
}
