package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const bookHeader = "reference,side,quantity,limit,capacity,all_or_none,minimum\n"

func runFixing(t *testing.T, book, flags string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "book.csv")
	require.NoError(t, os.WriteFile(path, []byte(book), 0o600))
	var out strings.Builder
	err := run(t.Context(), append([]string{"fixing", path}, strings.Fields(flags)...), terminal{&out, io.Discard})
	return out.String(), err
}

func TestFixingReadsEnglishAndFrench(t *testing.T) {
	for _, book := range []string{
		"reference,side,quantity,limit\nO1,buy,100,\nO2,buy,1000,505\nO3,sell,300,505\n",
		"\uFEFFRéférence;Sens;Quantité;Limite;Tout ou rien\r\nO1;Achat;100;au mieux;non\r\nO2;Achat;1 000;505,00;\r\nO3;Vente;300;505;oui\r\n",
	} {
		out, err := runFixing(t, book, "--market sgbv --reference 500 --json")
		require.NoError(t, err)
		require.JSONEq(t, `{"price": "505", "volume": 300, "fills": {"O1": 100, "O2": 200, "O3": 300},
			"reason": "The price is 505: it gives the greatest volume."}`, out)
	}
}

func TestFixingWithoutAPriceIsNoError(t *testing.T) {
	out, err := runFixing(t, bookHeader+"O1,buy,100,495,,,\nO2,sell,100,505,,,\n", "--market sgbv --reference 500 --json")
	require.NoError(t, err)
	require.JSONEq(t, `{"price": null, "volume": 0, "fills": {}, "reserved": true, "bid": "495", "offer": "505",
		"reason": "No price: the highest buy limit is under the lowest sell limit (SGBV decision 02/98, article 33 d)."}`, out)

	out, err = runFixing(t, bookHeader, "--market brvm --reference 500")
	require.NoError(t, err)
	require.Contains(t, out, "The share is not quoted. Best bid none, best offer none.")
}

func TestFixingPrintsItsExplanation(t *testing.T) {
	book := bookHeader + "O1,buy,200,510,,,\nO2,sell,100,505,,,\nO3,sell,60,,house,,\nO4,buy,50,600,,,\n"
	out, err := runFixing(t, book, "--market sgbv --reference 500")
	require.NoError(t, err)
	require.Equal(t, `Reference 500, tick 5, band 475 to 525.
O4 sits out: its limit, 600, is outside the band.

Client orders
      Levels  Demand  Supply  Volume  Imbalance
  515 to 525       0     100       0       -100
  505 to 510     200     100     100        100  <- 505
  475 to 500     200       0       0        200
The price is 505: it is the nearest to the reference price.
The orders that are left, house orders too, trade 60 more at that price.

Volume 160 at 505
  Order  Side   Limit  Quantity  Filled
     O1   buy     510       200     160
     O2  sell     505       100     100
     O3  sell  market        60      60
`, out)
}

func TestFixingTakesATickAndARulebook(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rules.toml")
	source := "extends = 'brvm'\n[exchange.fixing]\ncriteria = ['volume', 'imbalance', 'pressure', 'reference', 'higher']"
	require.NoError(t, os.WriteFile(path, []byte(source), 0o600))
	out, err := runFixing(t, bookHeader+"O1,buy,20,10.25,,,\nO2,sell,10,best,,,\n", "--reference 10 --tick 0.05 --json --rulebook "+path)
	require.NoError(t, err)
	require.Contains(t, out, `"price":"10.25"`)
}

func TestFixingNamesEveryBadCell(t *testing.T) {
	out, err := runFixing(t, bookHeader+"\nO1,buy,0,502,,,\nO1,sell,10,,,true,\nO3,sell,10,-5,,,\nO4,buy,10,500,,,11\n", "--market brvm --reference 500")
	require.Empty(t, out)
	for _, want := range []string{
		`line 3: quantity "0" must be from 1`,
		`line 3: limit "502" is not a multiple of the tick, which is 5`,
		`line 4: reference "O1" is already on line 3`,
		`line 4: all_or_none is not allowed on a market order (BRVM instruction 18-2012`,
		`line 5: limit "-5" must be above zero`,
		`line 6: minimum "11" is above the quantity`,
	} {
		require.ErrorContains(t, err, want)
	}
}

func TestFixingRefusesBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"--reference 500":                                 "--market",
		"--market nyse --reference 500":                   `no market is named "nyse"`,
		"--market sgbv --rulebook x --reference 500":      "can't be used together",
		"--market sgbv --reference 1e30":                  `--reference "1e30" is not a decimal number`,
		"--market sgbv --reference 500 --tick 0":          `--tick "0" must be above zero`,
		"--market sgbv --reference 500 --tick 5000000000": "the tick cannot be above",
	} {
		_, err := runFixing(t, bookHeader, flags)
		require.ErrorContains(t, err, want, flags)
	}
}
