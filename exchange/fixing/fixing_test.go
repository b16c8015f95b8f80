package fixing_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/exchange/fixing"
	"csd/internal/money"
	"csd/internal/rulebook"
)

// bookOf reads orders such as "buy 100 505 house, sell 50 market all".
func bookOf(text string) []fixing.Order {
	var book []fixing.Order
	for line := range strings.SplitSeq(text, ",") {
		words := strings.Fields(line)
		quantity, _ := strconv.ParseInt(words[1], 10, 64)
		book = append(book, fixing.Order{
			Side: fixing.Side(words[0]), Quantity: quantity, Limit: price(money.Figure(words[2])),
			BestLimit: words[2] == "best", House: strings.Contains(line, "house"), AllOrNone: strings.Contains(line, "all"),
		})
	}
	return book
}

func TestWorkedBooks(t *testing.T) {
	type fills = map[int]int64
	for _, c := range []struct {
		name, market    string
		reference, tick money.Figure
		book, why       string
		fills           fills
		reserved        bool
	}{
		{"time shares out the last limit", "brvm", "100", "1", "buy 10 101, buy 10 100, buy 5 100, sell 15 100", "100: it gives the greatest volume", fills{0: 10, 1: 5, 3: 15}, false},
		{"a level between the limits", "sgbv", "500", "", "buy 100 520, buy 50 505, sell 100 500, sell 50 515", "510: it leaves the least imbalance", fills{0: 100, 2: 100}, false},
		{"a level beyond every limit", "brvm", "500", "", "buy 100 market, buy 50 505, sell 100 500", "510: it is the nearest", fills{0: 100, 2: 100}, false},
		{"a reference between two levels", "sgbv", "502.5", "", "buy 50 520, sell 50 480", "505: it is the higher", fills{0: 50, 1: 50}, false},
		{"market orders alone, off the tick", "brvm", "502.123456789", "", "buy 9 market, sell 5 best", "502.123456789: market orders alone", fills{0: 5, 1: 5}, false},
		{"house orders follow the clients' price", "sgbv", "500", "", "buy 500 525 house, buy 50 490, sell 80 490", "490: it gives", fills{0: 30, 1: 50, 2: 80}, false},
		{"a client's all-or-none before the house", "sgbv", "500", "", "buy 60 500 house, buy 60 500 all, sell 60 500 house", "500: it gives", fills{1: 60, 2: 60}, false},
		{"all-or-none is passed over", "brvm", "500", "", "buy 100 510 all, buy 40 500, sell 60 500", "500: it gives", fills{1: 40, 2: 40}, false},
		{"absurd limits", "brvm", "10", "0.000000001", "buy 7 1000000000000000, sell 7 0.000000001", "10: it is the nearest", fills{0: 7, 1: 7}, false},
		{"too little", "sgbv", "500", "", "buy 49 500, sell 49 500", "49, is under the least of 50 (SGBV decision 02/98, article 33 a)", fills{}, true},
		{"enough today", "sgbv-current", "500", "", "buy 10 501, sell 10 501", "501: it gives", fills{0: 10, 1: 10}, false},
		{"market orders uncovered", "sgbv", "500", "", "buy 101 market, sell 100 500", "article 33 b", fills{}, true},
		{"limits uncrossed", "sgbv", "500", "", "buy 60 market, buy 60 495, sell 100 500", "article 33 d", fills{}, true},
		{"a limit sits out", "sgbv", "500", "", "buy 100 530, sell 100 500", "article 42", fills{}, false},
		{"a band without a level", "sgbv", "12.5", "", "buy 100 market, sell 100 market", "article 42", fills{}, false},
		{"outside the band", "brvm", "500", "", "buy 10 540, sell 10 540", "540, is outside the band (BRVM instruction 14-2012, article 4)", fills{}, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			terms := termsOf(t, shipped(t, c.market), fixing.Listing{Reference: price(c.reference), Tick: price(c.tick)})
			r, err := terms.Fix(bookOf(c.book))
			require.NoError(t, err)
			require.Contains(t, terms.Explain(r.Decisive()), c.why)
			require.Equal(t, c.fills, fillsOf(r.Allocation))
			require.Equal(t, c.reserved, r.Reserved())
		})
	}
}

func TestQuotesComeFromClientsFirst(t *testing.T) {
	terms := termsOf(t, shipped(t, "sgbv"), fixing.Listing{Reference: whole(500)})
	r, err := terms.Fix(bookOf("buy 50 480, buy 50 490 all, buy 50 495 house, sell 50 515 house, sell 50 510 house, sell 50 600"))
	require.NoError(t, err)
	require.Equal(t, []fixing.Price{whole(490), whole(510)}, []fixing.Price{r.Bid, r.Offer})
}

func TestBandsRoundInward(t *testing.T) {
	for _, c := range []struct {
		market  string
		listing fixing.Listing
		want    string
	}{
		{"sgbv", fixing.Listing{Reference: whole(640)}, "610 to 670"},
		{"sgbv", fixing.Listing{Reference: whole(640), Widenings: 2}, "545 to 735"},
		{"sgbv", fixing.Listing{Reference: whole(640), Widenings: 30}, "320 to 960"},
		{"sgbv", fixing.Listing{Reference: whole(640), BandPercent: decimal.NewFromInt(75), Widenings: 1}, "160 to 1120"},
		{"sgbv", fixing.Listing{Reference: whole(50)}, "50 to 50"},
		{"brvm", fixing.Listing{Reference: whole(13)}, "12 to 14"},
		{"brvm", fixing.Listing{Reference: price("2.5")}, "2 to 3"},
		{"brvm", fixing.Listing{Reference: whole(1)}, "1 to 2"},
		{"sgbv", fixing.Listing{Reference: whole(640), BandPercent: decimal.NewFromInt(2), Tick: price("0.5")}, "627.5 to 652.5"},
		{"sgbv", fixing.Listing{Reference: price("99.85"), Debt: true}, "98.9 to 100.8"},
		{"brvm", fixing.Listing{Reference: whole(100)}, "93 to 105"},
		{"brvm", fixing.Listing{Reference: whole(10000), Debt: true}, "9250 to 10750"},
	} {
		require.Equal(t, c.want, termsOf(t, shipped(t, c.market), c.listing).Band.String())
	}
}

func TestOrdersAreCheckedByTheRulebook(t *testing.T) {
	for _, c := range []struct{ market, order, field, message string }{
		{"brvm", "buy 10 101", "limit", "is not a multiple of the tick, which is 5"},
		{"brvm", "buy 10 best all", "all_or_none", "is not allowed on a best_limit order (BRVM instruction 18-2012, articles 2 to 5)"},
		{"sgbv", "buy 10 best", "limit", "makes a best_limit order, which this market does not take"},
		{"sgbv", "lend 10 500", "side", "must be buy or sell"},
		{"sgbv", "buy 1000000000001 500", "quantity", "must be from 1 to 1000000000000"},
	} {
		terms := termsOf(t, shipped(t, c.market), fixing.Listing{Reference: whole(100)})
		faults := terms.Check(bookOf(c.order)[0])
		require.Len(t, faults, 1)
		require.Equal(t, []string{c.field, c.message}, []string{faults[0].Field, faults[0].Message})
	}
	terms := termsOf(t, shipped(t, "brvm"), fixing.Listing{Reference: whole(100)})
	require.Empty(t, terms.Check(bookOf("buy 10 99 all")[0]))
}

func TestFillOrKillTakesAllOrNothingFromTheOtherSide(t *testing.T) {
	terms := termsOf(t, shipped(t, "brvm"), fixing.Listing{Reference: whole(500)})
	book := bookOf("buy 30 500, buy 20 market, buy 90 495, sell 50 490 all")
	for quantity, want := range map[int64][]fixing.Trade{
		40: {{Buy: 1, Sell: 4, Quantity: 20}, {Buy: 0, Sell: 4, Quantity: 20}},
		51: nil,
	} {
		a, err := terms.FillOrKill(book, fixing.Sell, quantity, whole(500))
		require.NoError(t, err)
		require.Equal(t, want, a.Trades())
	}
}

func TestSumsCannotOverflow(t *testing.T) {
	terms := termsOf(t, shipped(t, "brvm"), fixing.Listing{Reference: whole(500)})
	book := []fixing.Order{{Side: fixing.Buy, Quantity: math.MaxInt64}, {Side: fixing.Sell, Quantity: math.MaxInt64}}
	r, err := terms.Fix(book)
	require.NoError(t, err)
	require.EqualValues(t, int64(math.MaxInt64), r.Volume)
	_, err = terms.Fix(append(book, fixing.Order{Side: fixing.Sell, Quantity: 1}))
	require.ErrorIs(t, err, fixing.ErrTooLarge)
}

func TestMarketOrdersExertNoEndlessPressure(t *testing.T) {
	rules := shipped(t, "brvm")
	rules.Fixing.Criteria = withPressure
	for _, book := range []string{"buy 100 market, sell 50 490", "sell 100 market, buy 50 510"} {
		r, err := termsOf(t, rules, fixing.Listing{Reference: whole(500)}).Fix(bookOf(book))
		require.NoError(t, err)
		require.Equal(t, whole(500), r.Price)
		require.Equal(t, rulebook.NearestReference, r.Decisive().ChosenBy)
	}
}
