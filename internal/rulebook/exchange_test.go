package rulebook_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/calendar"
	"csd/internal/rulebook"
)

func TestShippedSessionsEndBeforeTheClose(t *testing.T) {
	for _, market := range rulebook.Markets {
		r, err := rulebook.Shipped(market)
		require.NoError(t, err)
		end, ends := r.Exchange.Sessions.Start(rulebook.Closed)
		require.True(t, ends)
		require.Less(t, end, r.Timetable.Close, market)
	}
}

func TestAlgiersTodayDiffersInDaysVolumeAndTick(t *testing.T) {
	base, err := rulebook.Shipped("sgbv")
	require.NoError(t, err)
	current, err := rulebook.Shipped("sgbv-current")
	require.NoError(t, err)

	want := base.Exchange
	want.Sessions.Days, want.Sessions.MoveHolidays = []calendar.Weekday{0, 2, 4}, false
	want.Fixing.LeastVolume = 10
	want.Shares.Ticks = []rulebook.Tick{{From: "0", Step: "1"}}
	require.Equal(t, want, current.Exchange)
}

func TestFaultyExchangeSettingsAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"sessions.days = []":              "exchange.sessions.days must name",
		"sessions.dividend_day = 'never'": `dividend_day "never" is not one of`,
		"sessions.phases = [{phase = 'fixing', at = '09:00'}, {phase = 'control', at = '10:00'}]": "cannot have control after fixing",
		"sessions.phases = [{phase = 'fixing', at = '09:00'}, {phase = 'closed', at = '09:00'}]":  "09:00 is not after the phase before it",
		"sessions.phases = []":                                                  "phases must include closed",
		"debt.fixings = 5":                                                      "leave no time for 5 fixings before 10:30",
		"orders.types = [{type = 'stop'}]":                                      `"stop" is not one of`,
		"fixing.priority = ['price', 'price']":                                  `"price" is listed twice`,
		"fixing.priority = ['price']":                                           "priority must include ordinary",
		"fixing.criteria = ['volume', 'pressure']":                              "end with either higher or lower",
		"fixing.criteria = []":                                                  "must begin with volume",
		"fixing.bars = [{when = 'no_volume'}]":                                  "bars must include under_least_volume",
		"fixing.within_band = false":                                            "bars must include outside_band",
		"shares.band_percent = '5%'":                                            `band_percent "5%" is not a decimal number`,
		"shares.band_percent = '101'":                                           `band_percent "101" is above 100`,
		"shares.ticks = []":                                                     `ticks must begin from "0"`,
		"debt.ticks = [{from = '0', step = '0'}]":                               `exchange.debt.ticks.step "0" must be above zero`,
		"shares.ticks = [{from = '0', step = '1'}, {from = '102', step = '5'}]": `"102" is not a multiple of its step`,
		"floor.official_fine = '-1'":                                            "official_fine",
	} {
		_, err := rulebook.Parse("extends = 'sgbv'\n[exchange]\n" + setting)
		require.ErrorContains(t, err, want, setting)
	}
}
