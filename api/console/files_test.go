package console_test

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/matching"
)

// attach is send with a file.
func (v view) attach(content string, changes ...string) view {
	v.t.Helper()
	action, values := v.filled(changes...)
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for name := range values {
		require.NoError(v.t, parts.WriteField(name, values.Get(name)))
	}
	file, err := parts.CreateFormFile("file", "lines.csv")
	require.NoError(v.t, err)
	fmt.Fprint(file, content)
	require.NoError(v.t, parts.Close())
	return v.do(http.MethodPost, action, parts.FormDataContentType(), body.String())
}

func TestFileIsTriedBeforeItIsStored(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	m.Member("B", accounts.Bank)
	share := m.Share("100")
	file := func(quantity, counterparty string) string {
		const line = "%s;deliver;%s;%s;%s;1,250;07/27/2026;07/27/2026\r\n"
		return "reference;direction;counterparty;isin;quantit\xe9;amount;trade_date;settlement_date\r\n" +
			fmt.Sprintf(line, "\xe9t\xe9", "B", share, quantity) + fmt.Sprintf(line, "2", counterparty, share, "7")
	}
	options := []string{"date_order", "mdy", "decimal", "comma"}
	page := serve(t, m, console.Settings{}).signIn(a).open("/files?lang=fr").follow("Fichier d’instructions").want(http.StatusOK, "date de dénouement")
	page.attach("").want(http.StatusUnprocessableEntity, "Choisissez un fichier")
	page.attach("\x00\x01\x02").want(http.StatusBadRequest)
	page.attach(file("dix", "<b>"), options...).want(http.StatusUnprocessableEntity, "2 quantité dix N’est pas un nombre", "3 contrepartie <b> N’est pas un adhérent")

	tried := page.attach(file("10", "B"), "date_order", "mdy", "decimal", "point").want(http.StatusOK, "Simulation", "Nouvelles lignes 2")
	require.Empty(t, List[matching.Record](a, "/v1/instructions"))
	for range 2 {
		tried.send().want(http.StatusOK, "Le fichier est enregistré", "été", "1\u202F250,00")
	}
	require.Len(t, List[matching.Record](a, "/v1/instructions"), 2)
}

func TestFileOfPositionsWaitsForASecondOperator(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	share, s := m.Share("100"), serve(t, m, console.Settings{})
	checker := s.signIn(m.Token(store.Operator, ""))
	m.Operator.Do("PUT /v1/four-eyes", J{"required": true}).Want(http.StatusOK)
	file := fmt.Sprintf("member,isin,quantity\nA,%s,40\n", share)
	s.signIn(m.Operator).open("/files/positions").attach(file).want(http.StatusOK, "New lines 1").send().want(http.StatusOK, "Nothing is done yet")
	require.Equal(t, file, checker.open("/proposals").follow("Download").html)
	checker.open("/proposals").follow("Approve").send().want(http.StatusOK, "carried out")
	require.EqualValues(t, 40, m.Position(share, "A"))
}

func TestIssuerLoadsItsRegisterFromAFile(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A/clients/registered", 40)
	serve(t, m, console.Settings{}).signIn(m.Issuer()).open("/registers/"+string(share)).follow("File of holders").
		attach("identifier,name,address,nationality,administrator,quantity\nH-1,Example Holder,1 Example Street,DZ,A,40\n").want(http.StatusOK, "Dry run").
		send().want(http.StatusOK, "H-1 Example Holder")
}

func TestPagesComeAsFilesInTheUsersLanguage(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	m.Member("B", accounts.Bank)
	kept, other := m.Security(J{"symbol": "KEPT"}), m.Share("100")
	m.Issue(kept, "A", 40)
	m.Issue(other, "A", 50)
	u := serve(t, m, console.Settings{}).signIn(a)

	positions := u.open("/members/A/positions?search=KEPT&lang=fr").follow("CSV")
	require.Regexp(t, `attachment; filename=.*\.csv`, positions.header.Get("Content-Disposition"))
	require.Regexp(t, `(?s)Quantité.*`+kept, positions.html)
	require.NotContains(t, positions.html, other)
	statements := u.open("/members/A/statements")
	require.Regexp(t, "^%PDF", statements.follow("PDF").html)
	require.Regexp(t, "^PK", statements.follow("Excel").html)

	refused := u.open("/members/B/statements?file=securities.pdf").want(http.StatusForbidden)
	require.Empty(t, refused.header.Get("Content-Disposition"))
}
