package settlement

import "csd/settlement/selection"

// limitedBatch is a batch whose orders can be bound by more than their four accounts. A further limit is a
// further balance, moved by a rider: an order of no value that is linked to the real one, and is never booked.
// Both selections and their check thus keep such limits without knowing of them.
type limitedBatch struct {
	selection.Batch
	// riders are in the order in which they follow the real orders in the batch.
	riders   []rider
	lastLink int32
}

// rider is whose a rider is, and why that order waits if the rider lacks cover.
type rider struct {
	order  OrderID
	reason Reason
}

func newLimitedBatch(batch selection.Batch) *limitedBatch {
	// No link of the batch has a number as high as this.
	return &limitedBatch{Batch: batch, lastLink: int32(len(batch.Orders))}
}

// addRiders calls add for each order that is in the batch, with its place there.
func (b *limitedBatch) addRiders(orders []due, add func(d *due, place int)) {
	place := 0
	for i := range orders {
		if d := &orders[i]; d.barred == "" {
			add(d, place)
			place++
		}
	}
}

func (b *limitedBatch) addBalance(opening int64) selection.Balance {
	b.Balances = append(b.Balances, min(max(opening, 0), selection.MaxBalance))
	return selection.Balance(len(b.Balances) - 1)
}

// ride makes units pass from one balance to another whenever the order in a place settles, which it then does only whole.
func (b *limitedBatch) ride(place int, r rider, from, to selection.Balance, units int64) {
	o := &b.Orders[place]
	if o.Link == 0 {
		b.lastLink++
		o.Link, o.Partial = b.lastLink, false
	}
	b.riders = append(b.riders, r)
	b.Orders = append(b.Orders, selection.Order{
		From: selection.Unlimited, To: selection.Unlimited, Payer: from, Payee: to, Amount: units, Link: o.Link, Priority: o.Priority,
	})
}

// causes gives the orders whose riders lack cover, and the reason of each.
func (b *limitedBatch) causes(outcomes []selection.Outcome) map[OrderID]Reason {
	causes := map[OrderID]Reason{}
	for i, outcome := range outcomes[len(outcomes)-len(b.riders):] {
		if outcome.LacksCash > 0 {
			causes[b.riders[i].order] = b.riders[i].reason
		}
	}
	return causes
}
