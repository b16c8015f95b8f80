package simulator

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/risk/fund"
	"csd/settlement"
)

// This play has no model. Trades go wrong side by side, each between two brokers of its own and in a share of its
// own, and all lean on one thin fund. They are judged by what everyone is worth at the end.

// ending is what comes of a trade whose seller lacks the securities, or whose buyer lacks the cash.
type ending int

const (
	curedLate ending = iota
	offeredInFull
	offeredInPart
	neverOffered
	defaulted
	endings
)

const (
	tradePrice = 100
	// troubleDays see a trade through its lag, its retries, both buy-ins, and the fund's payment.
	troubleDays = 15
	thinFund    = "extends = 'brvm'\n[buy_in]\nenabled = true\n" +
		"[guarantee_fund]\nenabled = true\nminimum = '500'\nband_percent = '0'\ndirect_debit = true"
	// dealer answers the buy-ins, takes the clients of defaulters, and can always restore its share.
	dealer = "DEALER"
)

type badTrade struct {
	ending                       ending
	failing, innocent, reference string
	sells, offered               bool
	share                        isin.ISIN
	quantity, price              int64
	// day is that of the cure or the default.
	day int
}

// gain is what the trade is worth to the innocent party, if it is honoured.
func (b *badTrade) gain() int64 {
	if b.sells {
		return b.quantity * (b.price - tradePrice)
	}
	return b.quantity * (tradePrice - b.price)
}

type troubledMarket struct {
	*Market
	t      *testing.T
	dice   *rand.Rand
	dealer *Caller
	trades []*badTrade
	// brought is the worth of all that each member was given from outside, and funded the cash among it.
	brought map[string]int64
	funded  int64
}

func TestFailsAndDefaultsHarmNoInnocentParty(t *testing.T) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			m := &troubledMarket{Market: New(t, thinFund), t: t, dice: rand.New(rand.NewPCG(uint64(seed), 0)), brought: map[string]int64{}}
			m.dealer = m.Member(dealer, accounts.Broker)
			m.bringCash(dealer, 1_000_000)
			for i := range 2 * int(endings) {
				m.strike(i)
			}
			for day := range troubleDays {
				for _, b := range m.trades {
					m.befall(b, day)
				}
				m.answerBuyIns()
				m.Cycle("optimised")
				m.Close()
				m.checkCashIsConserved()
			}
			for _, b := range m.trades {
				m.judge(b)
			}
			var mutualised int64
			for _, loss := range List[fund.Loss](m.Operator, "/v1/guarantee-fund/losses") {
				mutualised += francs(loss.FromOthers)
			}
			t.Logf("the other shares paid %d", mutualised)
		})
	}
}

func (m *troubledMarket) bringCash(member string, amount int64) {
	m.Fund(member, fmt.Sprint(amount))
	m.brought[member] += amount
	m.funded += amount
}

func (m *troubledMarket) bringShares(member string, b *badTrade) {
	m.Issue(b.share, member, b.quantity)
	m.brought[member] += b.quantity * b.price
}

// strike makes a trade that cannot settle, and then moves its price. Each ending befalls a seller and a buyer.
func (m *troubledMarket) strike(i int) {
	b := &badTrade{
		ending: ending(i / 2), sells: i%2 == 0, failing: fmt.Sprint("FAILING", i), innocent: fmt.Sprint("INNOCENT", i),
		share: m.Share("100"), quantity: 100 + m.dice.Int64N(200), price: 75 + m.dice.Int64N(51), day: m.dice.IntN(9),
	}
	m.trades = append(m.trades, b)
	m.Member(b.failing, accounts.Broker)
	m.Member(b.innocent, accounts.Broker)
	m.bringCash(b.failing, 1+m.dice.Int64N(2000))
	m.bringCash(b.innocent, 100_000)
	m.Issue(b.share, b.failing+"/clients", b.quantity)
	seller, buyer := b.failing, b.innocent
	if b.sells {
		m.bringShares(dealer, b)
	} else {
		seller, buyer = buyer, seller
		m.bringShares(seller, b)
	}
	b.reference = m.Trade(b.share, seller, buyer, b.quantity, fmt.Sprint(tradePrice), Start)
	moved := m.Operator.Post("/v1/prices", J{"date": Start, "prices": []J{{"isin": b.share, "price": fmt.Sprint(b.price)}}})
	require.NoError(m.t, moved.Err())
}

func (m *troubledMarket) befall(b *badTrade, day int) {
	switch {
	case day != b.day:
	case b.ending == curedLate && b.sells:
		m.bringShares(b.failing, b)
	case b.ending == curedLate:
		m.bringCash(b.failing, 2*b.quantity*tradePrice)
	case b.ending == defaulted:
		declaration := J{"reference": m.Reference(), "member": b.failing, "receiver": dealer, "reason": "Insolvent"}
		m.Operator.Post("/v1/defaults", declaration).Want(http.StatusCreated)
	}
}

// answerBuyIns has the dealer make one offer for a trade, a little worse than the market, and the operator allot it.
func (m *troubledMarket) answerBuyIns() {
	for _, buyIn := range List[J](m.Operator, "/v1/buy-ins?open=true") {
		for _, b := range m.trades {
			if buyIn["isin"] != string(b.share) || b.offered || b.ending != offeredInFull && b.ending != offeredInPart {
				continue
			}
			// Less than the trade is sought where the failing member has part of what it owes.
			quantity, price := int64(buyIn["quantity"].(float64)), b.price-m.dice.Int64N(3)
			if b.sells {
				price = b.price + m.dice.Int64N(3)
			}
			if b.ending == offeredInPart {
				quantity = 1 + m.dice.Int64N(quantity-1)
			}
			path := fmt.Sprint("/v1/buy-ins/", buyIn["id"])
			m.dealer.Post(path+"/offers", J{"reference": m.Reference(), "quantity": quantity, "price": fmt.Sprint(price)}).Want(http.StatusCreated)
			require.NoError(m.t, m.Operator.Post(path+"/allotment", J{}).Err())
			b.offered = true
		}
	}
}

func francs(f money.Figure) int64 { return f.OrZero().IntPart() }

func (m *troubledMarket) checkCashIsConserved() {
	total := francs(As[fund.Fund](m.Operator.Get("/v1/guarantee-fund")).Held)
	for _, cash := range List[accounts.CashBalance](m.CentralBank, "/v1/cash") {
		total += francs(cash.Balance)
	}
	require.Equal(m.t, m.funded, total, "the cash before %s", m.Date())
}

// profit is what a party has gained since the start: in cash, in the fund, and in shares at the last price.
func (m *troubledMarket) profit(member string, b *badTrade) int64 {
	share := As[fund.Share](m.Operator.Get("/v1/members/" + member + "/guarantee-fund"))
	cash := francs(money.Figure(m.Cash(member))) + francs(share.Held) + francs(share.IsOwed) - francs(share.Owes)
	return cash + m.Position(b.share, member)*b.price - m.brought[member]
}

func (m *troubledMarket) judge(b *badTrade) {
	t, story := m.t, fmt.Sprintf("%+v", *b)
	for _, order := range List[settlement.Record](m.Operator, "/v1/orders?member="+b.innocent) {
		require.NotEqual(t, settlement.Pending, order.Status, "%s waits: %s", order.Reference, story)
	}
	for _, loss := range List[fund.Loss](m.Operator, "/v1/guarantee-fund/losses?member="+b.innocent) {
		require.Zero(t, francs(loss.Unpaid), "the innocent party is not paid: %s", story)
	}
	settled := m.Operator.Order(b.reference).Status == settlement.Settled
	require.Equal(t, b.ending == curedLate || b.ending == offeredInFull, settled, story)

	innocent, failing := m.profit(b.innocent, b), m.profit(b.failing, b)
	require.GreaterOrEqual(t, innocent, b.gain(), "the innocent party loses: %s", story)
	require.LessOrEqual(t, failing, -b.gain(), "failing pays: %s", story)
	switch {
	case settled:
		require.Equal(t, b.gain(), innocent, story)
	case b.ending == defaulted:
		require.Equal(t, max(0, b.gain()), innocent, story)
	}
	custodian := b.failing
	if b.ending == defaulted {
		custodian = dealer
	}
	require.Equal(t, b.quantity, m.Position(b.share, custodian+"/clients"), "the clients pay: %s", story)
}
