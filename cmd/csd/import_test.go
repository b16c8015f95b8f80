package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// remotely runs a command against a caller's server, and gives what it printed.
func remotely(t *testing.T, c *Caller, args ...string) (string, error) {
	var out, log bytes.Buffer
	err := run(t.Context(), append(args, "--url", c.URL+"/", "--token", c.Token), terminal{&out, &log})
	return out.String(), err
}

func requirePrints(t *testing.T, want string, c *Caller, args ...string) {
	t.Helper()
	out, err := remotely(t, c, args...)
	require.NoError(t, err)
	require.Contains(t, out, want)
}

func fileOf(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestImportLoadsADepositoryAndExportFetchesFromIt(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for _, load := range [][2]string{
		{"members", "Code;Nom;Type;BIC\nBNK1;Première;banque;BNKADZAL\nBNK2;Seconde;banque;BNKBDZAL\n"},
		{"securities", "isin,symbol,name,kind,issuer,reference_price\nUS0378331005,A,A,share,BNK2,1\nAU0000XVGZA3,B,B,share,BNK2,1\n"},
		{"positions", "Adhérent;Valeur;Quantité;Catégorie;Forme\nBNK1;US0378331005;1 000;clientèle;\nBNK1;US0378331005;7;clients;nominatif\n"},
	} {
		file := fileOf(t, load[1])
		requirePrints(t, "All 2 rows are sound", m.Operator, "import", load[0], file, "--dry-run")
		requirePrints(t, "2 rows: 2 stored, 0 already there", m.Operator, "import", load[0], file)
		requirePrints(t, "2 rows: 0 stored, 2 already there", m.Operator, "import", load[0], file)
		_, err := remotely(t, m.Exchange, "import", load[0], file)
		require.ErrorContains(t, err, "403")
	}
	bank, issuer := m.Token(store.Member, "BNK1"), m.Token(store.Member, "BNK2")
	list := fileOf(t, "administrator,identifier,name,quantity\nBNK1,1,Example,3\n")
	requirePrints(t, "1 stored", issuer, "import", "holders", list, "--isin", "US0378331005")
	requirePrints(t, "1 already there", issuer, "import", "holders", list, "--isin", "US0378331005")

	const sale = "../../api/iso/testdata/mt543.fin"
	requirePrints(t, "NMAT//CMIS", bank, "import", "message", sale)
	out, err := remotely(t, issuer, "import", "message", sale)
	require.ErrorContains(t, err, "refused")
	require.Contains(t, out, "IPRC//REJT")
	requirePrints(t, "1 already there", bank, "import", "instructions", fileOf(t,
		"Référence;Sens;Contrepartie;Code ISIN;Quantité;Montant;Devise;Date de négociation;Date de dénouement;Opération;Catégorie;Référence commune;Suspendue\n"+
			"SALE-1;Livraison;BNK2;US0378331005;100;50 500,25;DZD;27/07/2026;30/07/2026;vente;clients;DEAL-7;non\n"))

	dir := t.TempDir()
	requirePrints(t, ";clients;porteur;1000;0", bank, "export", "positions", "--language", "fr", "-o", "-")
	requirePrints(t, "AGGR//UNIT/1000,", bank, "export", "positions", "--format", "iso15022", "--account", "clients", "-o", "-")
	requirePrints(t, filepath.Join(dir, "statement-BNK1-2026-07-27.xlsx"), m.Operator, "export", "statement", "--member", "BNK1", "--format", "xlsx", "-o", dir)
	requirePrints(t, "A-MT548.fin", bank, "export", "messages", "--format", "iso15022", "-o", dir)
	requirePrints(t, "cash.pdf", bank, "export", "cash-statement", "-o", filepath.Join(dir, "cash.pdf"))
	pdf, err := os.ReadFile(filepath.Join(dir, "cash.pdf"))
	require.NoError(t, err)
	require.True(t, bytes.HasPrefix(pdf, []byte("%PDF-")))
	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(201)
	requirePrints(t, "Invoice F000001", m.Operator, "export", "invoice", "--invoice", "F000001", "-o", "-")
	_, err = remotely(t, bank, "export", "statement", "--member", "BNK2", "-o", dir)
	require.ErrorContains(t, err, "403")
}

func TestALongFileIsCheckedWholeBeforeAnyOfItIsStored(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	row := func(reference int, buyer, quantity string) string {
		return fmt.Sprintf("T%d;%s;A;%s;%s;5;27/07/2026\n", reference, share, buyer, quantity)
	}
	// The same line over and over keeps the first bulk cheap.
	head := "Trades\nreference;isin;seller;Acheteur;quantity;price;trade_date\n" + strings.Repeat(row(1, "B", "1"), store.MaxBulk)

	_, err := remotely(t, m.Exchange, "import", "trades", fileOf(t, head+row(2, "Z", "1")+row(3, "B", "x")+row(1, "B", "2")))
	require.ErrorContains(t, err, "nothing was stored: the faults are\n"+`  line 10003: buyer (Acheteur) "Z" is not a member`+"\n"+`  line 10004: quantity "x"`)
	require.ErrorContains(t, err, "line 10005: reference is already on line 3")
	require.Empty(t, List[J](m.Operator, "/v1/orders"))

	requirePrints(t, "10002 rows: 2 stored, 10000 already there", m.Exchange, "import", "trades", fileOf(t, head+row(2, "B", "1")+row(1, "B", "1")))
}

func TestHoldersWhoExceedAPositionAcrossBulksAreRefusedBeforeAnyIsStored(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Operator.Post("/v1/issuances", J{"reference": "I", "isin": share, "member": "A", "category": "clients", "form": "registered", "quantity": 10}).Want(201)
	load := func(rest string) (string, error) {
		var out bytes.Buffer
		file := fileOf(t, "administrator,identifier,name,quantity,category\nA,1,Example,1,\nA,2,Example,4,\n"+rest)
		c := importCommand{Kind: "holders", File: file, ISIN: string(share), bulkSize: 2}
		c.URL, c.Token = m.Issuer().URL, m.Issuer().Token
		err := c.Run(t.Context(), terminal{&out, io.Discard})
		return out.String(), err
	}

	_, err := load("A,X,Example,2,clients\nA,Y,Example,4,\n")
	require.ErrorContains(t, err, `nothing was stored: line 5: quantity "11" is the position's total by this line, and is more than the 10`)
	_, err = load("A,2,Example,1,clients\n")
	require.ErrorContains(t, err, "line 4: identifier is already on line 3")
	require.Empty(t, List[J](m.Issuer(), "/v1/securities/"+string(share)+"/register"))

	_, err = load("") // As if a run had stopped after its first bulk.
	require.NoError(t, err)
	out, err := load("A,X,Example,2,\nA,Y,Example,2,\nA,Z,Example,1,\n")
	require.NoError(t, err)
	require.Contains(t, out, "3 stored, 2 already there")
}
