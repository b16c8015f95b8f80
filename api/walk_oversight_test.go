package api_test

import (
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func (w *walk) oversight() {
	w.get("OXCRM", w.bank, "/v1/feed?member=OURBANK")
	w.get("OXCRM", w.bank, "/v1/feed/stream?member=OURBANK")
	token := w.post("O", w.Operator, "/v1/tokens", J{"role": "member", "member": "OURBANK", "label": "Desk"})
	w.do("O", w.Operator, "DELETE "+token, nil)
	w.get("OXCRM", w.bank, "/v1/tokens/self")
	w.get("OXCRS", w.bank, "/v1/tasks")
	w.do("OXCRS", w.Token(store.Member, "OURBANK"), "DELETE /v1/tokens/self", nil)
	w.post("OR", w.Operator, w.first("OR", w.Operator, "/v1/alerts")+"/resolution", J{"resolution": "Seen"})

	second := w.Token(store.Operator, "")
	w.do("O", w.Operator, "PUT /v1/four-eyes", J{"required": true})
	propose := func() string {
		w.post("O", w.Operator, "/v1/issuances", J{"reference": "", "isin": share, "member": "OURBANK", "quantity": 1})
		return w.first("ORM", w.Operator, "/v1/proposals?status=pending")
	}
	proposal := propose()
	w.get("ORM", w.Regulator, proposal)
	w.get("ORM", w.Regulator, proposal+"/content")
	w.post("OM", second, proposal+"/rejection", nil)
	w.post("O", second, propose()+"/approval", nil)
	for _, page := range []string{"four-eyes", "tokens", "audit", "verification"} {
		w.get("OR", w.Regulator, "/v1/"+page)
	}
}
