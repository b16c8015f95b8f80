package accounts

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
)

// RepaymentMethod is how a bond's instalments are repaid.
type RepaymentMethod string

// The methods.
const (
	ByPar    RepaymentMethod = "par"    // each bond's par falls
	ByNumber RepaymentMethod = "number" // some bonds are drawn, and redeemed whole
)

// Instalment is a repayment that a bond's terms promise.
type Instalment struct {
	Date   calendar.Date `json:"date"`
	Amount money.Figure  `json:"amount" doc:"For each bond. By number, the same part of the issue is drawn."`
}

const (
	// maxPeriods is a payment a month, over the longest life that a bond can have.
	maxPeriods = 2 * 12 * maxLifeYears
	// instalmentDecimals is how finely equal instalments are cut, as the BRVM's bulletin prints par values.
	instalmentDecimals = 2
)

// listed reads a list that terms hold by pointer, so that they stay comparable.
func listed[T any](list *[]T) []T {
	if list == nil {
		return nil
	}
	return *list
}

// given is the reverse of listed.
func given[T any](list []T) *[]T {
	if len(list) == 0 {
		return nil
	}
	return &list
}

func sumOf(list []Instalment) (sum decimal.Decimal) {
	for _, i := range list {
		sum = sum.Add(i.Amount.OrZero())
	}
	return sum
}

// planRepayments checks the repayments of terms that are otherwise sound, and gives the terms with all of them listed.
// Those from the date owedFrom are still to be paid.
func (b BondTerms) planRepayments(f *problem.Fields, today, owedFrom calendar.Date) BondTerms {
	faults := f.Count()
	b.RepaidUntil = 0
	switch {
	case b.Instalments == nil && b.FirstRepaymentDate == 0:
		return b
	case b.Instalments != nil && b.FirstRepaymentDate != 0:
		f.Add("first_repayment_date", b.FirstRepaymentDate, "bond.repayments_given_twice")
	case b.MaturityDate < min(today, owedFrom):
		f.Add("maturity_date", b.MaturityDate, "bond.repayments_need_maturity")
	case b.Instalments == nil:
		b.planEqually(f, min(owedFrom, b.MaturityDate))
	default:
		b.planListed(f, today, owedFrom)
	}
	if f.Count() == faults {
		b.RepaymentMethod, b.OriginalParValue = cmp.Or(b.RepaymentMethod, ByPar), cmp.Or(b.OriginalParValue, b.ParValue)
	}
	return b
}

// planEqually lists an instalment for each coupon date from the first repayment.
func (b *BondTerms) planEqually(f *problem.Fields, owedFrom calendar.Date) {
	var dates []calendar.Date
	for _, p := range b.Terms().Periods() {
		dates = append(dates, p.End)
	}
	first := slices.Index(dates, b.FirstRepaymentDate)
	if first < 0 {
		f.Add("first_repayment_date", b.FirstRepaymentDate, "bond.not_coupon_date")
		return
	}
	dates = dates[first:]
	past, _ := slices.BinarySearch(dates, owedFrom)
	if past > 0 {
		b.RepaidUntil = dates[past-1]
	}
	par := b.ParValue.OrZero()
	plan := bond.EqualInstalments(par, dates[past:], instalmentDecimals)
	if b.RepaymentMethod == ByNumber {
		plan = bond.EqualInstalments(par, dates, instalmentDecimals)
	} else if repaid := b.OriginalParValue.OrZero().Sub(par); repaid.IsPositive() {
		plan = append(bond.EqualInstalments(repaid, dates[:past], instalmentDecimals), plan...)
	}
	list := make([]Instalment, len(plan))
	for n, i := range plan {
		if i.Amount.IsZero() && i.Date >= owedFrom {
			f.Add("par_value", b.ParValue, "bond.par_too_small_to_divide", len(dates)-past)
			return
		}
		list[n] = Instalment{i.Date, money.FigureOf(i.Amount)}
	}
	b.Instalments = &list
}

// planListed checks a list, which may go back to the issue or only hold what is left.
func (b *BondTerms) planListed(f *problem.Fields, today, owedFrom calendar.Date) {
	if !b.checkInstalments(f) {
		return
	}
	list := slices.SortedFunc(slices.Values(*b.Instalments), func(x, y Instalment) int { return cmp.Compare(x.Date, y.Date) })
	b.Instalments = &list
	before := func(date calendar.Date) int {
		n, _ := slices.BinarySearchFunc(list, date, func(i Instalment, d calendar.Date) int { return cmp.Compare(i.Date, d) })
		return n
	}
	par, past := b.ParValue.OrZero(), before(owedFrom)
	// The par value says whether an instalment of this very day has been repaid.
	if b.RepaymentMethod != ByNumber && sumOf(list[before(today):]).Equal(par) {
		past = before(today)
	}
	repaid, left := sumOf(list[:past]), sumOf(list[past:])
	if b.RepaymentMethod == ByNumber && repaid.Add(left).Equal(par) {
		left = par
	}
	switch last := list[len(list)-1].Date; {
	case !left.Equal(par):
		f.Add("repayments", left, "bond.repayments_not_par", money.FigureOf(left), b.ParValue)
	case last != b.MaturityDate:
		f.Add("repayments", last, "bond.repayments_end_early", b.MaturityDate)
	case past == 0 || b.RepaymentMethod == ByNumber:
	case b.OriginalParValue == "":
		b.OriginalParValue = money.FigureOf(par.Add(repaid))
	case par.Add(repaid).GreaterThan(b.OriginalParValue.OrZero()):
		f.Add("original_par_value", b.OriginalParValue, "bond.original_par_too_low", money.FigureOf(par.Add(repaid)))
	}
	if past > 0 {
		b.RepaidUntil = list[past-1].Date
	}
}

func (b BondTerms) checkInstalments(f *problem.Fields) (sound bool) {
	if n := len(*b.Instalments); n > maxPeriods {
		f.Add("repayments", n, "bond.list_too_long", maxPeriods)
		return false
	}
	faults, seen := f.Count(), map[calendar.Date]bool{}
	defer f.Line("", 0)
	for n, i := range *b.Instalments {
		f.Line("repayments", n)
		_, err := i.Amount.Price()
		f.Check("amount", i.Amount, err)
		switch {
		case i.Date <= b.IssueDate || i.Date > b.MaturityDate:
			f.Add("date", i.Date, "bond.outside_life", b.MaturityDate)
		case seen[i.Date]:
			f.Add("date", i.Date, "value.listed_twice")
		}
		seen[i.Date] = true
	}
	return f.Count() == faults
}

// replanRepayments is planRepayments for amended terms. The plan stands unless what it was made from has changed.
func (a SecurityAmendment) replanRepayments(f *problem.Fields, today calendar.Date, b BondTerms, was *Security) BondTerms {
	stands := a.Instalments == nil && b.FirstRepaymentDate == was.FirstRepaymentDate &&
		b.RepaymentMethod == was.RepaymentMethod && b.ParValue.Canonical() == was.ParValue.Canonical() &&
		b.IssueDate == was.IssueDate && b.MaturityDate == was.MaturityDate && b.CouponsPerYear == was.CouponsPerYear &&
		b.FirstCouponDate == was.FirstCouponDate && b.CouponDay == was.CouponDay
	if stands {
		return b
	}
	if a.Instalments == nil && b.FirstRepaymentDate != 0 {
		b.Instalments = nil
	}
	owedFrom := today + 1
	for _, r := range was.Repayments {
		if r.ScheduledFor != 0 && !r.Paid && r.Amount.OrZero().IsPositive() {
			owedFrom = min(owedFrom, r.ScheduledFor)
		}
	}
	return b.planRepayments(f, today, owedFrom)
}
