package iso

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestParseAccount(t *testing.T) {
	for identifier, want := range map[string]Account{
		"":                        {Member: "BNK1", Category: "house", Form: "bearer"},
		"BNK1":                    {Member: "BNK1", Category: "house", Form: "bearer"},
		"BNK1/CLIENTS":            {Member: "BNK1", Category: "clients", Form: "bearer"},
		"./funds/registered":      {Member: "BNK1", Category: "funds", Form: "registered"},
		"BNK10/clients/bearer":    {Member: "BNK10", Category: "clients", Form: "bearer"},
		"BNK2/clients/registered": {Member: "BNK2", Category: "clients", Form: "registered"},
	} {
		got, err := ParseAccount(identifier, "BNK1")
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, identifier := range []string{"BNK1/", "/house", "BNK1//bearer", "BNK1/house/bearer/1"} {
		_, err := ParseAccount(identifier, "BNK1")
		require.Error(t, err, identifier)
	}
}

func TestAccountIdentifiersFitAndReadBack(t *testing.T) {
	inMT := func(id string) bool { return fitsMT(id, maxIdentifier) }
	require.Equal(t, "BNK1/house/bearer", Account{Member: "BNK1"}.identifier(inMT))
	for _, member := range []string{"BNK1", "A/B", "A//B", "BNK_1", "بنك", strings.Repeat("M", 27), strings.Repeat("M", 35)} {
		for _, a := range []Account{{Member: member, Category: "house", Form: "bearer"}, {Member: member, Category: "clients", Form: "bearer"}, {Member: member, Category: "foreign", Form: "registered"}} {
			for _, accepts := range []func(string) bool{inMT, fitsXML} {
				identifier := a.identifier(accepts)
				require.NotEmpty(t, identifier)
				got, err := ParseAccount(identifier, member)
				require.NoError(t, err)
				require.Equal(t, a, got)
			}
		}
	}
}
