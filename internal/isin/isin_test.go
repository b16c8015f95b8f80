package isin_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/isin"
)

func TestCheckDigit(t *testing.T) {
	for _, good := range []isin.ISIN{"US0378331005", "AU0000XVGZA3", "AN8068571086", "EU0009652759", "DZ0000010037"} {
		require.NoError(t, good.Check(), good)
	}
	require.ErrorIs(t, isin.ISIN("US0378331004").Check(), isin.ErrCheckDigit)
	for _, bad := range []isin.ISIN{"", "us0378331005", "US037833100", "120378331005", "US037833100A", "US03783\x001005"} {
		require.ErrorContains(t, bad.Check(), "is not an ISIN", bad)
	}
}
