package accounts

import (
	"math/big"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
)

// This file joins a bond's terms to what its events have done so far.

// OriginalPar gives the par value at issue, in which face amounts are counted.
func (s *Security) OriginalPar() decimal.Decimal {
	if s.OriginalParValue != "" {
		return s.OriginalParValue.OrZero()
	}
	par := s.ParValue.OrZero()
	for _, r := range s.Repayments {
		if r.Paid {
			par = par.Add(r.Amount.OrZero())
		}
	}
	return par
}

// InstalmentOn gives what the terms list for a date before maturity, if anything.
func (b BondTerms) InstalmentOn(date calendar.Date) decimal.Decimal {
	for _, i := range listed(b.Instalments) {
		if i.Date == date && date < b.MaturityDate {
			return i.Amount.OrZero()
		}
	}
	return decimal.Zero
}

// InstalmentDates gives the dates before maturity on which the depository is to repay, or has.
func (b BondTerms) InstalmentDates() (dates []calendar.Date) {
	for _, i := range listed(b.Instalments) {
		if b.RepaidUntil < i.Date && i.Date < b.MaturityDate {
			dates = append(dates, i.Date)
		}
	}
	return dates
}

// announced gives the repayment that an instalment has become, if it has been announced.
func (s *Security) announced(date calendar.Date) (Repayment, bool) {
	at := slices.IndexFunc(s.Repayments, func(r Repayment) bool { return r.ScheduledFor == date })
	if at < 0 {
		return Repayment{}, false
	}
	return s.Repayments[at], true
}

// Schedule gives the bond's life. What the operator has taken off an instalment is left for maturity.
func (s *Security) Schedule() bond.Schedule {
	schedule := bond.Schedule{Terms: s.Terms(), Premium: s.RedemptionPremium.OrZero()}
	for _, f := range listed(s.RateFixings) {
		schedule.Fixings = append(schedule.Fixings, bond.Fixing{Start: f.PeriodStart, Rate: f.Rate.OrZero()})
	}
	for _, planned := range listed(s.Instalments) {
		i := bond.Instalment{Date: planned.Date, Amount: planned.Amount.OrZero()}
		if s.RepaymentMethod == ByNumber {
			if s.FirstRepaymentDate != 0 { // They are equal, whatever rounding has made of their amounts.
				i.Amount = decimal.NewFromInt(1)
			}
			schedule.Drawings = append(schedule.Drawings, i)
			continue
		}
		if i.Date == s.MaturityDate {
			continue
		}
		r, isAnnounced := s.announced(i.Date)
		if isAnnounced {
			i.Amount = r.Amount.OrZero()
		}
		if i.Date > s.RepaidUntil && !r.Paid {
			schedule.Par = schedule.Par.Sub(i.Amount)
		}
		schedule.Instalments = append(schedule.Instalments, i)
	}
	return schedule
}

// Foreseen gives the security as if all of its instalments had been announced, for DeliveredOn to count them.
func (s *Security) Foreseen(days *calendar.Calendar, until calendar.Date) *Security {
	if s.Instalments == nil || s.RepaymentMethod == ByNumber {
		return s
	}
	foreseen := *s
	foreseen.Repayments = slices.Clone(s.Repayments)
	for _, date := range s.InstalmentDates() {
		record := s.RecordDate(days, date)
		if record >= until {
			break
		}
		if _, isAnnounced := s.announced(date); !isAnnounced {
			r := Repayment{RecordDate: record, Amount: money.FigureOf(s.InstalmentOn(date)), ScheduledFor: date}
			foreseen.Repayments = append(foreseen.Repayments, r)
		}
	}
	return &foreseen
}

// ScheduleOn is Schedule for the bond that a buyer gets on a date, with or without the repayments that are outside its terms.
func (s *Security) ScheduleOn(settlement calendar.Date) bond.Schedule {
	unscheduled := *s
	unscheduled.Repayments = slices.DeleteFunc(slices.Clone(s.Repayments), func(r Repayment) bool { return r.ScheduledFor != 0 })
	schedule := s.Schedule()
	schedule.Par = schedule.Par.Add(unscheduled.DeliveredOn(settlement).ParValue.OrZero()).Sub(s.ParValue.OrZero())
	return schedule
}

// AccruedOn gives the interest that the buyer of one bond owes on a date, net of tax if the terms say so.
func (s *Security) AccruedOn(days *calendar.Calendar, settlement calendar.Date) *big.Rat {
	accrued := s.ScheduleOn(settlement).Accrued(settlement, func(coupon calendar.Date) calendar.Date {
		return s.RecordDate(days, coupon)
	})
	if s.AccrueNet {
		accrued.Mul(accrued, decimal.NewFromInt(1).Sub(s.WithholdingRate.OrZero().Shift(-2)).Rat())
	}
	return accrued
}
