package rulebook_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/calendar"
	"csd/internal/rulebook"
)

func TestShippedRulebooksStandAlone(t *testing.T) {
	for _, market := range rulebook.Markets {
		r, err := rulebook.Shipped(market)
		require.NoError(t, err, market)
		require.Equal(t, market, r.Name)

		stored, err := rulebook.Parse(r.Text())
		require.NoError(t, err, market)
		require.Equal(t, r, stored)
		require.NotContains(t, r.Text(), "extends =")
	}
}

func TestExtendingKeepsWhatIsNotChanged(t *testing.T) {
	r, err := rulebook.Parse("extends = 'sgbv-current'\nweekend = ['Sunday']\n[settlement]\nlag = 1")
	require.NoError(t, err)
	require.Equal(t, []calendar.Weekday{0}, r.Weekend)
	require.Equal(t, 1, r.Settlement.Lag)
	require.Equal(t, 60, r.Settlement.RetryDays)
	require.Equal(t, calendar.MustParse("2026-01-01"), r.Holidays[0].Date)
}

func TestFaultyRulebooksNameTheSetting(t *testing.T) {
	for source, want := range map[string]string{
		"extends = 'nyse'":                                     `no market is named "nyse"`,
		"extends = 'sgbv'\n[settlement]\nlags = 2":             "line 3: no setting is named settlement.lags",
		"extends = 'sgbv'\n[settlement]\nlag = -1":             "settlement.lag is -1",
		"extends = 'sgbv'\ntime_zone = 'Algiers'":              `time_zone "Algiers"`,
		"extends = 'sgbv'\nweekend = ['vendredi']":             `"vendredi" is not a day of the week`,
		"extends = 'sgbv'\n[timetable]\nclose = '10:00'":       "11:00 is not before the close",
		"extends = 'sgbv'\n[accounts]\ncategories = ['vault']": `"vault" names a special account`,
		"name = 'bare'": "currency.code",
		"name = ":       "line 1",
	} {
		_, err := rulebook.Parse(source)
		require.ErrorContains(t, err, want, source)
	}
}

func TestPublishedSettlementDates(t *testing.T) {
	for market, dates := range map[string]map[string]string{
		"sgbv": {"2024-10-29": "2024-11-03", "2024-11-03": "2024-11-06", "2024-04-16": "2024-04-21", "2024-04-18": "2024-04-23"},
		"brvm": {"2025-12-03": "2025-12-08", "2025-12-04": "2025-12-08"},
	} {
		r, err := rulebook.Shipped(market)
		require.NoError(t, err)
		days := calendar.New(r.Weekend, r.Holidays)
		for traded, want := range dates {
			date := calendar.MustParse(traded)
			require.Equal(t, want, days.Add(date, r.Settlement.LagOn(date, false)).String(), traded)
		}
	}
}
