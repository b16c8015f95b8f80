package day_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing/penalties"
	"csd/corporate"
	"csd/day"
	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/matching"
)

const (
	tuesday   = "2026-07-28"
	wednesday = "2026-07-29"
	thursday  = "2026-07-30"
	sunday    = "2026-08-02"
)

// brokers is a market with the brokers A and B, and a share at 450.
type brokers struct {
	*Market
	a, b  *Caller
	share isin.ISIN
}

func newBrokers(t *testing.T, rules string) brokers {
	t.Parallel()
	m := New(t, rules)
	return brokers{m, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Share("450")}
}

func (m brokers) holiday(date string) Answer {
	return m.Operator.Post("/v1/holidays", J{"date": date, "name": "Eid"})
}

func (m brokers) dividend(ex, record, payment string) string {
	e := As[corporate.Event](m.Issuer().Post("/v1/corporate-events", J{
		"reference": m.Reference(), "isin": m.share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": ex, "record_date": record, "payment_date": payment,
	}))
	return fmt.Sprint("/v1/corporate-events/", e.ID)
}

func (m brokers) datesOf(event string) string {
	e := As[corporate.Event](m.a.Get(event))
	return fmt.Sprint(e.ExDate, " ", e.RecordDate, " ", e.PaymentDate)
}

func (m brokers) instruct(from *Caller, direction, counterparty, tradeDate, settlementDate string) J {
	return As[J](from.Post("/v1/instructions", J{
		"reference": m.Reference(), "direction": direction, "counterparty": counterparty, "isin": m.share, "quantity": 1,
		"trade_date": tradeDate, "settlement_date": settlementDate,
	}))
}

func (m brokers) holidays() (dates []string) {
	for _, h := range List[calendar.Holiday](m.a, "/v1/holidays") {
		dates = append(dates, h.Date.String())
	}
	return dates
}

func TestTomorrowIsDeclaredAHolidayAfterTheClose(t *testing.T) {
	m := newBrokers(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true")
	trade := m.Trade(m.share, "A", "B", 1000, "450", "2026-07-23")
	late := m.Trade(m.share, "B", "A", 1000, "450", LongAgo)
	event := m.dividend(tuesday, tuesday, thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, tuesday, m.Close())
	charged := len(List[penalties.Penalty](m.Operator, "/v1/penalties"))
	require.NotZero(t, charged)
	m.Issue(m.share, "A", 10)
	m.instruct(m.a, "deliver", "B", tuesday, tuesday)

	m.holiday(tuesday).Want(201)
	m.holiday(tuesday).Want(200)
	require.Equal(t, wednesday, m.Date())
	require.Equal(t, wednesday, m.a.Order(trade).DueDate.String())
	require.EqualValues(t, "pending", m.a.Order(late).Status)
	require.Len(t, List[penalties.Penalty](m.Operator, "/v1/penalties"), charged, "none runs on a holiday")
	require.Equal(t, wednesday+" "+wednesday+" "+thursday, m.datesOf(event))
	require.EqualValues(t, "440", As[accounts.Security](m.a.Get("/v1/securities/"+string(m.share))).ReferencePrice.Canonical(), "it drops once")
	require.EqualValues(t, matching.Matched, m.instruct(m.b, "receive", "A", tuesday, wednesday)["status"])

	statement := As[accounts.Statement](m.a.Get("/v1/members/A/statements/" + tuesday))
	require.True(t, statement.Final)
	require.NotEmpty(t, statement.Seal)
	require.EqualValues(t, 10, statement.Items[0].Closing)
	m.Operator.Do("DELETE /v1/holidays/"+tuesday, nil).Refused(409, "has passed")

	m.holiday(wednesday).Want(201)
	require.Equal(t, sunday, m.Close())
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": tuesday}).Refused(409, "billed already")
}

func TestACouponRecordedOnASuddenHolidayIsPaid(t *testing.T) {
	m := newBrokers(t, "sgbv")
	bond := m.Security(J{"kind": "bond", "par_value": "1000", "coupon_rate": "5", "issue_date": "2025-07-29", "maturity_date": "2030-07-29"})
	m.Issue(bond, "A", 10)
	m.Fund(IssuerCode, "500")
	m.Close()
	m.holiday(tuesday).Want(201)
	m.Cycle(rulebook.Line)
	require.Equal(t, "500.00", m.Cash("A"))
}

func TestADayThatHasWorkedCannotBecomeAHoliday(t *testing.T) {
	m := newBrokers(t, "sgbv")
	m.Exchange.Post("/v1/exchange/session", J{"phase": "fixing"}).Want(200)
	m.holiday(Start).Refused(409, "session")
	m.Close()
	m.Cycle(rulebook.Line)
	m.holiday(tuesday).Refused(409, "a cycle has run")
	m.holiday(Start).Refused(422, "must be from the business date")
	m.holiday("2062-01-03").Refused(422, "2031-07-28")
}

func TestAHolidayThatRacesACycleNeverHoldsIt(t *testing.T) {
	m := newBrokers(t, "sgbv")
	for range 4 {
		today := m.Date()
		var declared bool
		Together(2, func(i int) Answer {
			if i == 0 {
				return m.Operator.Post("/v1/cycles", J{"reference": today, "mode": "line"})
			}
			answer := m.holiday(today)
			declared = answer.Status == 201
			return answer
		})
		cycles := List[J](m.Operator, "/v1/cycles")
		require.Equal(t, declared, cycles[len(cycles)-1]["business_date"] != today)
		m.Close()
	}
}

func TestARemovedHolidayBringsBackWhatItRolled(t *testing.T) {
	for name, removals := range map[string][]string{"the first": {wednesday, thursday}, "the last": {thursday, wednesday}} {
		t.Run(name, func(t *testing.T) {
			m := newBrokers(t, "sgbv")
			trade, later := m.Trade(m.share, "A", "B", 1, "450", "2026-07-26"), m.Trade(m.share, "A", "B", 1, "450", Start)
			event, unmoved := m.dividend(wednesday, wednesday, thursday), m.dividend(sunday, sunday, "2026-08-03")
			m.instruct(m.a, "deliver", "B", Start, wednesday)
			asked := As[J](m.Issuer().Post("/v1/identifications", J{"reference": "I", "isin": m.share, "statutes": "12", "deadline": wednesday}))
			m.holiday(thursday).Want(201)
			m.holiday(wednesday).Want(201)
			require.Equal(t, sunday, m.a.Order(trade).DueDate.String())

			for _, date := range removals {
				m.Operator.Do("DELETE /v1/holidays/"+date, nil).Want(200)
			}
			require.Equal(t, wednesday, m.a.Order(trade).DueDate.String())
			require.Equal(t, thursday, m.a.Order(later).DueDate.String())
			require.Equal(t, wednesday+" "+wednesday+" "+thursday, m.datesOf(event))
			require.Equal(t, sunday+" "+sunday+" 2026-08-03", m.datesOf(unmoved))
			require.Equal(t, wednesday, As[J](m.Issuer().Get(fmt.Sprint("/v1/identifications/", asked["id"])))["deadline"])
			require.EqualValues(t, matching.Matched, m.instruct(m.b, "receive", "A", Start, wednesday)["status"])
		})
	}
}

func TestWithTheClockOnADayThatHasNotBegunCannotBeClosed(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	clocked, url := m.AddServer()
	clocked.ClockOn = true
	operator := m.Operator.On(url)
	operator.Post("/v1/day/close", J{"business_date": Start}).Want(200)
	operator.Post("/v1/day/close", J{"business_date": Start}).Want(200)
	operator.Post("/v1/day/close", J{"business_date": tuesday}).Refused(409, "has not begun")
	m.Tick(tuesday + " 00:00")
	operator.Post("/v1/day/close", J{"business_date": tuesday}).Want(200)
}

func TestTodaysRemainingHoursMove(t *testing.T) {
	m := newBrokers(t, "sgbv")
	shift := func(fields J) Answer {
		return m.Operator.Post("/v1/day/timetable/shifts", With(J{"reference": m.Reference(), "business_date": Start, "reason": "An outage"}, fields))
	}
	m.Tick(Start + " 09:00")
	shift(J{"minutes": 420}).Refused(422, "out of the day")
	shift(J{"minutes": 400, "earlier": true, "from": "17:00"}).Refused(422, "before the one that it follows")
	shift(J{"minutes": 10, "from": "18:00"}).Refused(422, "after the last step")
	shift(J{"minutes": 10, "business_date": tuesday}).Refused(409, "is not the business date")
	shift(J{"minutes": 0, "reason": nil, "from": "noon"}).Refused(422, "minutes", "reason", "from")

	shift(J{"minutes": 120}).Want(201)
	steps := As[day.Timetable](shift(J{"minutes": 30, "from": "19:00"})).Steps
	require.Equal(t, "19:30", steps[len(steps)-1].At.Format("15:04"))
	require.Contains(t, m.a.Topics(), "timetable.moved")
	require.Contains(t, m.Regulator.Topics(), "timetable.moved")
	m.Tick(Start + " 11:29")
	require.Len(t, cycles(m.Market), 1)
	require.NotContains(t, m.a.Topics(), "session.fixing")
	m.Tick(Start + " 19:29")
	require.Contains(t, m.a.Topics(), "session.fixing")
	require.Equal(t, Start, m.Date())
	ran := len(cycles(m.Market))
	m.Tick(tuesday + " 09:00")
	require.Len(t, cycles(m.Market), ran+1, "tomorrow keeps its hours")
}

func TestAFutureRulebookIsReplacedOrWithdrawn(t *testing.T) {
	m := newBrokers(t, "sgbv")
	amend := func(date string, lag int) Answer {
		return m.Operator.Post("/v1/rulebooks", J{"effective_date": date, "text": fmt.Sprint("extends = 'sgbv'\n[settlement]\nlag = ", lag)})
	}
	withdraw := func(date string) Answer {
		return m.Operator.Post("/v1/rulebooks/"+date+"/withdrawal", J{"reason": "Mistyped"})
	}
	amend("2062-01-03", 1).Refused(422, "no later than")
	amend(tuesday, 11).Want(201)
	amend(tuesday, 1).Want(201)
	amend(tuesday, 1).Want(200)
	amend(wednesday, 20).Want(201)
	withdraw(wednesday).Want(200)
	withdraw(wednesday).Refused(404)
	require.Contains(t, m.a.Topics(), "rulebook.withdrawn")

	m.CloseUntil(wednesday)
	require.Equal(t, thursday, m.a.Order(m.Trade(m.share, "A", "B", 1, "450", wednesday)).SettlementDate.String())
	amend(tuesday, 2).Refused(409, "has come into force")
	withdraw(tuesday).Refused(409, "has come into force")
	withdraw(Start).Refused(409, "has come into force")
	amend(wednesday, 2).Refused(422, "must be a business day after")
}

func TestNothingInAnAmendedRulebookIsIgnored(t *testing.T) {
	m := newBrokers(t, "extends = 'sgbv'\nholidays = [{ date = '2026-11-01', name = 'Revolution Day' }]")
	amend := func(text string) Answer {
		return m.Operator.Post("/v1/rulebooks", J{"effective_date": tuesday, "text": "extends = 'sgbv'\n" + text})
	}
	listing := func(dates ...string) string {
		text := "holidays = ["
		for _, date := range dates {
			text += fmt.Sprintf("{ date = '%s', name = 'Example' },", date)
		}
		return text + "]"
	}
	const kept = "2026-11-01"
	trade := m.Trade(m.share, "A", "B", 1, "450", Start)
	amend(listing(thursday)).Refused(422, "leaves out the holiday of 2026-11-01")
	amend(listing()).Refused(422, "leaves out")
	amend(listing(kept, Start)).Refused(422, "must be after")
	amend("[settlement]\nearlier_lags = [{ before = '2026-07-01', lag = 5 }]").Refused(422, "keep the rulebook of their day")

	amend(listing(kept, thursday)).Want(201)
	require.Equal(t, sunday, m.a.Order(trade).DueDate.String())
	amend(listing(kept, "2026-09-01")).Want(201)
	require.Equal(t, []string{"2026-09-01", kept}, m.holidays())
	require.Equal(t, thursday, m.a.Order(trade).DueDate.String())
	m.Operator.Post("/v1/rulebooks/"+tuesday+"/withdrawal", J{"reason": "Mistyped"}).Want(200)
	require.Equal(t, []string{kept}, m.holidays())

	m.Operator.Do("DELETE /v1/holidays/"+kept, nil).Want(200)
	amend(listing(kept)).Refused(422, "which was removed")
	amend("").Want(201)
	require.Empty(t, m.holidays(), "an inherited list says nothing")
}
