package accounts_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/rulebook"
	"csd/internal/store"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func decide(m *Market, code, status string) Answer {
	return m.Operator.Post("/v1/members/"+code+"/decisions", J{"reference": m.Reference(), "status": status, "reason": "For the test"})
}

func standing(m *Market, code string) accounts.Standing {
	return As[accounts.Member](m.Operator.Get("/v1/members/" + code)).Status
}

func TestApplicationIsDecidedWithinTwoMonths(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	application := J{"code": "NEW", "name": "Example Bank", "kind": "bank"}
	m.Operator.Post("/v1/applications", application).Refused(422, "file.request", "file.statutes", "file.authorised_persons")

	application["file"] = J{"request": "Letter 12", "statutes": "Statutes 2026", "authorised_persons": []string{"Head of custody"}}
	applicant := As[accounts.Member](m.Operator.Post("/v1/applications", application))
	require.Equal(t, "2026-09-27", applicant.DecisionDue.String())
	m.Operator.Post("/v1/tokens", J{"role": "member", "member": "NEW"}).Refused(422, "is not a member")
	require.Empty(t, List[accounts.Member](m.Exchange, "/v1/members"), "an application is not public")

	m.CloseUntil("2026-09-28")
	open := List[alert.Alert](m.Operator, "/v1/alerts?open=true")
	require.Len(t, open, 1)
	require.Contains(t, open[0].Detail, "NEW is due by 2026-09-27")

	decide(m, "NEW", "suspended").Refused(409, "NEW is applied")
	decide(m, "NEW", "refused").Want(201)
	decide(m, "NEW", "admitted").Want(201)
	require.Empty(t, List[alert.Alert](m.Operator, "/v1/alerts?open=true"))
	require.Equal(t, []string{"member.refused", "member.admitted"}, m.Token(store.Member, "NEW").Topics())
}

func TestSuspendedMemberTakesNoNewBusiness(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	m.Fund("B", "500")
	m.Trade(share, "A", "B", 5, "100", LongAgo)

	decide(m, "A", "suspended").Want(201)
	transfer := J{"reference": "T", "isin": share, "quantity": 1, "receiver": "B"}
	a.Post("/v1/transfers", transfer).Refused(403, "A is suspended")
	tomorrow := m.Close()
	m.Exchange.Post("/v1/trades", J{"trades": []J{{
		"reference": "X", "isin": share, "seller": "A", "buyer": "B", "quantity": 1, "price": "100", "trade_date": tomorrow,
	}}}).Refused(422, `seller "A" is suspended`)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled, "what was already in the system still settles")

	decide(m, "A", "admitted").Want(201)
	a.Post("/v1/transfers", transfer).Want(201)
}

func TestAccountsCloseOnlyAtZeroWithNothingPending(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	b.Post("/v1/transfers", J{"reference": "IN", "isin": share, "quantity": 4, "receiver": "A", "settlement_date": "2026-07-29"}).Want(201)

	a.Post("/v1/members/A/cessations", J{"reference": "C", "reason": "We leave custody"}).Want(201)
	require.Contains(t, List[alert.Alert](m.Operator, "/v1/alerts")[0].Detail, "A asks to be struck off")
	decide(m, "A", "struck_off").Want(201)
	m.Close()
	require.Equal(t, accounts.StruckOff, standing(m, "A"), "it still holds securities")

	a.Post("/v1/transfers", J{"reference": "OUT", "isin": share, "quantity": 10, "receiver": "B"}).Want(201)
	m.Cycle(rulebook.Line)
	m.Close()
	require.Equal(t, accounts.StruckOff, standing(m, "A"), "a delivery to it is still pending")

	m.Cycle(rulebook.Line)
	a.Post("/v1/transfers", J{"reference": "REST", "isin": share, "quantity": 4, "receiver": "B"}).Want(201)
	m.Cycle(rulebook.Line)
	m.Close()
	require.Equal(t, accounts.Closed, standing(m, "A"))
	b.Post("/v1/transfers", J{"reference": "LATE", "isin": share, "quantity": 1, "receiver": "A"}).Refused(422, "has closed its accounts")
	a.Get("/v1/members/A/statements/" + Start).Want(200)
}

func TestMembersAreCheckedAndAmended(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	member := J{"code": "A", "name": "بنك المثال", "kind": "bank", "bic": "EXAMDZALXXX"}
	require.Equal(t, "بنك المثال", As[accounts.Member](m.Operator.Post("/v1/members", member)).Name)
	for want, change := range map[string]J{
		"name \"a\\x00b\" contains a NUL": {"code": "B", "bic": nil, "name": "a\x00b"},
		`code "A/B" must be`:              {"code": "A/B"},
		`kind "institution" must be`:      {"code": "B", "kind": "institution"},
		"is reserved for an institution":  {"code": "DEPOSITORY", "bic": nil},
		`bic "EXAMDZAL" belongs to A`:     {"code": "B", "bic": "EXAMDZAL"},
		`nickname "x" is not a known`:     {"code": "B", "nickname": "x"},
	} {
		m.Operator.Post("/v1/members", With(member, change)).Refused(422, want)
	}

	m.Operator.Do("PATCH /v1/members/A", J{"name": "Example", "subsystems": []string{"pairing"}}).Want(200)
	amended := List[accounts.Member](m.Regulator, "/v1/members?search=exam")
	require.Len(t, amended, 1)
	require.Equal(t, []accounts.Subsystem{accounts.Pairing}, amended[0].Subsystems)
	require.Equal(t, "EXAMDZALXXX", amended[0].BIC)
}

func TestNoticesReachEveryFeed(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	m.Operator.Post("/v1/notices", J{"reference": "2026-01", "title": "Hours", "text": "First line.\nSecond line."}).Want(201)
	require.Contains(t, a.Topics(), "notice.published")
	require.Contains(t, m.CentralBank.Topics(), "notice.published")
	require.Equal(t, "First line.\nSecond line.", List[accounts.Notice](a, "/v1/notices")[0].Text)
}
