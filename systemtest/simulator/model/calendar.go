package model

import (
	"cmp"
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
		d += Date(step)
		if m.Open(d) {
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
	m.reschedule(func(d *Date) Date {
		if *d != holiday {
			return *d
		}
		m.planned[d] = cmp.Or(m.planned[d], holiday)
		return m.roll(holiday)
	})
}

// RemoveHoliday opens the market on a day, and brings back what was rolled past it.
// A date that was worked out while the holiday stood stays as it was given.
func (m *Market) RemoveHoliday(holiday Date) {
	delete(m.holidays, holiday)
	m.reschedule(func(d *Date) Date {
		if planned, rolled := m.planned[d]; rolled {
			return m.roll(planned)
		}
		return *d
	})
}

// reschedule puts each date that holidays can move where it now falls.
func (m *Market) reschedule(falls func(*Date) Date) {
	move := func(d *Date) (moved bool) {
		was := *d
		*d = falls(d)
		return *d != was
	}
	for _, o := range m.Pending() {
		m.count("order moved by a holiday", o.Due != m.roll(o.Date))
		o.Due = m.roll(o.Date)
	}
	for _, n := range m.Unanswered {
		move(&n.deadline)
	}
	for _, l := range m.loans {
		move(&l.returnDate)
	}
	for _, e := range m.events {
		move(&e.Ex)
		move(&e.Payment)
		move(&e.Deadline)
		// A coupon keeps its record date, by which trades have been priced.
		if e.Kind != Coupon {
			move(&e.Record)
			m.payAfterRecord(e)
		}
	}
	var moved []*Instruction
	m.Unmatched = slices.DeleteFunc(m.Unmatched, func(i *Instruction) bool {
		settles, returns := move(&i.Date), move(&i.ReturnDate)
		if settles || returns {
			moved = append(moved, i)
		}
		return settles || returns
	})
	for _, i := range moved {
		m.offer(i)
	}
}

// payAfterRecord delays the payment of an event whose record date has rolled on to it.
func (m *Market) payAfterRecord(e *Event) {
	if planned, rolled := m.planned[&e.Record]; rolled && e.Record != planned && e.Payment == e.Record {
		m.planned[&e.Payment] = cmp.Or(m.planned[&e.Payment], e.Payment)
		e.Payment = m.Add(e.Record, 1)
	}
	if e.Kind == Rights {
		e.Deadline = max(e.Deadline, e.Payment)
	}
}
