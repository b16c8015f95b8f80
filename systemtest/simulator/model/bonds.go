package model

import (
	"math/big"
	"slices"
)

// Bond is the terms of a fixed-rate bond whose periods are all regular, and start before the 28th of a month.
type Bond struct {
	Par            int64
	Rate           *big.Rat // percent a year
	CouponsPerYear int
	DayCount       string
	Issued         Date
	// RecordDays are the business days from a coupon's record date to the coupon.
	RecordDays int
	Treasury   bool
}

// period gives the coupon dates on or before a day, and after it.
func (b *Bond) period(d Date) (start, end Date) {
	for end = b.Issued; end <= d; {
		start, end = end, end.AddMonths(12/b.CouponsPerYear)
	}
	return start, end
}

// interest gives what one bond earns from the start of a period to a day in it.
func (b *Bond) interest(start, end, to Date) *big.Rat {
	days, year := int(to-start), int(end-start)*b.CouponsPerYear
	switch b.DayCount {
	case "ACT/365":
		year = 365
	case "30E/360":
		serial := func(d Date) int {
			y, month, day := d.Time().Date()
			return 360*y + 30*int(month) + min(day, 30)
		}
		days, year = serial(to)-serial(start), 360
	}
	return times(b.Rate, b.Par*int64(days), 100*int64(year))
}

// coupon gives the event that pays a coupon, if it has been announced.
func (m *Market) coupon(s *Security, date Date) *Event {
	if i := slices.IndexFunc(m.events, func(e *Event) bool { return e.Security == s && e.scheduledFor == date }); i >= 0 {
		return m.events[i]
	}
	return nil
}

// accrued gives the interest that the buyer of one bond pays for. It is negative exactly where the
// seller keeps the coming coupon.
func (m *Market) accrued(s *Security, settlement Date) *big.Rat {
	start, end := s.Bond.period(settlement)
	accrued, record := s.Bond.interest(start, end, settlement), m.Add(end, -s.Bond.RecordDays)
	if e := m.coupon(s, end); e != nil {
		record = e.Record
	}
	if m.count("negative accrued interest", settlement > record) {
		accrued.Sub(accrued, s.Bond.interest(start, end, end))
	}
	return accrued
}

// scheduleCoupons announces each coupon 30 days before its record date.
func (m *Market) scheduleCoupons() {
	for _, s := range m.Securities {
		if s.Bond == nil || s.Removed {
			continue
		}
		for start, end := s.Bond.period(m.Today); ; start, end = s.Bond.period(end) {
			record := m.Add(end, -s.Bond.RecordDays)
			if record > m.Today+30 {
				break
			}
			if record >= m.Today && m.coupon(s, end) == nil {
				m.Announce(&Event{
					Kind: Coupon, Security: s, Record: record, Payment: m.roll(end), PerUnit: s.Bond.interest(start, end, end), scheduledFor: end,
				})
			}
		}
	}
}
