package rulebook

import (
	"github.com/shopspring/decimal"

	"csd/internal/money"
)

// GuaranteeFund are the settings of the fund that stands behind the central market's trades.
type GuaranteeFund struct {
	Enabled bool `toml:"enabled"`
	// Minimum is the least initial contribution.
	Minimum money.Figure `toml:"minimum"`
	// BandPercent is how far a price can move in a session.
	BandPercent money.Figure `toml:"band_percent"`
	// DaysToLiquidate are the sessions that it takes to undo a position.
	DaysToLiquidate int `toml:"days_to_liquidate"`
	// Months is how far back the net positions are averaged.
	Months int `toml:"months"`
	// DirectDebit has the close take a call from the member's cash. Otherwise the member pays it in.
	DirectDebit bool `toml:"direct_debit"`
}

var defaultGuaranteeFund = GuaranteeFund{Minimum: "0", BandPercent: "5", DaysToLiquidate: 2, Months: 6}

func (g GuaranteeFund) check(c *checker, currency money.Currency) {
	minimum, err := currency.Parse(g.Minimum)
	c.that(err == nil && minimum >= 0, "guarantee_fund.minimum", "setting.has_bad_amount", g.Minimum, currency.Code)
	c.that(isRate(g.BandPercent) && g.BandPercent.OrZero().LessThanOrEqual(decimal.NewFromInt(100)),
		"guarantee_fund.band_percent", "setting.has_bad_rate", g.BandPercent)
	c.between("guarantee_fund.days_to_liquidate", g.DaysToLiquidate, 1, MaxLag)
	c.between("guarantee_fund.months", g.Months, 1, 24)
}
