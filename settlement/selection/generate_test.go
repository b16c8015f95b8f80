package selection

import (
	"math"
	"math/rand/v2"
)

// smallBatch draws a few orders of every kind over three holdings and three cash balances.
func smallBatch(seed uint64, orders int, parts bool) Batch {
	r := rand.New(rand.NewPCG(seed, 1))
	var batch Batch
	for range 6 {
		batch.Balances = append(batch.Balances, r.Int64N(11))
	}
	pick := func(first Balance) Balance {
		if r.IntN(10) == 0 {
			return Unlimited
		}
		return first + Balance(r.IntN(3))
	}
	for range orders {
		o := Order{From: pick(0), To: pick(0), Payer: pick(3), Payee: pick(3), Priority: Normal}
		for o.Quantity+o.Amount == 0 {
			o.Quantity, o.Amount = r.Int64N(9), r.Int64N(9)
		}
		o.Value = r.Int64N(6)
		o.Partial = parts && r.IntN(2) == 0
		if r.IntN(3) == 0 {
			o.Priority = Priority(r.IntN(2))
		}
		if r.IntN(4) == 0 {
			o.Link = 1 + r.Int32N(2)
		}
		batch.Orders = append(batch.Orders, o)
	}
	return batch
}

// magnified takes a small batch to the bounds of a balance and an amount.
func magnified(batch Batch) Batch {
	for b, n := range batch.Balances {
		batch.Balances[b] = n * 1e14
		if b >= 3 {
			batch.Balances[b] = n / 10 * MaxBalance
		}
	}
	for i := range batch.Orders {
		o := &batch.Orders[i]
		o.Quantity, o.Amount, o.Value = o.Quantity*1e14, o.Amount*1e16, o.Value*2e16
	}
	return batch
}

// A climate says how hard a day is to settle.
type climate struct {
	name                       string
	shortHoldings, shortOfCash float64 // the share of balances that open below their net need
	buffer                     float64 // how far the others go from their net need to their gross
	onward                     float64 // the chance that a buyer sells on
}

var (
	funded   = climate{"funded", 0, 0, 0, 0.1}
	climates = []climate{
		{"calm", 0.03, 0, 0.3, 0.1},
		{"scarce", 0.25, 0, 0.1, 0.1},
		{"illiquid", 0.03, 0.3, 0.02, 0.1},
		{"gridlocked", 0.1, 0.1, 0, 0.7},
	}
)

// day draws a day's trades, in which a few members and securities are far busier than the rest.
func (c climate) day(seed uint64, orders int) Batch {
	r := rand.New(rand.NewPCG(seed, 2))
	members, securities := max(8, min(200, int(math.Sqrt(float64(orders))/2))), max(4, min(2000, orders/100))
	skewed := func(n int) int { return int(math.Pow(float64(n+1), r.Float64())) - 1 }
	holding := func(member, security int) Balance { return Balance(members*(1+security) + member) }
	batch := Batch{make([]int64, members*(1+securities)), make([]Order, 0, orders)}
	for len(batch.Orders) < orders {
		seller, security := skewed(members), skewed(securities)
		quantity := 1 + int64(math.Exp(5+1.3*r.NormFloat64()))
		for more := true; more && len(batch.Orders) < orders; more = r.Float64() < c.onward {
			buyer := skewed(members)
			if buyer == seller {
				continue
			}
			amount := quantity * (int64(20_000+security*7919%100_000) + r.Int64N(1000))
			batch.Orders = append(batch.Orders, Order{
				From: holding(seller, security), To: holding(buyer, security), Payer: Balance(buyer), Payee: Balance(seller),
				Quantity: quantity, Amount: amount, Value: amount, Priority: Normal,
			})
			seller = buyer
		}
	}
	r.Shuffle(orders, func(i, j int) { batch.Orders[i], batch.Orders[j] = batch.Orders[j], batch.Orders[i] })
	c.fund(r, batch, members)
	return batch
}

func (c climate) fund(r *rand.Rand, batch Batch, members int) {
	debits, credits := make([]int64, len(batch.Balances)), make([]int64, len(batch.Balances))
	for _, o := range batch.Orders {
		debits[o.From] += o.Quantity
		credits[o.To] += o.Quantity
		debits[o.Payer] += o.Amount
		credits[o.Payee] += o.Amount
	}
	for b := range batch.Balances {
		need, short := max(0, debits[b]-credits[b]), c.shortHoldings
		if b < members {
			short = c.shortOfCash
		}
		batch.Balances[b] = need + int64(c.buffer*float64(debits[b]-need))
		if r.Float64() < short {
			batch.Balances[b] = r.Int64N(need + 1)
		}
	}
}

// ranked gives some of a batch's orders a higher priority, a link or leave to settle in part.
func ranked(batch Batch) Batch {
	for i := range batch.Orders {
		o := &batch.Orders[i]
		o.Priority, o.Partial = min(Priority(i%13), Normal), i%3 == 0
		if i%20 < 2 {
			o.Link = int32(1 + i/20)
		}
	}
	return batch
}

// delivery is an order between two holdings that needs no cash.
func delivery(from, to Balance, quantity int64) Order {
	return Order{From: from, To: to, Payer: Unlimited, Payee: Unlimited, Quantity: quantity, Value: quantity, Priority: Normal}
}

// trade is an order worth its amount.
func trade(from, to, payer, payee Balance, quantity, amount int64) Order {
	return Order{From: from, To: to, Payer: payer, Payee: payee, Quantity: quantity, Amount: amount, Value: amount, Priority: Normal}
}

func (o Order) at(priority Priority) Order { o.Priority = priority; return o }
func (o Order) linked(link int32) Order    { o.Link = link; return o }
func (o Order) inParts() Order             { o.Partial = true; return o }
func (o Order) worth(value int64) Order    { o.Value = value; return o }
