package api_test

import (
	"bytes"
	"image"
	"image/png"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

func (w *walk) letterhead() {
	particulars := J{"name": "Example", "country": "DZ", "identifiers": []J{{"kind": "NIF", "value": "000016000000001"}}}
	w.do("O", w.Operator, "PUT /v1/depository", particulars)
	w.anonymous("/v1/depository")
	var logo bytes.Buffer
	require.NoError(w.t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 3, 1))))
	w.do("O", w.Operator, "PUT /v1/depository/logo", logo.String())
	w.anonymous("/v1/depository/logo")
	w.do("O", w.Operator, "DELETE /v1/depository/logo", nil)
	w.do("O", w.Operator, "PUT /v1/members/OURSELLER/particulars", particulars)
	w.get("ORM", w.seller, "/v1/members/OURSELLER/particulars")
}

func (w *walk) creditNotes() {
	invoice := w.first("OCRM", w.seller, "/v1/invoices?member=OURSELLER")
	w.post("O", w.Operator, invoice+"/payments", J{"reference": ""})
	w.post("O", w.Operator, invoice+"/credit-notes", J{"reference": "", "reason": "Overcharged", "lines": []J{{"line": 1, "amount": "10"}}})
	note := w.first("ORM", w.seller, "/v1/credit-notes?member=OURSELLER")
	w.get("ORM", w.seller, note)
	w.post("O", w.Operator, note+"/refunds", J{"reference": ""})
	w.post("O", w.Operator, note+"/payments", J{"reference": ""})
	w.post("O", w.Operator, note+"/reopenings", J{"reference": "", "reason": "Not sent"})
}
