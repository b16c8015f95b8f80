package shared

import (
	"csd/accounts"
	. "csd/api/console/internal/kit"
)

// Parties names the two sides of an order. One that moves only cash, as a dividend does, has no deliverer:
// the side that the API calls so is the one that is paid.
func Parties(deliverer, receiver accounts.Code, quantity int64) Row {
	return Row{
		{"Deliverer", Member(deliverer).When(quantity > 0)},
		{"Receiver", Member(receiver).When(quantity > 0)},
		{"Payer", Member(receiver).When(quantity == 0)},
		{"Beneficiary", Member(deliverer).When(quantity == 0)},
	}
}
