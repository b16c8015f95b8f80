package api_test

import (
	"net/http"

	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// people walks with OURBANK's administrator. The outsiders are makers, so other tests show what another member's administrator sees.
func (w *walk) people() {
	administrator := w.Operator.HireFor("OURBANK", "OUR Administrator", store.Administrator)
	maker := administrator.Hire("OUR Maker", store.Maker)
	checker := w.Operator.HireFor("OURBANK", "OUR Checker", store.Checker)

	person := w.post("O", w.Operator, "/v1/people", J{"name": "OUR Clerk", "email": "clerk@our.example", "duty": "viewer", "member": "OURBANK"})
	w.get("OR", administrator.Caller, "/v1/people")
	w.get("OR", administrator.Caller, person)
	w.do("O", w.Operator, "PATCH "+person, J{"duty": "maker"})
	w.do("O", administrator.Caller, "POST "+person+"/recovery", nil)
	w.do("O", w.Operator, "DELETE "+person, nil)

	w.get("ORM", w.bank, "/v1/members/OURBANK/audit")

	const threshold = "/v1/members/OURBANK/threshold"
	w.do("O", w.Operator, "PUT "+threshold, J{"amount": "5"})
	w.get("ORM", w.bank, threshold)
	w.do("O", w.Operator, "DELETE "+threshold, nil)

	for route, body := range map[string]J{
		"POST /v1/sessions":   {"email": maker.Email, "password": Password, "code": maker.Code(1)},
		"POST /v1/recoveries": {"email": checker.Email, "password": Password, "recovery_code": checker.RecoveryCode},
		"POST /v1/enrolments": {
			"link":     As[access.Linked](w.Operator.Post(administrator.Path+"/recovery", nil)).Link,
			"password": Password, "otp_secret": maker.OTPSecret, "code": maker.Code(0),
		},
	} {
		w.walked[route] = true
		w.tryOtherRoles("", route, body)
		w.Operator.Stranger().Do(route, body).Want(http.StatusOK)
	}
}
