package api_test

import (
	"net/http"
	"net/http/httptest"

	. "csd/internal/csdtest"
)

func (w *walk) webhooks() {
	receiver := httptest.NewServer(http.NotFoundHandler())
	defer receiver.Close()
	hook := w.post("OXCRA", w.bank, "/v1/webhooks", J{"reference": "", "url": receiver.URL, "after": 1})
	w.get("OXCRM", w.bank, "/v1/webhooks")
	w.get("OXCRM", w.bank, hook)
	w.post("O", w.Operator, hook+"/approval", nil)
	w.post("OXCRM", w.bank, hook+"/pause", J{"reason": "Maintenance"})
	w.post("OXCRM", w.bank, hook+"/resumption", J{"after": 1})
	w.post("OXCRM", w.bank, hook+"/rotation", nil)
	w.post("OXCRM", w.bank, hook+"/revocation", J{"reason": "Moved"})
}
