package exchange_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
)

func TestOrdersTradeAtTheFixingAndSettle(t *testing.T) {
	t.Parallel()
	for market, want := range map[string]struct{ due, amount string }{"sgbv": {"2026-07-30", "50500.00"}, "brvm": {"2026-07-29", "50500"}} {
		t.Run(market, func(t *testing.T) {
			t.Parallel()
			f := openFloor(t, market)
			f.Issue(f.share, "B", 100)
			f.Fund("A", "50500")
			buy := f.place(f.a, "buy 150 505", J{"client": "C-17"})
			f.place(f.b, "sell 100 505", J{"capacity": "house"})
			require.EqualValues(t, "505", f.book(f.Exchange).Indicative.Price)
			require.EqualValues(t, 100, List[exchange.Listing](f.Exchange, "/v1/exchange/listings")[0].Indicative.Volume)

			f.phase("fixing")
			require.Contains(t, f.a.Topics(), "trade.executed")
			require.Regexp(t, `"trade.executed"[^{]*{[^}]*"at":"2026-`, string(f.a.Get("/v1/feed").Body), "a confirmation gives its time")
			require.Empty(t, List[J](f.a, "/v1/orders"), "trades wait for the close")
			require.NotEmpty(t, f.quote().Rounds[0].Levels)
			f.phase("closed")
			require.Equal(t, exchange.Lapsed, f.now(buy).Status)
			require.Subset(t, f.a.Topics(), []string{"session.summary", "official_list.published", "exchange_order.lapsed"})

			list := List[exchange.Quote](f.b, "/v1/exchange/sessions/"+Start+"/official-list")
			require.Len(t, list, 1)
			require.EqualValues(t, []any{"505", "1.00", want.amount, int64(100), int64(50)},
				[]any{string(list[0].Price), string(list[0].ChangePercent), string(list[0].Value), list[0].Volume, list[0].Imbalance})
			require.Equal(t, list, List[exchange.Quote](f.b, "/v1/exchange/listings/"+string(f.share)+"/prices"))
			require.EqualValues(t, "505", f.book(f.a).ReferencePrice)
			require.EqualValues(t, want.amount, List[exchange.Result](f.a, "/v1/exchange/sessions")[0].Value)

			summary := List[exchange.Execution](f.a, "/v1/exchange/sessions/"+Start+"/summaries/A")
			require.Len(t, summary, 1)
			e := summary[0]
			require.Equal(t, []any{buy.ID, "C-17", exchange.Client, int64(50)}, []any{e.Order, e.Client, e.Capacity, e.Remaining})
			require.EqualValues(t, "B", e.Counterparty)
			require.Equal(t, want.due, f.a.Order(string(e.SettlementReference)).SettlementDate.String())

			f.CloseUntil(want.due)
			require.Equal(t, 1, f.Cycle(rulebook.Line).Settled)
			require.EqualValues(t, 100, f.Position(f.share, "A/clients"))
			require.Equal(t, want.amount, f.Cash("B"))
			f.Operator.Get("/openapi.json").Want(200)
		})
	}
}

func calendarFrom(f *floor, query string) []string {
	f.t.Helper()
	var days []string
	for _, d := range As[exchange.SessionCalendar](f.a.Get("/v1/exchange/calendar?" + query)).Sessions {
		days = append(days, d.String()[5:])
	}
	return days
}

func TestHolidaysMoveOrDropSessions(t *testing.T) {
	t.Parallel()
	// A Monday; a Tuesday, which puts Wednesday straight after Monday; a Wednesday and its Thursday; a Monday and its Tuesday.
	holidays := []string{"09-07", "09-15", "09-23", "09-24", "09-28", "09-29"}
	for market, want := range map[string][]string{
		"sgbv":         {"09-08", "09-10", "09-14", "09-17", "09-21", "09-30"},
		"sgbv-current": {"09-06", "09-08", "09-10", "09-13", "09-17", "09-20", "09-22", "09-27", "10-01"},
		"brvm":         {"09-08", "09-09", "09-10", "09-11", "09-14", "09-16", "09-17", "09-18", "09-21", "09-22", "09-25", "09-30", "10-01", "10-02"},
	} {
		f := newFloor(t, market)
		for _, day := range holidays {
			f.Operator.Post("/v1/holidays", J{"date": "2026-" + day, "name": "Example holiday"}).Want(201)
		}
		require.Equal(t, want, calendarFrom(f, "from=2026-09-06&days=28"), market)
		require.Equal(t, market == "sgbv", slices.Contains(f.a.Topics(), "session.calendar"), "a calendar that moves is confirmed by notice")
	}
}

func TestCalendarIsAmendedByNotice(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	notice := func(date string, held bool) Answer {
		return f.Operator.Post("/v1/exchange/calendar", J{"reference": f.Reference(), "date": date, "held": held, "reason": "Works on the floor"})
	}
	notice(Start, false).Refused(422, "has begun")
	notice("2026-07-31", true).Refused(422, "business day")
	notice("2026-07-30", true).Refused(422, "next to the session of 2026-07-29")
	notice("2026-07-29", false).Want(201)
	notice("2026-07-30", true).Want(201)
	notice("2026-08-03", false).Want(201)
	notice("2026-08-02", true).Refused(422, "next to the session of 2026-07-30")
	notice("2026-08-10", false).Want(201)
	notice("2026-08-12", false).Want(201)
	notice("2026-08-09", true).Want(201)
	notice("2026-08-11", true).Want(201)
	notice("2026-08-13", true).Refused(422, "already has its 2 sessions")
	require.Equal(t, []string{"07-27", "07-30"}, calendarFrom(f, "days=7"))
	require.Subset(t, f.a.Topics(), []string{"notice.published", "session.rescheduled"})

	f.CloseUntil("2026-07-29")
	f.Exchange.Post("/v1/exchange/session", J{"phase": "fixing"}).Refused(409, "no session today", "2026-07-30")
	f.cross("100 500")
	f.Tick("2026-07-30 09:30")
	require.Len(t, f.trades(), 1, "day orders wait for the session that is held")
}

func TestHolidayAfterANoticeKeepsSessionsApart(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	// Monday's session goes to Sunday, to Sunday again, and Wednesday's to Thursday.
	for _, move := range [][2]string{{"09-07", "09-06"}, {"09-21", "09-20"}, {"10-07", "10-08"}} {
		for i, day := range move {
			f.Operator.Post("/v1/exchange/calendar", J{"reference": f.Reference(), "date": "2026-" + day, "held": i == 1, "reason": "Works"}).Want(201)
		}
	}
	for _, day := range []string{"09-07", "09-17", "10-08"} {
		f.Operator.Post("/v1/holidays", J{"date": "2026-" + day, "name": "Example holiday"}).Want(201)
	}
	require.Equal(t, []string{"09-06", "09-09"}, calendarFrom(f, "from=2026-09-06&days=7"), "the session that was taken away stays away")
	require.Equal(t, []string{"09-14", "09-16", "09-23"}, calendarFrom(f, "from=2026-09-13&days=14"), "Sunday now follows Wednesday")
	require.Equal(t, []string{"10-05"}, calendarFrom(f, "from=2026-10-04&days=7"))
}

func TestTimetableRunsTheSessionAroundPhasesAdvancedByHand(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "brvm")
	f.Tick(Start + " 08:30")
	f.cross("100 500")
	require.Equal(t, rulebook.CleanUp, f.phase("fixing").NextPhase)
	require.Equal(t, 1, f.phase("fixing").Fixings, "a retry runs no second fixing")
	f.Exchange.Post("/v1/exchange/session", J{"phase": "control"}).Refused(409, "cannot go back")
	f.Exchange.Post("/v1/exchange/session", J{"phase": "blocks"}).Refused(422, "phase", "clean_up")
	f.Exchange.Post("/v1/exchange/session", J{"phase": "fixing", "fixing": 2}).Refused(422, "fixing")
	f.Exchange.Post("/v1/exchange/session", J{"phase": "closed", "date": "2026-07-24"}).Refused(409, "not the business date")

	f.Tick(Start + " 10:31")
	require.Equal(t, rulebook.FixingPhase, f.book(f.a).Phase)
	f.Tick("2026-07-29 09:00")
	require.Equal(t, rulebook.PreOpening, f.book(f.a).Phase)
	require.Len(t, f.trades(), 1)
	require.Len(t, List[J](f.a, "/v1/orders"), 1)
	require.Len(t, List[exchange.Quote](f.a, "/v1/exchange/listings/"+string(f.share)+"/prices"), 2, "the missed session ran too")
}

func TestDayClosedInAnyPhaseLeavesThingsSound(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	var settling int
	for _, c := range []struct {
		phase  string
		trades int
	}{{"", 0}, {"pre_opening", 0}, {"fixing", 1}, {"blocks", 1}, {"closed", 1}} {
		buy := f.place(f.a, "buy 200 500")
		f.place(f.b, "sell 100 500")
		if c.phase != "" {
			f.phase(c.phase)
		}
		f.nextSession()
		settling += c.trades
		require.Equal(t, exchange.Lapsed, f.now(buy).Status, c.phase)
		require.Len(t, List[J](f.a, "/v1/orders"), settling, c.phase)
	}
}

func TestTwoServersClosingOneSessionSettleItOnce(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.cross("100 500")
	_, other := f.AddServer()
	var wg sync.WaitGroup
	for _, official := range []*Caller{f.Exchange, f.Exchange.On(other), f.Operator, f.Operator.On(other)} {
		wg.Go(func() { official.Post("/v1/exchange/session", J{"phase": "closed"}).Want(200) })
	}
	wg.Wait()
	f.Close()
	require.Len(t, List[J](f.a, "/v1/orders"), 1)
}

func TestLostStandingOrMaturityDoesNotStopTheClose(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	c := f.Member("C", accounts.Broker)
	suspend := func(code string) {
		f.Operator.Post("/v1/members/"+code+"/decisions", J{"reference": f.Reference(), "status": "suspended", "reason": "Capital"}).Want(201)
	}
	bond := f.Security(J{"kind": "bond", "par_value": "1000", "maturity_date": "2026-07-30"})
	early := f.place(c, "sell 100 495")
	f.cross("100 500")
	f.place(f.a, "buy 100 100", J{"isin": bond})
	f.place(f.a, "sell 100 100", J{"isin": bond})
	resting := f.place(f.a, "buy 100 99", J{"isin": bond, "validity": "until_executed"})

	suspend("C")
	f.send(c, "sell 100 495").Refused(403, "suspended")
	f.phase("fixing")
	require.Equal(t, exchange.Cancelled, f.now(early).Status)
	suspend("B")
	f.Operator.Post("/v1/holidays", J{"date": "2026-07-28", "name": "Example holiday"}).Want(201)
	f.Close()

	trades := f.trades()
	require.Len(t, trades, 2)
	require.Equal(t, "2026-08-02", f.b.Order(string(trades[0].SettlementReference)).SettlementDate.String(), "a trade binds a broker suspended since")
	require.Contains(t, trades[1].Cancellation, "after the bond matures")
	require.Equal(t, []string{"refused_trade", "securities_at_stake"}, alertKinds(f.Operator))
	require.Equal(t, exchange.Cancelled, f.now(resting).Status)
	f.send(f.a, "buy 100 100", J{"isin": bond}).Refused(422, "matures")
}

func TestTradesThatCannotBeBookedDoNotStopTheClose(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	c := f.Member("C", accounts.Broker)
	worthless, dear := f.Share("0.001"), f.Share("500")
	sells := make([]J, 150) // More than one refusal lists.
	for i := range sells {
		sells[i] = f.ticket("sell 1", J{"isin": worthless})
	}
	f.b.Post("/v1/exchange/registers", J{"orders": sells}).Want(201)
	f.place(c, "buy 150", J{"isin": worthless})
	f.cross("1000000000000", J{"isin": dear})
	f.Operator.Do("PATCH /v1/securities/"+string(dear), J{"reference_price": "1000000000000000"}).Want(200)
	f.place(f.a, "buy 100 500")
	f.place(c, "sell 100 500")
	f.phase("fixing")
	f.Operator.Post("/v1/members/C/decisions", J{"reference": f.Reference(), "status": "struck_off", "reason": "Capital"}).Want(201)
	f.Close()

	trades := f.trades()
	require.Len(t, trades, 152)
	for _, trade := range trades {
		require.Equal(t, trade.ISIN != f.share, trade.Cancellation != "")
	}
	require.Equal(t, []string{"refused_trade", "refused_trade"}, alertKinds(f.Operator))
	require.Len(t, List[J](f.Operator, "/v1/orders"), 1)
}

func TestHolidayAfterTheFixingRevaluesBondTradesEverywhere(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	c := f.Member("C", accounts.Broker)
	f.share = f.Security(J{"kind": "bond", "par_value": "1000", "coupon_rate": "7.3", "issue_date": "2026-07-20", "maturity_date": "2031-07-20"})
	f.cross("100 100")
	f.place(f.a, "buy 100 100")
	f.place(c, "sell 100 100")
	f.phase("fixing")
	require.EqualValues(t, "200400.00", f.quote().Value, "ten days' interest")

	f.Operator.Post("/v1/members/C/decisions", J{"reference": f.Reference(), "status": "suspended", "reason": "Capital"}).Want(201)
	f.Operator.Post("/v1/holidays", J{"date": "2026-07-28", "name": "Example holiday"}).Want(201)
	f.phase("closed")
	require.EqualValues(t, "200520.00", f.quote().Value, "thirteen days' interest")
	for _, trade := range f.trades() {
		require.EqualValues(t, "100260.00", trade.Amount)
		require.Equal(t, trade.Amount, f.a.Order(string(trade.SettlementReference)).Amount)
	}
}

func TestTimetableTakesOrdersToSettledTrades(t *testing.T) {
	t.Parallel()
	for market, due := range map[string]string{"sgbv": "2026-07-30", "brvm": "2026-07-29"} {
		f := newFloor(t, market)
		f.Issue(f.share, "B/clients", 100)
		f.Fund("A", "50000")
		f.Tick(Start + " 08:30")
		f.cross("100 500")
		f.Tick(due + " 00:00")
		require.Zero(t, f.Position(f.share, "A/clients"), market)
		f.Tick(due + " 23:00")
		require.EqualValues(t, 100, f.Position(f.share, "A/clients"), market)
	}
}

func TestBondsAreQuotedCleanAndOddLotsFlagged(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	bond := J{"isin": f.Security(J{"kind": "bond", "par_value": "1000", "coupon_rate": "7.3", "issue_date": "2026-07-20", "maturity_date": "2031-07-20"})}
	f.send(f.a, "buy 100 100.25", bond).Refused(422, "tick", "0.1")
	f.place(f.a, "buy 160 100.3", bond)
	f.place(f.b, "sell 100 100.3", bond)
	f.place(f.b, "sell 60 100.3", bond)
	f.phase("closed")

	trades := f.trades()
	require.EqualValues(t, "100500.00", trades[0].Amount, "1,003 and ten days' interest, for each bond")
	require.Equal(t, []bool{false, true}, []bool{trades[0].OddLot, trades[1].OddLot})
	require.Equal(t, trades[0].Price, trades[1].Price)
	require.Equal(t, trades[0].Amount, f.a.Order(string(trades[0].SettlementReference)).Amount)
}

func TestReservedSecurityPublishesWhyAndItsBestLimits(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.place(f.a, "buy 100 490")
	f.place(f.a, "buy 100 495", J{"capacity": "house"})
	f.place(f.b, "sell 100 510")
	f.phase("closed")
	q := As[exchange.Quote](f.b.Get("/v1/exchange/sessions/" + Start + "/official-list/" + string(f.share)))
	require.Equal(t, exchange.Reserved, q.Outcome)
	require.Contains(t, q.Reason, "article 33 d")
	require.EqualValues(t, "490 510", q.Bid+" "+q.Offer)
	require.Len(t, q.Rounds, 2)

	f = openFloor(t, "brvm")
	f.cross("100 540")
	require.Equal(t, exchange.Reserved, f.book(f.a).Indicative.Outcome)
	f.phase("closed")
	require.Contains(t, f.quote().Reason, "540, is outside the band")
	require.Empty(t, f.trades())
}

func TestLaterFixingTradesAtTheSessionsPrice(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "extends = \"sgbv\"\nname = \"twice\"\n[exchange.shares]\nfixings = 2")
	unquoted, reserved, bond := J{"isin": f.Share("500")}, J{"isin": f.Share("500")}, J{"isin": f.Security(J{"kind": "bond"})}
	first := f.place(f.a, "buy 150 510")
	f.place(f.b, "sell 100 510")
	f.cross("10 500", reserved)
	f.Tick(Start + " 09:30")
	require.Equal(t, []int64{100}, f.filled(first))

	second := f.place(f.b, "sell 200 490")
	f.cross("100 505", unquoted)
	for _, o := range []exchange.Order{f.place(f.a, "buy 100 500", reserved), f.place(f.a, "buy 100 100", bond)} {
		require.Equal(t, "2026-07-28", o.ValidFrom.String(), "it has no further fixing today")
	}
	f.Tick(Start + " 09:45")
	require.Equal(t, []int64{150, 50}, f.filled(first, second))
	require.Equal(t, []any{"510", int64(150), int64(-150)}, []any{string(f.quote().Price), f.quote().Volume, f.quote().Imbalance})
	require.EqualValues(t, "505", f.trades()[2].Price, "a security that had no price can find one")
	require.Equal(t, "2026-07-28", f.place(f.a, "buy 100 510").ValidFrom.String())
}

func TestBandWidensAfterFourIdleSessionsUntilATrade(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	watched := f.Share("500")
	f.place(f.a, "buy 100 500", J{"isin": watched, "validity": "until_executed"})
	f.cross("100 570", J{"validity": "until_executed"})
	var highs []string
	for range 7 {
		highs = append(highs, string(f.book(f.a).BandHigh))
		f.phase("closed")
		f.nextSession()
	}
	require.Equal(t, []string{"525", "525", "525", "525", "550", "575", "595"}, highs)
	require.Len(t, f.trades(), 1)
	other := As[exchange.Book](f.a.Get("/v1/exchange/listings/" + string(watched)))
	require.Equal(t, []int{7, 0}, []int{other.IdleSessions, other.Widenings}, "an order inside the band keeps it as it is")
}

func TestSecurityHasItsOwnBandTickAndLot(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	route := "PUT /v1/exchange/listings/" + string(f.share) + "/overrides"
	f.Exchange.Do(route, J{"band_percent": "101", "tick": "0", "lot": -1, "widenings": -1}).Refused(422, "band_percent", "tick", "lot", "widenings")
	l := As[exchange.Listing](f.Exchange.Do(route, J{"band_percent": "10", "tick": "0.5", "lot": 200, "widenings": 1}))
	require.EqualValues(t, "400 600", l.BandLow+" "+l.BandHigh)
	require.Contains(t, f.a.Topics(), "listing.amended")
	require.EqualValues(t, "600", As[exchange.Listing](f.Exchange.Do(route, J{"band_percent": "10", "tick": "0.5", "lot": 200})).BandHigh)

	f.cross("100 590.5")
	f.phase("closed")
	require.True(t, f.trades()[0].OddLot)
	require.EqualValues(t, "620", As[exchange.Listing](f.Exchange.Do(route, J{})).BandHigh)
}

func TestDividendDropsTheReferenceAndLimitsAndASplitClearsTheBook(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	bond := f.Security(J{"kind": "bond"})
	buy, sell, tiny := f.place(f.a, "buy 100 495"), f.place(f.b, "sell 100 505"), f.place(f.a, "buy 100 15")
	adjust := func(code isin.ISIN, do func(*store.Tx, *accounts.Security) error) string {
		require.NoError(t, f.Store.Write(t.Context(), store.System, "adjust", func(tx *store.Tx) error {
			s, err := accounts.OfSecurity{ISIN: code}.Find(t.Context(), tx)
			require.NoError(t, err)
			require.EqualValues(t, 1, exchange.DropDate(tx, 1, 2))
			return do(tx, &s)
		}))
		return string(As[accounts.Security](f.a.Get("/v1/securities/" + string(code))).ReferencePrice)
	}
	dividend := func(tx *store.Tx, s *accounts.Security) error {
		return exchange.DropByDividend(t.Context(), tx, s, decimal.RequireFromString("12.5"))
	}
	require.Equal(t, "487.5", adjust(f.share, dividend))
	require.Equal(t, "100", adjust(bond, dividend))
	require.EqualValues(t, "480 495", f.now(buy).Limit+" "+f.now(sell).Limit)
	require.Equal(t, exchange.Cancelled, f.now(tiny).Status)

	require.Equal(t, "1.666666667", adjust(f.share, func(tx *store.Tx, s *accounts.Security) error {
		return exchange.Rescale(t.Context(), tx, s, decimal.NewFromInt(5).Div(decimal.NewFromInt(3)), "a split")
	}))
	require.Equal(t, "a split", f.now(sell).Reason)
	require.Equal(t, "5", adjust(f.share, dividend), "a dividend above the price leaves the lowest level")
}
