package rulebook

import "csd/internal/money"

// Matching are the settings of adjustment and pairing.
type Matching struct{}

func (Matching) check(*checker, money.Currency) {}
