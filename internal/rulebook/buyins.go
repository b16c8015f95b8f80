package rulebook

import (
	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
)

// BuyIn is the procedure for a trade that fails. Its days are business days.
type BuyIn struct {
	Enabled bool `toml:"enabled"`
	// RetryDays is how long after its due date a trade is only retried.
	RetryDays int `toml:"retry_days"`
	// SharePercents and DebtPercents say how far from the reference price each day's round may go.
	SharePercents []money.Figure `toml:"share_percents"`
	DebtPercents  []money.Figure `toml:"debt_percents"`
	// OffersUntil is the hour at which offers close, unless the day's last cycle comes sooner.
	OffersUntil calendar.Clock `toml:"offers_until"`
}

func defaultBuyIn() BuyIn {
	return BuyIn{RetryDays: 6, SharePercents: []money.Figure{"5", "10"}, DebtPercents: []money.Figure{"2", "4"}, OffersUntil: 13 * 60}
}

// Percents gives the margin of each round, in percent of the reference price.
func (b BuyIn) Percents(debt bool) []money.Figure {
	if debt {
		return b.DebtPercents
	}
	return b.SharePercents
}

func (b BuyIn) check(c *checker, s Settlement) {
	longest := maxDays
	if b.Enabled {
		// The last round must come before the order expires.
		longest = s.RetryDays - max(len(b.SharePercents), len(b.DebtPercents))
	}
	c.between("buy_in.retry_days", b.RetryDays, 0, longest)
	checkRounds(c, "buy_in.share_percents", b.SharePercents)
	checkRounds(c, "buy_in.debt_percents", b.DebtPercents)
}

func checkRounds(c *checker, setting string, percents []money.Figure) {
	c.that(len(percents) > 0, setting, "value.required")
	for _, figure := range percents {
		percent, err := figure.Decimal()
		c.that(err == nil && !percent.IsNegative() && percent.LessThan(decimal.NewFromInt(100)), setting, "setting.has_bad_rate", figure)
	}
}
