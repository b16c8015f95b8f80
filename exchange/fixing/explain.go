package fixing

import (
	"fmt"

	"csd/internal/rulebook"
)

var grounds = map[rulebook.Criterion]string{
	rulebook.GreatestVolume:   "it gives the greatest volume",
	rulebook.LeastImbalance:   "it leaves the least imbalance",
	rulebook.MarketPressure:   "the surplus presses towards it",
	rulebook.NearestReference: "it is the nearest to the reference price",
	rulebook.HigherPrice:      "it is the higher of the levels that tie",
	rulebook.LowerPrice:       "it is the lower of the levels that tie",
	MarketOrdersAlone:         "market orders alone trade at the reference price",
}

// Explain says in a sentence which rule chose a round's price, or which article barred one.
func (t Terms) Explain(r Round) string {
	var cause string
	switch r.Bar.When {
	case rulebook.NoVolume:
		cause = "nothing can trade at any level"
	case rulebook.UnderLeast:
		cause = fmt.Sprintf("the greatest volume, %d, is under the least of %d", r.Best.Volume, t.rules.LeastVolume)
	case rulebook.MarketUncovered:
		cause = "one side's market orders exceed the whole other side"
	case rulebook.LimitsUncrossed:
		cause = "the highest buy limit is under the lowest sell limit"
	case rulebook.OutsideBand:
		cause = fmt.Sprintf("the best level, %s, is outside the band", r.Best.From)
	default:
		return fmt.Sprintf("The price is %s: %s.", r.Best.From, grounds[r.ChosenBy])
	}
	return fmt.Sprintf("No price: %s (%s).", cause, r.Bar.Article)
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
