package centralbank

import (
	"cmp"
	"context"
	"fmt"

	"csd/internal/store"
	"csd/settlement"
)

// Part is one transaction of a batched entry.
type Part struct {
	Cited     []string
	Direction settlement.Direction
	Amount    Money
}

// isMixed reports whether a batch's parts answer different messages of the depository's, or some do and some do not.
// Any other batch does what one entry of its total would.
func (n Notice) isMixed(ctx context.Context, tx *store.Tx) (bool, error) {
	answered := map[string]bool{}
	for _, part := range n.Parts {
		payment, _, err := citedPayment(ctx, tx, part.Cited)
		if err != nil {
			return false, err
		}
		positions, _, err := citedPositions(ctx, tx, part.Cited)
		if err != nil {
			return false, err
		}
		answered[cmp.Or(payment.MessageReference, positions.Reference)] = true
	}
	return len(answered) > 1, nil
}

// takeParts takes each part of a batch as an entry of its own, with the credits first, since they may fund the debits.
func (n Notice) takeParts(ctx context.Context, tx *store.Tx) (entries []Entry, err error) {
	for _, direction := range []settlement.Direction{settlement.In, settlement.Out} {
		for i, part := range n.Parts {
			if part.Direction != direction {
				continue
			}
			alone := n
			alone.Reference, alone.Direction, alone.Amount = fmt.Sprint(n.Reference, " part ", i+1), direction, part.Amount
			e, err := alone.entry(tx)
			if err != nil {
				return nil, err
			}
			if err := e.record(ctx, tx, part.Cited); err != nil {
				return nil, err
			}
			entries = append(entries, e)
		}
	}
	if n.Reversal {
		return entries, nil
	}
	return entries, settlement.ReserveTransfer(ctx, tx, store.Reference(n.Reference))
}
