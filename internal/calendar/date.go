// Package calendar knows civil dates and which of them are business days.
package calendar

import (
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"csd/internal/message"
)

// Date is a day with no time or zone. Dates compare with < and ==, and date+1 is the next day.
// The zero Date means "none", and is NULL in the database.
type Date int32

const (
	secondsPerDay = 24 * 60 * 60
	unixEpoch     = 719_163 // 1970-01-01, counting 0001-01-01 as day 1
)

var errDate = message.New("date.malformed")

// On gives the date, normalising a month or day out of range as time.Date does.
func On(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay + unixEpoch)
}

// DateOf gives the date of t in t's own zone.
func DateOf(t time.Time) Date { return On(t.Date()) }

// Parse reads an ISO 8601 date.
func Parse(text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return 0, errDate
	}
	return DateOf(t), nil
}

// MustParse is Parse for dates written in source code.
func MustParse(text string) Date {
	d, err := Parse(text)
	if err != nil {
		panic(fmt.Sprintf("%q %v", text, err))
	}
	return d
}

// Time gives midnight UTC of the date.
func (d Date) Time() time.Time { return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC() }

// Weekday gives the day of the week.
func (d Date) Weekday() time.Weekday { return time.Weekday((d%7 + 7) % 7) }

// AddMonths moves by whole months, keeping the day or else taking the month's last.
func (d Date) AddMonths(n int) Date {
	year, month, day := d.Time().Date()
	month += time.Month(n)
	return min(On(year, month, day), On(year, month+1, 0))
}

// MonthEnd gives the last day of the date's month.
func (d Date) MonthEnd() Date {
	year, month, _ := d.Time().Date()
	return On(year, month+1, 0)
}

func (d Date) String() string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// MarshalText implements encoding.TextMarshaler.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Date) UnmarshalText(text []byte) (err error) {
	*d, err = Parse(string(text))
	return err
}

// DateValue implements pgtype.DateValuer.
func (d Date) DateValue() (pgtype.Date, error) {
	return pgtype.Date{Time: d.Time(), Valid: d != 0}, nil
}

// ScanDate implements pgtype.DateScanner.
func (d *Date) ScanDate(v pgtype.Date) error {
	*d = 0
	if v.Valid {
		*d = DateOf(v.Time)
	}
	return nil
}
