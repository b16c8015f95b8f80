package rulebook

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheListsOfAssumedSettingsFollowTheShippedComments(t *testing.T) {
	commented := regexp.MustCompile(`(?m)^\[([\w.]+)\]\n|((?:^#.*\n)+)(\w+) =`)
	for _, market := range Markets {
		source, err := Source(market)
		require.NoError(t, err)
		var table string
		var opensTable bool
		for _, match := range commented.FindAllStringSubmatch(source, -1) {
			if match[1] != "" {
				table, opensTable = match[1], true
				continue
			}
			if table != "" && strings.Contains(strings.ToLower(match[2]), "assumed") {
				setting := table + "." + match[3]
				// A table's first comment may speak of any of its settings.
				ofTable := opensTable && slices.ContainsFunc(assumedIn[market], func(name string) bool { return isAmong(name, []string{table}) })
				assert.True(t, ofTable || isAmong(setting, assumedIn[market]), "%s assumes %s", market, setting)
			}
			opensTable = false
		}
		r, err := Shipped(market)
		require.NoError(t, err)
		settings := slices.Collect(maps.Keys(r.settings()))
		for _, name := range assumedIn[market] {
			assert.True(t, slices.ContainsFunc(settings, func(s string) bool { return isAmong(s, []string{name}) }), "%s is no setting", name)
		}
	}
}

func TestASettingIsAssumedUntilItIsChangedOrConfirmed(t *testing.T) {
	for _, c := range []struct {
		source, setting string
		want            bool
	}{
		{"extends = 'sgbv'", "settlement.horizon_days", true},
		{"extends = 'sgbv'", "settlement.lag", false},
		{"extends = 'sgbv'\n[settlement]\nhorizon_days = 30", "settlement.horizon_days", false},
		{"extends = 'sgbv'\nconfirmed = ['settlement.horizon_days']", "settlement.horizon_days", false},
		{"extends = 'sgbv'\nconfirmed = ['fees']", "fees.movement", false},
		{"extends = 'sgbv'\nconfirmed = ['fee']", "fees.movement", true},
		{"extends = 'sgbv'", "buy_in.retry_days", false},
		{"extends = 'sgbv'\n[buy_in]\nenabled = true", "buy_in.retry_days", true},
		{"extends = 'sgbv'", "exchange.floor.least_age", false},
		{"extends = 'brvm'", "exchange.floor.least_age", true},
		{"extends = 'brvm'", "fees.trading", true},
		{"extends = 'brvm-current'", "fees.trading", false},
		{"extends = 'sgbv'\n[currency]\ncode = 'TND'", "timetable.close", true},
	} {
		r, err := Parse(c.source)
		require.NoError(t, err)
		assumed, err := r.Assumed()
		require.NoError(t, err)
		assert.Equal(t, c.want, slices.Contains(assumed, c.setting), "%s in %q", c.setting, c.source)
	}
}
