package billing_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/money"
	"csd/internal/rulebook"
)

func credit(m *Market, invoice, amount string) Answer {
	body := J{"reference": m.Reference(), "reason": "Overcharged"}
	if amount != "" {
		body["lines"] = []J{{"line": 1, "amount": amount}}
	}
	return m.Operator.Post(invoice+"/credit-notes", body)
}

func TestAnInvoiceKeepsItsVATAndItsPartiesAsTheyWere(t *testing.T) {
	t.Parallel()
	m := New(t, only("vat_percent = '19'", "vat_exempt = ['admission']", "membership = [{fixed = '100.03'}]", "admission = [{fixed = '50'}]"))
	m.Share("10")
	issuer, abroad := m.Issuer(), m.Member("ABROAD", accounts.Bank)
	const path = "PUT /v1/members/ISSUER/particulars"
	algerian := func(kind, value string) J {
		return J{"name": "Exemple SPA", "country": "DZ", "identifiers": []J{{"kind": kind, "value": value}, {"kind": "RC"}}}
	}
	m.Operator.Do(path, algerian("NIF", "123")).Refused(422, "15 or 20 digits")
	m.Operator.Do(path, With(algerian("NIF", "123"), J{"country": "ZZ"})).Refused(422, "country")
	m.Operator.Do(path, With(algerian("NIF", "123"), J{"country": "ML"})).Want(http.StatusOK)
	m.Operator.Do(path, algerian("AI", "16010000001")).Want(http.StatusOK)
	m.Operator.Do("PUT /v1/members/ABROAD/particulars", J{"name": "Abroad", "vat_exemption": "Export"}).Want(http.StatusOK)
	m.Operator.Do("PUT /v1/depository", J{"name": "Before", "payment_details": []string{"RIB 1"}}).Want(http.StatusOK)
	m.Close()
	require.EqualValues(t, "19.01", As[billing.Run](bill(m, Start)).VAT)
	m.Operator.Do("PUT /v1/depository", J{"name": "After"}).Want(http.StatusOK)
	m.Operator.Do(path, J{"name": "Renamed"}).Want(http.StatusOK)

	exempt := List[billing.Invoice](abroad, "/v1/invoices")[0]
	require.Equal(t, []any{billing.Tax{}, money.Figure("100.03")}, []any{exempt.Tax, exempt.Total})
	at := fmt.Sprint("/v1/invoices/", List[billing.Invoice](issuer, "/v1/invoices")[0].ID)
	invoice := As[billing.Itemised](issuer.Get(at))
	require.Equal(t, billing.Tax{Net: "150.03", VATPercent: "19", VAT: "19.01"}, invoice.Tax)
	require.EqualValues(t, "169.04", invoice.Total)
	require.Equal(t, &billing.Rate{Fixed: "100.03"}, invoice.Lines[0].Rate)
	require.Equal(t, billing.Particulars{Name: "Before", PaymentDetails: []string{"RIB 1"}}, invoice.Parties.Creditor)
	require.Equal(t, []billing.Identifier{{Kind: "AI", Value: "16010000001"}}, invoice.Parties.Debtor.Identifiers)
	m.Operator.Post(at+"/cancellations", J{"reference": "X", "reason": "Waived"}).Refused(409, "credit note")

	// Alone, each part of 0.03 would bear 0.01, and the three notes more VAT than the invoice.
	var notes []string
	for _, amount := range []string{"0.03", "0.03", ""} {
		note := As[billing.CreditNote](credit(m, at, amount))
		notes = append(notes, fmt.Sprint(note.Number, " ", note.VAT, " ", note.Total))
	}
	require.Equal(t, []string{"A000001 0.01 0.04", "A000002 0.00 0.03", "A000003 19.00 168.97"}, notes)
	require.Equal(t, billing.Credited, As[billing.Itemised](issuer.Get(at)).Status)
	credit(m, at, "").Refused(409, "credited in full")
	m.Operator.Post(at+"/collections", J{"reference": "C"}).Refused(409, "credited in full")
}

func TestACreditNoteLowersWhatIsCollectedAndRefundsWhatWas(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, invoice := billed(m)
	send := func(path string) Answer { return m.Operator.Post(path, J{"reference": m.Reference()}) }
	reopen := func(path string) Answer {
		return m.Operator.Post(path+"/reopenings", J{"reference": m.Reference(), "reason": "A mistake"})
	}
	issue := func(amount string, want billing.CreditStatus) string {
		note := As[billing.CreditNote](credit(m, invoice, amount))
		require.Equal(t, want, note.Status)
		return fmt.Sprint("/v1/credit-notes/", note.ID)
	}
	credit(m, invoice, "100000.01").Refused(422, "100000.00")
	credit(m, invoice, "0").Refused(422, "at least one line")
	credit(m, invoice, "0.001").Refused(422, "decimals")

	send(invoice + "/collections").Want(http.StatusCreated)
	send(issue("1000", billing.Deducted)+"/refunds").Refused(409, "nothing to refund")
	m.Fund("BANK", "100000")
	require.Zero(t, m.Cycle(rulebook.Line).Settled)

	send(invoice + "/payments").Want(http.StatusCreated)
	mistaken := issue("2000", billing.ToRefund)
	send(mistaken + "/payments").Want(http.StatusCreated)
	reopen(invoice).Refused(409, "A000002")
	reopen(mistaken).Want(http.StatusCreated)
	require.EqualValues(t, "97000.00", As[billing.Invoice](reopen(invoice)).Payable)

	m.Operator.Post(invoice+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	require.Equal(t, "3000.00", m.Cash("BANK"))
	note := issue("7000", billing.ToRefund)
	m.Operator.Post(note+"/refunds", J{"reference": "C"}).Refused(409, "reference-reused")
	require.Equal(t, map[int]int{201: 1, 409: 2}, Together(3, func(int) Answer { return send(note + "/refunds") }))
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"10000.00", "90000.00"}, []string{m.Cash("BANK"), m.Cash("DEPOSITORY")})
	require.Equal(t, billing.Refunded, As[billing.ItemisedCreditNote](bank.Get(note)).Status)
	reopen(note).Refused(409, "not marked refunded")
	require.Contains(t, bank.Topics(), "credit_note.issued")

	require.Equal(t, map[int]int{201: 2, 422: 2}, Together(4, func(int) Answer { return credit(m, invoice, "40000") }))
}
