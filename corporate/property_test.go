package corporate_test

import (
	"flag"
	"fmt"
	"net/http"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

var (
	seed  = flag.Int("seed", 0, "the first of the seeds that events are drawn from")
	draws = flag.Int("draws", 1, "how many events of each kind to draw, for each market and mode")
)

var everyKind = []corporate.Kind{
	corporate.CashDividend, corporate.Coupon, corporate.FullRedemption, corporate.PartialRedemption,
	corporate.BonusIssue, corporate.Split, corporate.ReverseSplit, corporate.Exchange, corporate.RightsIssue,
}

// twins is one event on a security of its own. Two sellers hold the same, and sell the same to two
// buyers, of which one has its cash only after the event. A fifth member holds for foreigners.
type twins struct {
	kind                     corporate.Kind
	held, sold, foreign      int64
	newUnits, oldUnits       int64
	perUnit, fraction, taxed decimal.Decimal

	name, event        string
	security, credited isin.ISIN
}

func drawTwins(kind corporate.Kind) *rapid.Generator[twins] {
	return rapid.Custom(func(t *rapid.T) twins {
		number := func(low, high int64) int64 { return rapid.Int64Range(low, high).Draw(t, "number") }
		s := twins{kind: kind, sold: number(1, 5000), foreign: number(1, 5000), oldUnits: 1}
		s.held = s.sold + number(0, 5000)
		switch kind {
		case corporate.CashDividend, corporate.Coupon:
			s.perUnit, s.taxed = decimal.New(number(1000, 99_999_999), -6), decimal.New(number(0, 3000), -2)
		case corporate.FullRedemption, corporate.PartialRedemption:
			s.perUnit = decimal.New(number(1000, 99_999_999), -6)
		default:
			s.newUnits, s.oldUnits = number(1, 9), number(2, 9)
			if kind == corporate.Split {
				s.newUnits += s.oldUnits
			}
			if kind == corporate.ReverseSplit {
				s.oldUnits += s.newUnits
			}
			if kind != corporate.RightsIssue && rapid.Bool().Draw(t, "fractions paid") {
				s.fraction = decimal.New(number(100, 99_999), -2)
			}
		}
		return s
	})
}

// float is the cash that the issuer and the sellers start with.
var float = decimal.NewFromInt(10_000_000)

func (s *twins) begin(m *market) {
	s.name = m.Reference()
	for _, role := range []string{"ISSUER", "SELLER1", "SELLER2", "PROMPT", "LATE", "OTHER"} {
		m.Operator.Post("/v1/members", J{"code": s.name + role, "name": "Example", "kind": "bank"}).Want(http.StatusCreated)
	}
	fields := J{"issuer": s.name + "ISSUER"}
	terms := J{"kind": s.kind}
	if s.newUnits > 0 {
		terms = With(terms, J{"new_units": s.newUnits, "old_units": s.oldUnits})
	} else if terms["amount_per_unit"] = s.perUnit.String(); s.kind != corporate.CashDividend {
		fields["kind"], fields["settlement_lag"] = "bond", 2
	}
	s.security = m.Security(fields)
	switch s.credited = s.security; {
	case s.kind == corporate.Exchange:
		s.credited = m.Security(fields)
		terms["new_isin"] = s.credited
	case s.kind == corporate.RightsIssue:
		s.credited = isin.Complete("DZ" + string(s.security[2:11]))
		terms = With(terms, J{"new_isin": s.credited, "subscription_price": "1", "deadline": nextMonday})
		s.newUnits, s.oldUnits = 1, 1
	case s.taxed.IsPositive():
		terms["withholding"] = []J{{"category": "foreign", "rate": s.taxed.String()}}
	}
	if s.fraction.IsPositive() {
		terms["fraction_price"] = s.fraction.String()
	}
	s.event = events + "/" + As[corporate.Event](m.Operator.Post(events, m.terms(With(terms, J{"isin": s.security})))).ID.String()
	m.Operator.Post(s.event+"/validation", J{}).Want(http.StatusOK)

	m.Issue(s.security, s.name+"OTHER/foreign", s.foreign)
	m.Fund(s.name+"ISSUER", float.String())
	for seller, buyer := range map[string]string{"SELLER1": "PROMPT", "SELLER2": "LATE"} {
		m.Issue(s.security, s.name+seller, s.held)
		m.Fund(s.name+seller, float.String())
		m.Trade(s.security, s.name+seller, s.name+buyer, s.sold, "5000", LongAgo)
	}
	s.fund(m, "PROMPT")
}

func (s *twins) fund(m *market, buyer string) { m.Fund(s.name+buyer, fmt.Sprint(s.sold*5000)) }

func (s *twins) check(t *testing.T, m *market, decimals int32) {
	t.Helper()
	cash := func(role string) decimal.Decimal { return decimal.RequireFromString(m.Cash(s.name + role)) }
	about := fmt.Sprintf("%+v", *s)

	require.Equal(t, cash("PROMPT").String(), cash("LATE").String(), about)
	require.Equal(t, m.Position(s.credited, s.name+"PROMPT"), m.Position(s.credited, s.name+"LATE"), about)

	// What the issuer gave, worked out from the record date's positions.
	total := 2*s.held + s.foreign
	declared := s.perUnit.Mul(decimal.NewFromInt(total)).RoundDown(decimals)
	for _, quantity := range []int64{s.held - s.sold, s.sold, s.held, s.foreign} {
		hundredths := s.fraction.Shift(2).IntPart() * (quantity * s.newUnits % s.oldUnits) / s.oldUnits
		declared = declared.Add(decimal.New(hundredths, -2).RoundDown(decimals))
	}
	f, paid := m.funding(s.event), float.Sub(cash("ISSUER"))
	require.Equal(t, declared.String(), paid.Add(f.Withheld.OrZero()).Add(f.Residue.OrZero()).String(), about)
	require.True(t, f.Residue.OrZero().LessThan(decimal.New(4, -decimals)) && !f.Residue.OrZero().IsNegative(), about)
	tax := s.perUnit.Mul(decimal.NewFromInt(s.foreign)).RoundDown(decimals).Mul(s.taxed).Shift(-2).Round(decimals)
	require.Equal(t, tax.String(), f.Withheld.OrZero().String(), about)

	issue := total * s.newUnits / s.oldUnits
	if s.kind == corporate.BonusIssue || s.newUnits == 0 && s.kind != corporate.FullRedemption {
		issue += total
	}
	var held int64
	for _, h := range List[accounts.Holding](m.Operator, fmt.Sprint("/v1/securities/", s.credited, "/accounts")) {
		if !h.Category.IsControl() {
			held += h.Quantity
		}
	}
	require.Equal(t, issue, held, about)
}

func TestEveryKindOfEventAddsUpAndTreatsALateBuyerAsAPromptOne(t *testing.T) {
	t.Parallel()
	for round, c := range []struct {
		rules    string
		decimals int32
		mode     rulebook.Mode
	}{{"sgbv", 2, rulebook.Line}, {"sgbv", 2, rulebook.Optimised}, {"brvm", 0, rulebook.Line}, {"brvm", 0, rulebook.Optimised}} {
		t.Run(fmt.Sprint(c.rules, " ", c.mode), func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, c.rules)
			scenes := make([]twins, *draws*len(everyKind))
			for i := range scenes {
				scenes[i] = drawTwins(everyKind[i%len(everyKind)]).Example(*seed + round*len(scenes) + i)
				scenes[i].begin(m)
			}
			m.Cycle(c.mode)
			m.CloseUntil(thursday)
			m.Cycle(c.mode)
			for i := range scenes {
				scenes[i].fund(m, "LATE")
			}
			m.Cycle(c.mode)
			require.Empty(t, List[settlement.Record](m.Operator, "/v1/orders?status=pending"))
			for i := range scenes {
				scenes[i].check(t, m, c.decimals)
			}
		})
	}
}
