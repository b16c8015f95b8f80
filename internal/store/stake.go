package store

import (
	"csd/internal/isin"
	"csd/internal/money"
)

// Stake is something that a member's write commits or lets go. The zero Stake is nothing.
type Stake struct {
	ISIN     isin.ISIN
	Quantity int64
	// Price is as quoted. It and Amount are given where the request has them.
	Price, Amount money.Figure
	// Unbounded is for what no figure measures, such as a whole portfolio.
	Unbounded bool
}

// PutAtStake notes what the write commits, to be held against the threshold of a member that has one.
func (tx *Tx) PutAtStake(s Stake) {
	if tx.Actor.HasThreshold {
		tx.stakes = append(tx.stakes, s)
	}
}

// Stakes gives all that was noted.
func (tx *Tx) Stakes() []Stake { return tx.stakes }
