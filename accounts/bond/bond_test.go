package bond_test

import (
	"encoding/json"
	"math/big"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/sharedtest"
)

var date, number = calendar.MustParse, decimal.RequireFromString

func terms(par, rate string, perYear int, count bond.DayCount, issue, maturity string) bond.Terms {
	return bond.Terms{Par: number(par), Rate: number(rate), CouponsPerYear: perYear, DayCount: count, Issue: date(issue), Maturity: date(maturity)}
}

func eve(coupon calendar.Date) calendar.Date { return coupon - 1 }

func requireRounds(t *testing.T, want string, got *big.Rat) {
	t.Helper()
	_, decimals, _ := strings.Cut(want, ".")
	require.Equal(t, want, got.FloatString(len(decimals)))
}

func TestAccruedInterestUnderEachDayCount(t *testing.T) {
	// 76 actual days of a 365-day year, or 75 days of thirty-day months.
	for count, want := range map[bond.DayCount]string{bond.ActActICMA: "124.93", bond.Act365: "124.93", bond.Thirty360E: "125.00"} {
		requireRounds(t, want, terms("10000", "6", 1, count, "2025-03-15", "2030-03-15").Accrued(date("2026-05-30"), eve))
	}
	// In a leap year the two actual counts part: 76/366 against 76/365.
	requireRounds(t, "124.59", terms("10000", "6", 1, bond.ActActICMA, "2025-03-15", "2030-03-15").Accrued(date("2027-05-30"), eve))
}

func TestMonthEndBondsStayAtMonthEnd(t *testing.T) {
	b := terms("1000000", "1.5", 2, bond.ActActICMA, "2019-10-31", "2024-10-31")
	period, _ := b.PeriodOn(date("2023-12-15"))
	require.Equal(t, bond.Period{Start: date("2023-10-31"), End: date("2024-04-30")}, period)
	requireRounds(t, "1854.40", b.Accrued(date("2023-12-15"), eve))

	b = terms("100", "1.875", 2, bond.ActActICMA, "2017-09-30", "2022-09-30")
	period, _ = b.PeriodOn(date("2017-09-30"))
	require.Equal(t, date("2018-03-31"), period.End)
	requireRounds(t, "0.93750000", b.Coupon(period))
}

func TestOddFirstPeriodsEarnTheirShare(t *testing.T) {
	short := terms("100", "4", 2, bond.ActActICMA, "2026-04-01", "2030-07-01")
	period, _ := short.PeriodOn(short.Issue)
	require.Equal(t, big.NewRat(2*91, 181), short.Coupon(period))

	long := short
	long.FirstCoupon = date("2027-01-01")
	period, _ = long.PeriodOn(date("2026-12-01"))
	require.Equal(t, big.NewRat(2*91+2*181, 181), long.Coupon(period))
}

func TestAccruedIsNegativeAfterTheRecordDateAndNilOnTheCoupon(t *testing.T) {
	b := terms("36500", "1", 1, bond.ActActICMA, "2025-06-10", "2030-06-10")
	record := func(coupon calendar.Date) calendar.Date { return coupon - 7 }
	for day, want := range map[string]string{"2026-06-03": "358", "2026-06-04": "-6", "2026-06-10": "0", "2025-01-01": "0", "2030-06-10": "0"} {
		require.Equal(t, want, b.Accrued(date(day), record).RatString(), day)
	}
}

func TestPublishedAccruedInterest(t *testing.T) {
	var published struct {
		Examples []struct {
			ID, Convention string
			PerYear        int             `json:"coupons_per_year"`
			Coupon         decimal.Decimal `json:"coupon_amount_per_period"`
			Nominal, Rate  decimal.Decimal
			Start          calendar.Date `json:"period_start"`
			End            calendar.Date `json:"period_end"`
			To             calendar.Date `json:"accrue_to"`
			Want           string        `json:"expected_accrued"`
		}
		DayCounts struct {
			Cases []struct {
				Start, End calendar.Date
				Days       int
			}
		} `json:"day_counts_30E_360"`
	}
	require.NoError(t, json.Unmarshal(sharedtest.Read(t, "market/accrued-interest.json"), &published))
	require.NotEmpty(t, published.Examples)
	for _, e := range published.Examples {
		b := bond.Terms{
			Par: e.Nominal, Rate: e.Rate.Shift(2), CouponsPerYear: 1, Issue: e.Start, Maturity: e.Start.AddMonths(12),
			DayCount: bond.DayCount(strings.TrimSuffix(e.Convention, "F")),
		}
		if b.DayCount == bond.ActActICMA {
			b.Par, b.Rate, b.CouponsPerYear, b.Maturity = number("100"), e.Coupon.Mul(decimal.NewFromInt(int64(e.PerYear))), e.PerYear, e.End
		}
		t.Run(e.ID, func(t *testing.T) { requireRounds(t, e.Want, b.Accrued(e.To, eve)) })
	}
	require.NotEmpty(t, published.DayCounts.Cases)
	for _, c := range published.DayCounts.Cases {
		require.Equal(t, c.Days, bond.Days30E360(c.Start, c.End), "%s to %s", c.Start, c.End)
	}
}
