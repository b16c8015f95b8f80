package calendar

import (
	"fmt"
	"strings"
	"time"
)

// Holiday is a day on which the market is closed. One that falls on a weekend closes nothing else.
type Holiday struct {
	Date Date   `json:"date" toml:"date"`
	Name string `json:"name" toml:"name"`
}

// Calendar tells business days from the others. It never changes once made.
type Calendar struct {
	weekend  [7]bool
	holidays map[Date]bool
	years    map[int]bool
}

// New makes a calendar. The weekend must leave at least one day of the week open.
func New(weekend []Weekday, holidays []Holiday) *Calendar {
	c := &Calendar{holidays: map[Date]bool{}, years: map[int]bool{}}
	for _, day := range weekend {
		c.weekend[day] = true
	}
	for _, h := range holidays {
		c.holidays[h.Date] = true
		c.years[h.Date.Time().Year()] = true
	}
	return c
}

// IsBusinessDay reports whether the market is open on d.
func (c *Calendar) IsBusinessDay(d Date) bool { return !c.weekend[d.Weekday()] && !c.holidays[d] }

// Roll gives the first business day on or after d.
func (c *Calendar) Roll(d Date) Date {
	for !c.IsBusinessDay(d) {
		d++
	}
	return d
}

// Add gives the nth business day after d, or before it if n is negative.
func (c *Calendar) Add(d Date, n int) Date {
	step := Date(1)
	if n < 0 {
		step, n = -1, -n
	}
	for n > 0 {
		d += step
		if c.IsBusinessDay(d) {
			n--
		}
	}
	return d
}

// ListsYearOf reports whether any holiday is listed in d's year. If none is, only weekends apply.
func (c *Calendar) ListsYearOf(d Date) bool { return c.years[d.Time().Year()] }

// Weekday is a day of the week, written by its English name.
type Weekday time.Weekday

// MarshalText implements encoding.TextMarshaler.
func (w Weekday) MarshalText() ([]byte, error) {
	return []byte(strings.ToLower(time.Weekday(w).String())), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (w *Weekday) UnmarshalText(text []byte) error {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if strings.EqualFold(day.String(), string(text)) {
			*w = Weekday(day)
			return nil
		}
	}
	return fmt.Errorf("%q is not a day of the week", text)
}

// Clock is a time of day on the market's clock, in minutes after midnight.
type Clock int16

// On gives the instant at which the market's clock shows c on day d.
func (c Clock) On(d Date, zone *time.Location) time.Time {
	year, month, day := d.Time().Date()
	return time.Date(year, month, day, 0, int(c), 0, 0, zone)
}

func (c Clock) String() string { return fmt.Sprintf("%02d:%02d", c/60, c%60) }

// MarshalText implements encoding.TextMarshaler.
func (c Clock) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Clock) UnmarshalText(text []byte) error {
	t, err := time.Parse("15:04", string(text))
	if err != nil {
		return fmt.Errorf(`%q is not a time of the form "09:30"`, text)
	}
	*c = Clock(t.Hour()*60 + t.Minute())
	return nil
}
