package day_test

import (
	"context"
	"log/slog"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"csd/accounts"
	"csd/day"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/settlement"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestCloseMovesToTheNextBusinessDayOnce(t *testing.T) {
	t.Parallel()
	m := NewOn(t, "sgbv", "2026-10-29")
	require.Equal(t, map[int]int{200: 5}, Together(5, func(int) Answer { return m.Operator.Post("/v1/day/close", J{"business_date": "2026-10-29"}) }))
	require.Equal(t, "2026-11-02", m.Date(), "after the weekend and Revolution Day")
	m.Operator.Post("/v1/day/close", J{"business_date": "2026-11-03"}).Refused(409, "is not the business date, 2026-11-02")
	require.Empty(t, List[J](m.Operator, "/v1/cycles"), "closing runs no cycle")
}

func cycles(m *Market) (references []string) {
	for _, c := range List[settlement.Cycle](m.Operator, "/v1/cycles") {
		references = append(references, string(c.Reference)+" "+string(c.Mode))
	}
	return references
}

func TestTimetableRunsByTheMarketsClock(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Tick(Start + " 08:59")
	require.Empty(t, cycles(m))
	m.Tick(Start + " 09:00")
	require.Equal(t, []string{"2026-07-27 09:00 line"}, cycles(m))
	require.Equal(t, 8, m.Now().UTC().Hour())

	m.Tick(Start + " 16:59")
	steps := As[day.Timetable](m.Operator.Get("/v1/day/timetable")).Steps
	require.Equal(t, "close", steps[len(steps)-1].Name)
	require.Zero(t, steps[len(steps)-1].RanAt)
	require.NotZero(t, steps[len(steps)-2].RanAt)
	m.Tick(Start + " 17:00")
	require.Equal(t, "2026-07-28", m.Date())
}

func TestMissedStepsRunInOrderAndOnceOnAnyNumberOfServers(t *testing.T) {
	t.Parallel()
	m := NewOn(t, "brvm", "2026-07-31")
	m.SetTime(time.Date(2026, 8, 3, 11, 30, 0, 0, time.UTC))
	var servers errgroup.Group
	for range 3 {
		s, _ := m.AddServer()
		servers.Go(func() error { return day.CatchUp(context.Background(), s, slog.New(slog.DiscardHandler)) })
	}
	require.NoError(t, servers.Wait())
	require.Equal(t, []string{
		"2026-07-31 09:00 line", "2026-07-31 11:00 line", "2026-07-31 14:00 line", "2026-07-31 16:00 optimised",
		"2026-08-03 09:00 line", "2026-08-03 11:00 line",
	}, cycles(m))
}

func TestNewHolidayRollsForwardWhatWasDue(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	_, other := m.AddServer()
	trade := m.Trade(share, "A", "B", 1, "100", Start)

	m.Operator.Post("/v1/holidays", J{"date": "2026-07-26", "name": "Yesterday"}).Refused(422, "must be from the business date")
	m.Operator.On(other).Post("/v1/holidays", J{"date": "2026-07-30", "name": "Announced late"}).Want(201)
	require.Equal(t, "2026-08-02", a.Order(trade).DueDate.String())
	require.Subset(t, a.Topics(), []string{"order.rescheduled", "holiday.added"})
	require.Equal(t, "2026-08-02", a.Order(m.Trade(share, "A", "B", 1, "100", Start)).SettlementDate.String(), "every server sees it")

	m.Operator.Do("DELETE /v1/holidays/2026-07-05", nil).Refused(409, "has passed")
	m.Operator.Do("DELETE /v1/holidays/2026-07-30", nil).Want(200)
	m.CloseUntil("2026-07-30")
}

func TestYearWithNoHolidaysIsWarnedOf(t *testing.T) {
	t.Parallel()
	m := NewOn(t, "sgbv", "2027-11-30")
	require.Empty(t, As[day.Day](m.Exchange.Get("/v1/day")).Warnings)
	m.Close()
	require.Equal(t, []string{"no holidays are listed for 2028, so only weekends apply"}, As[day.Day](m.Exchange.Get("/v1/day")).Warnings)
	require.EqualValues(t, "no_holidays", List[alert.Alert](m.Operator, "/v1/alerts?open=true")[0].Kind)

	m.Operator.Post("/v1/holidays", J{"date": "2028-01-12", "name": "Amazigh New Year"}).Want(201)
	require.Empty(t, List[J](m.Operator, "/v1/alerts?open=true"))
}

func TestRulebookIsAmendedFromAFutureDateAndThePastKeepsItsOwn(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	amendment := J{"effective_date": "2026-07-28", "text": "extends = 'sgbv'\n[settlement]\nlag = 1"}
	for want, change := range map[string]J{
		"must be a business day after": {"effective_date": Start},
		"changes the currency":         {"text": "extends = 'brvm'"},
		"changes the category funds":   {"text": "extends = 'sgbv'\n[accounts]\ncategories = ['house', 'clients']"},
		"no setting is named lags":     {"text": "extends = 'sgbv'\nlags = 1"},
	} {
		m.Operator.Post("/v1/rulebooks", With(amendment, change)).Refused(422, want)
	}
	m.Operator.Post("/v1/rulebooks", amendment).Want(201)
	today := m.Close()
	require.Equal(t, "2026-07-29", a.Order(m.Trade(share, "A", "B", 1, "100", today)).SettlementDate.String())
	require.Equal(t, "2026-07-30", a.Order(m.Trade(share, "A", "B", 1, "100", Start)).SettlementDate.String())
	require.Len(t, List[day.Edition](a, "/v1/rulebooks"), 2)
}

func TestAnAmendmentAddsNoCategoryThatALaterOneLacks(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	wider := "extends = 'sgbv'\n[accounts]\ncategories = ['house', 'clients', 'funds', 'foreign', 'staff']"
	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-07-29", "text": "extends = 'sgbv'"}).Want(201)
	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-07-28", "text": wider}).Refused(422, "the category staff", "2026-07-29")
	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-07-30", "text": wider}).Want(201)
}
