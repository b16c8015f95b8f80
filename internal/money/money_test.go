package money_test

import (
	"math"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"csd/internal/money"
)

var dinar, franc = money.Currency{Code: "DZD", Decimals: 2}, money.Currency{Code: "XOF"}

func TestAmountsSurviveTheRoundTrip(t *testing.T) {
	for figure, want := range map[money.Figure]money.Amount{
		"33.95": 3395, "19.99": 1999, "1252363.25": 125236325, "0.05": 5, "-0.50": -50, "0.00": 0,
	} {
		got, err := dinar.Parse(figure)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Equal(t, figure, dinar.Format(got))
	}
	require.Equal(t, money.Figure("1500"), franc.Format(1500))
}

func TestMalformedAmountsAreRefused(t *testing.T) {
	for figure, want := range map[money.Figure]string{
		"": "required", "1e30": "not a decimal", "1,5": "not a decimal", ".5": "not a decimal", " 1": "not a decimal",
		"NaN": "not a decimal", "1.005": "too many decimals", "92233720368547758.08": "too large",
	} {
		_, err := dinar.Parse(figure)
		require.ErrorContains(t, err, want, figure)
	}
}

func TestRoundingIsHalfUpAndHappensOnce(t *testing.T) {
	half, err := dinar.Round(decimal.RequireFromString("0.125"))
	require.NoError(t, err)
	require.EqualValues(t, 13, half)

	// Dividing to 16 places first would make this a half, and round it up.
	below, err := franc.RoundRatio(decimal.RequireFromString("1.49999999999999999999"), decimal.NewFromInt(3))
	require.NoError(t, err)
	require.Zero(t, below)
}

func TestSumNeverOverflows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sum money.Sum
		want := decimal.Zero
		for _, n := range rapid.SliceOf(rapid.Int64()).Draw(t, "terms") {
			sum.Add(n)
			want = want.Add(decimal.NewFromInt(n))
		}
		require.Equal(t, want.String(), sum.Decimal().String())
		_, fits := sum.Int64()
		inRange := want.Cmp(decimal.NewFromInt(math.MaxInt64)) <= 0 && want.Cmp(decimal.NewFromInt(math.MinInt64)) >= 0
		require.Equal(t, inRange, fits)
	})
}
