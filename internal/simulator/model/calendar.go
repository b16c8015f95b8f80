package model

import (
	"slices"
	"time"
)

// Date is a day, counted from 1970.
type Date int

const secondsADay = 24 * 60 * 60

func dateOf(t time.Time) Date { return Date(t.Unix() / secondsADay) }

// Time gives the day's first instant in UTC.
func (d Date) Time() time.Time { return time.Unix(int64(d)*secondsADay, 0).UTC() }

// AddMonths is for a day that every month has.
func (d Date) AddMonths(n int) Date { return dateOf(d.Time().AddDate(0, n, 0)) }

func (d Date) String() string { return d.Time().Format(time.DateOnly) }

// MarshalText implements encoding.TextMarshaler.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Date) UnmarshalText(text []byte) error {
	t, err := time.Parse(time.DateOnly, string(text))
	*d = dateOf(t)
	return err
}

// Open reports whether a date is a business day.
func (m *Market) Open(d Date) bool {
	return !m.holidays[d] && !slices.Contains(m.Weekend, d.Time().Weekday())
}

// Add gives the nth business day after a date, or before it if n is negative.
func (m *Market) Add(d Date, n int) Date {
	step := 1
	if n < 0 {
		step = -1
	}
	for n != 0 {
		if d += Date(step); m.Open(d) {
			n -= step
		}
	}
	return d
}

func (m *Market) roll(d Date) Date { return m.Add(d-1, 1) }

// IsHoliday reports whether a date is listed as one.
func (m *Market) IsHoliday(d Date) bool { return m.holidays[d] }

// AddHoliday closes the market on a day, and rolls forward all that was due on it.
func (m *Market) AddHoliday(holiday Date) {
	m.holidays[holiday] = true
	roll := func(d *Date) bool {
		if *d != holiday {
			return false
		}
		*d = m.roll(holiday)
		return true
	}
	for _, o := range m.Pending() {
		if roll(&o.Due) {
			m.Tally["order rolled by a holiday"]++
		}
	}
	for _, n := range m.Unanswered {
		roll(&n.deadline)
	}
	for _, l := range m.loans {
		roll(&l.returnDate)
	}
	for _, e := range m.events {
		roll(&e.Ex)
		roll(&e.Payment)
		// A coupon keeps its record date, by which trades have been priced.
		if e.Kind != Coupon && roll(&e.Record) && e.Payment == e.Record {
			e.Payment = m.Add(e.Record, 1)
		}
	}
	var moved []*Instruction
	m.Unmatched = slices.DeleteFunc(m.Unmatched, func(i *Instruction) bool {
		if !roll(&i.Date) && !roll(&i.ReturnDate) {
			return false
		}
		roll(&i.ReturnDate)
		moved = append(moved, i)
		return true
	})
	for _, i := range moved {
		m.offer(i)
	}
}

// RemoveHoliday opens the market on a day. Dates that were already given stay as they are.
func (m *Market) RemoveHoliday(holiday Date) { delete(m.holidays, holiday) }
