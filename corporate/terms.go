package corporate

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// maxUnits bounds each side of a ratio.
const maxUnits = 1e9

// checkKind records an event that the security cannot have.
func (a *Announcement) checkKind(f *problem.Fields, s *accounts.Security) {
	switch {
	case s.Kind == accounts.Right:
		f.Add("isin", a.ISIN, "event.on_right")
	case s.Kind != accounts.Bond && (a.Kind == Coupon || a.Kind == PartialRedemption || a.Kind == Drawing):
		f.Add("kind", a.Kind, "event.only_for_bond")
	case s.Kind == accounts.Bond && (a.Kind.isSplit() || a.Kind == BonusIssue || a.Kind == RightsIssue):
		f.Add("kind", a.Kind, "event.not_for_bond")
	}
}

// complete fills in the terms that the security gives, if they are left out.
func (t *Terms) complete(tx *store.Tx, kind Kind, s *accounts.Security) {
	if t.Withholding == nil && t.ClassRates == nil {
		t.Withholding, t.ClassRates = standingTax(tx, kind, s)
	}
	if s.Kind != accounts.Bond {
		return
	}
	if t.ExDate == 0 && t.RecordDate != 0 {
		t.ExDate = tx.Calendar.Add(t.RecordDate, 1)
		if kind == PartialRedemption && !matured(s, tx.Date) {
			t.ExDate = firstDayEx(tx, s, t.RecordDate)
		}
	}
	if t.AmountPerUnit == "" && kind == FullRedemption {
		t.AmountPerUnit = s.ParValue
	}
}

// checkFigures records the terms that the kind needs and lacks, or has no use for.
func (e *Event) checkFigures(f *problem.Fields, categories []string) {
	k := e.Kind
	inCash := k.isIncome() || k.isRedemption()
	wanted := func(field string, given, allowed bool) bool {
		if given && !allowed {
			f.Add(field, "", "event.term_not_for_kind", k)
		}
		return allowed
	}
	price := func(field string, figure money.Figure, required, optional bool) {
		if wanted(field, figure != "", required || optional) && (required || figure != "") {
			_, err := figure.Price()
			f.Check(field, figure, err)
		}
	}
	price("amount_per_unit", e.AmountPerUnit, inCash, k == Exchange)
	price("fraction_price", e.FractionPrice, false, !inCash && k != RightsIssue)
	price("subscription_price", e.SubscriptionPrice, k == RightsIssue, false)
	wanted("deadline", e.Deadline != 0, k == RightsIssue)
	wanted("new_isin", e.NewISIN != "", k == RightsIssue || k == Exchange)
	wanted("old_units", e.OldUnits != 0, !inCash)
	if wanted("new_units", e.NewUnits != 0, !inCash) {
		e.checkRatio(f)
	}
	if wanted("withholding", len(e.Withholding) > 0, k.isIncome()) {
		checkWithholding(f, e.Withholding, categories)
	}
	if wanted("class_rates", len(e.ClassRates) > 0, k.isIncome()) {
		accounts.CheckClassRates(f, e.ClassRates)
	}
}

func (e *Event) checkRatio(f *problem.Fields) {
	sound := func(field string, units int64) bool {
		if units < 1 || units > maxUnits {
			f.Add(field, units, "number.not_whole_from_one", int64(maxUnits))
			return false
		}
		return true
	}
	switch newSound, oldSound := sound("new_units", e.NewUnits), sound("old_units", e.OldUnits); {
	case !newSound || !oldSound:
	case e.Kind == Split && e.NewUnits <= e.OldUnits:
		f.Add("new_units", e.NewUnits, "event.split_not_up")
	case e.Kind == ReverseSplit && e.NewUnits >= e.OldUnits:
		f.Add("new_units", e.NewUnits, "event.reverse_split_not_down")
	}
}

func checkWithholding(f *problem.Fields, rates []Withholding, categories []string) {
	defer f.Line("", 0)
	var seen []accounts.Category
	for i, w := range rates {
		f.Line("withholding", i)
		if slices.Contains(seen, w.Category) {
			f.Add("category", w.Category, "value.listed_twice")
		} else if problem.OneOf(f, "category", string(w.Category), categories...) {
			seen = append(seen, w.Category)
		}
		rate, err := w.Rate.Decimal()
		if f.Check("rate", w.Rate, err) && (rate.IsNegative() || rate.GreaterThan(decimal.NewFromInt(100))) {
			f.Add("rate", w.Rate, "number.not_percentage")
		}
	}
}
