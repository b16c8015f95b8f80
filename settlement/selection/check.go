package selection

import (
	"errors"
	"fmt"
	"math/big"
)

// Check reports why outcomes must not be booked, if there is a reason. It shares no code with the
// selectors, not even their arithmetic, so that one fault cannot be in both.
func Check(batch Batch, outcomes []Outcome) error {
	if len(outcomes) != len(batch.Orders) {
		return fmt.Errorf("%d outcomes for %d orders", len(outcomes), len(batch.Orders))
	}
	for i, order := range batch.Orders {
		if err := checkOutcome(order, outcomes[i], len(batch.Balances)); err != nil {
			return fmt.Errorf("order %d: %w", i, err)
		}
	}
	if err := checkLinks(batch.Orders, outcomes); err != nil {
		return err
	}
	return checkBalances(batch, outcomes)
}

func checkOutcome(order Order, outcome Outcome, balances int) error {
	for _, b := range [...]Balance{order.From, order.To, order.Payer, order.Payee} {
		if b < Unlimited || int(b) >= balances {
			return fmt.Errorf("balance %d is not in the batch", b)
		}
	}
	switch {
	case outcome.Quantity < 0 || outcome.Amount < 0:
		return errors.New("settles a negative figure")
	case outcome.Settles(order) || outcome.Quantity == 0 && outcome.Amount == 0:
		return nil
	case outcome.Quantity == 0 || outcome.Quantity >= order.Quantity:
		return fmt.Errorf("%d for %d is no part of %d for %d",
			outcome.Quantity, outcome.Amount, order.Quantity, order.Amount)
	case !order.Partial || order.Link != 0 || order.From == Unlimited:
		return errors.New("may not settle in part")
	}
	due := big.NewInt(order.Amount)
	due.Mul(due, big.NewInt(outcome.Quantity)).Quo(due, big.NewInt(order.Quantity))
	if due.Int64() != outcome.Amount {
		return fmt.Errorf("its part costs %d, not %d", due, outcome.Amount)
	}
	return nil
}

func checkLinks(orders []Order, outcomes []Outcome) error {
	settles := map[int32]bool{}
	for i, order := range orders {
		if order.Link == 0 {
			continue
		}
		this := outcomes[i].Settles(order)
		if others, seen := settles[order.Link]; seen && others != this {
			return fmt.Errorf("link %d settles only some of its orders", order.Link)
		}
		settles[order.Link] = this
	}
	return nil
}

// A tally adds figures in two columns of nine digits and more, as on paper. It holds a billion of
// any size.
type tally struct{ billions, ones int64 }

func (t *tally) add(n int64) {
	t.ones += n % 1e9
	t.billions += n / 1e9
}

// compare is negative, zero or positive as the tally is below, at or above n.
func (t tally) compare(n int64) int64 {
	t.add(-n)
	if billions := t.billions + t.ones/1e9; billions != 0 {
		return billions
	}
	return t.ones % 1e9
}

func checkBalances(batch Batch, outcomes []Outcome) error {
	cover := make([]tally, len(batch.Balances)) // opening less debits
	closing := make([]tally, len(batch.Balances))
	for b, opening := range batch.Balances {
		cover[b].add(opening)
		closing[b].add(opening)
	}
	move := func(from, to Balance, n int64) {
		if from != Unlimited {
			cover[from].add(-n)
			closing[from].add(-n)
		}
		if to != Unlimited {
			closing[to].add(n)
		}
	}
	for i, order := range batch.Orders {
		move(order.From, order.To, outcomes[i].Quantity)
		move(order.Payer, order.Payee, outcomes[i].Amount)
	}
	for b, end := range closing {
		if end.compare(0) < 0 {
			return fmt.Errorf("balance %d ends negative", b)
		}
		if end.compare(max(MaxBalance, batch.Balances[b])) > 0 {
			return fmt.Errorf("balance %d ends too large", b)
		}
	}
	for i, order := range batch.Orders {
		left := order.Quantity - outcomes[i].Quantity
		if left > 0 && left < order.Quantity && cover[order.From].compare(left) >= 0 {
			return fmt.Errorf("order %d: settles in part but does not lack securities", i)
		}
	}
	return nil
}
