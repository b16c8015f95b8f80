package api_test

import (
	"os"
	"strings"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/isin"
)

func (w *walk) files() {
	w.post("O", w.Operator, "/v1/imports/members", J{"members": []J{{"code": "OURLATE", "name": "Example", "kind": "bank"}}})
	w.post("O", w.Operator, "/v1/imports/securities", J{"securities": []J{
		{"isin": string(isin.Complete("XS000000005")), "symbol": "L", "name": "Example", "kind": "fund", "issuer": "OURISSUER", "reference_price": "10"},
	}})
	w.post("O", w.Operator, "/v1/imports/positions", J{"positions": []J{{"reference": "OURP1", "isin": unquoted, "member": "OURLATE", "quantity": 5}}})
	sample, err := os.ReadFile("iso/testdata/sese023.xml")
	require.NoError(w.t, err)
	w.do("CM", w.bank, "POST /v1/messages", strings.NewReplacer(
		"SALE-1", "OURM1", "US0378331005", share, "BNK1/clients", "OURBANK", "2026-07-30", "2026-08-20", `"DZD">50500.25`, `"XOF">50500`,
		"<AnyBIC>BNKBDZALXXX</AnyBIC>", "<PrtryId><Id>OURBUYER</Id><Issr>XCSD</Issr></PrtryId>",
	).Replace(string(sample)))
	w.cash()
	w.get("OCRM", w.bank, "/v1/messages?member=OURBANK")
	w.get("OCRM", w.bank, "/v1/members/OURBANK/holdings/"+Start)
	w.get("OCRM", w.bank, "/v1/members/OURBANK/postings/"+Start)
	w.get("OCRM", w.bank, "/v1/members/OURBANK/pending/"+w.Date())
}

func (w *walk) fees() {
	w.post("O", w.Operator, "/v1/billing-runs", J{"reference": "", "through": "2026-07-30"})
	w.get("OR", w.Regulator, "/v1/billing-runs")
	invoice := w.first("OCRM", w.bank, "/v1/invoices?member=OURBANK")
	w.get("OCRM", w.bank, invoice)
	w.get("OCRM", w.bank, invoice+"/lines/1")
	w.post("O", w.Operator, invoice+"/payments", J{"reference": ""})
	w.post("O", w.Operator, invoice+"/reopenings", J{"reference": "", "reason": "Not received"})
	w.post("O", w.Operator, invoice+"/cancellations", J{"reference": "", "reason": "Waived"})
	w.post("O", w.Operator, w.first("OCRM", w.buyer, "/v1/invoices?member=OURBUYER")+"/collections", J{"reference": ""})
	w.get("OCRM", w.bank, "/v1/penalties")
}

func (w *walk) calendar() {
	w.post("O", w.Operator, "/v1/holidays", J{"date": "2026-09-02", "name": "Example Day"})
	w.do("O", w.Operator, "DELETE /v1/holidays/2026-09-02", nil)
	w.post("O", w.Operator, "/v1/rulebooks", J{"effective_date": "2026-09-03", "text": "extends = 'brvm'\n# Amended"})
	w.post("O", w.Operator, "/v1/rulebooks/2026-09-03/withdrawal", J{"reason": "Mistyped"})
	w.post("O", w.Operator, "/v1/day/timetable/shifts", J{"reference": "", "business_date": w.Date(), "minutes": 30, "reason": "An outage"})
	w.post("O", w.Operator, "/v1/securities/"+string(w.Share("10"))+"/withdrawal", J{"reason": "Admitted twice"})
	w.post("O", w.Operator, "/v1/notices/1/withdrawal", J{"reason": "Sent too soon"})
	for _, page := range []string{"day", "day/timetable", "holidays", "rulebooks", "seals", "seals/" + Start, "seal-keys"} {
		w.anonymous("/v1/" + page)
	}
}
