package console_test

import (
	"bytes"
	"image"
	"image/png"
	"mime/multipart"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// creditedInvoice sets the letterhead, then credits and refunds an invoice through the pages, and gives those that it saw.
func creditedInvoice(t *testing.T) map[string]view {
	m := New(t, "extends = 'sgbv'\n[fees]\nvat_percent = '19'\npayment_days = 5")
	bank, s := m.Member("BANK", accounts.Bank), serve(t, m, console.Settings{})
	operator, seen := s.signIn(m.Operator), map[string]view{}
	letterhead := operator.open("/letterhead")
	review := letterhead.follow("Change the letterhead").send("name", "Example SPA", "identifiers[1].value", "000016000000002")
	require.NotContains(t, review.want(http.StatusOK, "NIS").text(), "NIF")
	review.send().want(http.StatusOK, "Example SPA", "000016000000002")

	var logo bytes.Buffer
	require.NoError(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 3, 1))))
	letterhead.follow("Upload a logo").sendPicture([]byte("<svg/>")).want(http.StatusUnprocessableEntity, "PNG or JPEG")
	seen["/letterhead/remove-logo"] = letterhead.follow("Upload a logo").sendPicture(logo.Bytes()).follow("Remove the logo")

	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	invoice := operator.open("/invoices").follow("F000001").want(http.StatusOK, "119,000.00", "100,000 flat", "Example SPA")
	invoice.follow("Issue a credit note").send("reason", "Goodwill", "lines[0].amount", "1000").
		want(http.StatusOK, "VAT 190.00", "Total 1,190.00").send()
	s.signIn(bank).open("/").want(http.StatusOK, "You owe 117,810.00")
	paid := invoice.follow("Mark as paid").confirm("reference", "CHEQUE")
	note := paid.follow("Issue a credit note").confirm("reason", "Goodwill", "lines[0].amount", "100").follow("A000002")
	operator.open("/").want(http.StatusOK, "Credit notes to refund 1 A000002 BANK is to be paid 119.00").
		follow("Pay the refund").want(http.StatusOK)
	operator.open("/audit").want(http.StatusOK, "A000002", "F000001 CHEQUE", "Country code: from — to DZ")
	seen["/credit-notes/{id}"] = note.want(http.StatusOK, "119.00", "To refund")
	seen["/credit-notes/{id}/refund"] = note.follow("Pay the refund").want(http.StatusOK)
	seen["/credit-notes/{id}/refunded"] = note.follow("Mark as refunded")
	seen["/credit-notes/{id}/reopen"] = seen["/credit-notes/{id}/refunded"].confirm("reference", "WIRE").follow("Reopen the credit note")
	seen["/credit-notes/{id}/reopen"].send("reason", "Not sent").want(http.StatusOK, "To refund")
	return seen
}

func (v view) sendPicture(content []byte) view {
	action, values := v.filled()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	require.NoError(v.t, form.WriteField("_proof", values.Get("_proof")))
	file, err := form.CreateFormFile("file", "logo.png")
	require.NoError(v.t, err)
	_, err = file.Write(content)
	require.NoError(v.t, err)
	require.NoError(v.t, form.Close())
	return v.do(http.MethodPost, action, form.FormDataContentType(), body.String())
}
