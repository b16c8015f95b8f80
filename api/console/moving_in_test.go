package console_test

import . "csd/internal/csdtest"

// moveIn leaves an allotment that awaits its answers, and a comparison that found differences.
func (m *livedIn) moveIn() {
	m.create(m.Issuer(), "/v1/allotments", J{"isin": m.bond, "settlement_date": m.Date(), "awards": []J{
		{"member": "ATLAS", "quantity": 100, "price": "9950"}, {"member": "OASIS", "quantity": 400, "price": "9925"},
	}})
	m.create(m.Operator, "/v1/comparisons", J{"positions": []J{
		{"member": "OASIS", "isin": m.bond, "quantity": 11_990, "restricted": 0}, {"member": "GONE", "isin": m.bond, "quantity": 10},
	}})
}
