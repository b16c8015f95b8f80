package console_test

import (
	. "csd/internal/csdtest"
)

// serveBondholders gives the market an amortising sukuk with a floating rate, whose next distribution is taxed by class.
func (m *livedIn) serveBondholders() {
	sukuk := m.Security(J{
		"symbol": "EXSK", "name": "Example sukuk 2030", "kind": "bond", "instrument": "sukuk", "reference_price": "10000",
		"par_value": "10000", "coupon_rate": "6", "floating": true, "issue_date": "2024-08-20", "maturity_date": "2030-08-20",
		"first_repayment_date": "2027-08-20", "class_rates": []J{{"class": "individual", "rate": "12"}, {"class": "company", "rate": "10"}},
	})
	m.Issue(sukuk, "OASIS/clients", 500)
}
