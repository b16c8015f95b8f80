package exchange_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
)

func TestRightsTradeOnlyWhileTheyCanSettle(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.Issue(f.share, "B/clients", 1000)
	rights := isin.Complete("XS900000001")
	f.Issuer().Post("/v1/corporate-events", J{
		"reference": "R", "isin": f.share, "kind": "rights_issue", "new_isin": rights, "new_units": 1, "old_units": 4,
		"subscription_price": "400", "ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29", "deadline": "2026-08-05",
	}).Want(201)
	f.share = rights
	f.send(f.a, "buy 100 1").Refused(422, "before it is issued")

	f.CloseUntil("2026-07-29")
	f.Cycle(rulebook.Line)
	f.CloseUntil("2026-08-03")
	f.phase("pre_opening")
	resting := f.place(f.a, "buy 300 20", J{"validity": "until_executed"})
	f.place(f.b, "sell 100 20")
	f.phase("closed")
	require.Equal(t, "2026-08-05", f.trades()[0].SettlementDate.String())

	f.Close()
	f.phase("pre_opening")
	f.send(f.b, "sell 100 20").Refused(422, "lapses on 2026-08-05")
	require.Equal(t, exchange.Cancelled, f.now(resting).Status)

	f.CloseUntil("2026-08-06")
	require.NotEmpty(t, f.trades()[0].Cancellation, "a trade that is still unsettled lapses with its rights")
}

func TestOfficialSetsAReferencePrice(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.Exchange.Do("PATCH /v1/securities/"+string(f.share), J{"reference_price": "600"}).Want(200)
	require.EqualValues(t, "630", f.book(f.a).BandHigh)
	f.Exchange.Post("/v1/prices", J{"date": Start, "prices": []J{{"isin": f.share, "price": "700"}}})
	f.cross("100 730")
	f.phase("closed")
	require.EqualValues(t, "700 730", f.quote().ReferencePrice+" "+f.book(f.a).ReferencePrice)
	f.cancel(f.trades()[0], nil).Want(200)
	require.EqualValues(t, "700", f.book(f.a).ReferencePrice)
}

func TestTradeStoppedInSettlementLeavesNoTrace(t *testing.T) {
	t.Parallel()
	for _, closes := range []int{0, 1} {
		f := openFloor(t, "sgbv")
		f.cross("100 510")
		f.phase("closed")
		for range closes {
			f.Close()
		}
		f.Operator.Post("/v1/orders/"+f.trades()[0].SettlementOrder.String()+"/cancellation", J{"reason": "A court's order"}).Want(200)
		f.requireNoTrace("A court's order")
	}
}

func TestFrozenBrokerOrSecurityMakesNoTrade(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	freeze := func(what J) {
		f.Operator.Post("/v1/freezes", With(J{"reference": f.Reference(), "reason": "Inquiry"}, what)).Want(201)
	}
	c, other := f.Member("C", accounts.Broker), J{"isin": f.Share("500")}
	f.cross("100 500")
	keen := f.place(c, "buy 200 520")
	f.place(f.b, "sell 100 520")
	f.cross("100 500", other)

	freeze(J{"scope": "member", "member": "C"})
	freeze(With(other, J{"scope": "security"}))
	f.send(c, "buy 100 500").Refused(403, "frozen")
	c.Do("PATCH "+path(keen), J{"quantity": 150}).Want(200)
	f.send(f.a, "buy 100 500", other).Refused(422, "suspended")
	require.EqualValues(t, "500", f.book(f.a).Indicative.Price)
	f.phase("clean_up")
	require.Len(t, f.trades(), 1)
	require.Equal(t, exchange.Cancelled, f.now(keen).Status)
	f.a.Post("/v1/exchange/blocks", f.block("buy", "C", J{"price": "500"})).Refused(422, "counterparty", "frozen")
}
