package calendar_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/internal/calendar"
)

var date = calendar.MustParse

func algiers(holidays ...calendar.Holiday) *calendar.Calendar {
	return calendar.New([]calendar.Weekday{calendar.Weekday(time.Friday), calendar.Weekday(time.Saturday)}, holidays)
}

func TestDatesAgreeWithTheStandardLibrary(t *testing.T) {
	for day := time.Date(1960, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2100; day = day.AddDate(0, 0, 13) {
		d := date(day.Format(time.DateOnly))
		require.Equal(t, day, d.Time())
		require.Equal(t, day.Weekday(), d.Weekday())
	}
	for _, bad := range []string{"", "2026-02-30", "27/07/2026", "0000-01-01", "2026-07-27T00:00:00Z"} {
		_, err := calendar.Parse(bad)
		require.Error(t, err, bad)
	}
}

func TestAddMonthsStopsAtTheEndOfTheMonth(t *testing.T) {
	require.Equal(t, date("2024-02-29"), date("2023-12-31").AddMonths(2))
	require.Equal(t, date("2023-04-30"), date("2023-10-31").AddMonths(-6))
}

func TestBusinessDaysSkipWeekendsAndHolidays(t *testing.T) {
	c := algiers(calendar.Holiday{Date: date("2026-11-01")})
	require.Equal(t, date("2026-11-02"), c.Add(date("2026-10-29"), 1))
	require.Equal(t, date("2026-10-29"), c.Add(date("2026-11-02"), -1))
	require.Equal(t, date("2026-11-02"), c.Roll(date("2026-10-30")))
	require.True(t, c.ListsYearOf(date("2026-01-05")))
	require.False(t, c.ListsYearOf(date("2028-01-05")))
}

func TestHolidayOnAWeekendClosesNoWeekday(t *testing.T) {
	c := algiers(calendar.Holiday{Date: date("2026-05-01")})
	require.True(t, c.IsBusinessDay(date("2026-04-30")))
	require.True(t, c.IsBusinessDay(date("2026-05-03")))
}
