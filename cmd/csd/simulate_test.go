package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// gridlock is a circle that nobody can start, and a sale of more than its seller holds.
const gridlock = `{
	"orders": [
		{"reference": "T0", "deliverer": "A", "receiver": "B", "isin": "X", "quantity": 10, "amount": "100.00"},
		{"reference": "Té", "deliverer": "B", "receiver": "A", "isin": "X", "quantity": 10, "amount": "100.00"},
		{"reference": "T2", "deliverer": "A", "receiver": "C", "isin": "Y", "quantity": 3, "amount": "10.00"}],
	"cash": [{"member": "C", "amount": "50.00"}],
	"positions": [{"member": "A", "isin": "Y", "quantity": 2}]}`

func runSimulate(t *testing.T, batch, flags string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "batch.json")
	require.NoError(t, os.WriteFile(path, []byte(batch), 0o600))
	var out strings.Builder
	err := run(t.Context(), append([]string{"simulate", path}, strings.Fields(flags)...), terminal{&out, io.Discard})
	return out.String(), err
}

func TestSimulateAnswers(t *testing.T) {
	const t0, t2 = `"reference": "T0"`, `"reference": "T2"`
	const rivals = `{"positions": [{"member": "A", "isin": "X", "quantity": 1}], "orders": [
		{"reference": "old", "deliverer": "A", "receiver": "B", "isin": "X", "quantity": 1, "amount": "0"},
		{"reference": "new", "deliverer": "A", "receiver": "C", "isin": "X", "quantity": 1, "amount": "0"}]}`
	for _, c := range []struct{ batch, mode, want string }{
		{`{"orders": []}`, "line", `{"settled": []}`},
		{gridlock, "line", `{"settled": []}`},
		{gridlock, "optimised", `{"settled": ["T0", "Té"]}`},
		{
			strings.Replace(gridlock, t2, t2+`, "partial": true`, 1), "line",
			`{"settled": [], "parts": [{"reference": "T2", "quantity": 2, "amount": "6.66"}]}`,
		},
		{strings.NewReplacer(t0, t0+`, "link": "L"`, t2, t2+`, "link": "L"`).Replace(gridlock), "optimised", `{"settled": []}`},
		{rivals, "optimised", `{"settled": ["old"]}`},
		{strings.Replace(rivals, `"new"`, `"new", "value": "5"`, 1), "optimised", `{"settled": ["new"]}`},
		{strings.Replace(rivals, `"new"`, `"new", "priority": "high"`, 1), "line", `{"settled": ["new"]}`},
	} {
		out, err := runSimulate(t, c.batch, "--json --mode "+c.mode)
		require.NoError(t, err)
		require.JSONEq(t, c.want, out)
	}
}

func TestSimulateReadsAnyUnicode(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		batch, err := e.NewEncoder().String(gridlock)
		require.NoError(t, err)
		out, err := runSimulate(t, batch, "--json --mode optimised")
		require.NoError(t, err, e)
		require.JSONEq(t, `{"settled": ["T0", "Té"]}`, out, e)
	}
}

func TestSimulatePrintsASummary(t *testing.T) {
	out, err := runSimulate(t, gridlock, "--mode optimised")
	require.NoError(t, err)
	require.Equal(t, `Orders settled: 2 of 3
Amount settled: 200.00 of 210.00 (95.23%)

  Pending  Quantity  Settled  Lacks securities  Lacks cash
       T2         3        0                 1        0.00
`, out)
}

func TestSimulateNamesWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{gridlock, ``, `the batch is not valid JSON at byte 0`},
		{gridlock, `[]`, `the batch must be an object`},
		{gridlock, `{}`, `orders is required`},
		{`2}]}`, `2}]} {}`, `the batch is not valid JSON`},
		{`é`, "\xe9", `orders[1].reference is not valid JSON`},
		{`"cash"`, `"money"`, `money is not a known field`},
		{`"T2"`, `"T2", "prority": "high"`, `orders[2].prority is not a known field`},
		{`"T2"`, `"T2", "isin": "Z"`, `duplicate object member name`},
		{`"T2"`, `"T2", "priority": "top"`, `orders[2].priority "top" must be one of reserved, high, normal (order "T2")`},
		{`"T2"`, `"T2", "partial": "yes"`, `orders[2].partial must be true or false`},
		{`"T2"`, `"T0"`, `orders[2].reference "T0" is already that of orders[0]`},
		{`"receiver": "C"`, `"receiver": "C "`, `orders[2].receiver "C " begins or ends with a space`},
		{`"quantity": 3,`, ``, `orders[2].quantity is required (order "T2")`},
		{`: 3,`, `: 3.5,`, `orders[2].quantity must be a whole number`},
		{`: 3,`, `: 99999999999999999999,`, `orders[2].quantity must be a whole number of at most 18 digits`},
		{`: 3,`, `: 1000000000000001,`, `orders[2].quantity "1000000000000001" must be from 0 to 1000000000000000`},
		{`3, "amount": "10.00"`, `0, "amount": "0"`, `orders[2].quantity "0" must be above zero`},
		{`"10.00"`, `10.00`, `orders[2].amount must be text, in quotes`},
		{`"10.00"`, `"10.001"`, `orders[2].amount "10.001" has too many decimals`},
		{`"10.00"`, `"1000000000000000.01"`, `orders[2].amount "1000000000000000.01" is too large`},
		{`"50.00"`, `"-50.00"`, `cash[0].amount "-50.00" must not be negative`},
		{`"50.00"}`, `"50.00"}, {"member": "C", "amount": "1"}`, `cash[1].member "C" has its cash listed twice`},
		{`: 2}`, `: -2}`, `positions[0].quantity "-2" must be from 0 to`},
		{`"100.00"`, `"x"`, "(and 1 more)\n  orders[1].amount \"x\" is not a decimal number"},
	} {
		out, err := runSimulate(t, strings.ReplaceAll(gridlock, c.old, c.new), "--mode line --json")
		require.ErrorContains(t, err, c.want)
		require.Empty(t, out)
	}
}
