package accounts

import (
	"cmp"
	"slices"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// RateFixing is a floating rate for one period.
type RateFixing struct {
	PeriodStart calendar.Date `json:"period_start" doc:"The issue date, or the date of the coupon before."`
	Rate        money.Figure  `json:"rate"         doc:"Percent a year."`
}

// RateIsFixed reports whether a period's rate is known. That of the period in which a bond is admitted is its coupon rate.
func (s *Security) RateIsFixed(p bond.Period) bool {
	return !s.Floating || p.Start <= max(s.AdmittedOn, s.IssueDate) ||
		slices.ContainsFunc(listed(s.RateFixings), func(f RateFixing) bool { return f.PeriodStart == p.Start })
}

// checkFixings checks the floating rates of terms whose coupons are sound, and puts them in order.
func (b *BondTerms) checkFixings(f *problem.Fields) {
	list := listed(b.RateFixings)
	switch {
	case len(list) > 0 && !b.Floating:
		f.Add("rate_fixings", len(list), "bond.not_floating")
		return
	case len(list) > maxPeriods:
		f.Add("rate_fixings", len(list), "bond.list_too_long", maxPeriods)
		return
	}
	seen := map[calendar.Date]bool{}
	for i, fixing := range list {
		f.Line("rate_fixings", i)
		fixing.check(f, b.Terms())
		if seen[fixing.PeriodStart] {
			f.Add("period_start", fixing.PeriodStart, "value.listed_twice")
		}
		seen[fixing.PeriodStart] = true
	}
	f.Line("", 0)
	b.RateFixings = given(slices.SortedFunc(slices.Values(list), func(x, y RateFixing) int {
		return cmp.Compare(x.PeriodStart, y.PeriodStart)
	}))
}

func (r RateFixing) check(f *problem.Fields, terms bond.Terms) {
	checkPercentage(f, "rate", r.Rate)
	if p, accrues := terms.PeriodOn(r.PeriodStart); !accrues || p.Start != r.PeriodStart {
		f.Add("period_start", r.PeriodStart, "bond.not_period_start")
	}
}

// RateRequest fixes a floating rate.
type RateRequest struct {
	OfSecurity
	RateFixing
}

// Amendment gives the change to a bond's terms that the request comes to, if the actor may make it.
// Once a period has begun, trades have been priced by it, and only the operator can fix it.
func (r RateRequest) Amendment(tx *store.Tx, s *Security) (SecurityAmendment, error) {
	byOperator := tx.Actor.Role == store.Operator
	if !byOperator && !s.IssuedBy(tx.Actor.Member) {
		return SecurityAmendment{}, problem.New(problem.Forbidden, "event.only_for_issuer", s.ISIN)
	}
	if !s.Floating {
		return SecurityAmendment{}, problem.InField("rate", r.Rate, "bond.not_floating")
	}
	var f problem.Fields
	r.check(&f, s.Terms())
	if f.Count() > 0 {
		return SecurityAmendment{}, f.Err()
	}
	if !byOperator && r.PeriodStart <= tx.Date {
		return SecurityAmendment{}, problem.New(problem.Conflict, "bond.period_has_begun", r.PeriodStart)
	}
	fixings := slices.DeleteFunc(slices.Clone(listed(s.RateFixings)), func(x RateFixing) bool { return x.PeriodStart == r.PeriodStart })
	return SecurityAmendment{OfSecurity: r.OfSecurity, RateFixings: given(append(fixings, r.RateFixing))}, nil
}
