package matching_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

func TestAPlacementDrawsOnTheProvisionAccount(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	placement := J{"operation": "placement"}
	d.a.Post("/v1/instructions", d.delivery(placement)).Refused(422, "is only for the issuer")
	d.b.Post("/v1/instructions", d.receipt(placement)).Refused(422, "must be the issuer")
	d.Issuer().Post("/v1/instructions", d.delivery(With(placement, J{"category": "transit"}))).Refused(422, "provision")

	// A custodian has no provision account to stand in with.
	mandate(d.Market, d.Issuer(), d.a, J{"agent": "A", "covers": "both"})
	d.Issue(d.share, IssuerCode+"/provision", 15)
	d.Fund("B", "2000")
	for range 2 {
		d.instruct(d.Issuer(), d.delivery(placement))
		d.instruct(d.b, d.receipt(With(placement, J{"counterparty": IssuerCode})))
	}
	assert.Equal(t, 1, d.Cycle("line").Settled, "no more is placed than was provided")
	assert.EqualValues(t, 5, d.Position(d.share, IssuerCode+"/provision"))
	assert.EqualValues(t, 10, d.Position(d.share, "B"))
	assert.Equal(t, "1000.00", d.Cash("A"))
}

func TestAFundsUnitsAreCreatedAndCancelled(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	fund := d.Security(J{"kind": "fund", "agent": "A"})
	subscription := J{"operation": "subscription", "isin": fund}
	d.a.Post("/v1/instructions", d.delivery(J{"operation": "subscription"})).Refused(422, "is not a fund")
	d.Fund("B", "1000")
	d.agree(subscription)
	d.Cycle("line")
	assert.EqualValues(t, 10, d.Position(fund, "B"))

	redemption := J{"operation": "redemption", "isin": fund, "quantity": 4, "amount": "420"}
	d.a.Post("/v1/instructions", d.delivery(redemption)).Refused(422, "must be the issuer")
	d.instruct(d.a, d.receipt(With(redemption, J{"counterparty": "B"})))
	d.instruct(d.b, d.delivery(With(redemption, J{"counterparty": "A"})))
	d.Cycle("line")
	assert.EqualValues(t, 6, d.Position(fund, "B"))
	assert.Empty(t, List[accounts.Holding](d.a, "/v1/members/A/positions"), "the units are cancelled, not kept")
	assert.Equal(t, "580.00", d.Cash("A"))

	var flood []J
	for range 101 {
		flood = append(flood, d.delivery(With(subscription, J{"quantity": int64(accounts.MaxQuantity)})))
	}
	d.a.Post("/v1/instruction-bulks", J{"instructions": flood}).Refused(422, "units")
}

func transfers(c *Caller) []matching.TemporaryTransfer {
	return List[matching.TemporaryTransfer](c, "/v1/temporary-transfers")
}

func TestARepoUnwindsOnTimeAndAFailedReturnIsReported(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 20)
	d.Fund("B", "1000")
	d.Fund("A", "1")
	opening, _ := d.agree(J{"operation": "repo", "return_date": tuesday, "return_amount": "1001"})
	d.agree(J{"operation": "loan", "return_date": wednesday, "amount": nil})
	never, _ := d.agree(J{"operation": "loan", "return_date": tuesday, "quantity": 50})
	assert.Empty(t, transfers(d.a)[0].Returns, "nothing comes back before it has gone")
	assert.Equal(t, 2, d.Cycle("line").Settled)
	assert.Zero(t, d.Cycle("line").Settled)

	back := "/v1/orders/" + transfers(d.b)[0].Returns[0].String()
	d.b.Do("PATCH "+back, J{"hold": true}).Refused(403, "return")
	d.b.Post(back+"/cancellation", nil).Refused(403, "return")
	require.NoError(t, d.Store.Read(t.Context(), store.System, func(tx *store.Tx) error {
		leg, err := settlement.FindOrder(t.Context(), tx, transfers(d.b)[0].Returns[0])
		require.NoError(t, err)
		a, err := accounts.OfMember{Code: "A"}.Find(t.Context(), tx)
		require.NoError(t, err)
		origins, err := matching.Origins(t.Context(), tx, a.ID, []settlement.OrderID{leg.Key})
		assert.Equal(t, matching.Origin{OrderID: leg.Key, Reference: opening.Reference, Operation: matching.Repo, ReturnLeg: true}, origins[leg.Key])
		return err
	}))

	d.Close()
	assert.Equal(t, 1, d.Cycle("line").Settled)
	assert.Equal(t, []string{"0.00", "1001.00"}, []string{d.Cash("A"), d.Cash("B")})

	// B has blocked what it borrowed.
	block := As[J](d.b.Post("/v1/restrictions", J{"reference": d.Reference(), "kind": "block", "isin": d.share, "quantity": 1}))
	d.Close()
	assert.Equal(t, settlement.Cancelled, now(d.a, never).OrderStatus, "its return date has passed")
	d.Cycle("line")
	d.CloseUntil(sunday)
	statuses := func() (all []matching.TransferStatus) {
		for _, r := range transfers(d.a) {
			all = append(all, r.Status)
		}
		return all
	}
	failures := func() (open []alert.Alert) {
		for _, a := range List[alert.Alert](d.Operator, "/v1/alerts?open=true") {
			if a.Kind == "failed_return" {
				open = append(open, a)
			}
		}
		return open
	}
	assert.Equal(t, []matching.TransferStatus{"returned", "failed", "cancelled"}, statuses())
	assert.Len(t, facts[J](t, d.a, "return.failed"), 1)
	require.Len(t, failures(), 1)
	assert.Contains(t, failures()[0].Detail, "from B to A was due on "+wednesday)

	d.b.Post("/v1/restrictions/"+block["id"].(string)+"/release", nil).Want(200)
	d.Cycle("line")
	d.Close()
	assert.EqualValues(t, 20, d.Position(d.share, "A"))
	assert.Empty(t, failures())
}

func TestEachPartOfARepoHasItsReturn(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Fund("B", "1000")
	d.agree(J{"operation": "repo", "quantity": 3, "return_date": tuesday, "return_amount": "1000.01", "partial": true})
	for range 3 {
		d.Issue(d.share, "A", 1)
		d.Operator.Post("/v1/cycles", J{"reference": d.Reference(), "mode": "line", "partial": true}).Want(201)
	}
	assert.Len(t, transfers(d.a)[0].Returns, 3)
	d.Close()
	d.Fund("A", "0.01")
	d.Cycle("line")
	assert.EqualValues(t, 3, d.Position(d.share, "A"))
	assert.Equal(t, "1000.01", d.Cash("B"))
}

func TestTheCentralBankLendsAgainstEligibleSecurities(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 4000)
	d.Fund("CENTRAL-BANK", "1000000")
	intraday := J{"operation": "intraday_liquidity", "counterparty": "CENTRAL-BANK", "quantity": 1000, "amount": "90000"}
	borrow := func(terms J) matching.Record {
		d.instruct(d.a, d.delivery(terms))
		return d.instruct(d.CentralBank, d.receipt(With(terms, J{"counterparty": "A"})))
	}
	eligible := "/v1/eligible-securities/" + string(d.share)
	d.a.Post("/v1/instructions", d.delivery(intraday)).Refused(422, "is not eligible")
	d.CentralBank.Do("PUT "+eligible, J{"haircut": "100"}).Refused(422, "under 100")
	d.CentralBank.Do("PUT "+eligible, J{"haircut": "10"}).Want(200)
	assert.Len(t, List[matching.Collateral](d.a, "/v1/eligible-securities"), 1)
	d.a.Post("/v1/instructions", d.delivery(With(intraday, J{"amount": "90000.01"}))).Refused(422, "haircut of 10%: 90000.00")
	d.a.Post("/v1/instructions", d.receipt(intraday)).Refused(422, "the wrong way")

	// One credit is repaid early, and one by the day's last cycle.
	credit := borrow(intraday)
	borrow(intraday)
	assert.Equal(t, settlement.Reserved, credit.Priority)
	d.a.Do("PATCH "+orderPath(credit), J{"priority": "high"}).Refused(403, "reserved")
	d.Tick(Start + " 13:00")
	assert.Equal(t, "180000.00", d.Cash("A"), "the money stays through the day")
	d.a.Do("PATCH /v1/orders/"+transfers(d.a)[0].Returns[0].String(), J{"hold": false}).Want(200)
	d.Tick(Start + " 14:30")
	assert.Equal(t, "90000.00", d.Cash("A"))
	d.Tick(Start + " 15:30")
	assert.Equal(t, "0.00", d.Cash("A"))
	assert.EqualValues(t, 4000, d.Position(d.share, "A"))

	// One that is not repaid on a Thursday goes overnight, with three days' interest.
	d.CloseUntil(thursday)
	d.SetTime(time.Date(2026, 7, 30, 8, 0, 0, 0, time.UTC))
	borrow(With(intraday, J{"settlement_date": thursday}))
	borrow(With(intraday, J{"operation": "monetary_policy", "settlement_date": thursday, "return_date": sunday, "return_amount": "90010"}))
	d.Cycle("line")
	d.Close()
	assert.Equal(t, []matching.Overnight{{Interest: "37.50"}}, facts[matching.Overnight](t, d.CentralBank, "return.overnight"))
	d.Fund("A", "47.50")
	assert.Equal(t, 2, d.Cycle("line").Settled)
	assert.Equal(t, "1000047.50", d.Cash("CENTRAL-BANK"))
	assert.EqualValues(t, 4000, d.Position(d.share, "A"))

	d.CentralBank.Do("DELETE "+eligible, nil).Want(200)
	d.a.Post("/v1/instructions", d.delivery(With(intraday, J{"settlement_date": sunday}))).Refused(422, "is not eligible")
}
