package api_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func withAdministrator(t *testing.T) (*Market, *Person) {
	m := New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	m.Member("OTHER", accounts.Bank)
	return m, m.Operator.HireFor("BANK", "Example Administrator", store.Administrator)
}

func issue(by *Caller, grant J) *Caller {
	holder := *by
	holder.Token = string(As[access.Issued](by.Post("/v1/tokens", grant).Want(http.StatusCreated)).Secret)
	return &holder
}

func signIn(p *Person, password, code string) Answer {
	return p.Stranger().Post("/v1/sessions", access.Credentials{Email: p.Email, Password: password, Code: code})
}

func TestALinkAndACodeWorkOnceAndASessionEnds(t *testing.T) {
	t.Parallel()
	m, administrator := withAdministrator(t)
	invitation := J{"name": "Example Viewer", "email": " Viewer@Bank.example", "duty": "viewer"}
	link := As[access.Linked](administrator.Post("/v1/people", invitation).Want(http.StatusCreated))
	require.Empty(t, As[access.Linked](administrator.Post("/v1/people", invitation).Want(http.StatusOK)).Link)
	late := As[access.Linked](administrator.Post("/v1/people", With(invitation, J{"email": "late@bank.example"})))

	enrolment := J{"link": link.Link, "password": Password, "otp_secret": administrator.OTPSecret, "code": administrator.Code(0)}
	enrol := func(changes J) Answer { return m.Operator.Stranger().Post("/v1/enrolments", With(enrolment, changes)) }
	enrol(J{"password": "short"}).Refused(http.StatusUnprocessableEntity, "password", "12")
	enrol(J{"password": "viewer@bank.example1"}).Refused(http.StatusUnprocessableEntity, "easy to guess")
	enrol(J{"otp_secret": "AAAA"}).Refused(http.StatusUnprocessableEntity, "otp_secret", "code")
	viewer := m.Operator.Accept(link)
	enrol(nil).Refused(http.StatusUnauthorized, "has been used")

	code, statuses := viewer.Code(1), make([]int, 3)
	var attempts sync.WaitGroup
	for i := range statuses {
		attempts.Go(func() { statuses[i] = signIn(viewer, Password, code).Status })
	}
	attempts.Wait()
	require.ElementsMatch(t, []int{200, 401, 401}, statuses)

	viewer.Post("/v1/webhooks", J{}).Refused(http.StatusForbidden, "read-only")
	viewer.Do("DELETE /v1/tokens/self", nil).Want(http.StatusOK)
	viewer.Get("/v1/day").Want(http.StatusUnauthorized)
	m.SetTime(m.Now().Add(access.SessionLifetime))
	administrator.Get("/v1/day").Want(http.StatusUnauthorized)
	m.SetTime(m.Now().AddDate(0, 0, 3))
	enrol(J{"link": late.Link}).Refused(http.StatusUnauthorized, "expired")
}

func TestGuessingIsStoppedOnEveryServerAndAStrangerBarsNoOne(t *testing.T) {
	t.Parallel()
	m, p := withAdministrator(t)
	_, url := m.AddServer()
	elsewhere := *p
	elsewhere.Caller = p.On(url)
	fail := func(password, code string) {
		var attempts sync.WaitGroup
		for _, at := range []*Person{p, &elsewhere, p, &elsewhere, p, &elsewhere} {
			attempts.Go(func() { signIn(at, password, code).Want(http.StatusUnauthorized) })
		}
		attempts.Wait()
	}
	fail("a stranger's guess", "no code")
	require.Zero(t, As[access.Person](p.Get(p.Path)).BarredUntil)

	fail(Password, "no code")
	require.WithinDuration(t, m.Now().Add(time.Minute), As[access.Person](p.Get(p.Path)).BarredUntil, 0)
	require.Contains(t, string(p.Get("/v1/feed").Body), "person.barred")
	unknown := *p
	unknown.Email = "nobody@bank.example"
	require.Equal(t, signIn(&unknown, Password, p.Code(1)).Body, signIn(p, Password, p.Code(1)).Want(http.StatusUnauthorized).Body)

	m.SetTime(m.Now().Add(time.Minute))
	signIn(p, Password, p.Code(1)).Want(http.StatusOK)
}

func TestAnAdministratorManagesItsOwnStaffAndIsNotLost(t *testing.T) {
	t.Parallel()
	m, administrator := withAdministrator(t)
	maker, rival := administrator.Hire("Example Maker", store.Maker), m.Operator.HireFor("OTHER", "Example Rival", store.Administrator)
	program := issue(administrator.Caller, J{"label": "Back office"})
	programPath := "/v1/tokens/" + As[access.Token](program.Get("/v1/tokens/self")).ID.String()

	for _, route := range []string{"GET " + maker.Path, "DELETE " + maker.Path, "POST " + maker.Path + "/recovery", "DELETE " + programPath} {
		rival.Do(route, nil).Want(http.StatusNotFound)
		maker.Do(route, nil).Refused(http.StatusForbidden, "administrator")
	}
	require.Len(t, List[access.Person](rival.Caller, "/v1/people"), 1)
	require.Len(t, List[access.Token](rival.Caller, "/v1/tokens"), 1)
	rival.Post("/v1/tokens", J{"role": "operator"}).Want(http.StatusForbidden)
	rival.Post("/v1/people", J{"name": "X", "email": "x@x.example", "duty": "maker", "member": "BANK"}).Want(http.StatusForbidden)
	m.Operator.Post("/v1/tokens", J{"role": "exchange", "duty": "administrator"}).Refused(http.StatusUnprocessableEntity, "duty")

	reader := issue(administrator.Caller, J{"read_only": true})
	reader.Get("/v1/members/BANK/positions").Want(http.StatusOK)
	reader.Post("/v1/transfers", J{}).Refused(http.StatusForbidden, "read-only")

	administrator.Do("DELETE "+administrator.Path, nil).Refused(http.StatusConflict, "last administrator")
	administrator.Do("PATCH "+administrator.Path, J{"duty": "maker"}).Refused(http.StatusConflict, "last administrator")
	administrator.Do("PATCH "+maker.Path, J{"duty": "administrator"}).Want(http.StatusOK)
	maker.Get("/v1/day").Want(http.StatusUnauthorized)
	maker.Token = string(As[access.Issued](signIn(maker, Password, maker.Code(1))).Secret)

	// A leaver keeps no way back in, and the member's program runs on.
	spare := issue(administrator.Caller, J{"duty": "administrator"})
	kept := As[access.Linked](administrator.Post("/v1/people", J{"name": "Kept", "email": "kept@bank.example", "duty": "administrator"}))
	maker.Do("DELETE "+administrator.Path, nil).Want(http.StatusOK)
	administrator.Get("/v1/day").Want(http.StatusUnauthorized)
	spare.Get("/v1/day").Want(http.StatusUnauthorized)
	signIn(administrator, Password, administrator.Code(1)).Want(http.StatusUnauthorized)
	maker.Stranger().Post("/v1/enrolments", J{"link": kept.Link}).Want(http.StatusUnauthorized)
	require.Equal(t, "Example Administrator", As[access.Token](program.Get("/v1/tokens/self")).SeenBy)

	program.Do("DELETE /v1/tokens/self", nil).Want(http.StatusOK)
	trail := List[day.AuditRecord](m.Operator, "/v1/audit?newest_first=true")
	require.Equal(t, []string{"Back office", "Example Maker"}, []string{trail[0].Actor, trail[1].Actor})
}

func TestAnAccountIsRecoveredByTwoProofsOrByAnAdministrator(t *testing.T) {
	t.Parallel()
	m, p := withAdministrator(t)
	recoverOwn := func(proofs J) Answer { return p.Stranger().Post("/v1/recoveries", With(proofs, J{"email": p.Email})) }
	p.Post(p.Path+"/recovery", nil).Refused(http.StatusForbidden, "two of")
	recoverOwn(J{"recovery_code": p.RecoveryCode}).Want(http.StatusUnauthorized)

	renewed := p.Accept(As[access.Linked](recoverOwn(J{"recovery_code": p.RecoveryCode, "code": p.Code(1)})))
	p.Get("/v1/day").Want(http.StatusUnauthorized)
	recoverOwn(J{"recovery_code": p.RecoveryCode, "password": Password}).Want(http.StatusUnauthorized)

	link := As[access.Linked](m.Operator.Post(p.Path+"/recovery", nil))
	renewed.Get("/v1/day").Want(http.StatusUnauthorized)
	signIn(renewed, Password, renewed.Code(1)).Want(http.StatusUnauthorized)
	p.Accept(link).Get("/v1/people").Want(http.StatusOK)
}

func TestNoOperatorApprovesWithAnIdentityThatItMadeOrSaw(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	ask := func(by *Caller) string {
		return propose(by, "POST /v1/issuances", J{"reference": m.Reference(), "isin": share, "member": "BANK", "quantity": 1}) + "/approval"
	}
	third := *second
	third.Token = string(As[access.Issued](second.Post(propose(m.Operator, "POST /v1/tokens", J{"role": "operator"})+"/approval", nil)).Secret)
	third.Post(ask(second), nil).Want(http.StatusForbidden)
	second.Post(ask(&third), nil).Want(http.StatusForbidden)
	third.Post(ask(m.Operator), nil).Want(http.StatusForbidden)

	// The approver of an invitation does not see its link, and so can work with the newcomer.
	invitation := propose(m.Operator, "POST /v1/people", J{"name": "Example Checker", "email": "checker@csd.example", "duty": "checker"})
	invited := As[access.Linked](second.Post(invitation+"/approval", nil))
	require.Empty(t, invited.Link)
	recovery := "/v1/people/" + invited.ID.String() + "/recovery"
	second.Post(recovery, nil).Want(http.StatusAccepted)
	newcomer := m.Operator.Accept(As[access.Linked](m.Operator.Post(recovery, nil).Want(http.StatusOK)))
	newcomer.Post(ask(m.Operator), nil).Want(http.StatusForbidden)
	newcomer.Post(ask(second), nil).Want(http.StatusCreated)
	newcomer.Post("/v1/tokens", J{"role": "operator"}).Refused(http.StatusForbidden, "administrator")
}

func TestAnOperatorWhoIsAPersonMakesNoSecondSelfBeforeTheRuleIsOn(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	person := m.Operator.Hire("Example Operator", store.Administrator)
	issue(issue(person.Caller, J{"role": "operator"}), J{"role": "operator"}).Hire("Example Double", store.Checker)
	person.Do("PUT /v1/four-eyes", J{"required": true}).Refused(http.StatusConflict, "only one operator")

	m.Operator.Hire("Example Colleague", store.Checker)
	person.Do("PUT /v1/four-eyes", J{"required": true}).Want(http.StatusOK)
}
