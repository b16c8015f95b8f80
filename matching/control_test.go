package matching_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

func TestConditionsCarryToTheOrderAndItsTimeline(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 4)
	d.Fund("B", "1000")
	partialCycle := func() {
		d.Operator.Post("/v1/cycles", J{"reference": d.Reference(), "mode": "line", "partial": true}).Want(201)
	}
	sent := d.instruct(d.a, d.delivery(nil))
	d.a.Do("PATCH "+path(sent), J{}).Refused(422, "hold")
	d.a.Do("PATCH "+path(sent), J{"priority": "reserved"}).Refused(422, "priority")
	d.a.Do("PATCH "+path(sent), J{"hold": true, "partial": true}).Want(200)
	answer := d.instruct(d.b, d.receipt(nil))
	assert.True(t, now(d.a, sent).Hold && now(d.a, sent).Partial && !answer.Hold && !answer.Partial)

	d.b.Do("PATCH "+path(answer), J{"hold": false, "priority": "high"}).Want(200)
	partialCycle()
	assert.Equal(t, settlement.Held, order(d.b, answer).Reason, "a party releases only its own side")
	d.a.Do("PATCH "+orderPath(answer), J{"hold": false}).Want(200)
	partialCycle()
	assert.Zero(t, d.Position(d.share, "B"), "both must consent")
	for range 2 {
		d.b.Do("PATCH "+path(answer), J{"partial": true}).Want(200)
	}
	partialCycle()
	assert.EqualValues(t, 4, d.Position(d.share, "B"))

	d.Member("C", accounts.Bank).Post(orderPath(answer)+"/cancellation", nil).Refused(404)
	d.a.Post(path(sent)+"/cancellation", nil).Want(200)
	d.a.Do("DELETE "+orderPath(answer)+"/cancellation", nil).Want(200)
	assert.Equal(t, settlement.Pending, As[matching.Record](d.b.Post(path(answer)+"/cancellation", nil)).OrderStatus)
	for range 2 {
		assert.Equal(t, settlement.Cancelled, As[matching.Record](d.a.Post(path(sent)+"/cancellation", nil)).OrderStatus)
	}
	d.a.Do("PATCH "+path(sent), J{"hold": true}).Refused(409, "already cancelled")

	var steps []string
	for _, s := range order(d.a, answer).Timeline {
		steps = append(steps, fmt.Sprint(s.By, " ", s.Kind, " ", s.Detail))
	}
	assert.Equal(t, []string{
		"B accepted ", "B prioritised high", "DEPOSITORY pending held", "A released ", "DEPOSITORY pending lacks_securities", "B partial_allowed ",
		"DEPOSITORY settled ", "A cancellation_requested ", "A cancellation_withdrawn ", "B cancellation_requested ", "A cancellation_requested ",
		"A cancelled its parties asked",
	}, steps)
	assert.Equal(t, []settlement.ActionFact{{By: "A"}}, facts[settlement.ActionFact](t, d.b, "order.released"))
}

func TestAMemberControlsOnlyWhatIsItsToStop(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	own, _ := d.agree(nil)
	trade := d.a.Order(d.Trade(d.share, "A", "B", 1, "100", Start)).ID
	tradePath := "/v1/orders/" + trade.String()
	d.a.Do("PATCH "+tradePath, J{"priority": "high", "hold": true}).Refused(403, "trade")
	d.a.Post(tradePath+"/cancellation", nil).Refused(403, "trade")
	d.a.Post(tradePath+"/link", J{"with": []any{own.Order}}).Refused(403, "trade")
	d.a.Post(orderPath(own)+"/link", J{"with": []any{trade}}).Refused(403, "trade")
	assert.False(t, order(d.a, own).Linked)
	assert.Equal(t, settlement.High, As[settlement.Record](d.a.Do("PATCH "+tradePath, J{"priority": "high", "partial": true})).Priority)

	transfer := "/v1/orders/" + As[settlement.Record](d.a.Post("/v1/transfers", J{"reference": "T", "isin": d.share, "quantity": 1, "receiver": "B"})).ID.String()
	d.b.Do("PATCH "+transfer, J{"hold": true}).Refused(403, "not B's")
	assert.Equal(t, settlement.Cancelled, As[settlement.Record](d.a.Post(transfer+"/cancellation", nil)).Status, "it is its sender's alone")
}

func TestLinkedOrdersSettleTogetherOrNotAtAll(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 25)
	d.Fund("B", "9000")
	first, theirs := d.agree(nil)
	second, _ := d.agree(nil)
	third, theirThird := d.agree(nil)
	link := func(c *Caller, i, with matching.Record) Answer {
		return c.Post(path(i)+"/link", J{"with": []any{with.Reference}})
	}
	link(d.a, first, first).Refused(422, "other orders")
	link(d.a, first, d.instruct(d.a, d.delivery(J{"quantity": 1}))).Refused(409, "only one that has paired")
	link(d.a, first, second).Want(200)
	link(d.b, theirThird, theirs).Refused(409, "the other party has linked")
	d.b.Do("DELETE "+path(theirs)+"/link", nil).Refused(409)
	link(d.a, third, second).Want(200)
	assert.Zero(t, d.Cycle("line").Settled)
	assert.Zero(t, d.Cycle("optimised").Settled)

	// Without the third, the others wait for the member that linked them.
	d.a.Post(path(third)+"/cancellation", nil).Want(200)
	d.b.Post(path(theirThird)+"/cancellation", nil).Want(200)
	assert.Zero(t, d.Cycle("line").Settled)
	o := order(d.a, first)
	assert.True(t, o.DelivererHolds && !o.ReceiverHolds && !o.Linked)

	link(d.a, first, second).Want(200)
	d.a.Do("PATCH "+path(first), J{"hold": false}).Want(200)
	d.Cycle("line")
	assert.Equal(t, settlement.Linked, order(d.a, first).Reason)
	d.a.Do("DELETE "+path(first)+"/link", nil).Want(200)
	assert.False(t, order(d.a, second).Linked, "a link of one is no link")
	assert.Equal(t, 1, d.Cycle("line").Settled)
}

func TestWhatRacesACycleHasOneWinner(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Fund("B", "100000")
	for round := range 9 {
		share := d.Share("100")
		d.Issue(share, "A", 10)
		delivery, receipt := d.agree(J{"isin": share})
		d.b.Post(path(receipt)+"/cancellation", nil).Want(200)
		var rival Answer
		Together(2, func(i int) Answer {
			switch {
			case i == round%2:
				return d.Operator.Post("/v1/cycles", J{"reference": d.Reference(), "mode": "line"})
			case round%3 == 0:
				rival = d.a.Do("PATCH "+path(delivery), J{"hold": true})
			case round%3 == 1:
				rival = d.a.Post(path(delivery)+"/cancellation", nil)
			default:
				rival = d.a.Post("/v1/restrictions", J{"reference": d.Reference(), "kind": "pledge", "beneficiary": "B", "isin": share, "quantity": 1})
			}
			return rival
		})
		switch settled := order(d.a, delivery).Status == settlement.Settled; {
		case !settled:
			require.NoError(t, rival.Err())
			assert.EqualValues(t, 10, d.Position(share, "A"))
		case round%3 == 2:
			rival.Refused(422, "insufficient")
		default:
			rival.Refused(409, "already settled")
		}
	}
}
