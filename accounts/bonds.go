package accounts

import (
	"cmp"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
)

// BondTerms are the fields of a security that only a bond has.
type BondTerms struct {
	Treasury        bool          `json:"treasury,omitzero"          doc:"Sovereign debt, which has its own settlement lag."`
	ParValue        money.Figure  `json:"par_value,omitzero"         doc:"Of one bond, today. 100 if left out."`
	CouponRate      money.Figure  `json:"coupon_rate,omitzero"       doc:"Percent a year. It needs the issue and maturity dates."`
	CouponsPerYear  int           `json:"coupons_per_year,omitzero"  doc:"1, 2, 4 or 12. 1 if left out."`
	DayCount        bond.DayCount `json:"day_count,omitzero"         enum:"ACT/ACT-ICMA,ACT/365,ACT/360,30E/360" doc:"ACT/ACT-ICMA if left out."`
	IssueDate       calendar.Date `json:"issue_date,omitzero"        doc:"Interest runs from this date."`
	FirstCouponDate calendar.Date `json:"first_coupon_date,omitzero" doc:"For a long first period, or for dates that run forward to an odd last one."`
	MaturityDate    calendar.Date `json:"maturity_date,omitzero"`
	RecordDays      int           `json:"record_days,omitzero"       doc:"Business days from a coupon's record date to the coupon. 1 if left out."`

	Instrument  Instrument    `json:"instrument,omitzero" enum:"bond,bill,sukuk" doc:"A bond if left out."`
	CouponDay   int           `json:"coupon_day,omitzero" doc:"The day of the month on which coupons fall. A shorter month uses its last."`
	AccrueNet   bool          `json:"accrue_net,omitzero" doc:"Accrued interest is net of the withholding rate."`
	Floating    bool          `json:"floating,omitzero" doc:"The coupon rate is that of the period in course, and each later one is fixed."`
	RateFixings *[]RateFixing `json:"rate_fixings,omitzero" cell:"pairs"`

	OriginalParValue   money.Figure    `json:"original_par_value,omitzero" doc:"At issue. Face amounts are counted in it."`
	Instalments        *[]Instalment   `json:"repayments,omitzero" cell:"pairs" doc:"Those to come add up to the par value, and end at maturity."`
	FirstRepaymentDate calendar.Date   `json:"first_repayment_date,omitzero" doc:"For equal instalments on each coupon date from this one."`
	RepaymentMethod    RepaymentMethod `json:"repayment_method,omitzero" enum:"par,number" doc:"By par if left out."`
	RedemptionPremium  money.Figure    `json:"redemption_premium,omitzero" doc:"Paid above par for each bond that is drawn or matures."`
	// RepaidUntil is the date of the last instalment that was repaid before the terms were given.
	RepaidUntil calendar.Date `json:"-"`
}

// Instrument is a sort of debt security.
type Instrument string

// The instruments.
const (
	PlainBond Instrument = "bond"
	Bill      Instrument = "bill"  // it has no coupon, and is priced by a rate of discount
	Sukuk     Instrument = "sukuk" // it distributes profit where a bond pays interest
)

const (
	maxRecordDays = 15
	// A bond's dates lie within so many years of the business date.
	maxLifeYears, maxYearsToIssue = 100, 5
)

// Terms gives the terms in the form that calculations take.
func (b BondTerms) Terms() bond.Terms {
	return bond.Terms{
		Par: b.ParValue.OrZero(), Rate: b.CouponRate.OrZero(), CouponsPerYear: b.CouponsPerYear, DayCount: b.DayCount,
		Issue: b.IssueDate, FirstCoupon: b.FirstCouponDate, Maturity: b.MaturityDate, CouponDay: b.CouponDay,
	}
}

const recordDatesColumn = `CASE kind WHEN 'bond' THEN (
	SELECT jsonb_object_agg(coupon_date, record_date) FROM coupon_record_dates WHERE security_id = id) END AS record_dates`

// RecordDate gives the day whose closing positions earn a coupon. Once it is announced, it no longer follows the calendar.
func (s *Security) RecordDate(days *calendar.Calendar, coupon calendar.Date) calendar.Date {
	return cmp.Or(s.RecordDates[coupon], days.Add(coupon, -max(1, s.RecordDays)))
}

// complete checks the terms and fills in their defaults.
func (b BondTerms) complete(f *problem.Fields, kind SecurityKind) BondTerms {
	b.Instalments, b.RateFixings = given(listed(b.Instalments)), given(listed(b.RateFixings))
	if kind != Bond {
		if b != (BondTerms{}) {
			f.Add("kind", kind, "bond.terms_on_other_kind")
		}
		if b.CouponRate != "" {
			f.Add("coupon_rate", b.CouponRate, "bond.term_of_bonds_only")
		}
		if b.ParValue != "" {
			f.Add("par_value", b.ParValue, "bond.term_of_bonds_only")
		}
		return b
	}
	b.ParValue = cmp.Or(b.ParValue, "100")
	_, err := b.ParValue.Price()
	f.Check("par_value", b.ParValue, err)
	if b.IssueDate != 0 && b.MaturityDate != 0 && b.MaturityDate <= b.IssueDate {
		f.Add("maturity_date", b.MaturityDate, "bond.maturity_not_after_issue")
	}
	if b.RecordDays < 0 || b.RecordDays > maxRecordDays {
		f.Add("record_days", b.RecordDays, "number.not_from_one", maxRecordDays)
	}
	b.checkRedemption(f)
	b.checkInstrument(f)
	if b.CouponRate == "" {
		if b.CouponsPerYear != 0 || b.FirstCouponDate != 0 || b.CouponDay != 0 || b.Floating || b.RateFixings != nil {
			f.Add("coupon_rate", "", "bond.coupon_rate_required")
		}
		return b
	}
	b.CouponsPerYear, b.DayCount = cmp.Or(b.CouponsPerYear, 1), cmp.Or(b.DayCount, bond.ActActICMA)
	b.checkCoupons(f)
	if f.Count() == 0 {
		b.checkFixings(f)
	}
	return b
}

func (b BondTerms) checkRedemption(f *problem.Fields) {
	if b.RepaymentMethod != "" {
		problem.OneOf(f, "repayment_method", b.RepaymentMethod, ByPar, ByNumber)
	}
	if b.RedemptionPremium != "" {
		_, err := b.RedemptionPremium.Price()
		f.Check("redemption_premium", b.RedemptionPremium, err)
	}
	if b.OriginalParValue == "" {
		return
	}
	original, err := b.OriginalParValue.Price()
	if f.Check("original_par_value", b.OriginalParValue, err) && f.Count() == 0 && original.LessThan(b.ParValue.OrZero()) {
		f.Add("original_par_value", b.OriginalParValue, "bond.original_par_too_low", b.ParValue)
	}
}

func (b BondTerms) checkInstrument(f *problem.Fields) {
	if b.Instrument != "" {
		problem.OneOf(f, "instrument", b.Instrument, PlainBond, Bill, Sukuk)
	}
	if b.Instrument == Bill && (b.MaturityDate == 0 || b.CouponRate != "" || b.Instalments != nil || b.RedemptionPremium != "") {
		f.Add("instrument", b.Instrument, "bond.odd_bill")
	}
}

// checkDates bounds the dates that differ from the terms before. Those that stand were taken in their day.
func (b BondTerms) checkDates(f *problem.Fields, today calendar.Date, before BondTerms) {
	earliest := today.AddMonths(-12 * maxLifeYears)
	bound := func(field string, date, was calendar.Date, years int) {
		latest := today.AddMonths(12 * years)
		if date != 0 && date != was && (date < earliest || date > latest) {
			f.Add(field, date, "date.out_of_range", earliest, latest)
		}
	}
	bound("issue_date", b.IssueDate, before.IssueDate, maxYearsToIssue)
	bound("maturity_date", b.MaturityDate, before.MaturityDate, maxLifeYears)
}

func (b BondTerms) checkCoupons(f *problem.Fields) {
	_, err := b.CouponRate.Price()
	f.Check("coupon_rate", b.CouponRate, err)
	problem.OneOf(f, "day_count", b.DayCount, bond.ActActICMA, bond.Act365, bond.Act360, bond.Thirty360E)
	switch n := b.CouponsPerYear; {
	case n != 1 && n != 2 && n != 4 && n != 12:
		f.Add("coupons_per_year", n, "bond.odd_coupon_frequency")
	case b.CouponDay < 0 || b.CouponDay > 31:
		f.Add("coupon_day", b.CouponDay, "number.not_from_one", 31)
	case b.IssueDate == 0:
		f.Add("issue_date", "", "bond.coupon_rate_required")
	case b.MaturityDate == 0:
		f.Add("maturity_date", "", "bond.coupon_rate_required")
	case b.FirstCouponDate != 0 && (b.FirstCouponDate <= b.IssueDate || !b.Terms().IsCouponDate(b.FirstCouponDate)):
		f.Add("first_coupon_date", b.FirstCouponDate, "bond.odd_first_coupon")
	}
}
