package exchange_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func (f *floor) listing() string { return "/v1/exchange/listings/" + string(f.share) }

func (f *floor) decide(code, status string) {
	f.Operator.Post("/v1/members/"+code+"/decisions", J{"reference": f.Reference(), "status": status, "reason": "Capital"}).Want(201)
}

func TestNoBondTradesBeforeItIsIssued(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.share = f.Security(J{"kind": "bond", "par_value": "1000", "issue_date": "2026-07-29", "maturity_date": "2030-07-29"})
	f.send(f.a, "buy 100 100").Refused(422, "before it is issued, on 2026-07-29")
	f.phase("closed")
	require.Nil(t, f.book(f.a).Quote)
	f.cross("100 100")
	f.nextSession()
	f.phase("closed")
	require.Len(t, f.trades(), 1)
}

func TestOrdersAreReducedOrCancelledDuringAHalt(t *testing.T) {
	t.Parallel()
	for _, market := range []string{"sgbv", "brvm"} {
		f := openFloor(t, market)
		buy, stale := f.place(f.a, "buy 300 500"), f.place(f.a, "buy 100 505")
		f.place(f.b, "sell 400 500")
		halt := f.halt(f.Regulator, nil)
		f.a.Do("PATCH "+path(buy), J{"quantity": 200}).Want(200)
		f.phase("fixing")
		f.a.Do("PATCH "+path(buy), J{"quantity": 250}).Refused(409, "frozen")
		f.a.Do("PATCH "+path(buy), J{"quantity": 60, "limit": "500.0"}).Want(200)
		f.a.Post(path(stale)+"/cancellation", nil).Want(200)
		f.Regulator.Post(halt+"/lifting", nil).Want(200)
		require.EqualValues(t, 60, f.quote().Volume, market)
	}
}

func TestHaltReopensByACall(t *testing.T) {
	t.Parallel()
	const rules = "extends = 'brvm'\n[exchange.sessions]\ncall_minutes = 10"
	for name, end := range map[string]func(f *floor, halt string){
		"the clock":   func(f *floor, _ string) { f.Tick(Start + " 11:00") },
		"an official": func(f *floor, halt string) { f.Regulator.Post(halt+"/lifting", J{"call_minutes": 0}).Want(200) },
		"the close":   func(f *floor, _ string) { f.phase("closed") },
	} {
		f := openFloor(t, rules)
		buy := f.place(f.a, "buy 100 500")
		halt := f.halt(f.Regulator, nil)
		f.Tick(Start + " 10:48")
		f.Regulator.Post(halt+"/lifting", J{"call_minutes": 121}).Refused(422, "call_minutes")
		require.False(t, As[exchange.Halt](f.Regulator.Post(halt+"/lifting", nil)).CallEndsAt.IsZero())
		f.Regulator.Post(halt+"/lifting", nil).Want(200)
		f.a.Do("PATCH "+path(buy), J{"quantity": 150, "limit": "510"}).Want(200)
		f.place(f.b, "sell 200 510")
		f.Tick(Start + " 10:57")
		require.EqualValues(t, "510", f.book(f.a).Indicative.Price)
		require.Empty(t, f.trades(), name)

		end(f, halt)
		require.EqualValues(t, 150, f.quote().Volume, name)
		f.send(f.b, "sell 200 510").Refused(409, "pre-opening")
	}
}

func TestAmendedLateOrderStaysInTheNextFixing(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.phase("fixing")
	late := f.place(f.a, "buy 100 500")
	f.place(f.b, "sell 100 505")
	f.a.Do("PATCH "+path(late), J{"limit": "505"}).Want(200)
	f.phase("closed")
	require.Empty(t, f.trades())
	f.nextSession()
	f.phase("fixing")
	require.Equal(t, []int64{100}, f.filled(late))
}

// withoutNewSettings gives a shipped rulebook as books that are older than those settings hold it.
func withoutNewSettings(t *testing.T, market string) string {
	source, err := rulebook.Source(market)
	require.NoError(t, err)
	return strings.NewReplacer("widen_after = 0", "widen_after = 4", "\nwidest_band_percent", "\n#", "\nband_reaches_a_tick", "\n#",
		"\ncall_minutes", "\n#", "\npublic_list", "\n#").Replace(source)
}

func TestBandDoesNotWidenWhereEveryLimitTakesPart(t *testing.T) {
	t.Parallel()
	for _, rules := range []string{"brvm", withoutNewSettings(t, "brvm")} {
		f := newFloor(t, rules)
		for range 6 {
			f.phase("closed")
			f.nextSession()
		}
		require.EqualValues(t, "465 535", f.book(f.a).BandLow+" "+f.book(f.a).BandHigh)
		f.share = f.Share("13")
		require.EqualValues(t, "12 14", f.book(f.a).BandLow+" "+f.book(f.a).BandHigh)
	}
}

func TestOnlyAPriceOutsideTheBandBarsABlock(t *testing.T) {
	t.Parallel()
	const route = "/v1/exchange/blocks"
	f := openFloor(t, "sgbv")
	f.place(f.Member("C", accounts.Broker), "buy 1")
	f.phase("blocks")
	require.Equal(t, exchange.Reserved, f.quote().Outcome)
	f.a.Post(route, f.block("buy", "B", J{"price": "500"})).Want(201)
	require.Equal(t, exchange.Filled, As[exchange.Order](f.b.Post(route, f.block("sell", "A", J{"price": "500"}))).Status)
	f.cancel(f.trades()[0], J{"correction": J{"quantity": 5000}}).Refused(422, "is not a block")

	f = openFloor(t, "brvm")
	f.cross("100 600")
	f.phase("clean_up")
	f.a.Post(route, f.block("buy", "B", J{"price": "500"})).Refused(409, "outside the band")
}

func TestIndicativePriceLeavesOutASuspendedBroker(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	c := f.Member("C", accounts.Broker)
	f.cross("100 490")
	keen := f.place(c, "buy 300 520")
	f.place(c, "buy 50 520", J{"all_or_none": true})
	f.place(f.b, "sell 200 520")
	require.EqualValues(t, "520", f.book(f.a).Indicative.Price)
	f.decide("C", "suspended")
	c.Do("PATCH "+path(keen), J{"quantity": 400}).Refused(403, "suspended")
	c.Do("PATCH "+path(keen), J{"quantity": 250}).Want(200)
	f.decide("C", "admitted")
	f.phase("control")
	f.decide("C", "suspended")
	require.EqualValues(t, "490", f.book(f.a).Indicative.Price)
	require.Len(t, f.book(f.a).Bids, 1)
	f.phase("fixing")
	require.EqualValues(t, "490", f.quote().Price)
}

func TestSanctionFollowsThePersonAndLeavesOrdersReducible(t *testing.T) {
	t.Parallel()
	const agents = "/v1/exchange/agents"
	f := newFloor(t, "sgbv")
	f.Exchange.Post(agents, enrolment).Want(201)
	f.Exchange.Post(agents, With(enrolment, J{"code": "B-1", "member": "B"})).Want(201)
	o := f.place(f.a, "buy 100 500", J{"agent": "A-1"})
	f.a.Do("DELETE "+agents+"/A-1", nil).Want(200)
	f.a.Do("PATCH "+path(o), J{"quantity": 150}).Refused(422, "agent")
	f.a.Do("PATCH "+path(o), J{"quantity": 80}).Want(200)

	expulsion := As[exchange.Sanction](f.impose(J{"kind": "expulsion", "agent": "A-1"}))
	again := With(enrolment, J{"code": "B-2", "member": "B"})
	for _, name := range []string{"EXAMPLE  agent", "Éxample Agènt", "Agent, Example", "Agent Ex’ample", "E\u0301xample\u00a0Agent"} {
		f.Exchange.Post(agents, With(again, J{"name": name, "accreditation": "Card 13"})).Refused(422, "is expelled")
	}
	f.Exchange.Post(agents, With(again, J{"code": "TWIN", "name": "Example Agnet", "accreditation": "Card 15"})).Want(201)
	f.Exchange.Post(agents, With(again, J{"name": "Another Name"})).Refused(422, "is expelled")
	f.Exchange.Post(agents, With(again, J{"code": "NAMESAKE", "born_on": "1980-01-01", "accreditation": "Card 14"})).Want(201)
	f.send(f.b, "buy 100 500", J{"agent": "B-1"}).Refused(422, "is expelled")

	f.Exchange.Post("/v1/exchange/sanctions/"+expulsion.ID.String()+"/revocation", J{"reason": "Mistaken"}).Want(200)
	f.Exchange.Post(agents, again).Want(201)
	f.impose(J{"kind": "expulsion"}).Want(201)
	f.a.Do("PATCH "+path(o), J{"quantity": 70}).Want(200)
}

func TestOfficialRefusesBothQuotesInTurnAndRestoresThem(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.place(f.a, "buy 100 480")
	f.place(f.b, "sell 100 520")
	f.phase("closed")
	line := "/v1/exchange/sessions/" + Start + "/official-list/" + string(f.share)
	f.Exchange.Post(line+"/refusal", J{"bid": true, "reason": "Too wide"}).Want(200)
	f.Exchange.Post(line+"/refusal", J{"offer": true, "reason": "Too wide"}).Want(200)
	require.EqualValues(t, "/", f.quote().Bid+"/"+f.quote().Offer)
	f.Exchange.Post(line+"/restoration", J{"reason": "Mistaken"}).Want(200)
	require.EqualValues(t, "480/520", f.quote().Bid+"/"+f.quote().Offer)
}

func TestOfficialRefusesAPriceWithAllItsTrades(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.cross("100 520")
	f.cross("200 520")
	f.phase("closed")
	line := "/v1/exchange/sessions/" + Start + "/official-list/" + string(f.share)
	for range 2 {
		q := As[exchange.Quote](f.Exchange.Post(line+"/refusal", J{"price": true, "reason": "Unreasonable"}))
		require.Equal(t, exchange.NotQuoted, q.Outcome)
	}
	require.EqualValues(t, "500", f.book(f.a).ReferencePrice)
	require.Len(t, List[J](f.a, "/v1/orders?status=cancelled"), 2)
	f.Exchange.Post(line+"/restoration", J{"reason": "Mistaken"}).Refused(409, "for good")
}

func TestOfficialKeepsASecurityOffTheList(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	o := f.place(f.a, "buy 100 500")
	f.Exchange.Post(f.listing()+"/withdrawal", J{}).Refused(422, "reason")
	f.Exchange.Post(f.listing()+"/withdrawal", J{"reason": "Not admitted"}).Want(200)
	require.Equal(t, exchange.Cancelled, f.now(o).Status)
	require.Contains(t, f.Regulator.Topics(), "listing.withdrawn")
	f.send(f.a, "buy 100 500").Refused(422, "off the list: Not admitted")
	require.Empty(t, List[J](f.a, "/v1/exchange/listings"))
	require.Len(t, List[J](f.Exchange, "/v1/exchange/listings"), 1)
	f.phase("closed")
	require.Empty(t, List[J](f.a, "/v1/exchange/sessions/"+Start+"/official-list"))

	f.Exchange.Post(f.listing()+"/restoration", J{"reason": "Admitted"}).Want(200)
	f.place(f.a, "buy 100 500")
}

func (f *floor) statusWithNoToken(path string) int {
	request, err := http.NewRequestWithContext(f.t.Context(), http.MethodGet, f.Operator.URL+path, nil)
	require.NoError(f.t, err)
	response, err := http.DefaultClient.Do(request)
	require.NoError(f.t, err)
	require.NoError(f.t, response.Body.Close())
	return response.StatusCode
}

func TestOfficialListIsPublicWhereTheRulebookSaysSo(t *testing.T) {
	t.Parallel()
	const list = "/v1/exchange/sessions/" + Start + "/official-list"
	f := openFloor(t, "brvm")
	require.Equal(t, 401, f.statusWithNoToken(list))

	f = openFloor(t, "sgbv")
	f.cross("100 505")
	f.phase("closed")
	for path, want := range map[string]int{
		list: 200, "/v1/exchange/official-list": 200, list + "?format=pdf": 401, list + "/" + string(f.share): 401, "/v1/exchange/trades": 401,
	} {
		require.Equal(t, want, f.statusWithNoToken(path), path)
	}
	require.Eventually(t, func() bool {
		var crowd sync.WaitGroup
		statuses := make([]int, 50)
		for i := range statuses {
			crowd.Go(func() { statuses[i] = f.statusWithNoToken(list) })
		}
		crowd.Wait()
		return slices.Contains(statuses, 429)
	}, time.Minute, time.Millisecond)
	require.Len(t, List[J](f.a, list), 1, "a member is not counted with the public")
}

func TestDatesOfTheFloorAreBounded(t *testing.T) {
	t.Parallel()
	const far = "2062-07-27"
	f := newFloor(t, "sgbv")
	f.Regulator.Post("/v1/exchange/halts", J{"reference": "H", "isin": f.share, "reason": "News", "until": far}).Refused(422, "until", "5 years")
	f.impose(J{"kind": "ban", "until": far}).Refused(422, "until", "5 years")
	f.Exchange.Post("/v1/exchange/calendar", J{"reference": "N", "date": far, "held": false, "reason": "Works"}).Refused(422, "5 years")
	f.a.Get("/v1/exchange/calendar?from=9999-12-30").Refused(422, "from")
	f.Exchange.Post("/v1/exchange/agents", With(enrolment, J{"born_on": "1901-01-01"})).Refused(422, "born_on")
}

func TestOneMembersComplaintsRaiseOneAlert(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	for i := range 5 {
		f.a.Post("/v1/exchange/referrals", J{"reference": fmt.Sprint("C", i), "text": "A slip is wrong"}).Want(201)
	}
	f.b.Post("/v1/exchange/referrals", J{"reference": "C0", "text": "So is mine"}).Want(201)
	require.Len(t, alertKinds(f.Regulator), 2)
	require.Len(t, List[J](f.Regulator, "/v1/exchange/referrals?member=A"), 5)
	require.Len(t, List[J](f.b, "/v1/exchange/referrals"), 1)
}

func TestBandThatHoldsNoLevelIsPublishedWithItsExactEdges(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	f.share = f.Share("13")
	f.cross("100 15")
	require.EqualValues(t, "12.35 13.65", f.book(f.a).BandLow+" "+f.book(f.a).BandHigh)
	f.phase("closed")
	require.EqualValues(t, "12.35 13.65", f.quote().BandLow+" "+f.quote().BandHigh)
	require.Empty(t, f.trades())
}

func TestBrokersOpenOrdersAreBounded(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "extends = 'sgbv'\n[exchange.orders]\nmost_open = 3")
	first := f.place(f.a, "buy 100 500")
	f.cross("100 500")
	register := J{"orders": []J{f.ticket("buy 100 495"), f.ticket("buy 100 490")}}
	f.a.Post("/v1/exchange/registers", register).Refused(409, "no more open orders than 3")
	f.a.Post(path(first)+"/cancellation", J{}).Want(200)
	f.a.Post("/v1/exchange/registers", register).Want(201)
	f.a.Post("/v1/exchange/registers", register).Want(200)
	f.send(f.a, "buy 100 500").Refused(409, "no more open orders than 3")
	f.place(f.b, "sell 100 500")
}
