package settlement_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/settlement"
)

func (m threeBrokers) reference() string {
	return string(As[accounts.Security](m.Operator.Get("/v1/securities/" + string(m.share))).ReferencePrice)
}

func (m threeBrokers) correct(path string, fields J) Answer {
	return m.Exchange.Post(path+"/correction", With(J{"reference": m.Reference(), "reason": "Mistyped"}, fields))
}

// today is a trade from A to B that is dated today.
func (m threeBrokers) today(reference, price string) J {
	return J{"reference": reference, "isin": m.share, "seller": "A", "buyer": "B", "quantity": 10, "price": price, "trade_date": Start}
}

// event announces an event that is recorded today, and pays it tomorrow.
func (m threeBrokers) event(terms J) {
	dates := J{"reference": m.Reference(), "isin": m.share, "ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29"}
	m.Operator.Post("/v1/corporate-events", With(dates, terms)).Want(http.StatusCreated)
	m.CloseUntil("2026-07-29")
	m.settled()
}

var twoForOne = J{"kind": "split", "new_units": 2, "old_units": 1}

func TestTheExchangeCancelsATradeWhichLeavesNoTrace(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	bulk := J{"trades": []J{m.today("T1", "455"), m.today("T2", "4500")}}
	m.Exchange.Post("/v1/trades", bulk).Want(http.StatusCreated)
	require.Equal(t, "4500", m.reference())
	cancel(m.Exchange, pathOf(m.Exchange.Order("T2"))).Want(http.StatusOK)
	require.Equal(t, "455", m.reference())
	cancel(m.Operator, pathOf(m.Exchange.Order("T1"))).Want(http.StatusOK)
	require.Equal(t, "450", m.reference())
	require.Contains(t, m.Operator.Topics(), "order.cancelled")

	require.Equal(t, store.Receipt{Duplicates: 2}, As[store.Receipt](m.Exchange.Post("/v1/trades", bulk).Want(http.StatusOK)))
	m.Exchange.Post("/v1/trades", J{"trades": []J{m.today("T2", "450")}}).Want(http.StatusConflict)
	m.CloseUntil("2026-07-30")
	require.Zero(t, m.settled())
	require.Equal(t, "450", m.reference())
}

func TestACorrectedTradeTakesThePlaceOfTheWrongOne(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	m.Exchange.Post("/v1/trades", J{"trades": []J{m.today("T1", "4500"), m.today("T2", "4550")}}).Want(http.StatusCreated)
	first, last := pathOf(m.Exchange.Order("T1")), pathOf(m.Exchange.Order("T2"))
	m.correct(first, nil).Refused(http.StatusUnprocessableEntity, "changes nothing")
	m.correct(first, J{"buyer": "NOBODY"}).Refused(http.StatusUnprocessableEntity, "buyer")
	m.correct(first, J{"reference": "T2", "price": "445"}).Refused(http.StatusConflict, "already bears")
	hold(m.Operator, first, true).Want(http.StatusOK)

	second := As[settlement.Record](m.correct(last, J{"price": "460"}))
	second = As[settlement.Record](m.correct(pathOf(second), J{"price": "455"}))
	require.Equal(t, "455", m.reference())
	corrected := As[settlement.Record](m.correct(first, J{"reference": "T1B", "price": "445"}).Want(http.StatusCreated))
	m.correct(first, J{"reference": "T1B", "price": "445"}).Want(http.StatusOK)
	m.correct(first, J{"price": "440"}).Refused(http.StatusConflict, "already cancelled")
	require.Equal(t, "455", m.reference(), "the correction of an earlier trade is not the last trade")
	require.Equal(t, m.order(first).ID, corrected.Cites)
	require.True(t, corrected.OperatorHolds)

	cancel(m.Exchange, pathOf(second)).Want(http.StatusOK)
	require.Equal(t, "445", m.reference())
	hold(m.Operator, pathOf(corrected), false).Want(http.StatusOK)
	m.CloseUntil("2026-07-30")
	require.Equal(t, 1, m.settled())
	require.Equal(t, "4450.00", m.Cash("A"))
}

func TestWhatIsLeftOfATradeIsCorrected(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	path := m.sale(1500, "450")
	for _, party := range []*Caller{m.a, m.b} {
		party.Do("PATCH "+path, J{"partial": true}).Want(http.StatusOK)
	}
	m.Operator.Post("/v1/cycles", J{"reference": "P", "mode": "line", "partial": true}).Want(http.StatusCreated)
	rest := As[settlement.Record](m.correct(path, J{"price": "45"}))
	require.Equal(t, []any{int64(500), "22500.00"}, []any{rest.Quantity, string(rest.Amount)})
	require.EqualValues(t, 1000, m.Position(m.share, "B"))
	reversal := As[settlement.Record](m.Operator.Post(path+"/reversal", J{"reference": "U", "reason": "Mistyped"}))
	require.Equal(t, []any{int64(1000), "450000.00"}, []any{reversal.Quantity, string(reversal.Amount)})
}

func TestTradesAreCancelledAndCorrectedAfterASplit(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	settled := m.sale(5, "450")
	m.settled()
	m.Exchange.Post("/v1/trades", J{"trades": []J{m.today("T1", "450"), m.today("T2", "455")}}).Want(http.StatusCreated)
	first, last := pathOf(m.Exchange.Order("T1")), pathOf(m.Exchange.Order("T2"))
	m.event(twoForOne)

	replacement := As[settlement.Record](cancel(m.Exchange, first))
	require.Equal(t, []any{m.order(first).ReplacedBy, settlement.Cancelled}, []any{replacement.ID, replacement.Status})
	m.correct(last, J{"price": "460"}).Want(http.StatusCreated)
	m.Close()
	require.Equal(t, 1, m.settled())
	require.Equal(t, []any{int64(30), "6850.00"}, []any{m.Position(m.share, "B"), m.Cash("A")})
	m.Operator.Post(settled+"/reversal", J{"reference": "U", "reason": "Mistyped"}).Refused(http.StatusConflict, "corporate event")
}

func TestAReplacementTakesOverAllThatWasAsked(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	later := J{"settlement_date": "2026-07-30"}
	asked, held, moved := m.pair(later), m.pair(later), m.gift(With(later, J{"claims": false}))
	m.a.Post(asked+"/cancellation", nil).Want(http.StatusOK)
	hold(m.Operator, held, true).Want(http.StatusOK)
	m.b.Do("PATCH "+held, J{"hold": true, "partial": true, "priority": "high"}).Want(http.StatusOK)
	m.a.Post(held+"/link", J{"with": []any{m.order(moved).ID}}).Want(http.StatusOK)
	before := m.order(held).Record
	m.event(twoForOne)

	require.Equal(t, settlement.Cancelled, As[settlement.Record](m.b.Post(asked+"/cancellation", nil)).Status)
	after := m.order("/v1/orders/" + m.order(held).ReplacedBy.String()).Record
	require.EqualValues(t, 20, after.Quantity)
	after.Terms, after.QuantityLeft = before.Terms, before.QuantityLeft
	require.Equal(t, before, after)
	require.Equal(t, new(false), m.order("/v1/orders/"+m.order(moved).ReplacedBy.String()).Claims)
	m.Close()
	require.Zero(t, m.settled())
}

func TestATradeDateHasABound(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	m.Exchange.Post("/v1/trades", J{"trades": []J{With(m.today("T", "450"), J{"trade_date": "2016-07-27"})}}).
		Refused(http.StatusUnprocessableEntity, "more than five years ago")
}

func (m threeBrokers) reverse(path string) Answer {
	return m.Operator.Post(path+"/reversal", J{"reference": m.Reference(), "reason": "Mistyped"})
}

func TestASaleByInstructionsIsReversed(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	sale := m.pair(J{"amount": "45000"})
	repo := m.pair(J{"amount": "4500", "operation": "repo", "return_date": "2026-07-30", "return_amount": "4510"})
	require.Equal(t, 2, m.settled())
	m.reverse(repo).Refused(409, "close-out")
	m.reverse(sale).Want(201)
	require.Equal(t, 1, m.settled())
	require.Equal(t, "4500.00", m.Cash("A"))
	require.EqualValues(t, 10, m.Position(m.share, "B"))
}

func TestATradeHasItsPriceAgainWhenItsReversalFalls(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	trade := pathOf(m.Operator.Order(m.Trade(m.share, "A", "B", 10, "470", Start)))
	m.CloseUntil(m.order(trade).SettlementDate.String())
	m.settled()
	reversal := pathOf(As[settlement.Record](m.reverse(trade)))
	require.Equal(t, "450", m.reference())
	cancel(m.Operator, reversal).Want(200)
	require.Equal(t, "470", m.reference())

	reversal = pathOf(As[settlement.Record](m.reverse(trade)))
	require.Equal(t, "450", m.reference())
	require.Equal(t, 1, m.settled())
	m.reverse(reversal).Want(201)
	require.Equal(t, "470", m.reference())
}
