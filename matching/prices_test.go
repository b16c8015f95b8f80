package matching_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/matching"
)

func (d *twoBanks) reference() string {
	return string(As[accounts.Security](d.a.Get("/v1/securities/" + string(d.share))).ReferencePrice)
}

// push sends one bulk of today's trades at these prices, and gives their orders' paths.
func (d *twoBanks) push(prices ...string) (paths []string) {
	var trades []J
	for _, price := range prices {
		trades = append(trades, J{
			"reference": d.Reference(), "isin": d.share, "seller": "A", "buyer": "B", "quantity": 1, "price": price, "trade_date": d.Date(),
		})
	}
	d.Exchange.Post("/v1/trades", J{"trades": trades}).Want(201)
	for _, trade := range trades {
		paths = append(paths, d.tradePath(trade["reference"].(string)))
	}
	return paths
}

func TestTheCentralBankLendsAtTheLastPushedPrice(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.share = d.Share("450")
	d.CentralBank.Do("PUT /v1/eligible-securities/"+string(d.share), J{"haircut": "10"}).Want(200)
	d.push("120", "100")
	credit := J{"operation": "intraday_liquidity", "counterparty": "CENTRAL-BANK", "quantity": 1000, "amount": "405000"}
	d.a.Post("/v1/instructions", d.delivery(credit)).Refused(422, "haircut of 10%: 90000.00")

	d.Trade(d.share, "A", "B", 1, "70", LongAgo)
	assert.Equal(t, "100", d.reference(), "an old trade is no news")
	d.Exchange.Post("/v1/prices", J{"date": Start, "prices": []J{{"isin": d.share, "price": "105"}}}).Want(200)
	d.push("110")
	assert.Equal(t, "105", d.reference(), "the closing price wins its day")
	d.Close()
	d.push("111")
	d.Trade(d.share, "A", "B", 1, "70", Start)
	assert.Equal(t, "111", d.reference())
}

func TestAWrongTradeLeavesNoTraceInThePrice(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	cancel := func(path string) string {
		d.Exchange.Post(path+"/cancellation", because).Want(200)
		return d.reference()
	}
	correct := func(path, reference, price string) string {
		d.Exchange.Post(path+"/correction", With(because, J{"reference": reference, "price": price})).Want(201)
		return d.reference()
	}
	first := d.push("101")
	bulk := d.push("102", "1030", "1040")
	assert.Equal(t, "1040", correct(bulk[1], "C1", "13"), "a corrected trade keeps its place")
	assert.Equal(t, "13", cancel(bulk[2]))
	assert.Equal(t, "103", correct(d.tradePath("C1"), "C2", "103"))
	assert.Equal(t, "102", cancel(d.tradePath("C2")))
	assert.Equal(t, "102", cancel(first[0]))
	assert.Equal(t, "100", cancel(bulk[0]))

	d.Issue(d.share, "A", 1)
	d.Fund("B", "1000")
	settled := d.push("1000")
	d.CloseUntil(thursday)
	d.Cycle("line")
	d.Operator.Post(settled[0]+"/reversal", With(because, J{"reference": "BACK"})).Want(201)
	assert.Len(t, List[accounts.Price](d.a, "/v1/securities/"+string(d.share)+"/prices"), 1)
}

func TestAnExDatesAdjustmentOutlastsLateAndWrongTrades(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 10)
	d.Issuer().Post("/v1/corporate-events", J{
		"reference": "D", "isin": d.share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": tuesday, "record_date": thursday, "payment_date": sunday,
	}).Want(201)
	wrong := d.push("1000")
	d.Close()
	d.Trade(d.share, "A", "B", 1, "105", Start)
	assert.Equal(t, "990", d.reference())
	d.Operator.Post(wrong[0]+"/cancellation", because).Want(200)
	assert.Equal(t, "90", d.reference())
}

func TestAStalePriceIsFlaggedWhereItValuesCollateral(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "extends = \"sgbv\"\n[matching]\nstale_price_days = 1")
	d.CentralBank.Do("PUT /v1/eligible-securities/"+string(d.share), J{"haircut": "0"}).Want(200)
	stale := func() bool { return List[matching.Collateral](d.CentralBank, "/v1/eligible-securities")[0].Stale }
	repo := d.lend(sunday)
	d.Close()
	assert.False(t, stale())
	d.Close()
	assert.True(t, stale())
	terms := J{"operation": "intraday_liquidity", "counterparty": "CENTRAL-BANK", "settlement_date": wednesday}
	credit := d.instruct(d.a, d.delivery(terms))
	d.instruct(d.a, d.delivery(terms))
	assert.True(t, credit.StalePrice)
	assert.Len(t, d.alerts("stale_price"), 1)
	assert.True(t, As[matching.TemporaryTransfer](d.Operator.Post(repo+"/close-out", because)).CloseOut.Stale)

	d.push("100")
	assert.False(t, stale() || now(d.a, credit).StalePrice)
}
