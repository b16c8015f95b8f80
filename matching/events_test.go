package matching_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

func (d *twoBanks) announce(terms J) {
	d.t.Helper()
	dates := J{"reference": d.Reference(), "isin": d.share, "ex_date": tuesday, "record_date": tuesday, "payment_date": wednesday}
	d.Issuer().Post("/v1/corporate-events", With(dates, terms)).Want(201)
}

func (d *twoBanks) cycles(n int) {
	for range n {
		d.Cycle("line")
	}
}

func TestASplitLeavesNothingInOldUnits(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Issue(f.share, "A/clients", 100)
	f.Issue(f.share, "A", 30)
	f.Fund("SELLER", "9950")
	f.Fund("B", "2000")
	f.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	f.agree(J{"operation": "loan", "return_date": thursday, "amount": nil})
	late, theirs := f.agree(J{"operation": "loan", "return_date": sunday, "amount": nil, "hold": true})
	stale := f.instruct(f.a, f.delivery(J{"settlement_date": thursday}))
	unanswered := notify(f.seller, f.sale(J{"quantity": 60, "net_amount": "6000"}))
	f.Cycle("line")
	f.Close()
	fresh := f.instruct(f.a, f.delivery(J{"trade_date": tuesday, "settlement_date": thursday}))
	f.Close()
	assert.Equal(t, matching.ByEvent, now(f.a, stale).Reason)
	assert.Contains(t, facts[matching.News](t, f.a, "instruction.cancelled")[0].Detail, "split")
	assert.Equal(t, matching.Unmatched, now(f.a, fresh).Status, "it was traded in the new units")

	// The sender's reference follows its order's replacement, and a replaced trade still takes notices.
	f.Cycle("line")
	assert.EqualValues(t, 20, order(f.a, now(f.a, late)).Quantity)
	f.a.Do("PATCH "+path(late), J{"hold": false}).Want(200)
	f.b.Do("PATCH "+path(theirs), J{"hold": false}).Want(200)
	f.a.Post(notify(f.seller, f.sale(J{"quantity": 40, "net_amount": "3950"}))+"/acceptance", nil).Want(200)
	f.Cycle("line")
	assert.EqualValues(t, 40, f.Position(f.share, "B"))

	f.CloseUntil(sunday)
	f.cycles(2)
	silent := As[settlement.Record](f.a.Get("/v1/orders/" + As[matching.Notice](f.a.Get(unanswered)).Order.String()))
	assert.EqualValues(t, 120, silent.Quantity)
	assert.EqualValues(t, 200, f.Position(f.share, "SELLER/clients"))
	assert.EqualValues(t, 60, f.Position(f.share, "A"), "both loans have come back, in new units")
}

func TestTheLenderKeepsTheIncome(t *testing.T) {
	t.Parallel()
	bond := J{
		"kind": "bond", "par_value": "1000", "coupon_rate": "1", "coupons_per_year": 1, "issue_date": "2025-07-29", "maturity_date": "2030-07-29",
		"record_days": 1,
	}
	for _, debt := range []bool{false, true} {
		d := newTwoBanks(t, "sgbv")
		if debt {
			d.share = d.Security(bond)
		} else {
			d.announce(J{"kind": "cash_dividend", "amount_per_unit": "10"})
		}
		d.Issue(d.share, "A", 20)
		d.Fund(IssuerCode, "200")
		// One loan is out at the record date, and one should have been.
		loan := J{"operation": "loan", "return_date": sunday, "amount": nil}
		d.agree(loan)
		late := d.instruct(d.a, d.delivery(With(loan, J{"hold": true})))
		d.instruct(d.b, d.receipt(loan))
		d.Cycle("line")
		d.CloseUntil(wednesday)
		d.a.Do("PATCH "+path(late), J{"hold": false}).Want(200)
		d.cycles(3)
		d.CloseUntil(sunday)
		d.cycles(2)
		assert.Equal(t, []string{"200.00", "0.00"}, []string{d.Cash("A"), d.Cash("B")}, "debt: %t", debt)
		assert.EqualValues(t, 20, d.Position(d.share, "A"))
	}
}

func TestAnExchangeCancelsTheInstructionsInTheOldSecurity(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 10)
	d.announce(J{"kind": "exchange", "new_isin": d.Share("50"), "new_units": 2, "old_units": 1})
	d.Close()
	before := d.instruct(d.a, d.delivery(J{"trade_date": tuesday, "settlement_date": sunday}))
	d.Close()
	assert.Equal(t, matching.ByEvent, now(d.a, before).Reason)
	after := d.instruct(d.a, d.delivery(J{"settlement_date": sunday}))
	d.Cycle("line")
	d.Close()
	assert.Equal(t, matching.ByEvent, now(d.a, after).Reason)
}
