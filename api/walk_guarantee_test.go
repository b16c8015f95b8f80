package api_test

import (
	"github.com/stretchr/testify/require"

	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func (w *walk) guarantee() {
	failing := w.admit("OURFAILING", "broker")
	rules, err := rulebook.Shipped("brvm")
	require.NoError(w.t, err)
	tomorrow := calendar.New(rules.Weekend, rules.Holidays).Add(calendar.MustParse(w.Date()), 1)
	w.post("O", w.Operator, "/v1/rulebooks", J{
		"effective_date": tomorrow, "text": "extends = 'brvm'\n[guarantee_fund]\nenabled = true",
	})
	w.Close()
	security := w.Share("100")
	w.Issue(security, "OURFAILING", 10)
	w.Fund("OURFAILING", "100")
	w.Fund("OURBANK", "1000")
	w.post("M", failing, "/v1/members/OURFAILING/guarantee-fund/contributions", J{"reference": "", "amount": "100"})
	w.get("ORM", failing, "/v1/members/OURFAILING/guarantee-fund")
	w.get("OR", w.Regulator, "/v1/members/OURFAILING/default-preview")
	declared := w.post("O", w.Operator, "/v1/defaults", J{"reference": "", "member": "OURFAILING", "reason": "Insolvent"})
	w.post("O", w.Operator, declared+"/sales", J{"reference": "", "isin": security, "quantity": 10, "price": "100", "buyer": "OURBANK"})
	w.post("O", w.Operator, declared+"/closure", J{"reason": "Nothing is owed"})
	w.get("ORM", failing, "/v1/guarantee-fund/movements")
	w.get("ORM", failing, "/v1/guarantee-fund/losses")
	for _, path := range []string{"/v1/guarantee-fund", "/v1/guarantee-fund/stress-test?move_percent=10", "/v1/defaults", declared} {
		w.get("OR", w.Regulator, path)
	}
}
