package api_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"csd/accounts"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/problem"
	"csd/internal/report"
	"csd/internal/store"
)

func upload(c *Caller, path, file string) Answer {
	return c.Upload("POST "+path, "text/csv", []byte(file))
}

func receipt(accepted, duplicates int) store.Receipt {
	return store.Receipt{Accepted: accepted, Duplicates: duplicates}
}

// places gives where each fault of a refusal is.
func places(refusal problem.Document) (found []string) {
	for _, f := range refusal.Errors {
		found = append(found, strings.TrimSpace(fmt.Sprint(f.Line, " ", f.Location, " ", f.Column)))
	}
	return found
}

func TestADepositoryIsLoadedFromFrenchFiles(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	members, err := charmap.Windows1252.NewEncoder().String("Liste des adhérents\r\n\r\nCode adhérent;Raison sociale;Type;Code BIC;Sous-systèmes\r\n" +
		"BANK;Société d'exemple;Banque;EXAMDZAL;ajustement, appariement\r\nIOB;Courtier;IOB;;appariement\r\nTRESOR;Trésor;Émetteur;;\r\n")
	require.NoError(t, err)
	securities := "Code ISIN;Mnémonique;Libellé;Nature;Émetteur;Cours de référence;Valeur nominale;Taux;Date d'émission;Échéance;Conservation\n" +
		"US0378331005;ACT;Action;action;TRESOR;1 250,50 DA;;;;;\nAU0000XVGZA3;OBL;Emprunt;Obligation;TRESOR;99,5;10 000;5,25 %;01/03/2025;01/03/2030;coffre\n"
	positions := "Adhérent;Code ISIN;Solde;Catégorie;Forme\nBANK;US0378331005;1 000;clientèle;nominatif\nBANK;US0378331005;5;;\nIOB;AU0000XVGZA3;20;propre;au porteur\n"
	for _, load := range []struct {
		kind, file string
		rows       int
	}{{"members", members, 3}, {"securities", securities, 2}, {"positions", positions, 3}} {
		path, trail := "/v1/imports/"+load.kind, len(List[J](m.Regulator, "/v1/audit"))
		require.Equal(t, receipt(load.rows, 0), As[store.Receipt](upload(m.Operator, path+"?dry_run=true", load.file).Want(http.StatusOK)))
		require.Len(t, List[J](m.Regulator, "/v1/audit"), trail)
		upload(m.Exchange, path, load.file).Refused(http.StatusForbidden)
		require.Equal(t, receipt(load.rows, 0), As[store.Receipt](upload(m.Operator, path, load.file).Want(http.StatusCreated)))
		require.Equal(t, receipt(0, load.rows), As[store.Receipt](upload(m.Operator, path, load.file).Want(http.StatusOK)))
	}

	// A line is the same request as its JSON.
	m.Operator.Post("/v1/members", J{"code": "BANK", "name": "Société d'exemple", "kind": "bank", "bic": "EXAMDZAL", "subsystems": []string{"adjustment", "pairing"}}).Want(http.StatusOK)
	m.Operator.Post("/v1/securities", J{
		"isin": "AU0000XVGZA3", "symbol": "OBL", "name": "Emprunt", "kind": "bond", "issuer": "TRESOR", "reference_price": "99.50", "custody": "vault",
		"par_value": "10000", "coupon_rate": "5.25", "issue_date": "2025-03-01", "maturity_date": "2030-03-01",
	}).Want(http.StatusOK)
	require.EqualValues(t, 1000, m.Position("US0378331005", "BANK/clients/registered"))
	moved := List[accounts.StatementLine](m.Operator, "/v1/members/IOB/statements/"+Start)[0].Movements[0]
	require.Equal(t, "deposit OPENING 20", fmt.Sprint(moved.Kind, " ", moved.Reference, " ", moved.Quantity))

	require.Equal(t, []string{"3 body.quantity Solde"},
		places(upload(m.Operator, "/v1/imports/positions", strings.Replace(positions, ";5;", ";6;", 1)).Refused(http.StatusConflict, "correction")))
	require.Equal(t, []string{"3 body.isin", "4 body.member", "5 body.quantity"}, places(upload(m.Operator, "/v1/imports/positions",
		"member,isin,quantity\nIOB,US0378331005,1\nIOB,US0378331005,1\nNOBODY,US0378331005,1\nBANK,AU0000XVGZA3,0\n").Refused(http.StatusUnprocessableEntity, "twice")))
	require.Equal(t, []string{"3 body.bic", "4 body.code", "5 body.code"}, places(upload(m.Operator, "/v1/imports/members",
		"code,name,kind,bic\nNEW,New,bank,\nTWIN,Twin,bank,EXAMDZAL\nTWIN,Twin,bank,EXAMDZAL\nEXCHANGE,X,bank,\n").Refused(http.StatusUnprocessableEntity, "belongs to BANK")))
	upload(m.Operator, "/v1/imports/members", "code,name,kind\nNEW,New,bank\nIOB,Other,broker\n").Refused(http.StatusConflict, `line 3: code "IOB"`)
	require.Len(t, List[J](m.Operator, "/v1/members"), 3)
}

func TestAnUploadReportsEveryBadRowByTheFilesOwnLineAndColumn(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := string(m.Share("100"))
	file := func(rows ...string) string {
		return "Séance\n\nRéférence;Valeur;Vendeur;Acheteur;Quantité;Cours;Date\n" + strings.ReplaceAll(strings.Join(rows, "\n"), "$", share) + "\n"
	}
	const sound, unknown = "T1;$;A;B;1;33,95;27/07/2026", "T3;$;A;Z;1;5;28/07/2026"
	for _, query := range []string{"", "?dry_run=true"} {
		refusal := upload(m.Exchange, "/v1/trades"+query, file(sound, "T2;$;A;B;dix;5;27/07/2026", "", unknown, "T4;$;A;B;1;5 FCFA;27/07/2026")).
			Refused(http.StatusUnprocessableEntity, `line 5: quantity (Quantité) "dix"`, "(and 3 more)", "is not a member")
		require.Equal(t, []string{"5 body.quantity Quantité", "7 body.buyer Acheteur", "7 body.trade_date Date", "8 body.price Cours"}, places(refusal))
	}
	upload(m.Exchange, "/v1/trades", file(sound, "T2;$;A;B;;5;27/07/2026")).Refused(http.StatusUnprocessableEntity, "line 5")
	trade := J{"reference": "T1", "isin": share, "seller": "A", "buyer": "B", "quantity": 1, "price": "33.95", "trade_date": Start}
	require.Equal(t, receipt(1, 0), As[store.Receipt](m.Exchange.Post("/v1/trades?dry_run=true", J{"trades": []J{trade}}).Want(http.StatusOK)))
	require.Empty(t, List[J](m.Operator, "/v1/orders"))

	ambiguous := file("T5;$;A;B;1;1,250;07/27/2026")
	upload(m.Exchange, "/v1/trades", ambiguous).Refused(http.StatusUnprocessableEntity, "decimal", "date_order")
	upload(m.Exchange, "/v1/trades?decimal=comma&date_order=mdy", ambiguous).Want(http.StatusCreated)
	require.EqualValues(t, "1.25", m.Operator.Order("T5").Amount)
	upload(m.Exchange, "/v1/trades?encoding=ebcdic", ambiguous).Refused(http.StatusUnprocessableEntity, "windows-1256")
	upload(m.Exchange, "/v1/trades", file(strings.Repeat(sound+"\n", store.MaxBulk+1))).Refused(http.StatusRequestEntityTooLarge, "10000 rows")
	upload(m.Exchange, "/v1/trades", file()).Refused(http.StatusUnprocessableEntity, "at least one line")
	m.Exchange.Upload("POST /v1/trades", "multipart/form-data; boundary=x", []byte("--x")).Refused(http.StatusBadRequest, "not in a form")

	workbook := report.Document{Columns: []string{"reference", "isin", "seller", "buyer", "quantity", "price", "trade_date"}}
	workbook.Add(report.Plain, report.Text("T1"), report.Text(share), report.Text("A"), report.Text("B"), report.Integer(1), report.Figure("33.95"), report.Text(Start))
	var xlsx bytes.Buffer
	require.NoError(t, workbook.Write(&xlsx, report.XLSX))
	m.Exchange.Upload("POST /v1/trades", "application/octet-stream", xlsx.Bytes()).Want(http.StatusCreated)
	upload(m.Exchange, "/v1/trades", file(sound)).Want(http.StatusOK)
	m.Exchange.Post("/v1/trades", J{"trades": []J{trade}}).Want(http.StatusOK)
}

func TestATablesOtherFieldsComeFromTheQuery(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "BANK/clients/registered", 10)
	path := fmt.Sprintf("/v1/securities/%s/register", share)
	holders, err := charmap.Windows1256.NewEncoder().String("Teneur de compte;Identifiant;Titulaire;Nombre de titres\nBANK;1;محمد بن علي;10\n")
	require.NoError(t, err)
	upload(m.Issuer(), path+"?reference=H", holders).Refused(http.StatusBadRequest, "windows-1256")
	upload(m.Issuer(), path+"?encoding=windows-1256", holders).Refused(http.StatusUnprocessableEntity, "reference")
	upload(m.Issuer(), path+"?encoding=windows-1256&reference=H", holders).Want(http.StatusCreated)
	m.Issuer().Upload("POST "+path+"?reference=H", "text/csv; charset=Windows-1256", []byte(holders)).Want(http.StatusOK)
	require.Contains(t, string(m.Issuer().Get(path).Body), "محمد بن علي")

	described := string(m.Operator.Get("/openapi.json").Body)
	require.Contains(t, described, "are administrator, identifier, quantity, and optionally name")
	require.Contains(t, described, `"name":"dry_run"`)
}

func TestOpeningPositionsNeedFourEyes(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	file := fmt.Sprintf("member;isin;quantity\nBANK;%s;1.000\n", share)
	upload(m.Operator, "/v1/imports/positions?decimal=comma&dry_run=true", file).Want(http.StatusOK)
	upload(m.Operator, "/v1/imports/positions?decimal=comma", file+"BANK;;\n").Refused(http.StatusUnprocessableEntity, "line 3")
	require.Empty(t, List[J](m.Operator, "/v1/proposals"))
	proposal := As[access.Proposal](upload(m.Operator, "/v1/imports/positions?decimal=comma", file).Want(http.StatusAccepted))
	require.Zero(t, m.Position(share, "BANK"))
	second.Post("/v1/proposals/"+proposal.ID.String()+"/approval", nil).Want(http.StatusCreated)
	upload(m.Operator, "/v1/imports/positions?decimal=comma", file).Want(http.StatusOK)
	require.EqualValues(t, 1000, m.Position(share, "BANK"))
}

func TestTheSameOpeningPositionsAtOnceAreCreditedOnce(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	share := m.Share("100")
	rows := []string{fmt.Sprintf("BANK,%s,7,house\n", share), fmt.Sprintf("BANK,%s,9,clients\n", share)}
	require.Equal(t, map[int]int{201: 1, 200: 7}, Together(8, func(n int) Answer {
		return upload(m.Operator, "/v1/imports/positions", "member,isin,quantity,category\n"+rows[n%2]+rows[1-n%2])
	}))
	require.EqualValues(t, 7, m.Position(share, "BANK"))
}
