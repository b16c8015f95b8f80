package api_test

import (
	"bytes"
	"flag"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/problem"
	"csd/internal/rulebook"
)

var specimens = flag.String("specimens", "", "a directory for a PDF of each document, in each language")

// printed gives the words of a PDF, with one space between them.
func printed(t *testing.T, a Answer) string {
	command := exec.CommandContext(t.Context(), "pdftotext", "-layout", "-", "-")
	command.Stdin = bytes.NewReader(a.Want(http.StatusOK).Body)
	text, err := command.Output()
	require.NoError(t, err)
	return strings.Join(strings.Fields(string(text)), " ")
}

func TestEveryPDFBearsTheLetterheadAndAnInvoiceKeepsItsOwn(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext, of Poppler, is not installed")
	}
	m := New(t, "extends = 'sgbv'\n[fees]\nvat_percent = '19'\nvat_exempt = ['trading']")
	a, share := m.Member("A", accounts.Broker), m.Security(J{"symbol": "EX", "name": "Exemple 5% (SPA)", "reference_price": "500"})
	m.Member("B", accounts.Broker)
	m.Issue(share, "A/clients", 20_000)
	m.Fund("B", "1000000")
	m.Trade(share, "A/clients", "B", 1500, "505", LongAgo)
	m.Cycle(rulebook.Line)
	m.Operator.Do("PUT /v1/depository", J{
		"name": "Example Depository", "address": []string{"1 Example Street", "16000 Algiers"}, "country": "DZ",
		"arabic_name": "المؤتمن المركزي (مثال)", "arabic_address": []string{"1 شارع المثال", "16000 الجزائر"},
		"identifiers":     []J{{"kind": "NIF", "value": "000016000000001"}, {"kind": "RC", "value": "16/00-0000001 B 02"}},
		"payment_details": []string{"Example Bank", "RIB 00001 00002 0000000003 04"},
	}).Want(http.StatusOK)
	m.Operator.Do("PUT /v1/members/A/particulars", J{"name": "Broker A", "identifiers": []J{{"kind": "NCC", "value": "77 X"}}}).Want(http.StatusOK)
	var logo bytes.Buffer
	require.NoError(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 30, 10))))
	m.Operator.Upload("PUT /v1/depository/logo", "image/png", logo.Bytes()).Want(http.StatusOK)
	m.Operator.Upload("PUT /v1/depository/logo", "image/png", make([]byte, 1<<20+1)).Refused(http.StatusRequestEntityTooLarge)
	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	invoice := fmt.Sprint("/v1/invoices/", List[billing.Invoice](a, "/v1/invoices")[0].ID)
	note := As[billing.CreditNote](m.Operator.Post(invoice+"/credit-notes",
		J{"reference": "C", "reason": "Goodwill", "lines": []J{{"line": 1, "amount": "1000"}}}))

	for path, wanted := range map[string][]string{
		invoice:                                  {"NIF: 000016000000001", "NCC: 77 X", "0.15%", "VAT at 19%", "A000001 -1,190.00", "RIB 00001"},
		fmt.Sprint("/v1/credit-notes/", note.ID): {"Goodwill", "Total with VAT 1,190.00"},
		"/v1/members/A/statements/" + Start:      {"Exemple 5% (SPA) · " + string(share)},
		"/v1/members/A/cash-statements/" + Start: {"Exemple 5%"},
		"/v1/members/A/positions":                {"Exemple 5%"},
		"/v1/invoices":                           {"F000001"},
		"/v1/credit-notes":                       {"A000001"},
		"/v1/depository":                         {"RIB 00001"},
	} {
		text := printed(t, m.Operator.Get(path+"?format=pdf"))
		for _, want := range append(wanted, "Example Depository 1 Example Street") {
			require.Contains(t, text, want, path)
		}
		for _, language := range []string{"en", "fr", "ar"} {
			file := m.Operator.Get(path + "?format=pdf&language=" + language).Want(http.StatusOK)
			require.Contains(t, string(file.Body), "/Subtype /Image")
			if _, name, _ := strings.Cut(file.Header.Get("Content-Disposition"), "="); *specimens != "" {
				require.NoError(t, os.WriteFile(filepath.Join(*specimens, language+"-"+name), file.Body, 0o600))
			}
		}
	}
	require.NotContains(t, printed(t, a.Get(invoice+"?format=pdf&language=ar")), "\uFFFD", "the font has every character")
	require.Contains(t, rowsOf(a.Get(invoice+"?format=csv&language=ar")), "تاريخ الإصدار;28/07/2026;;;;")

	before := printed(t, a.Get(invoice+"?format=pdf"))
	m.Operator.Do("PUT /v1/depository", J{"name": "Renamed"}).Want(http.StatusOK)
	m.Operator.Do("DELETE /v1/depository/logo", nil).Want(http.StatusOK)
	require.Equal(t, before, printed(t, a.Get(invoice+"?format=pdf")))
	require.Contains(t, string(a.Get(invoice+"?format=pdf").Body), "/Subtype /Image")
	require.NotContains(t, string(a.Get("/v1/invoices?format=pdf").Body), "/Subtype /Image")
}

func TestARefusalIsWordedInTheLanguageAskedFor(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for asked, want := range map[string]string{"": "is required", "ja": "is required", "fr-DZ": "est obligatoire", "ar-DZ, fr;q=0.8": "حقل إلزامي"} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, m.Operator.URL+"/v1/depository", strings.NewReader(`{"name": ""}`))
		require.NoError(t, err)
		request.Header = http.Header{"Authorization": {"Bearer " + m.Operator.Token}, "Accept-Language": {asked}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		var refusal problem.Document
		require.NoError(t, json.UnmarshalRead(response.Body, &refusal))
		require.NoError(t, response.Body.Close())
		require.Equal(t, want, refusal.Errors[0].Message)
		require.Contains(t, refusal.Detail, want)
		require.EqualValues(t, "value.required", refusal.Errors[0].Key)
	}
}
