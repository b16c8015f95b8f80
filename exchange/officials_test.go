package exchange_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

func (f *floor) block(side, counterparty string, changes J) J {
	return With(J{"reference": f.Reference(), "isin": f.share, "side": side, "counterparty": counterparty, "quantity": 5001, "price": "515"}, changes)
}

func TestBlockIsDeclaredByBothSidesAndDoesNotMoveThePrice(t *testing.T) {
	t.Parallel()
	const route = "/v1/exchange/blocks"
	f := openFloor(t, "sgbv")
	bond := f.Security(J{"kind": "bond", "par_value": "1000"})
	offTick, reserved := f.Share("102"), J{"isin": f.Share("515")}
	f.Member("DEALER", accounts.TreasuryDealer)
	f.cross("10 515", reserved)
	f.cross("100 510")
	f.a.Post(route, f.block("buy", "B", nil)).Refused(409, "between the fixing and the close")
	f.phase("blocks")
	f.a.Post(route, f.block("buy", "B", J{"quantity": 5000, "price": "515.2"})).Refused(422, "more than 5000 securities", "1% from the last price, 510")
	f.a.Post(route, f.block("buy", "B", J{"isin": bond, "quantity": 3000, "price": "100"})).Refused(422, "more than 3000000 DZD")
	f.a.Post(route, f.block("buy", IssuerCode, nil)).Refused(422, "not a broker")
	f.a.Post(route, f.block("buy", "DEALER", nil)).Refused(422, "counterparty", "only Treasury debt")
	f.holdingOrderBook(func() { // A request that waited for it would hang the test.
		f.a.Post(route, f.block("buy", "B", J{"price": "512"})).Refused(422, "price", "tick")
		f.a.Post("/v1/exchange/orders", J{"validity": "fill_or_kill"}).Want(422)
	})
	f.a.Post(route, f.block("buy", "B", reserved)).Want(201)
	f.a.Post(route, f.block("buy", "B", J{"isin": offTick, "price": "102"})).Want(201)

	buy := f.block("buy", "B", nil)
	first := As[exchange.Order](f.a.Post(route, buy).Want(201))
	f.a.Post(route, buy).Want(200)
	f.a.Post(route, With(buy, J{"quantity": 6000})).Refused(409, "other content")
	require.Contains(t, f.b.Topics(), "block.alleged")
	odd := As[exchange.Order](f.b.Post(route, f.block("sell", "A", J{"price": "505"})))
	require.Equal(t, exchange.Filled, As[exchange.Order](f.b.Post(route, f.block("sell", "A", J{"capacity": "house"}))).Status)
	require.Equal(t, exchange.Filled, f.now(first).Status)

	f.phase("closed")
	require.Equal(t, exchange.Lapsed, f.now(odd).Status)
	require.Equal(t, []int64{100, 5001}, []int64{f.quote().Volume, f.quote().BlockVolume})
	require.EqualValues(t, "510", f.book(f.a).ReferencePrice)
	require.EqualValues(t, "2575515.00", f.b.Order(string(f.trades()[1].SettlementReference)).Amount)
}

func TestOffBookTransferIsRegisteredInCleanUp(t *testing.T) {
	t.Parallel()
	const route = "/v1/exchange/off-book-transfers"
	f := openFloor(t, "brvm")
	transfer := J{"reference": "T1", "isin": f.share, "seller": "A", "buyer": "B", "quantity": 7, "price": "321", "approval": "File 12"}
	f.Exchange.Post(route, transfer).Refused(409, "pre-opening")
	f.phase("clean_up")
	f.Exchange.Post(route, With(transfer, J{"approval": nil, "buyer": "Z"})).Refused(422, "approval", "buyer")
	f.Exchange.Post(route, With(transfer, J{"price": "0.0001"})).Refused(422, "price", "rounds to nothing")
	f.Member("DEALER", accounts.TreasuryDealer)
	f.Member("OUT", accounts.Broker)
	f.impose(J{"member": "OUT", "kind": "expulsion", "authority": "committee"}).Want(201)
	f.Exchange.Post(route, With(transfer, J{"seller": "OUT", "buyer": "DEALER"})).Refused(422, "is expelled", "only Treasury debt")
	require.EqualValues(t, "2247", As[exchange.Trade](f.Exchange.Post(route, transfer).Want(201)).Amount)
	f.Exchange.Post(route, transfer).Want(200)
	f.phase("closed")
	require.EqualValues(t, 7, f.quote().OffBookVolume)
	require.EqualValues(t, "500", f.book(f.a).ReferencePrice)
	require.Len(t, List[J](f.b, "/v1/orders"), 1)

	newFloor(t, "sgbv").Exchange.Post(route, transfer).Refused(422, "no off-book transfers")
}

func (f *floor) cancel(t exchange.Trade, more J) Answer {
	return f.Exchange.Post("/v1/exchange/trades/"+t.ID.String()+"/cancellation", With(J{"reason": "Unreasonable"}, more))
}

func TestOfficialCancelsOrCorrectsATradeUntilTheDayCloses(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.cross("100 510")
	f.cross("200 510")
	f.phase("fixing")
	f.cancel(f.trades()[0], J{"reason": nil}).Refused(422, "reason")
	f.cancel(f.trades()[0], nil).Want(200)
	f.cancel(f.trades()[0], nil).Want(200)
	f.phase("closed")
	require.Len(t, List[J](f.a, "/v1/orders"), 1)

	wrong := f.trades()[1]
	f.cancel(wrong, J{"correction": J{"quantity": 201}}).Refused(422, "correction.quantity")
	f.cancel(wrong, J{"correction": J{"quantity": 150, "buyer_capacity": "house"}}).Want(200)
	require.Equal(t, settlement.Cancelled, f.a.Order(string(wrong.SettlementReference)).Status)
	right := f.trades()[2]
	require.Equal(t, wrong.ID, right.Replaces)
	require.EqualValues(t, "house", f.a.Order(string(right.SettlementReference)).ReceiverCategory)
	require.EqualValues(t, 150, f.quote().Volume)
	require.Len(t, List[J](f.a, "/v1/exchange/sessions/"+Start+"/summaries/A"), 1)

	f.cancel(right, nil).Want(200)
	require.Contains(t, f.b.Topics(), "trade.cancelled")
	var summary store.Entry
	for _, e := range List[store.Entry](f.b, "/v1/feed") {
		if e.Type == "session.summary" {
			summary = e
		}
	}
	require.JSONEq(t, `{"date": "2026-07-27", "executions": 0, "bought": "0.00", "sold": "0.00"}`, string(summary.Data))
	require.Equal(t, exchange.NotQuoted, f.quote().Outcome)
	require.EqualValues(t, "500", f.book(f.a).ReferencePrice, "a price with no trade is undone")
	require.Equal(t, 1, f.book(f.a).IdleSessions)

	f.nextSession()
	f.cross("100 500")
	f.phase("closed")
	f.Close()
	f.cancel(f.trades()[3], nil).Refused(409, "that day has closed")
}

func TestCancelledTradeTakesItsNoticesWithIt(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	bank := f.Member("COLLECTOR", "bank")
	f.cross("100 500")
	f.phase("closed")
	trade := f.trades()[0]
	notice := func(reference string) J {
		return J{"reference": reference, "trade": trade.SettlementReference, "collector": "COLLECTOR", "quantity": 30, "net_amount": "15000"}
	}
	send := func(broker *Caller, reference string) string {
		return "/v1/execution-notices/" + As[matching.Notice](broker.Post("/v1/execution-notices", notice(reference))).ID.String()
	}
	bank.Post(send(f.a, "ACCEPTED")+"/acceptance", nil).Want(200)
	unanswered := send(f.b, "UNANSWERED")

	f.cancel(trade, nil).Want(200)
	require.Len(t, List[J](bank, "/v1/execution-notices?status=cancelled"), 2)
	require.Equal(t, settlement.Cancelled, bank.Order("ACCEPTED").Status)
	bank.Post(unanswered+"/acceptance", nil).Refused(409, "cancelled")
	f.a.Post("/v1/execution-notices", notice("LATE")).Refused(422, "has been cancelled")
}

func TestSettledTradeCannotBeCancelled(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.share = f.Security(J{"settlement_lag": 0})
	f.Issue(f.share, "B/clients", 100)
	f.Fund("A", "10000")
	f.cross("100 100")
	f.phase("closed")
	require.Equal(t, 1, f.Cycle(rulebook.Line).Settled)
	f.cancel(f.trades()[0], nil).Refused(409, "has settled")
}

func TestOfficialRefusesQuotesThatLieTooFarApart(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	narrow := f.Share("500")
	f.place(f.a, "buy 100 480")
	f.place(f.b, "sell 100 510")
	f.place(f.a, "buy 100 485", J{"isin": narrow})
	f.place(f.b, "sell 100 510", J{"isin": narrow})
	f.phase("closed")
	list := "/v1/exchange/sessions/" + Start + "/official-list/"
	refusal := J{"bid": true, "reason": "Too wide"}
	f.Exchange.Post(list+string(f.share)+"/refusal", refusal).Want(200)
	f.Exchange.Post(list+string(f.share)+"/refusal", refusal).Want(200)
	require.EqualValues(t, "/510", f.quote().Bid+"/"+f.quote().Offer)
	f.Exchange.Post(list+string(narrow)+"/refusal", refusal).Refused(409, "not more than 6% apart")
	f.Exchange.Post(list+string(narrow)+"/refusal", With(refusal, J{"unreasonable": true})).Want(200)
	f.Close()
	f.Exchange.Post(list+string(narrow)+"/refusal", J{"offer": true, "unreasonable": true, "reason": "Late"}).Refused(409, "final")
}

func (f *floor) halt(by *Caller, fields J) string {
	f.t.Helper()
	h := As[exchange.Halt](by.Post("/v1/exchange/halts", With(J{"reference": f.Reference(), "isin": f.share, "reason": "News is awaited"}, fields)))
	return "/v1/exchange/halts/" + h.ID.String()
}

func TestSuspensionNeedsTheRegulatorsAgreement(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	halt := f.halt(f.Exchange, nil)
	f.cross("100 500", J{"validity": "until_revoked"})
	require.Empty(t, List[J](f.a, "/v1/exchange/halts"), "a proposal is not public")
	require.Contains(t, f.Regulator.Topics(), "halt.proposed")

	require.Equal(t, exchange.InForce, As[exchange.Halt](f.Regulator.Post(halt+"/agreement", nil)).Status)
	f.send(f.a, "buy 100 500").Refused(422, "is suspended: News is awaited")
	f.phase("closed")
	require.Equal(t, exchange.Suspended, f.quote().Outcome)
	require.Zero(t, f.book(f.a).IdleSessions)

	f.nextSession()
	f.Exchange.Post(halt+"/lifting", nil).Want(200)
	f.phase("fixing")
	require.Len(t, f.trades(), 1)
	require.Subset(t, f.a.Topics(), []string{"halt.in_force", "halt.ended"})
}

func TestSuspendedSessionTradesNothingUntilItsLastDay(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.cross("100 500", J{"validity": "until_revoked"})
	f.Regulator.Post(f.halt(f.Exchange, J{"isin": nil, "until": "2026-07-28"})+"/agreement", nil).Want(200)
	f.Tick("2026-07-28 12:00")
	require.Equal(t, "News is awaited", As[exchange.Session](f.a.Get("/v1/exchange/session")).Suspension)
	require.Empty(t, f.trades())
	f.Tick("2026-07-29 12:00")
	require.Len(t, f.trades(), 1)
}

func TestTwoOfficialsDelayASecurityWhichIsFixedWhenItResumes(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	halt := f.halt(f.Exchange, J{"kind": "delay"})
	require.Equal(t, exchange.Proposed, As[exchange.Halt](f.Regulator.Post(halt+"/agreement", nil)).Status)
	f.Exchange.Post(halt+"/agreement", nil).Refused(403, "second")
	require.Equal(t, exchange.InForce, As[exchange.Halt](f.Token(store.Exchange, "").Post(halt+"/agreement", nil)).Status)
	f.cross("100 505")
	f.phase("fixing")
	require.Empty(t, f.trades())
	f.cross("50 505")
	require.EqualValues(t, 150, f.book(f.Exchange).Indicative.Volume)
	f.Exchange.Post(halt+"/lifting", nil).Want(200)
	require.EqualValues(t, "505", f.quote().Price)
	require.EqualValues(t, 150, f.quote().Volume, "orders sent during the delay take part")
}

func TestHaltThatNeverCameIntoForceIsNotPublic(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Regulator.Post(f.halt(f.Exchange, J{"kind": "delay"})+"/agreement", nil).Want(200)
	f.Close()
	require.Contains(t, f.Regulator.Topics(), "halt.ended")
	require.NotContains(t, f.a.Topics(), "halt.ended")
	require.Empty(t, List[J](f.a, "/v1/exchange/halts"))
}

func TestRegulatorSuspendsASecurityItself(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.Regulator.Post("/v1/exchange/halts", J{"reference": "H", "reason": "Inquiry", "until": "2026-07-01"}).Refused(422, "isin", "until")
	halt := f.halt(f.Regulator, nil)
	f.send(f.a, "buy 100 500").Refused(422, "suspended")
	f.Exchange.Post(halt+"/lifting", nil).Refused(403, "only the regulator")
	f.Regulator.Post(halt+"/lifting", nil).Want(200)
	f.Regulator.Post(halt+"/agreement", nil).Refused(409, "has ended")
	f.place(f.a, "buy 100 500")
}
