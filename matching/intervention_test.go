package matching_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/matching"
	"csd/settlement"
)

var because = J{"reason": "Decision 12"}

func (d *twoBanks) decide(member string, status accounts.Standing) {
	d.t.Helper()
	d.Operator.Post("/v1/members/"+member+"/decisions", With(because, J{"reference": d.Reference(), "status": status})).Want(201)
}

func (d *twoBanks) alerts(kind alert.Kind) (open []alert.Alert) {
	for _, a := range List[alert.Alert](d.Operator, "/v1/alerts?open=true") {
		if a.Kind == kind {
			open = append(open, a)
		}
	}
	return open
}

func (d *twoBanks) tradePath(reference string) string {
	return "/v1/orders/" + d.Operator.Order(reference).ID.String()
}

// lend has B lend A 1,000 against 10 shares, to be repaid with 1,001 on a date, and gives the repo's path.
func (d *twoBanks) lend(returnDate string) string {
	d.Issue(d.share, "A", 10)
	d.Fund("B", "1000")
	opening, _ := d.agree(J{"operation": "repo", "return_date": returnDate, "return_amount": "1001"})
	d.Cycle("line")
	return "/v1/temporary-transfers/" + opening.Order.String()
}

func TestADefaultersRepoIsClosedOutAndItsAccountsClose(t *testing.T) {
	t.Parallel()
	for _, plain := range []bool{false, true} {
		d := newTwoBanks(t, "sgbv")
		repo := d.lend(tuesday)
		d.CentralBank.Post("/v1/cash-transfers", J{"reference": d.Reference(), "member": "A", "direction": "out", "amount": "1000"}).Want(201)
		d.decide("A", accounts.StruckOff)
		d.CloseUntil(wednesday)
		require.Len(t, d.alerts("failed_return"), 1)
		d.Exchange.Post("/v1/prices", J{"date": wednesday, "prices": []J{{"isin": d.share, "price": "80"}}}).Want(200)

		if plain {
			d.Operator.Post("/v1/orders/"+transfers(d.b)[0].Returns[0].String()+"/cancellation", because).Want(200)
		} else {
			d.Operator.Post(repo+"/close-out", J{}).Refused(422, "reason")
			d.Operator.Post(repo+"/close-out", because).Want(200)
		}
		closed := As[matching.TemporaryTransfer](d.Operator.Post(repo+"/close-out", because).Want(200))
		d.Operator.Post(repo+"/close-out", J{"reason": "Another"}).Refused(409, "closed_out")
		c := closed.CloseOut
		assert.Equal(t, "closed_out 800.00 1001.00 201.00 A", fmt.Sprintf("%s %s %s %s %s", closed.Status, c.SecuritiesKept, c.CashKept, c.Difference, c.Debtor))
		for _, told := range []*Caller{d.a, d.b, d.Regulator} {
			assert.Equal(t, []matching.TemporaryTransfer{closed}, facts[matching.TemporaryTransfer](t, told, "return.closed_out"))
		}
		assert.Empty(t, d.alerts("failed_return"))
		d.Close()
		assert.Equal(t, accounts.Closed, As[accounts.Member](d.Operator.Get("/v1/members/A")).Status)
		assert.EqualValues(t, 10, d.Position(d.share, "B"))
	}
}

func TestACloseOutCanCollectItsDifference(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	repo := d.lend(sunday)
	d.Operator.Post(repo+"/close-out", With(because, J{"price": "0"})).Refused(422, "price")
	closed := As[matching.TemporaryTransfer](d.Operator.Post(repo+"/close-out", With(because, J{"price": "110", "collect_difference": true})))
	assert.EqualValues(t, "B", closed.CloseOut.Debtor, "the lender gives back what the collateral is worth beyond its claim")
	d.Fund("B", "99")
	assert.Equal(t, 1, d.Cycle("line").Settled)
	assert.Equal(t, []string{"1099.00", "0.00"}, []string{d.Cash("A"), d.Cash("B")})

	agreed, _ := d.agree(J{"operation": "loan", "return_date": sunday})
	d.Operator.Post("/v1/temporary-transfers/"+agreed.Order.String()+"/close-out", because).Refused(409, "agreed")
	d.Operator.Post(orderPath(agreed)+"/cancellation", because).Want(200)
	assert.EqualValues(t, "cancelled", transfers(d.a)[1].Status)
}

func TestACloseOutThatRacesACycleHasOneWinner(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	for _, tomorrow := range []string{tuesday, wednesday, thursday, sunday} {
		repo := d.lend(tomorrow)
		d.Fund("A", "1")
		d.Close()
		statuses := Together(2, func(i int) Answer {
			if i == 0 {
				return d.Operator.Post(repo+"/close-out", because)
			}
			return d.Operator.Post("/v1/cycles", J{"reference": d.Reference(), "mode": "line"})
		})
		want := map[matching.TransferStatus]map[int]int{"closed_out": {200: 1, 201: 1}, "returned": {409: 1, 201: 1}}
		assert.Equal(t, want[As[matching.TemporaryTransfer](d.a.Get(repo)).Status], statuses)
	}
}

func TestAnIntradayReturnKeepsTheOperatorsHoldOvernight(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 10)
	d.Fund("CENTRAL-BANK", "1000")
	d.CentralBank.Do("PUT /v1/eligible-securities/"+string(d.share), J{"haircut": "0"}).Want(200)
	d.instruct(d.a, d.delivery(J{"operation": "intraday_liquidity", "counterparty": "CENTRAL-BANK"}))
	d.instruct(d.CentralBank, d.receipt(J{"operation": "intraday_liquidity"}))
	d.Cycle("line")
	back := "PATCH /v1/orders/" + transfers(d.a)[0].Returns[0].String()
	d.Operator.Do(back, With(because, J{"hold": true})).Want(200)
	d.Close()
	assert.Zero(t, d.Cycle("line").Settled)
	d.Operator.Do(back, With(because, J{"hold": false})).Want(200)
	assert.Equal(t, 1, d.Cycle("line").Settled)
	assert.Equal(t, "1000.00", d.Cash("CENTRAL-BANK"), "with no interest")
}

func TestWhatCitesATradeIsCancelledWithIt(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Issue(f.share, "A/clients", 100)
	f.Fund("SELLER", "9950")
	trade := f.Trade(f.share, "SELLER/clients", "BUYER/clients", 100, "100", LongAgo)
	settled := notify(f.seller, f.sale(J{"trade": trade}))
	f.a.Post(settled+"/acceptance", nil).Want(200)
	accepted := notify(f.buyer, f.purchase(J{"trade": trade, "quantity": 50, "net_amount": "5000"}))
	f.b.Post(accepted+"/acceptance", nil).Want(200)
	open := notify(f.buyer, f.purchase(J{"trade": trade, "quantity": 50, "net_amount": "5000"}))
	cites := J{"operation": "redelivery", "trade": trade, "trade_date": LongAgo}
	paired, _ := f.agree(cites)
	alone := f.instruct(f.a, f.delivery(cites))
	require.Equal(t, 1, f.Cycle("line").Settled)

	f.Exchange.Post(f.tradePath(trade)+"/cancellation", because).Want(200)
	for _, notice := range []string{settled, accepted, open} {
		assert.Equal(t, matching.NoticeCancelled, As[matching.Notice](f.Operator.Get(notice)).Status)
	}
	assert.Len(t, facts[matching.Notice](t, f.Regulator, "execution_notice.cancelled"), 3)
	assert.Equal(t, settlement.Cancelled, now(f.a, paired).OrderStatus)
	assert.Equal(t, matching.WithTrade, now(f.a, alone).Reason)
	f.seller.Post("/v1/execution-notices", f.sale(J{"trade": trade})).Refused(422, "has been cancelled")

	assert.Equal(t, 1, f.Cycle("line").Settled, "the reversal of the notice's order")
	assert.EqualValues(t, 100, f.Position(f.share, "A/clients"))
	assert.Equal(t, []string{"0.00", "9950.00"}, []string{f.Cash("A"), f.Cash("SELLER")})
}

func TestACancelledNoticeMakesRoomForAnother(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	mistyped := notify(f.seller, f.sale(nil))
	f.a.Post(mistyped+"/cancellation", because).Refused(403, "only its broker")
	f.seller.Post(mistyped+"/cancellation", because).Want(200)
	f.a.Post(mistyped+"/acceptance", nil).Refused(409, "cancelled")

	second := notify(f.seller, f.sale(nil))
	accepted := As[matching.Notice](f.a.Post(second+"/acceptance", nil))
	f.seller.Post(second+"/cancellation", because).Refused(409, "accepted")
	f.Operator.Post("/v1/orders/"+accepted.Order.String()+"/cancellation", because).Want(200)
	assert.Equal(t, matching.NoticeCancelled, As[matching.Notice](f.a.Get(second)).Status)

	third := notify(f.seller, f.sale(nil))
	f.Exchange.Post(f.tradePath(f.trade)+"/correction", With(because, J{"reference": "RIGHT", "price": "10"})).Want(201)
	assert.Equal(t, matching.NoticeCancelled, As[matching.Notice](f.a.Get(third)).Status)
	notify(f.seller, f.sale(J{"trade": "RIGHT", "net_amount": "995"}))
}

func TestAnInstructionShowsOthersHolds(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	agent := d.Member("AGENT", accounts.Bank)
	mandate(d.Market, d.a, agent, J{"agent": "AGENT", "covers": "both"})
	delivery, receipt := d.agree(nil)
	agent.Do("PATCH "+orderPath(delivery), With(because, J{"hold": true})).Want(200)
	d.Operator.Do("PATCH "+orderPath(delivery), With(because, J{"hold": true})).Want(200)
	delivery, receipt = now(d.a, delivery), now(d.b, receipt)
	assert.Equal(t, []bool{false, true, true}, []bool{delivery.Hold, delivery.AgentHolds, delivery.OperatorHolds})
	assert.Equal(t, []bool{false, false, true}, []bool{receipt.Hold, receipt.AgentHolds, receipt.OperatorHolds})
}

func TestASuspendedMembersInstructionsMakeNothingLeave(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	paired, _ := d.agree(J{"hold": true})
	held := d.instruct(d.a, d.delivery(J{"hold": true, "settlement_date": tuesday}))
	d.instruct(d.b, d.receipt(J{"settlement_date": wednesday}))
	d.decide("A", accounts.Suspended)
	for _, i := range []matching.Record{paired, held} {
		for _, sooner := range []J{{"hold": false}, {"partial": true}, {"priority": "high"}} {
			d.a.Do("PATCH "+path(i), sooner).Refused(403, "suspended")
		}
		d.a.Do("PATCH "+path(i), J{"hold": true, "partial": false, "priority": "normal"}).Want(200)
	}
	d.b.Post("/v1/instructions", d.receipt(J{"settlement_date": tuesday})).Refused(422, "suspended")
	d.Operator.Post("/v1/holidays", J{"date": tuesday, "name": "Eid"}).Want(201)
	assert.Equal(t, matching.Unmatched, now(d.a, held).Status, "though the holiday has made the dates agree")

	remove := func(i matching.Record) Answer {
		return d.Operator.Post("/v1/members/A/instructions/"+string(i.Reference)+"/cancellation", because)
	}
	assert.Equal(t, matching.ByOperator, As[matching.Record](remove(held)).Reason)
	remove(paired).Refused(409, "matched")
}

func TestASuspendedIssuersAgentPlacesNothing(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	fund := d.Security(J{"kind": "fund", "agent": "A"})
	d.instruct(d.a, d.delivery(J{"operation": "subscription", "isin": fund}))
	d.decide(IssuerCode, accounts.Suspended)
	d.b.Post("/v1/instructions", d.receipt(J{"operation": "subscription", "isin": fund})).Refused(422, "has an issuer that is suspended")
	d.a.Post("/v1/instructions", d.delivery(J{"operation": "placement", "isin": fund})).Refused(422, "has an issuer that is suspended")
}

func TestALateInstructionPairsAndIsDueAtOnce(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.Issue(d.share, "A", 10)
	d.Fund("B", "1000")
	const twentyDaysAgo = "2026-06-28"
	late := J{"trade_date": "2026-06-22", "settlement_date": twentyDaysAgo}
	for words, change := range map[string]J{
		"more than 20 business days ago": {"settlement_date": "2026-06-25"},
		"is not a business day":          {"settlement_date": "2026-07-24"},
		"is before the trade date":       {"trade_date": Start},
		"is before the business date":    {"operation": "loan", "return_date": LongAgo},
	} {
		d.a.Post("/v1/instructions", d.delivery(With(late, change))).Refused(422, words)
	}
	d.agree(late)
	assert.Equal(t, 1, d.Cycle("line").Settled)
}

func TestABondInDefaultCanBeSoldButNotLent(t *testing.T) {
	t.Parallel()
	d := newTwoBanks(t, "sgbv")
	d.share = d.Security(J{"kind": "bond", "maturity_date": wednesday})
	d.Issue(d.share, "A", 10)
	d.Fund("B", "1000")
	afterwards := J{"settlement_date": sunday}
	d.a.Post("/v1/instructions", d.delivery(afterwards)).Refused(422, "after the bond matures")
	d.CloseUntil(sunday)
	d.a.Post("/v1/instructions", d.delivery(With(afterwards, J{"operation": "loan", "return_date": "2026-08-03"}))).Refused(422, "matures")
	d.agree(With(afterwards, J{"trade_date": sunday}))
	d.Cycle("line")
	assert.EqualValues(t, 10, d.Position(d.share, "B"))
}

// Ten shares at 100 stand against 1,001. Whenever the repo is closed out, an event changes neither party's worth.
func TestACloseOutCountsAnEventsProceedsOnce(t *testing.T) {
	t.Parallel()
	split, bonus := J{"kind": "split", "new_units": 2, "old_units": 1}, J{"kind": "bonus_issue", "new_units": 1, "old_units": 1}
	for name, c := range map[string]struct {
		event     J
		day, kept string
		lenderHas int64
	}{
		"a split that has gone ex":    {split, tuesday, "1000.00", 0},
		"a split that has paid":       {split, wednesday, "1000.00", 0},
		"a bonus that has gone ex":    {bonus, tuesday, "1000.00", 0},
		"a bonus that has paid":       {bonus, wednesday, "500.00", 10},
		"a dividend that has gone ex": {J{"kind": "cash_dividend", "amount_per_unit": "10"}, tuesday, "1000.00", 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newTwoBanks(t, "sgbv")
			repo := d.lend(sunday)
			d.announce(c.event)
			d.CloseUntil(c.day)
			d.cycles(2)
			closed := As[matching.TemporaryTransfer](d.Operator.Post(repo+"/close-out", because))
			assert.EqualValues(t, c.kept, closed.CloseOut.SecuritiesKept)
			d.CloseUntil(thursday)
			d.cycles(2)
			assert.Equal(t, c.lenderHas, d.Position(d.share, "A"))
		})
	}
}

func TestAReversedTradeTakesItsNoticesOrderWithIt(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Issue(f.share, "SELLER/clients", 100)
	f.Fund("BUYER", "10000")
	trade := f.Trade(f.share, "SELLER/clients", "BUYER/clients", 100, "100", LongAgo)
	half := J{"trade": trade, "quantity": 50, "net_amount": "5000"}
	accepted, open := notify(f.buyer, f.purchase(half)), notify(f.buyer, f.purchase(half))
	f.b.Post(accepted+"/acceptance", nil).Want(200)
	require.Equal(t, 1, f.Cycle("line").Settled)

	f.Operator.Post(f.tradePath(trade)+"/reversal", With(because, J{"reference": "R"})).Want(201)
	assert.Equal(t, matching.NoticeCancelled, As[matching.Notice](f.b.Get(accepted)).Status)
	assert.Contains(t, f.b.Topics(), "order.cancelled")
	f.b.Post(open+"/acceptance", nil).Refused(409, "reversed")
}
