package main

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func TestDemoPlaysItsWeekOnOneScreen(t *testing.T) {
	t.Parallel()
	for market, session := range map[string]string{
		"sgbv": "48 orders give 24 trades of 43,900 shares",
		// The BRVM's own totals for 2026-07-27.
		"brvm":         "trades of 1,005,605 shares, worth 1,645,860,969,",
		"brvm-current": "trades of 1,005,605 shares, worth 1,645,860,969,",
	} {
		t.Run(market, func(t *testing.T) {
			t.Parallel()
			var out, log bytes.Buffer
			require.NoError(t, run(t.Context(), []string{"demo", "--market", market, "--exit"}, terminal{&out, &log}), &out)
			for _, said := range []string{
				session, "is accepted", "A line cycle settles 0 of 3. An optimised one settles 3", "lacks_securities",
				"the sale is settled", "SAHEL delivered after the record date", "Invoice", "invariants hold",
				"The operator holds it, and it is cancelled", "the buy-in is filled",
			} {
				require.Contains(t, out.String(), said)
			}
			lines := strings.Split(out.String(), "\n")
			require.LessOrEqual(t, len(lines), 32)
			for _, line := range lines {
				require.LessOrEqual(t, utf8.RuneCountInString(line), 120, line)
			}
		})
	}
}
