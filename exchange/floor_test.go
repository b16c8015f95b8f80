package exchange_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/exchange"
	"csd/internal/alert"
	. "csd/internal/csdtest"
)

var enrolment = J{"code": "A-1", "member": "A", "name": "Example Agent", "born_on": "2001-07-27", "accreditation": "Card 12"}

func TestNamedAgentMustBeOnTheRegister(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	signed := J{"agent": "A-1"}
	f.send(f.a, "buy 100 500", signed).Refused(422, "not an authorised agent")
	f.Exchange.Post("/v1/exchange/agents", With(enrolment, J{"born_on": "2001-07-28", "accreditation": nil})).Refused(422, "under 25", "accreditation")
	f.Exchange.Post("/v1/exchange/agents", enrolment).Want(201)
	f.Exchange.Post("/v1/exchange/agents", enrolment).Want(200)
	f.place(f.a, "buy 100 500", signed)
	f.send(f.b, "buy 100 500", signed).Refused(422, "not an authorised agent")
	require.Empty(t, List[J](f.b, "/v1/exchange/agents"))

	f.b.Do("DELETE /v1/exchange/agents/A-1", nil).Refused(404)
	f.a.Do("DELETE /v1/exchange/agents/A-1", nil).Want(200)
	f.send(f.a, "buy 100 500", signed).Refused(422, "not an authorised agent")
}

func (f *floor) impose(fields J) Answer {
	return f.Exchange.Post("/v1/exchange/sanctions", With(J{"reference": f.Reference(), "member": "A", "authority": "committee", "reason": "Conduct"}, fields))
}

func TestSanctionsKeepWithinEachAuthoritysPowers(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	f.Exchange.Post("/v1/exchange/agents", enrolment).Want(201)
	f.impose(J{"kind": "fine", "authority": "official", "amount": "2000.01"}).Refused(422, "at most 2000")
	f.impose(J{"kind": "fine", "amount": "8000.01"}).Refused(422, "at most 8000")
	f.impose(J{"kind": "ban", "authority": "official", "until": Start}).Refused(422, "kind")
	f.impose(J{"kind": "ban", "authority": "two_officials", "until": "2026-07-28"}).Refused(422, "for the committee")
	f.impose(J{"kind": "ban"}).Refused(422, "until")
	f.impose(J{"kind": "expulsion", "member": "B", "agent": "A-1"}).Refused(422, "not an agent of B")
	require.EqualValues(t, "2000.00", As[exchange.Sanction](f.impose(J{"kind": "fine", "authority": "official", "amount": "2000"})).Amount)
	require.Contains(t, f.Regulator.Topics(), "sanction.imposed")

	f.impose(J{"kind": "ban", "authority": "two_officials", "agent": "A-1", "until": Start}).Want(201)
	f.send(f.a, "buy 100 500", J{"agent": "A-1"}).Refused(422, "banned from the floor until "+Start)
	f.place(f.a, "buy 100 500")
	f.Close()
	f.place(f.a, "buy 100 500", J{"agent": "A-1"})
	require.Len(t, List[J](f.a, "/v1/exchange/sanctions"), 2)
	require.Empty(t, List[J](f.b, "/v1/exchange/sanctions"))
}

func TestSanctionIsAppealedWithinTenBusinessDays(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	expulsion := "/v1/exchange/sanctions/" + As[exchange.Sanction](f.impose(J{"kind": "expulsion"})).ID.String()
	fine := "/v1/exchange/sanctions/" + As[exchange.Sanction](f.impose(J{"kind": "fine", "amount": "10"})).ID.String()
	appeal, ruling := J{"forum": "regulator", "grounds": "Not heard"}, J{"status": "overturned", "ruling": "The broker was not heard"}
	f.Regulator.Post(expulsion+"/ruling", ruling).Refused(409, "awaits no ruling")

	f.CloseUntil("2026-08-10")
	f.b.Post(expulsion+"/appeal", appeal).Refused(404)
	f.a.Post(expulsion+"/appeal", With(appeal, J{"forum": "committee"})).Refused(422, "forum")
	f.a.Post(expulsion+"/appeal", appeal).Want(200)
	f.Close()
	f.a.Post(expulsion+"/appeal", appeal).Want(200)
	f.a.Post(fine+"/appeal", appeal).Refused(409, "2026-08-10")

	f.send(f.a, "buy 100 500").Refused(403, "expelled")
	f.Exchange.Post(expulsion+"/ruling", ruling).Refused(403, "before the regulator")
	f.Regulator.Post(expulsion+"/ruling", ruling).Want(200)
	f.place(f.a, "buy 100 500")
}

func TestComplaintReachesTheExchangeAndTheRegulator(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	f.a.Post("/v1/exchange/referrals", J{"reference": "C1"}).Refused(422, "text")
	f.a.Post("/v1/exchange/referrals", J{"reference": "C1", "text": "A trade slip is wrong"}).Want(201)
	f.Exchange.Post("/v1/exchange/referrals", J{"reference": "C1", "text": "A matter for inquiry"}).Want(201)
	require.Equal(t, []string{"referral", "referral"}, alertKinds(f.Regulator))
	require.Contains(t, f.Exchange.Topics(), "referral.made")
}

func TestSurveillanceAlertsTheRegulator(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	house, client := J{"capacity": "house"}, J{"client": "C"}
	var want []string
	expect := func(kinds ...string) {
		for _, kind := range kinds {
			want = append(want, fmt.Sprint(kind, " ", Start, " ", f.share, " A"))
		}
		f.share = f.Share("500")
	}

	f.place(f.a, "buy 100 500", client)
	f.place(f.a, "sell 100 500", J{"client": "D"})
	f.cross("100 500")
	expect()

	f.place(f.a, "buy 100 505", house)
	f.place(f.a, "sell 30 500", house)
	expect("no_change_of_owner")

	f.place(f.a, "buy 100 500", client)
	f.place(f.a, "sell 95 500", client)
	expect("no_change_of_owner", "matched_orders")

	f.cross("100 500", house)
	f.place(f.a, "buy 100 500")
	expect("house_ahead")

	for _, limit := range []string{"490", "495", "500"} {
		f.place(f.a, "buy 100 "+limit, client)
	}
	expect("successive_prices")

	chased := f.place(f.a, "sell 100 510")
	f.a.Do("PATCH "+path(chased), J{"limit": "505"}).Want(200)
	f.a.Do("PATCH "+path(chased), J{"limit": "500"}).Want(200)
	expect("successive_prices")

	f.cross("100 500")
	f.place(f.b, "sell 100 530")
	f.place(f.a, "buy 200 530")
	expect("sets_close")

	f.place(f.b, "sell 100 530")
	f.place(f.a, "buy 100 530")
	f.place(f.b, "buy 100 530")
	expect()

	f.place(f.a, "buy 200 500", client)
	f.place(f.b, "sell 100 500")
	inCleanUp := f.ticket("sell 100 500", client, J{"validity": "fill_or_kill"})
	expect("no_change_of_owner")

	f.phase("clean_up")
	f.a.Post("/v1/exchange/orders", inCleanUp).Want(201)
	var got []string
	for _, a := range List[alert.Alert](f.Regulator, "/v1/alerts") {
		got = append(got, fmt.Sprint(a.Kind, " ", a.Subject))
	}
	require.ElementsMatch(t, want, got)
	require.Empty(t, alertKinds(f.Operator), "they are for the regulator alone")
}
