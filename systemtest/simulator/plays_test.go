package simulator

import "slices"

// play is something that may happen between two cycles, with its relative frequency.
type play struct {
	weight int
	do     func(*simulation)
}

// business is drawn by chance.
var business = []play{
	{30, (*simulation).trade},
	{30, (*simulation).negotiate},
	{6, (*simulation).answerAllegement},
	{2, (*simulation).cancelInstruction},
	{14, (*simulation).notify},
	{8, (*simulation).answerNotice},
	{10, (*simulation).transfer},
	{22, (*simulation).control},
	{10, (*simulation).link},
	{3, (*simulation).unlink},
	{3, (*simulation).mandate},
	{10, (*simulation).fund},
	{3, (*simulation).draw},
	{4, (*simulation).issue},
	{6, (*simulation).restrict},
	{4, (*simulation).release},
	{12, (*simulation).announce},
	{6, (*simulation).elect},
	{2, (*simulation).changeCalendar},
	{1, (*simulation).grow},
	{6, (*simulation).retry},
}

func (s *simulation) act() {
	total := 0
	for _, p := range business {
		total += p.weight
	}
	n := s.IntN(total)
	for _, p := range business {
		n -= p.weight
		if n < 0 {
			p.do(s)
			return
		}
	}
}

// interventions are rare in a market's life, so they take turns and are not left to chance.
var interventions = []turn{
	{"an order held by the operator", (*simulation).holdOrder},
	{"a member suspended", (*simulation).suspend},
	{"an event amended", (*simulation).amendEvent},
	{"a trade cancelled by the exchange", (*simulation).cancelPushedTrade},
	{"an order held by an agent", (*simulation).holdAsAgent},
	{"a closing price", (*simulation).sendPrice},
	{"a freeze during a cycle", (*simulation).freezeForACycle},
	{"an order released by the operator", (*simulation).releaseOrder},
	{"a pledge enforced", (*simulation).enforce},
	{"a member reinstated", (*simulation).reinstate},
	{"an order cancelled by the operator", (*simulation).cancelOrder},
	{"a portfolio moved", (*simulation).movePortfolio},
	{"a repo closed out", (*simulation).closeOutRepo},
	{"an event cancelled", (*simulation).withdrawEvent},
}

// turn is a play that reports false where the market offers no chance of it.
type turn struct {
	name string
	take func(*simulation) bool
}

// takeTurn plays the first of a queue that gets its chance, and sends it to the back.
func takeTurn(queue []turn, take func(turn) bool) []turn {
	for i, t := range queue {
		if take(t) {
			return slices.Concat(queue[:i], queue[i+1:], []turn{t})
		}
	}
	return queue
}

// fromHalfway starts a queue in its middle, so that two short lives play all of it between them.
func fromHalfway(queue []turn) []turn {
	return slices.Concat(queue[len(queue)/2:], queue[:len(queue)/2])
}

func (s *simulation) intervene() {
	s.interventions = takeTurn(s.interventions, func(t turn) bool {
		taken := t.take(s)
		if taken {
			s.model.Tally["played: "+t.name]++
		}
		return taken
	})
}

// digress plays what must change nothing, between views: members' mistakes and tricks, then something that is undone.
func (s *simulation) digress() {
	v := s.look()
	if s.day%2 == 1 {
		v = s.misbehave(v)
	}
	s.detours = takeTurn(s.detours, func(t turn) (taken bool) {
		_, taken = s.checkNoTrace(t, v)
		return taken
	})
}

// essentials gives what even the short run must meet: every kind of play, and their outcomes.
func essentials() []string {
	all := []string{
		"trade settled", "instruction settled", "adjustment settled", "transfer settled", "return settled", "claim settled",
		"cash_dividend paid", "bonus_issue paid", "split paid", "full_redemption paid", "exchange paid", "rights_issue paid",
		"order transformed by split", "order transformed by exchange", "order transformed by full_redemption",
		"subscription settled", "rights lapsed", "event validated", "event weighed", "debit traced to a consent",
		"orders linked", "order unlinked", "order linked", "linked order settled",
		"order held", "order frozen", "order suspended", "order expired", "near miss", "agent named",
		"request repeated", "request sent twice at once", "reference reused", "request refused", "request mistyped",
		"tried: an issuer confiscates",
	}
	for _, t := range interventions {
		all = append(all, "played: "+t.name)
	}
	for _, t := range detours {
		all = append(all, "undone: "+t.name)
	}
	for _, trick := range tricks {
		all = append(all, "tried: "+trick.name)
	}
	return all
}
