package corporate_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
)

func TestBadTermsAreRefusedByName(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 1_000_000_000)
	bond := m.Security(J{"kind": "bond", "coupon_rate": "5", "issue_date": "2026-01-15", "maturity_date": "2030-01-15"})
	others := m.Security(J{"issuer": "C"})
	dividend := J{"amount_per_unit": "1"}
	split := J{"kind": "split", "new_units": 2, "old_units": 1}
	rights := With(split, J{"kind": "rights_issue", "new_isin": rightsISIN, "subscription_price": "5", "deadline": sunday})
	for _, c := range []struct {
		base, changes J
		says          string
	}{
		{dividend, J{"kind": "gift"}, "must be one of"},
		{dividend, J{"ex_date": thursday}, "is after the record date"},
		{dividend, J{"ex_date": nil}, "ex_date is required"},
		{dividend, J{"ex_date": LongAgo}, "so far back"},
		{dividend, J{"payment_date": tuesday}, "is before the record date"},
		{dividend, J{"payment_date": "2026-07-31"}, "is not a business day"},
		{dividend, J{"ex_date": "2026-07-26", "record_date": "2026-07-26"}, "is before the business date"},
		{dividend, J{"amount_per_unit": nil}, "amount_per_unit is required"},
		{dividend, J{"amount_per_unit": "0"}, "must be above zero"},
		{dividend, J{"amount_per_unit": "1e3"}, "is not a decimal number"},
		{dividend, J{"amount_per_unit": "999999999999999"}, "too large"},
		{dividend, J{"new_units": 1}, "is not a term of a cash_dividend"},
		{dividend, J{"withholding": []J{{"category": "house", "rate": "101"}}}, "from 0 to 100"},
		{dividend, J{"withholding": []J{{"category": "x", "rate": "1"}}}, "withholding[0].category"},
		{dividend, J{"kind": "coupon"}, "only for a bond"},
		{dividend, J{"kind": "coupon", "isin": bond}, "is scheduled from the terms"},
		{dividend, J{"kind": "partial_redemption", "isin": bond, "amount_per_unit": "100", "record_date": thursday}, "below the par value"},
		{split, J{"new_units": 0}, "new_units"},
		{split, J{"old_units": 0}, "old_units"},
		{split, J{"old_units": 3}, "more than old_units"},
		{split, J{"kind": "reverse_split"}, "fewer than old_units"},
		{split, J{"ex_date": "2026-07-26"}, "is before the business date"},
		{split, J{"kind": "exchange"}, "new_isin"},
		{split, J{"kind": "exchange", "new_isin": others}, "another issuer's"},
		{rights, J{"new_isin": others}, "is taken"},
		{rights, J{"deadline": wednesday}, "before the rights are paid"},
		{rights, J{"subscription_price": nil}, "subscription_price is required"},
	} {
		m.Issuer().Post(events, With(m.terms(c.base), c.changes)).Refused(http.StatusUnprocessableEntity, c.says)
	}
	m.a.Post(events, m.terms(dividend)).Refused(http.StatusForbidden, "issuer")
	require.Empty(t, List[corporate.Event](m.a, events))

	m.announce(split)
	m.Issuer().Post(events, m.terms(rights)).Refused(http.StatusConflict, "split")
	for _, dates := range []J{{"ex_date": wednesday}, {"record_date": thursday}} {
		m.Issuer().Post(events, m.terms(With(dividend, dates))).Refused(http.StatusConflict, "other units")
	}
	m.announce(With(dividend, J{"ex_date": thursday, "record_date": thursday, "payment_date": sunday}))
}

func TestAReferenceStandsForOneEvent(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	agents := m.Security(J{"agent": "C"})
	terms := m.terms(J{"isin": agents, "amount_per_unit": "10"})
	first := m.c.Post(events, terms).Want(http.StatusCreated)
	m.c.Post(events, With(terms, J{"amount_per_unit": "20"})).Want(http.StatusConflict)
	m.CloseUntil(thursday)
	require.JSONEq(t, string(first.Body), string(m.c.Post(events, terms).Want(http.StatusOK).Body))
	require.Len(t, List[corporate.Event](m.a, events+"?status=recorded&issuer=ISSUER&isin="+string(agents)), 1)
}

func TestAnEventChangesOnlyBeforeItsRecordDate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Fund(IssuerCode, "1000")
	kept, dropped := m.announce(J{"amount_per_unit": "1"}), m.announce(J{"amount_per_unit": "7"})
	terms := J{"ex_date": tuesday, "record_date": wednesday, "payment_date": thursday, "amount_per_unit": "2"}
	amend := func(changes J) Answer { return m.Issuer().Do("PUT "+kept+"/terms", With(terms, changes)) }
	why := J{"reason": "The meeting voted against it."}

	m.a.Do("PUT "+kept+"/terms", terms).Want(http.StatusForbidden)
	m.a.Post(dropped+"/cancellation", why).Want(http.StatusForbidden)
	amend(J{"payment_date": monday}).Want(http.StatusUnprocessableEntity)
	for range 2 {
		require.Equal(t, 2, As[corporate.Event](amend(nil)).Revision)
		require.Equal(t, corporate.Cancelled, As[corporate.Event](m.Issuer().Post(dropped+"/cancellation", why)).Status)
	}
	require.Equal(t, []int{1, 1}, []int{count(m.b.Topics(), "event.amended"), count(m.b.Topics(), "event.cancelled")})

	m.Close()
	amend(J{"ex_date": wednesday}).Refused(http.StatusConflict, "has traded ex")
	m.Close()
	amend(J{"amount_per_unit": "3"}).Refused(http.StatusConflict, "before its record date")
	m.Issuer().Post(kept+"/cancellation", why).Refused(http.StatusConflict, "before its record date")
	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, "20.00", m.Cash("A"))
}

func TestANewHolidayRollsAnEventForward(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	event := m.announce(J{"amount_per_unit": "1"})
	m.Operator.Post("/v1/holidays", J{"date": wednesday, "name": "Announced late"}).Want(http.StatusCreated)
	e := m.event(event)
	require.Equal(t, []string{tuesday, thursday, sunday}, []string{e.ExDate.String(), e.RecordDate.String(), e.PaymentDate.String()})
	require.Contains(t, m.a.Topics(), "event.amended")
}

func TestPricesAndRestingOrdersFollowOnTheExDate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	type order struct {
		ID     string `json:"id"`
		Limit  string `json:"limit"`
		Status string `json:"status"`
	}
	cases := []struct {
		terms            J
		reference, limit string
		security, order  string
	}{
		{terms: J{"amount_per_unit": "7"}, reference: "93", limit: "90"},
		{terms: J{"kind": "split", "new_units": 4, "old_units": 1}, reference: "25"},
		{terms: J{"kind": "reverse_split", "new_units": 1, "old_units": 10}, reference: "1000"},
		{terms: J{"kind": "bonus_issue", "new_units": 3, "old_units": 5}, reference: "62.5"},
		{terms: J{"kind": "rights_issue", "new_units": 1, "old_units": 4, "subscription_price": "50", "new_isin": rightsISIN, "deadline": sunday}, reference: "90"},
		{terms: J{"kind": "exchange", "new_units": 2, "old_units": 1, "new_isin": m.share}, reference: "100"},
	}
	price := func(security string) string {
		return string(As[accounts.Security](m.a.Get("/v1/securities/" + security)).ReferencePrice)
	}
	for i := range cases {
		c := &cases[i]
		c.security = string(m.Share("100"))
		c.order = "/v1/exchange/orders/" + As[order](m.a.Post("/v1/exchange/orders", J{
			"reference": m.Reference(), "isin": c.security, "side": "buy", "quantity": 100, "limit": "100", "validity": "until_executed",
		})).ID
		m.announce(With(c.terms, J{"isin": c.security}))
		require.Equal(t, "100", price(c.security))
	}
	m.CloseUntil(wednesday)
	for _, c := range cases {
		require.Equal(t, c.reference, price(c.security), c.terms)
		if o := As[order](m.a.Get(c.order)); c.limit == "" {
			require.Equal(t, "cancelled", o.Status, c.terms)
		} else {
			require.Equal(t, []string{"open", c.limit}, []string{o.Status, o.Limit})
		}
	}
	require.Equal(t, []string{"10", "50"}, []string{price(string(rightsISIN)), price(string(m.share))})
}

func TestAPriceThatHasTradedExDoesNotDropAgain(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.a.Post("/v1/exchange/orders", J{"reference": "B", "isin": m.share, "side": "buy", "quantity": 100, "limit": "105"}).Want(http.StatusCreated)
	m.b.Post("/v1/exchange/orders", J{"reference": "S", "isin": m.share, "side": "sell", "quantity": 100, "limit": "105"}).Want(http.StatusCreated)
	m.Exchange.Post("/v1/exchange/session", J{"phase": "fixing"}).Want(http.StatusOK)
	price := func() money.Figure {
		return As[accounts.Security](m.a.Get("/v1/securities/" + string(m.share))).ReferencePrice
	}

	split := J{"kind": "split", "new_units": 2, "old_units": 1, "ex_date": monday}
	m.Issuer().Post(events, m.terms(split)).Refused(http.StatusUnprocessableEntity, "ex_date", "has already traded")
	announced, amended := m.announce(J{"amount_per_unit": "7", "ex_date": monday}), m.announce(J{"amount_per_unit": "3"})
	m.Issuer().Do("PUT "+amended+"/terms", J{"amount_per_unit": "3", "ex_date": monday, "record_date": wednesday, "payment_date": thursday}).Want(http.StatusOK)
	for _, event := range []string{announced, amended} {
		m.Operator.Post(event+"/validation", J{}).Want(http.StatusOK)
	}
	m.Close()
	require.EqualValues(t, "105", price())
	m.Issuer().Post(announced+"/cancellation", J{"reason": "A mistake."}).Want(http.StatusOK)
	require.EqualValues(t, "105", price())
}

func TestThePriceFollowsAChangeOfMindAfterTheExDate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bonus, rights := m.Share("100"), m.Share("100")
	dates := J{"ex_date": monday, "record_date": wednesday, "payment_date": thursday}
	offer := With(dates, J{"new_units": 1, "old_units": 4, "subscription_price": "50", "deadline": sunday})
	paths := []string{
		m.announce(With(dates, J{"amount_per_unit": "7"})),
		m.announce(With(dates, J{"isin": bonus, "kind": "bonus_issue", "new_units": 3, "old_units": 5})),
		m.announce(With(offer, J{"isin": rights, "kind": "rights_issue", "new_isin": rightsISIN})),
	}
	prices := func() (references []money.Figure) {
		for _, security := range []isin.ISIN{m.share, bonus, rights} {
			references = append(references, As[accounts.Security](m.a.Get("/v1/securities/"+string(security))).ReferencePrice)
		}
		return references
	}
	require.Equal(t, []money.Figure{"93", "62.5", "90"}, prices())

	m.Close()
	m.Issuer().Do("PUT "+paths[0]+"/terms", With(dates, J{"amount_per_unit": "20"})).Want(http.StatusOK)
	m.Issuer().Do("PUT "+paths[2]+"/terms", With(offer, J{"subscription_price": "75"})).Want(http.StatusOK)
	require.Equal(t, []money.Figure{"80", "62.5", "95"}, prices())

	for _, path := range paths {
		m.Issuer().Post(path+"/cancellation", J{"reason": "The meeting voted against it."}).Want(http.StatusOK)
	}
	require.Equal(t, []money.Figure{"100", "100", "100"}, prices())
	require.Equal(t, accounts.Removed, m.status(rightsISIN))
}

func TestARecordDateAtTheStartOfTheCalendarIsRefused(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	terms := J{"isin": m.Security(J{"kind": "bond"}), "kind": "partial_redemption", "amount_per_unit": "1", "record_date": "0001-01-01"}
	m.Issuer().Post(events, m.terms(terms)).Refused(http.StatusUnprocessableEntity, "record_date", "before the business date")
}

func TestWhatAnExchangeGivesIsNotConvertedMeanwhile(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	given := m.Share("100")
	exchange := J{"kind": "exchange", "new_isin": given, "new_units": 1, "old_units": 1}
	redemption := J{"isin": given, "kind": "full_redemption", "amount_per_unit": "1"}
	first := m.validated(redemption)
	m.Issuer().Post(events, m.terms(exchange)).Refused(http.StatusConflict, "must be over or cancelled first")
	m.Issuer().Post(first+"/cancellation", J{"reason": "A mistake."}).Want(http.StatusOK)
	m.announce(exchange)
	m.Issuer().Post(events, m.terms(redemption)).Refused(http.StatusConflict, "must be over or cancelled first")
	m.announce(With(exchange, J{"isin": m.Share("100")})) // Two securities can merge into one.
}
