package fixing_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/exchange/fixing"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/sharedtest"
)

// auction is a book with its known result.
type auction struct {
	ID, Market, Book, Needs string
	Reference, Tick, Price  money.Figure
	Volume                  int64
	Fills                   map[string]int64
}

func (a auction) check(t *testing.T, rules rulebook.Exchange) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(a.Book)).ReadAll()
	require.NoError(t, err)
	terms := termsOf(t, rules, fixing.Listing{Reference: price(a.Reference), Tick: price(a.Tick)})
	var book []fixing.Order
	for _, row := range rows[1:] {
		row = append(row, "", "", "")
		o := fixing.Order{Side: fixing.Side(row[1]), Limit: price(money.Figure(row[3])), BestLimit: row[3] == "best", House: row[4] == "house", AllOrNone: row[5] == "true"}
		o.Quantity, _ = strconv.ParseInt(row[2], 10, 64)
		o.Minimum, _ = strconv.ParseInt(row[6], 10, 64)
		require.Empty(t, terms.Check(o), a)
		book = append(book, o)
	}
	r, err := terms.Fix(book)
	require.NoError(t, err)
	require.Equal(t, a.Price, r.Price.Figure(), a)
	require.Equal(t, a.Volume, r.Volume, a)
	if a.Fills != nil {
		fills := map[string]int64{}
		for _, f := range append(r.Buys, r.Sells...) {
			fills[rows[f.Order+1][0]] = f.Quantity
		}
		require.Equal(t, a.Fills, fills, a)
	}
}

func TestPublishedAuctions(t *testing.T) {
	var auctions []auction
	require.NoError(t, json.Unmarshal(sharedtest.Read(t, "auctions/published.json"), &auctions))
	require.NotEmpty(t, auctions)
	for _, a := range auctions {
		rules := shipped(t, "brvm")
		if a.Needs != "" {
			rules.Fixing.Criteria = withPressure
		}
		a.check(t, rules)
	}
}

func TestGeneratedAuctions(t *testing.T) {
	markets := map[string]rulebook.Exchange{"sgbv": shipped(t, "sgbv"), "brvm": shipped(t, "brvm")}
	for line := range bytes.Lines(sharedtest.Read(t, "auctions/generated.jsonl")) {
		var a auction
		require.NoError(t, json.Unmarshal(line, &a))
		a.check(t, markets[a.Market])
	}
}

var withPressure = []rulebook.Criterion{
	rulebook.GreatestVolume, rulebook.LeastImbalance, rulebook.MarketPressure, rulebook.NearestReference, rulebook.HigherPrice,
}

func shipped(t require.TestingT, market string) rulebook.Exchange {
	r, err := rulebook.Shipped(market)
	require.NoError(t, err)
	return r.Exchange
}

func termsOf(t require.TestingT, rules rulebook.Exchange, l fixing.Listing) fixing.Terms {
	terms, err := fixing.NewTerms(rules, l)
	require.NoError(t, err)
	return terms
}

// price gives none for what is not a price.
func price(f money.Figure) fixing.Price {
	p, _ := fixing.ParsePrice(f)
	return p
}
