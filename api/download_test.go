package api_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/internal/table"
)

// rowsOf gives a CSV answer as lines.
func rowsOf(a Answer) []string {
	return strings.Split(strings.TrimSpace(strings.TrimPrefix(string(a.Want(http.StatusOK).Body), "\uFEFF")), "\r\n")
}

func TestStatementsAreFilesInEitherLanguageAndBearTheSeal(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Operator.Post("/v1/members", J{"code": "A", "name": "=Société d’exemple", "kind": "broker"}).Want(http.StatusCreated)
	a, b := m.Token("member", "A"), m.Member("B", accounts.Broker)
	share := m.Security(J{"symbol": "EX", "name": "=1+1"})
	m.Issue(share, "A/clients", 10)
	m.Fund("B", "1252363.25")
	first, second := m.Trade(share, "A/clients", "B", 1, "33.95", LongAgo), m.Trade(share, "A/clients", "B", 1, "19.99", LongAgo)
	m.Cycle(rulebook.Line)
	statement := "/v1/members/A/statements/" + Start
	require.Contains(t, string(a.Get(statement+"?format=csv").Body), "Provisional")
	tomorrow := m.Close()

	french := a.Get(statement + "?format=csv&language=fr&limit=1")
	require.Equal(t, "attachment; filename=statement-A-2026-07-27.csv", french.Header.Get("Content-Disposition"))
	account := string(share) + ";clients;porteur;"
	require.Equal(t, []string{
		"Adhérent;'=Société d’exemple (A);;;;;;;;", "Journée comptable;27/07/2026;;;;;;;;", "Devise;DZD;;;;;;;;",
		"Définitif. Sceau de la journée (SHA-256) : " + string(List[accounts.Seal](a, "/v1/seals")[0].Hash) + ";;;;;;;;;", ";;;;;;;;;",
		"ISIN;Catégorie;Forme;Écriture;Opération;Référence;Contrepartie;Montant;Quantité;Solde",
		account + ";Ancien solde;;;;;0",
		account + "1;émission;R2;DEPOSITORY;;10;10",
		account + "3;négociation;" + first + ";B;33,95;-1;9",
		account + "4;négociation;" + second + ";B;19,99;-1;8",
		account + ";Nouveau solde;;;;;8",
	}, rowsOf(french)[1:])
	b.Get(statement + "?format=pdf").Refused(http.StatusForbidden)
	a.Get(statement+"?format=doc").Refused(http.StatusUnprocessableEntity, "xlsx")
	a.Get("/v1/members/A/statements/2030-01-01?format=csv").Refused(http.StatusUnprocessableEntity, "after the business date")
	require.Contains(t, rowsOf(a.Get("/v1/members/A/positions?format=csv")), string(share)+",EX,'=1+1,clients,bearer,8,0")

	type cashRow struct {
		Entry        string       `json:"entry,omitzero"`
		Operation    string       `json:"operation"`
		Reference    string       `json:"reference,omitzero"`
		Counterparty string       `json:"counterparty,omitzero"`
		ISIN         string       `json:"isin,omitzero"`
		Quantity     string       `json:"quantity,omitzero"`
		Amount       money.Figure `json:"amount,omitzero"`
		Balance      money.Figure `json:"balance"`
	}
	for path, want := range map[string]string{
		Start + "?format=csv":    " 0, 1252363.25 1252363.25, -33.95 1252329.3, -19.99 1252309.31,  1252309.31, ",
		Start + "?format=xlsx":   " 0, 1252363.25 1252363.25, -33.95 1252329.3, -19.99 1252309.31,  1252309.31, ",
		tomorrow + "?format=csv": " 1252309.31,  1252309.31, ",
	} {
		rows, _, err := table.Read[cashRow](bytes.NewReader(b.Get("/v1/members/B/cash-statements/"+path).Body), table.Options{})
		require.NoError(t, err)
		var got strings.Builder
		for _, row := range rows {
			fmt.Fprintf(&got, "%s %s, ", row.Amount, row.Balance.Canonical())
		}
		require.Equal(t, want, got.String(), path)
	}

	for accept, want := range map[string]string{
		"application/pdf": "%PDF-", "application/json;q=0.5, text/csv": "\uFEFFRelevé", "text/csv;q=0.1, application/json": "{", "*/*": "{",
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, a.URL+statement, nil)
		require.NoError(t, err)
		request.Header = http.Header{"Authorization": {"Bearer " + a.Token}, "Accept": {accept}, "Accept-Language": {"ja, fr;q=0.8"}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		var body bytes.Buffer
		_, err = body.ReadFrom(response.Body)
		require.NoError(t, errors.Join(err, response.Body.Close()))
		require.True(t, strings.HasPrefix(body.String(), want), accept)
	}
}

func TestAFileIsWholeWhereJSONTakesPages(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Issuer()
	members, positions := "code,name,kind\nBANK,Bank,bank\n", "member,isin,quantity,category,form\n"
	securities := "isin,symbol,name,kind,issuer,reference_price\n"
	for i := range store.MaxLimit/8 + 1 {
		code := isin.Complete(fmt.Sprintf("DZ%09d", i))
		securities += fmt.Sprintf("%s,S,S,share,ISSUER,1\n", code)
		for _, category := range []string{"house", "clients", "funds", "foreign"} {
			positions += fmt.Sprintf("BANK,%[1]s,1,%[2]s,bearer\nBANK,%[1]s,1,%[2]s,registered\n", code, category)
		}
	}
	upload(m.Operator, "/v1/imports/members", members).Want(http.StatusCreated)
	upload(m.Operator, "/v1/imports/securities", securities).Want(http.StatusCreated)
	opened := As[store.Receipt](upload(m.Operator, "/v1/imports/positions", positions)).Accepted
	require.Greater(t, opened, store.MaxLimit)
	require.Equal(t, opened, strings.Count(string(m.Operator.Get("/v1/members/BANK/positions?format=csv").Body), "\nDZ"))
	require.Equal(t, opened, strings.Count(string(m.Operator.Get("/v1/members/BANK/statements/"+Start+"?format=csv").Body), "Closing balance"))
}

func TestInvoicesAndTheOfficialListAreFiles(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker)
	share := m.Security(J{"symbol": "EX", "name": "Exemple", "reference_price": "500"})
	upload(a, "/v1/exchange/registers", fmt.Sprintf("Réf;Valeur;Sens;Qté;Limite;Validité\nO1;%s;Vente;100;505;jour\n", share)).Want(http.StatusCreated)
	upload(b, "/v1/exchange/registers", fmt.Sprintf("Réf;Valeur;Sens;Qté;Limite\nO1;%s;Achat;100;505\n", share)).Want(http.StatusCreated)
	m.Tick(Start + " 12:00")
	list := rowsOf(a.Get("/v1/exchange/sessions/" + Start + "/official-list?format=csv&language=fr"))
	require.Equal(t, []string{string(share) + ";EX;Exemple;cotée;500;505;1,00;;;1;100;50500,00;;", "Total;;;;;;;;;1;;50500,00;;"}, list[len(list)-2:])
	a.Get("/v1/exchange/sessions/" + Start + "/official-list?format=pdf").Want(http.StatusOK)

	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	invoice := List[billing.Invoice](a, "/v1/invoices")[0]
	path := "/v1/invoices/" + invoice.ID.String()
	require.Contains(t, rowsOf(a.Get(path+"?format=csv")), ",Total,,,,"+string(invoice.Total))
	b.Get(path + "?format=csv").Refused(http.StatusNotFound)
	require.Equal(t, 1, strings.Count(string(a.Get("/v1/invoices?format=csv").Body), "DEPOSITORY"))
}
