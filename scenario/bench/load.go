package bench

import (
	"fmt"
	"math/rand/v2"

	"github.com/go-json-experiment/json"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

const (
	members    = 100
	securities = 200
	// cash is where a member's cash stands among its balances, after its positions.
	cash = securities
)

var (
	firstDate = calendar.On(2026, 7, 27)
	// longAgo is a trade date that makes a trade due at once.
	longAgo = calendar.On(2026, 7, 14)
)

func memberCode(member int) accounts.Code { return accounts.Code(fmt.Sprintf("BROKER-%02d", member)) }

func memberBIC(member int) string { return fmt.Sprintf("EX%02dDZAL", member) }

func securityCode(security int) isin.ISIN { return isin.Complete(fmt.Sprintf("XS%09d", security)) }

// balances has a figure for each account of each member.
type balances [members][securities + 1]int64

func (b *balances) move(account, from, to int, units int64) {
	b[from][account] -= units
	b[to][account] += units
}

// load is the trades of one cycle, encoded ahead of time, and what they should do to the books.
type load struct {
	bulks [][]byte
	// gross is what each account delivers or pays, and net what it gains.
	gross, net balances
	// orders counts those to which each member is a party.
	orders [members]int64
}

// newLoad makes random trades, numbered from first. The same arguments give the same trades.
func newLoad(currency money.Currency, first, trades int, skew bool) (*load, error) {
	l := &load{}
	random := rand.New(rand.NewPCG(uint64(first), 0))
	for done := 0; done < trades; done += store.MaxBulk {
		bulk := make([]settlement.Trade, min(store.MaxBulk, trades-done))
		for i := range bulk {
			seller, buyer := pickParties(random, skew)
			security, quantity, price := random.IntN(securities), 1+random.Int64N(1000), 10_000+random.Int64N(90_000)
			l.gross[seller][security] += quantity
			l.gross[buyer][cash] += quantity * price
			l.net.move(security, seller, buyer, quantity)
			l.net.move(cash, buyer, seller, quantity*price)
			l.orders[seller]++
			l.orders[buyer]++
			bulk[i] = settlement.Trade{
				Reference: tradeReference(first + done + i), ISIN: securityCode(security), Seller: memberCode(seller), Buyer: memberCode(buyer),
				Quantity: quantity, Price: currency.Format(money.Amount(price)), TradeDate: longAgo,
			}
		}
		body, err := json.Marshal(settlement.Trades{Trades: bulk})
		if err != nil {
			return nil, err
		}
		l.bulks = append(l.bulks, body)
	}
	return l, nil
}

func tradeReference(n int) store.Reference { return store.Reference(fmt.Sprint("TRADE-", n)) }

// pickParties gives two members. With skew, the first member is one of them half of the time.
func pickParties(random *rand.Rand, skew bool) (seller, buyer int) {
	for {
		seller, buyer = random.IntN(members), random.IntN(members)
		if skew {
			seller, buyer = 1+random.IntN(members-1), 1+random.IntN(members-1)
			switch random.IntN(4) {
			case 0:
				seller = 0
			case 1:
				buyer = 0
			}
		}
		if seller != buyer {
			return seller, buyer
		}
	}
}

// cover gives balances that are a percentage of all that the load takes from each account.
func (l *load) cover(percent int) *balances {
	b := l.gross
	for member := range b {
		for account := range b[member] {
			b[member][account] = b[member][account] * int64(percent) / 100
		}
	}
	return &b
}
