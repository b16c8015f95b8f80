package selection

import "math"

// MaxBalance is the most that a balance may hold. An order that would take one above it waits.
const MaxBalance = 1e18

// A ledger follows the balances while a cycle decides.
type ledger []wide

func newLedger(opening []int64) ledger {
	l := make(ledger, len(opening))
	for b, n := range opening {
		l[b] = widen(n)
	}
	return l
}

func (l ledger) add(b Balance, n int64) {
	if b != Unlimited {
		l[b] = l[b].plus(n)
	}
}

// debit takes both legs of an order from those who owe them. Negative figures give them back.
func (l ledger) debit(o *Order, quantity, amount int64) {
	l.add(o.From, -quantity)
	l.add(o.Payer, -amount)
}

// post moves both legs of an order. Negative figures move them back.
func (l ledger) post(o *Order, quantity, amount int64) {
	l.debit(o, quantity, amount)
	l.add(o.To, quantity)
	l.add(o.Payee, amount)
}

// holds gives what a balance has to spend.
func (l ledger) holds(b Balance) int64 {
	if b == Unlimited {
		return math.MaxInt64
	}
	return l[b].clamp()
}

// overdraft gives how far a balance is below zero.
func (l ledger) overdraft(b Balance) int64 { return max(0, -l.holds(b)) }

func (l ledger) overflows(b Balance) bool { return b != Unlimited && l.holds(b) > MaxBalance }

// shortfall gives what an order lacks, once it has been posted.
func (l ledger) shortfall(o *Order, quantity, amount int64) (securities, cash int64) {
	return min(quantity, l.overdraft(o.From)), min(amount, l.overdraft(o.Payer))
}
