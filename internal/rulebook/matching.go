package rulebook

import (
	"slices"

	"csd/internal/money"
)

// Matching are the settings of adjustment and pairing.
type Matching struct {
	// A notice is answered AnswerBeforeDays before it settles, or LeastAnswerDays after it was sent if that is later.
	AnswerBeforeDays int  `toml:"answer_before_days"`
	LeastAnswerDays  int  `toml:"least_answer_days"`
	SilenceAccepts   bool `toml:"silence_accepts"`
	// Silence accepts no notice whose net amount is further from its gross than SilentChargesPercent.
	SilentChargesPercent money.Figure `toml:"silent_charges_percent"`

	// LateDays is how many business days back an instruction's settlement date can lie.
	LateDays int `toml:"late_days"`
	// StalePriceDays is the age, in business days, beyond which a price is flagged where it values collateral.
	StalePriceDays int `toml:"stale_price_days"`

	UnmatchedDays     int                     `toml:"unmatched_days"`
	LongestTermMonths int                     `toml:"longest_term_months"`
	OvernightPercent  money.Figure            `toml:"overnight_percent"`
	Tolerances        map[string]money.Figure `toml:"tolerances"`
}

// defaultMatching has the settings that a rulebook may leave out.
var defaultMatching = Matching{SilentChargesPercent: "10", LateDays: 20, StalePriceDays: 20}

// operations are the categories of COSOB regulation 03-01, article 48.
var operations = []string{
	"sale", "placement", "subscription", "redemption", "repo",
	"loan", "redelivery", "monetary_policy", "intraday_liquidity",
}

func (m Matching) check(c *checker, currency money.Currency) {
	c.between("matching.answer_before_days", m.AnswerBeforeDays, 1, MaxLag)
	c.between("matching.least_answer_days", m.LeastAnswerDays, 0, MaxLag)
	c.that(isRate(m.SilentChargesPercent), "matching.silent_charges_percent", "setting.not_rate", m.SilentChargesPercent)
	c.between("matching.late_days", m.LateDays, 0, 250)
	c.between("matching.stale_price_days", m.StalePriceDays, 0, maxDays)
	c.between("matching.unmatched_days", m.UnmatchedDays, 0, maxDays)
	c.between("matching.longest_term_months", m.LongestTermMonths, 1, 120)
	c.that(isRate(m.OvernightPercent), "matching.overnight_percent", "setting.not_rate", m.OvernightPercent)
	for operation := range m.Tolerances {
		c.that(slices.Contains(operations, operation), "matching.tolerances", "setting.has_unknown_name", operation, operations)
	}
	for _, operation := range operations {
		amount, err := currency.Parse(m.Tolerances[operation])
		c.that(err == nil && amount >= 0, "matching.tolerances."+operation, "setting.not_amount", m.Tolerances[operation], currency.Code)
	}
}
