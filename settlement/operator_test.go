package settlement_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// threeBrokers is a market in which A has 1,000 of a share at 450, and B has 1,000,000 in cash.
type threeBrokers struct {
	*Market
	a, b, c *Caller
	share   isin.ISIN
}

func newThreeBrokers(t *testing.T, rules string) threeBrokers {
	t.Helper()
	t.Parallel()
	m := New(t, rules)
	x := threeBrokers{m, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Broker), m.Share("450")}
	m.Issue(x.share, "A", 1000)
	m.Fund("B", "1000000")
	return x
}

func pathOf(o settlement.Record) string { return fmt.Sprint("/v1/orders/", o.ID) }

// sale pushes a trade from A to B that is due at once, and gives its order's path.
func (m threeBrokers) sale(quantity int64, price string) string {
	return pathOf(m.Operator.Order(m.Trade(m.share, "A", "B", quantity, price, LongAgo)))
}

func (m threeBrokers) transfer(from *Caller, fields J) Answer {
	return from.Post("/v1/transfers", With(J{"reference": m.Reference(), "isin": m.share, "quantity": 10, "receiver": "B"}, fields))
}

// gift orders a transfer from A, and gives its order's path.
func (m threeBrokers) gift(fields J) string {
	return pathOf(As[settlement.Record](m.transfer(m.a, fields)))
}

// pair has A deliver to B by instructions, and gives their order's path.
func (m threeBrokers) pair(fields J) string {
	terms := With(J{"reference": m.Reference(), "isin": m.share, "quantity": 10, "trade_date": Start, "settlement_date": Start}, fields)
	m.a.Post("/v1/instructions", With(terms, J{"direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	paired := As[J](m.b.Post("/v1/instructions", With(terms, J{"direction": "receive", "counterparty": "A"})))
	return fmt.Sprint("/v1/orders/", paired["order"])
}

func (m threeBrokers) order(path string) settlement.Dossier {
	return As[settlement.Dossier](m.Operator.Get(path))
}

func (m threeBrokers) settled() int { return m.Cycle(rulebook.Line).Settled }

func hold(c *Caller, path string, hold bool) Answer {
	return c.Do("PATCH "+path, J{"hold": hold, "reason": fmt.Sprint("Hold is ", hold)})
}

func cancel(c *Caller, path string) Answer {
	return c.Post(path+"/cancellation", J{"reason": "Mistyped"})
}

func TestOperatorHoldsAnyOrderAndNoPartyLiftsThat(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	orders := []string{m.sale(10, "450"), m.gift(nil), m.pair(nil)}
	for _, path := range orders {
		m.Operator.Do("PATCH "+path, J{"hold": true}).Refused(http.StatusUnprocessableEntity, "reason")
		m.Operator.Do("PATCH "+path, J{"priority": "high", "reason": "Urgent"}).Want(http.StatusForbidden)
		require.True(t, As[settlement.Record](hold(m.Operator, path, true)).OperatorHolds)
		hold(m.a, path, false).Refused(http.StatusForbidden, "the operator holds")
		step := m.order(path).Timeline[1]
		require.Equal(t, []any{"held", accounts.Code("DEPOSITORY"), "Hold is true"}, []any{step.Kind, step.By, step.Detail})
	}
	require.Zero(t, m.settled())
	for _, told := range []*Caller{m.a, m.b, m.Regulator, m.Exchange} {
		require.Contains(t, told.Topics(), "order.held")
	}
	require.NotContains(t, m.c.Topics(), "order.held")

	for _, path := range orders {
		hold(m.Operator, path, false).Want(http.StatusOK)
	}
	require.Equal(t, 3, m.settled())
	hold(m.Operator, orders[0], true).Refused(http.StatusConflict, "already settled")
	cancel(m.Operator, orders[0]).Refused(http.StatusConflict, "already settled")
}

func TestOperatorLiftsItsOwnHoldBeforeAPartys(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	path := m.pair(nil)
	hold(m.a, path, true).Want(http.StatusOK)
	hold(m.Operator, path, true).Want(http.StatusOK)
	for range 2 {
		o := As[settlement.Record](hold(m.Operator, path, false))
		require.Equal(t, []bool{false, true}, []bool{o.OperatorHolds, o.DelivererHolds})
	}
	m.Operator.Do("PATCH "+path, J{"hold": false, "reason": "A court orders the delivery"}).Want(http.StatusOK)
	require.Equal(t, 1, m.settled())
}

func TestOperatorCancelsAnyOrderAndItsLinkWaits(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	trade, first, second := m.sale(10, "4500"), m.pair(nil), m.gift(nil)
	m.a.Post(first+"/link", J{"with": []any{m.order(second).ID}}).Want(http.StatusOK)
	m.Operator.Post(trade+"/cancellation", nil).Refused(http.StatusUnprocessableEntity, "reason")
	m.a.Post(trade+"/cancellation", nil).Want(http.StatusForbidden)
	cancel(m.Exchange, first).Want(http.StatusNotFound)
	for _, path := range []string{trade, first, first} {
		require.Equal(t, settlement.Cancelled, As[settlement.Record](cancel(m.Operator, path)).Status)
	}
	require.Zero(t, m.settled())
	require.True(t, m.order(second).DelivererHolds)
	require.Equal(t, "Mistyped", m.order(trade).Timeline[1].Detail)
	for _, told := range []*Caller{m.a, m.b, m.Regulator, m.Exchange} {
		require.Contains(t, told.Topics(), "order.cancelled")
	}
}

func TestAnInterventionThatRacesACycleHasOneWinner(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	var delivered int64
	for round := range 16 {
		path := m.sale(1, "450")
		var answer Answer
		Together(2, func(i int) Answer {
			switch {
			case i == round/4%2:
				return m.Operator.Post("/v1/cycles", J{"reference": m.Reference(), "mode": "line"})
			case round%4 == 0:
				answer = hold(m.Operator, path, true)
			case round%4 == 1:
				answer = cancel(m.Operator, path)
			case round%4 == 2:
				answer = cancel(m.Exchange, path)
			default:
				answer = m.Exchange.Post(path+"/correction", J{"reference": m.Reference(), "buyer": "C", "reason": "Wrong buyer"})
			}
			return answer
		})
		if m.order(path).Status == settlement.Settled {
			delivered++
			answer.Refused(http.StatusConflict, "already settled")
		} else {
			require.NoError(t, answer.Err())
		}
	}
	require.Equal(t, delivered, m.Position(m.share, "B"))
}

func TestWhatTheOperatorHoldsNeitherExpiresNorIsForgotten(t *testing.T) {
	m := newThreeBrokers(t, "extends = \"sgbv\"\n[settlement]\nretry_days = 1")
	held, other := m.sale(10, "450"), m.sale(10, "450")
	hold(m.Operator, held, true).Want(http.StatusOK)
	m.CloseUntil("2026-07-30")
	require.Equal(t, []settlement.Status{settlement.Pending, settlement.Cancelled}, []settlement.Status{m.order(held).Status, m.order(other).Status})
	alerts := List[alert.Alert](m.Operator, "/v1/alerts?open=true")
	require.Len(t, alerts, 2)
	require.Contains(t, alerts[0].Detail, "the operator still holds it")
	require.Contains(t, alerts[1].Detail, "1 order expired")

	hold(m.Operator, held, false).Want(http.StatusOK)
	require.Equal(t, 1, m.settled())
	require.Equal(t, alerts[1:], List[alert.Alert](m.Operator, "/v1/alerts?open=true"))
}

func TestASettledOrderIsUndoneByAReversalThatWaitsForCover(t *testing.T) {
	m := newThreeBrokers(t, "extends = \"sgbv\"\n[settlement]\nretry_days = 1")
	wrong := m.sale(10, "4500")
	reverse := func() Answer {
		return m.Operator.Post(wrong+"/reversal", J{"reference": m.Reference(), "reason": "Ten times the price"})
	}
	reverse().Refused(http.StatusConflict, "still pending")
	m.settled()
	m.transfer(m.b, J{"receiver": "C"}).Want(http.StatusCreated)
	m.settled()

	reversal := As[settlement.Record](reverse())
	require.Equal(t, m.order(wrong).ID, reversal.Cites)
	reverse().Refused(http.StatusConflict, "already has a reversal")
	hold(m.a, pathOf(reversal), true).Want(http.StatusForbidden)
	cancel(m.b, pathOf(reversal)).Want(http.StatusForbidden)
	require.Zero(t, m.settled())
	m.CloseUntil("2026-07-30")
	require.Equal(t, settlement.LacksSecurities, m.order(pathOf(reversal)).Reason)

	m.transfer(m.c, nil).Want(http.StatusCreated)
	require.Equal(t, 2, m.Cycle(rulebook.Optimised).Settled)
	require.Equal(t, []any{int64(1000), "1000000.00"}, []any{m.Position(m.share, "A"), m.Cash("B")})
	require.Equal(t, settlement.Settled, m.order(wrong).Status)
	require.Contains(t, m.Regulator.Topics(), "order.reversal_ordered")
}

func TestAllThatAMemberHasPendingCanBeHeld(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	m.sale(10, "450")
	theirs := m.gift(J{"receiver": "C"})
	require.NoError(t, m.Store.Write(t.Context(), store.System, "test", func(tx *store.Tx) error {
		dir, err := accounts.Lookup(t.Context(), tx, []accounts.Code{"C"}, nil)
		require.NoError(t, err)
		_, err = settlement.HoldPendingOf(t.Context(), tx, dir.MemberNamed("C").ID, "Insolvent")
		return err
	}))
	require.Equal(t, 1, m.settled())
	require.True(t, m.order(theirs).OperatorHolds)
}
