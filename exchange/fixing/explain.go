package fixing

import (
	"fmt"

	"csd/internal/message"
	"csd/internal/rulebook"
)

var grounds = map[rulebook.Criterion]message.Key{
	rulebook.GreatestVolume:   "fixing.greatest_volume",
	rulebook.LeastImbalance:   "fixing.least_imbalance",
	rulebook.MarketPressure:   "fixing.market_pressure",
	rulebook.NearestReference: "fixing.nearest_reference",
	rulebook.HigherPrice:      "fixing.higher_price",
	rulebook.LowerPrice:       "fixing.lower_price",
	MarketOrdersAlone:         "fixing.market_orders_alone",
}

// Explain is Explanation in English.
func (t Terms) Explain(r Round) string { return t.Explanation(r).Error() }

// Explanation says in a sentence which rule chose a round's price, or which article barred one.
func (t Terms) Explanation(r Round) *message.Message {
	var cause *message.Message
	switch r.Bar.When {
	case rulebook.NoVolume:
		cause = message.New("fixing.no_volume")
	case rulebook.UnderLeast:
		cause = message.New("fixing.under_least_volume", r.Best.Volume, t.rules.LeastVolume)
	case rulebook.MarketUncovered:
		cause = message.New("fixing.market_orders_uncovered")
	case rulebook.LimitsUncrossed:
		cause = message.New("fixing.limits_uncrossed")
	case rulebook.OutsideBand:
		cause = message.New("fixing.outside_band", r.Best.From)
	default:
		return message.New("fixing.price", r.Best.From, message.New(grounds[r.ChosenBy]))
	}
	return message.New("fixing.no_price", cause, r.Bar.Article)
}

func (b Band) String() string {
	if b.High.less(b.Low) {
		return "without a level"
	}
	return fmt.Sprintf("%s to %s", b.Low, b.High)
}

// String names the range of levels.
func (l Level) String() string {
	switch {
	case l.To.IsZero():
		return fmt.Sprintf("%s and above", l.From)
	case l.To == l.From:
		return l.From.String()
	}
	return fmt.Sprintf("%s to %s", l.From, l.To)
}
