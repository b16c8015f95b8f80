package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

var (
	because = J{"reason": "A mistake."}
	today   = J{"ex_date": monday, "record_date": monday, "payment_date": monday}
	asUsual = J{"ex_date": tuesday, "record_date": wednesday, "payment_date": thursday}
)

func (m *market) openAlerts() (kinds []alert.Kind) {
	for _, a := range List[alert.Alert](m.Operator, "/v1/alerts?open=true") {
		kinds = append(kinds, a.Kind)
	}
	return kinds
}

func steps(c *Caller, event string) (kinds []corporate.StepKind) {
	for _, s := range List[corporate.Step](c, event+"/timeline") {
		kinds = append(kinds, s.Kind)
	}
	return kinds
}

func TestAnEventThatTakesHoldingsIsHiddenDoesNothingAndLapses(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 1000)
	m.pledge(m.a, m.share, 400)
	event := m.announce(With(today, J{"kind": "full_redemption", "amount_per_unit": "0.000001"}))
	require.Equal(t, corporate.AwaitingValidation, As[corporate.Event](m.Issuer().Get(event)).Status)
	require.Equal(t, []alert.Kind{"validation_needed"}, m.openAlerts())
	m.Issuer().Post(event+"/validation", J{}).Want(http.StatusForbidden)

	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, corporate.Lapsed, m.event(event).Status)
	require.Equal(t, []any{int64(1000), accounts.Active}, []any{m.Position(m.share, "A"), m.status(m.share)})
	require.Empty(t, m.openAlerts())
	m.Operator.Post(event+"/validation", J{}).Refused(http.StatusConflict, "lapsed")
	for _, other := range []*Caller{m.a, m.Regulator, m.Exchange, m.CentralBank} {
		other.Get(event).Want(http.StatusNotFound)
		other.Get(event + "/timeline").Want(http.StatusNotFound)
		require.Empty(t, List[corporate.Event](other, events))
		require.NotContains(t, string(other.Get("/v1/feed").Body), "full_redemption")
	}
	m.a.Get(event + "/entitlements").Want(http.StatusNotFound)
}

func TestEachWayOfTakingValueWaitsForValidation(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	ratio := func(kind string, newUnits, oldUnits int) J {
		return J{"kind": kind, "new_units": newUnits, "old_units": oldUnits}
	}
	rights := J{"new_isin": rightsISIN, "subscription_price": "1", "deadline": sunday}
	for _, c := range []struct {
		terms J
		want  string
	}{
		{J{"kind": "full_redemption", "amount_per_unit": "90"}, ""},
		{J{"kind": "full_redemption", "amount_per_unit": "89.99"}, "loses_value"},
		{J{"amount_per_unit": "99.99"}, ""},
		{J{"amount_per_unit": "100"}, "excessive_income"},
		{J{"amount_per_unit": "5", "withholding": []J{{"category": "house", "rate": "100"}}}, "heavy_withholding"},
		{With(ratio("exchange", 1, 1), J{"new_isin": m.Share("1")}), "loses_value"},
		{With(ratio("exchange", 1, 1), J{"new_isin": m.Share("1"), "amount_per_unit": "99"}), ""},
		{ratio("reverse_split", 1, 10), ""},
		{ratio("reverse_split", 1, 1_000_000), "loses_value"},
		{ratio("reverse_split", 1, 1000), "loses_value"}, // B alone loses all that it has.
		{With(ratio("reverse_split", 1, 1000), J{"fraction_price": "100000"}), ""},
		{With(ratio("split", 2, 1), J{"payment_date": "2026-08-02"}), ""},
		{With(ratio("split", 2, 1), J{"payment_date": "2026-10-01"}), "long_suspension"},
		{With(ratio("split", 2, 1), J{"record_date": "2026-10-01", "payment_date": "2026-10-01"}), "early_ex_date"},
		{With(ratio("rights_issue", 100, 1), rights), "dilution"},
		{With(ratio("rights_issue", 100_001, 100_000), rights), "loses_value"},
	} {
		share := m.Share("100")
		m.Issue(share, "A", 20_000)
		m.Issue(share, "B", 995)
		e := m.event(m.announce(With(c.terms, J{"isin": share})))
		require.Equal(t, fmt.Sprintf("[%s]", c.want), fmt.Sprint(e.Unusual), c.terms)
		require.Equal(t, c.want != "", e.Status == corporate.AwaitingValidation, c.terms)
	}
}

func TestAnIssuerCannotPrepareTheGroundWithEventsOfItsOwn(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	waits := func(terms J) {
		t.Helper()
		require.Equal(t, corporate.AwaitingValidation, m.event(m.announce(terms)).Status, terms)
	}
	crushed, empty, second, third := m.Share("100"), m.Share("1"), m.Share("92"), m.Share("85")
	m.Issue(m.share, "A", 100)
	m.announce(J{"isin": crushed, "amount_per_unit": "95", "ex_date": monday})
	waits(J{"isin": crushed, "kind": "full_redemption", "amount_per_unit": "5"})
	waits(J{"isin": crushed, "amount_per_unit": "5"})

	m.announce(With(today, J{"isin": empty, "kind": "reverse_split", "new_units": 1, "old_units": 100}))
	exchange := J{"kind": "exchange", "new_units": 1, "old_units": 1}
	m.announce(With(With(exchange, today), J{"new_isin": second}))
	m.Issue(third, "B", 1)
	m.Close()
	m.Cycle(rulebook.Line)
	require.Equal(t, "100", m.price(empty))
	waits(With(exchange, J{"isin": second, "new_isin": empty}))
	waits(J{"isin": second, "kind": "full_redemption", "amount_per_unit": "92"}) // It loses 8% of 92%.
}

func TestFractionsAreJudgedAgainOnTheRecordDatesPositions(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	event := m.announce(J{"kind": "reverse_split", "new_units": 1, "old_units": 1000})
	m.Issue(m.share, "A", 999)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.EqualValues(t, 999, m.Position(m.share, "A"))
	require.Equal(t, []alert.Kind{"blocked_event"}, m.alerts())
	m.Operator.Post(event+"/validation", J{}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	require.Zero(t, m.Position(m.share, "A"))
	require.Empty(t, m.openAlerts())
}

func TestAnAmendmentIsJudgedAfresh(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Fund(IssuerCode, "5000")
	terms := With(asUsual, J{"ex_date": monday, "amount_per_unit": "10"})
	event := m.announce(terms)
	amend := func(amount string) corporate.Status {
		return As[corporate.Event](m.Issuer().Do("PUT "+event+"/terms", With(terms, J{"amount_per_unit": amount}))).Status
	}
	require.Equal(t, corporate.AwaitingValidation, amend("777"))
	require.Equal(t, "100", m.price(m.share))
	m.a.Get(event).Want(http.StatusNotFound)
	require.Contains(t, m.a.Topics(), "event.withdrawn")
	require.NotContains(t, string(m.a.Get("/v1/feed").Body), `"777"`)

	require.Equal(t, corporate.Announced, amend("20"))
	require.Equal(t, "80", m.price(m.share))
	require.Equal(t, corporate.AwaitingValidation, amend("200"))
	m.Operator.Post(event+"/validation", J{"revision": 2}).Refused(http.StatusConflict, "revision 4")
	for range 2 {
		m.Operator.Post(event+"/validation", J{"revision": 4}).Want(http.StatusOK)
	}
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, "2000.00", m.Cash("A"))
	require.Equal(t, "[announced withdrawn announced withdrawn announced recorded paid]", fmt.Sprint(steps(m.a, event)))
	require.Contains(t, steps(m.Issuer(), event), corporate.StepKind("validated"))
}

func TestThePriceFollowsAnAmendmentThatIsValidatedAfterTheExDate(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "extends = 'sgbv'\n[events]\nvalidation = 'all'")
	terms := With(asUsual, J{"ex_date": monday, "amount_per_unit": "10"})
	event := m.validated(terms)
	m.Close()
	m.Issuer().Do("PUT "+event+"/terms", With(terms, J{"amount_per_unit": "30"})).Want(http.StatusOK)
	require.Equal(t, "100", m.price(m.share))
	m.Operator.Post(event+"/validation", J{}).Want(http.StatusOK)
	require.Equal(t, "70", m.price(m.share))
}

func TestAMarketCanValidateEveryEventAndAskForNotice(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "extends = 'sgbv'\n[events]\nvalidation = 'all'\nnotice_days = 1")
	m.Issuer().Post(events, m.terms(J{"amount_per_unit": "1", "ex_date": monday})).Refused(http.StatusUnprocessableEntity, "notice")
	offer := J{"kind": "rights_issue", "new_units": 1, "old_units": 4, "subscription_price": "80", "new_isin": rightsISIN, "deadline": sunday}
	refused, taken := m.announce(offer), m.announce(offer)
	m.a.Get("/v1/securities/" + string(rightsISIN)).Want(http.StatusNotFound)
	m.Operator.Post(taken+"/validation", J{}).Want(http.StatusOK)
	m.Operator.Post(refused+"/validation", J{}).Refused(http.StatusConflict, "must be over")
	m.Operator.Post(refused+"/cancellation", because).Want(http.StatusOK)
	require.Equal(t, accounts.Active, m.status(rightsISIN))
	require.Len(t, List[corporate.Event](m.a, events), 1)
	require.NotContains(t, m.a.Topics(), "event.cancelled")
}

func TestEveryDateOfAnEventHasABound(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	bond, perpetual := m.bond("2026-09-01", nil), m.Security(J{"kind": "bond"})
	split := J{"kind": "split", "new_units": 2, "old_units": 1}
	for says, terms := range map[string]J{
		"payment_date":           With(split, J{"payment_date": "2062-07-27"}),
		"five years":             {"isin": perpetual, "kind": "full_redemption", "ex_date": nil, "record_date": "9999-12-30", "payment_date": "9999-12-30"},
		"after the bond matures": {"isin": bond, "kind": "full_redemption", "payment_date": "2026-09-02"},
		"deadline":               With(split, J{"kind": "rights_issue", "new_isin": rightsISIN, "subscription_price": "1", "deadline": "2040-01-02"}),
	} {
		m.Issuer().Post(events, m.terms(terms)).Refused(http.StatusUnprocessableEntity, says)
	}
	event := m.announce(J{"amount_per_unit": "1"})
	m.Operator.Do("PUT "+event+"/terms", With(asUsual, J{"amount_per_unit": "1", "payment_date": "2099-01-05"})).
		Refused(http.StatusUnprocessableEntity, "five years")
}

func TestAnIssuerPreviewsTotalsOnly(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	share := m.Security(J{"agent": "C"})
	m.Issue(share, "A", 70)
	m.Issue(share, "C", 30)
	for _, amount := range []string{"1", "1000"} {
		event := m.announce(J{"isin": share, "amount_per_unit": amount})
		require.Empty(t, List[corporate.Entitlement](m.Issuer(), event+"/entitlements"))
		require.Len(t, List[corporate.Entitlement](m.c, event+"/entitlements"), 1)
		require.EqualValues(t, 100, As[corporate.Funding](m.c.Get(event+"/funding")).Quantity)
	}
}

func TestTheOperatorHearsOfEventsThatTakeSecuritiesWithoutAFlood(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	split := J{"kind": "split", "new_units": 2, "old_units": 1}
	for range 8 {
		event := m.announce(split)
		require.NotEmpty(t, m.openAlerts())
		m.Issuer().Post(event+"/cancellation", because).Want(http.StatusOK)
	}
	require.Len(t, List[alert.Alert](m.Operator, "/v1/alerts"), 4)
}

func TestTheAgentOfASuspendedIssuerAnnouncesNothing(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	terms := m.terms(J{"isin": m.Security(J{"agent": "C"}), "amount_per_unit": "1"})
	m.Operator.Post("/v1/members/ISSUER/decisions", With(because, J{"reference": "D", "status": "suspended"})).Want(http.StatusCreated)
	m.c.Post(events, terms).Refused(http.StatusForbidden, "ISSUER is suspended")
	m.Operator.Post(events, terms).Want(http.StatusCreated)
}
