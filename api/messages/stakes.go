package messages

import (
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// InstructionStake is what an instruction puts at stake, by whichever format it comes.
func InstructionStake(i matching.Instruction) store.Stake {
	stake := store.Stake{ISIN: i.ISIN, Quantity: i.Quantity, Amount: i.Amount}
	if i.ReturnAmount.OrZero().GreaterThan(i.Amount.OrZero()) {
		stake.Amount = i.ReturnAmount
	}
	return stake
}

// OrderStake is InstructionStake for an order.
func OrderStake(r settlement.Record) store.Stake {
	return store.Stake{ISIN: r.ISIN, Quantity: r.Quantity, Amount: r.Amount}
}

func (s subject) stake() store.Stake {
	if s.instruction != nil {
		return InstructionStake(s.instruction.Instruction)
	}
	return OrderStake(*s.transfer)
}
