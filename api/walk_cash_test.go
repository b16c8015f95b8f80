package api_test

import (
	"net/http"

	. "csd/internal/csdtest"
)

func (w *walk) cash() {
	payment := w.post("A", w.bank, "/v1/cash-payments", J{"reference": "", "amount": "5"})
	w.get("OCRM", w.bank, "/v1/cash-payments")
	w.get("OCRM", w.bank, payment)
	w.post("OC", w.Operator, payment+"/rejection", J{"reason": "Refused by telephone"})

	notice := "{1:F01BCAOSNDPAXXX0000000000}{2:I910DEPOCIABXXXXN}{4:\n:20:N1\n:21:NONREF\n:25:NOBODY\n:32A:260727XOF5,\n-}"
	w.CentralBank.Upload("POST /v1/messages", "text/plain", []byte(notice)).Want(http.StatusCreated)
	entry := w.first("OCR", w.Operator, "/v1/bank-entries")
	w.get("OCR", w.Operator, entry)
	w.post("O", w.Operator, entry+"/clearance", J{"outcome": "assigned", "member": "OURBANK", "reason": "A mistyped account"})
}
