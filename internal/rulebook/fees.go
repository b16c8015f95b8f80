package rulebook

import "csd/internal/money"

// Fees are the fee scales and the penalties for late settlement.
type Fees struct{}

func (Fees) check(*checker, money.Currency) {}
